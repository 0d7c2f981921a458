"""What a launch costs under the serving layer, against a second launch with no vkbake. Mesa's disk cache is on.

Times are in milliseconds and memory in MB. Each is the median of the runs, which all ways take in turn.
"""
import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"
SHADER = """#version 450
layout(local_size_x = 64) in;
layout(constant_id = 0) const int a = 0;
layout(constant_id = 1) const int b = 0;
layout(binding = 0) buffer Data { int values[]; };
void main() { values[gl_GlobalInvocationID.x] = values[gl_GlobalInvocationID.x + uint(b)] * (a + 1000) + b; }
"""


class Bench:
    def __init__(self, folder: Path, target: list[str], runs: int) -> None:
        self.folder, self.target, self.runs = folder, target, runs
        (folder / "small.comp").write_text(SHADER)

    def vkbake(self, *arguments: object, home: str = "work", **more: str) -> str:
        variables = os.environ | {"XDG_CACHE_HOME": str(self.folder / home), "MESA_SHADER_CACHE_DISABLE": "false"}
        return subprocess.run([str(word) for word in (BUILD / "bin/vkbake", *arguments)], cwd=self.folder,
                              env=variables | more, check=True, capture_output=True, text=True).stdout

    def bake(self, count: int, loading: str) -> str:
        stage = {"shader": "small", "constants": {"0": "${a}", "1": "${b}"}}
        variants = {"a": list(range(count // 200)), "b": list(range(200))}
        (self.folder / "small.json").write_text(json.dumps({
            "version": 1, "loading": loading, "application": {"apiVersion": "1.3"}, "shaders": {"small": "small.comp"},
            "pipelines": {"p": {"layout": "auto", "stages": {"compute": stage}, "variants": variants}}}))
        name = f"{loading}-{count}"
        self.vkbake("plan", "small.json", "-o", "small.vkplan", "--spirv-out", "spirv")
        self.vkbake("build", "small.vkplan", "-o", name, *self.target)
        self.vkbake("bundle", name, "-o", f"{name}.vkbundle", "--plan", "small.vkplan", "--allow-simulated")
        return f"{name}.vkbundle"

    def compare(self, title: str, ways: dict[str, tuple[str, list[object]]], shown: list[str]) -> None:
        """A way is a bundle or nothing, and the program's arguments. Its first launch fills a disk cache of its own."""
        results: dict[str, list[dict[str, float]]] = {way: [] for way in ways}
        for _ in range(self.runs + 1):
            for number, (way, (bundle, arguments)) in enumerate(ways.items()):
                shutil.rmtree(self.folder / "saves", ignore_errors=True)
                output = self.vkbake("run", *([bundle, "--save", "saves"] if bundle else []), *self.target, "--",
                                     BUILD / "tests/launch", "spirv/small.spv", *arguments, home=f"{title}-{number}",
                                     VKBAKE_SERVE_KEEP_DRIVER_CACHE=str(int("driver's cache kept" in way)))
                results[way].append({key: float(value) for key, value in re.findall(r"(\w+)=([\d.]+)", output)})
        print(title)
        first = next(iter(results.values()))
        for way, runs in results.items():
            figures = []
            for key in shown:
                ours, theirs = (statistics.median(run[key] for run in each[1:]) for each in (runs, first))
                figures.append(f"{key} {ours:.2f} ({ours / theirs:.2f})")
            print(f"  {way}: {', '.join(figures)}; {runs[-1]['hits']:.0f} hits", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", default="sim:navi21")
    parser.add_argument("--root", type=Path, default=BUILD / "radv")
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--count", type=int, default=40_000, help="pipelines, a multiple of 200")
    parser.add_argument("parts", nargs="+", choices=["few", "all", "scale", "saving"])
    options = parser.parse_args()
    count = options.count

    def scattered(among: int) -> list[object]:
        return [100, among // 100 - 3]

    with tempfile.TemporaryDirectory() as name:
        bench = Bench(Path(name), ["--target", options.target, "--root", str(options.root.resolve())], options.runs)
        pieces, few = bench.bake(count, "on-demand"), scattered(count)
        if "few" in options.parts:
            whole = bench.bake(count, "whole")
            bench.compare("100 scattered", {"no vkbake": ("", few), "on demand": (pieces, few),
                                            "on demand, driver's cache kept": (pieces, few), "whole": (whole, few),
                                            "whole, driver's cache kept": (whole, few)}, ["ready", "close", "peak"])
        if "all" in options.parts:
            every: list[object] = [count, 1, "keep"]
            bench.compare("all", {"no vkbake": ("", every), "on demand": (pieces, every)}, ["total", "peak"])
        if "scale" in options.parts:
            larger = bench.bake(10 * count, "on-demand"), scattered(10 * count)
            bench.compare("100 of ten times as many", {"the first": (pieces, few), "the larger": larger},
                          ["ready", "close", "peak"])
        if "saving" in options.parts:
            steady: list[object] = [10, 1, "steady"]
            ways = {"no vkbake": "", "on demand": pieces, "whole, of four times": bench.bake(4 * count, "whole")}
            bench.compare("while a miss is saved", {way: (ways[way], steady) for way in ways}, ["longest_hit"])


if __name__ == "__main__":
    main()
