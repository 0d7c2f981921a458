"""A Godot game's first launch on a simulated Steam Deck for which nothing was baked.

The game must end by itself, and print "total=N ms", "frames>50ms=N" and "worst=N ms". Run this under xvfb-run.
"""
import argparse
import os
import re
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

VKBAKE = Path(__file__).resolve().parents[2] / "build/bin/vkbake"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path, help="a root with Godot, RADV and its shim")
    parser.add_argument("game", type=Path, help="the game's project folder")
    parser.add_argument("--runs", type=int, default=14)
    options = parser.parse_args()
    root = options.root.resolve()
    target = ["--target", "sim:steam-deck", "--root", root]
    game = ["--", root / "usr/bin/godot", "--path", options.game.resolve(), "--audio-driver", "Dummy"]

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        variables = os.environ | {"XDG_CACHE_HOME": str(folder / "cache"), "XDG_DATA_HOME": str(folder / "data"),
                                  "MESA_VK_WSI_DEBUG": "sw,linear", "MESA_SHADER_CACHE_DISABLE": "false"}

        def vkbake(*arguments: object) -> str:
            return subprocess.run([str(word) for word in (VKBAKE, *arguments)], cwd=folder, env=variables,
                                  check=True, capture_output=True, text=True).stdout

        def forget_pipelines() -> None:
            """Godot keeps its SPIR-V, which a game ships."""
            for cache in [folder / "cache", *folder.glob("data/godot/app_userdata/*/vulkan")]:
                shutil.rmtree(cache, ignore_errors=True)

        vkbake("capture", "-o", "captured", *target, *game)
        vkbake("plan", "captured/manifest.json", "-o", "game.vkplan")
        ways = {"no vkbake": [], "served": ["game.vkplan"], "--warm-first": ["game.vkplan", "--warm-first"]}
        results: dict[str, list[list[float]]] = {way: [] for way in ways}
        for run in range(options.runs):
            # The machine's speed drifts, so each way goes first as often as last.
            for way, arguments in list(ways.items())[::-1 if run % 2 else 1]:
                forget_pipelines()
                start = time.monotonic()
                output = vkbake("run", *arguments, *target, *game)
                seconds = time.monotonic() - start
                said = [float(re.findall(key + r"=(\d+)", output)[0]) for key in ("total", "frames>50ms", "worst")]
                results[way].append([seconds, *said])

        start = time.monotonic()
        vkbake("warm", "game.vkplan", *target)
        print(f"warm with nothing to do: {time.monotonic() - start:.2f} s")

    for way, runs in results.items():
        seconds, total, slow, worst = zip(*runs)
        ratio = statistics.median(ours[0] / theirs[0] for ours, theirs in zip(runs, results["no vkbake"]))
        print(f"{way}: {statistics.median(seconds):.2f} s in all, a ratio of {ratio:.3f}; "
              f"{statistics.median(total):.0f} ms in the game; {min(slow):.0f} to {max(slow):.0f} frames over 50 ms; "
              f"the worst took {max(worst):.0f} ms")


if __name__ == "__main__":
    main()
