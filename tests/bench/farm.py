"""Measures vkbake against fossilize-replay on a simulated board, in turns, and prints medians and their ratios."""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from workload import write_family_source, write_scripted_forms, write_small_workload, write_workload

BUILD = Path(__file__).resolve().parents[2] / "build"
CORES = len(os.sched_getaffinity(0))
ROOT = BUILD / "radv"
ENVIRONMENT = dict(os.environ, MESA_SHADER_CACHE_DISABLE="true", NODEVICE_SELECT="1")
TARGET = []


def use_board(board):
    """For vkbake as a target, and for all other programs as variables."""
    TARGET[:] = "--target", f"sim:{board}", "--root", ROOT
    vendor, driver, variable = (("intel", "intel", "INTEL_STUB_GPU_DEVICE_ID") if board.startswith("intel-")
                                else ("amdgpu", "radeon", "AMDGPU_GPU_ID"))
    shim = next(ROOT.glob(f"usr/lib/*/lib{vendor}_noop_drm_shim.so"))
    manifest = str(ROOT / f"usr/share/vulkan/icd.d/{driver}_icd.json")
    ENVIRONMENT.update({variable: board.removeprefix("intel-")}, VK_ICD_FILENAMES=manifest, VK_DRIVER_FILES=manifest,
                       LD_LIBRARY_PATH=str(shim.parent), LD_PRELOAD=str(shim),
                       DRIRC_CONFIGDIR=str(ROOT / "usr/share/drirc.d"))


def execute(command, variables):
    """Gives the seconds, the resource usage of the process and its children, and the output."""
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen([str(part) for part in command], env=ENVIRONMENT | variables, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if status != 0:
        sys.exit(f"{command} failed:\n{output}")
    return seconds, usage, output


def run(*command, **variables):
    """Gives the seconds, the peak memory of the largest process in bytes, and the output."""
    seconds, usage, output = execute(command, variables)
    return seconds, usage.ru_maxrss * 1024, output


def side_by_side(*commands):
    """Gives the processor seconds and the output of each. Run at once and at one priority, they share any drift."""
    with ThreadPoolExecutor(len(commands)) as pool:
        results = pool.map(lambda command: execute(("nice", "-n19", *command), {}), commands)
    return [(usage.ru_utime + usage.ru_stime, output) for _, usage, output in results]


class Workload:
    def __init__(self, folder, count, write=write_workload):
        self.folder, self.count = folder, count
        self.manifest = write(folder, count)
        self.plan, self.report = folder / "workload.vkplan", folder / "report.json"
        run(BUILD / "bin/vkbake", "plan", self.manifest, "-o", self.plan, "--work", folder / "shader-work")

    def command(self, source):
        return BUILD / "bin/vkbake", "build", source, "-o", self.folder / "out", "--work", self.folder / "work", *TARGET

    def forget_pipelines(self):
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        shutil.rmtree(self.folder / "work", ignore_errors=True)
        shutil.copytree(self.folder / "shader-work", self.folder / "work")

    def checked_report(self, compiled):
        target = json.loads(self.report.read_text())["targets"][0]
        assert target["pipelines"]["compiled"] == compiled, target["pipelines"]
        return target

    def build(self, source, *options, compiled=None):
        """Cold, unless `compiled` says how many pipelines should need compiling."""
        if compiled is None:
            compiled = self.count
            self.forget_pipelines()
        seconds, memory, _ = run(*self.command(source), "--report", self.report, *options)
        target = self.checked_report(compiled)
        assert "--no-verify" in options or target["pipelines"]["hits"] == self.count
        return seconds, memory, target


def replay(peer, work, *options, cold=True):
    cache = work.folder / "peer/cache"
    if cold:
        shutil.rmtree(cache.parent, ignore_errors=True)
        cache.parent.mkdir()
    seconds, _, log = run(peer, work.folder / "workload.foz", "--num-threads", CORES, "--on-disk-pipeline-cache", cache,
                          *options)
    # It exits 0 whatever happened. With --progress it prints no counts, but its caches show the work.
    assert not re.search("Did not replay|not supported", log), log
    if "--progress" not in options:
        assert f"{'misses' if cold else 'hits'} reported: {work.count}\n" in log, log
    return seconds, sum(file.stat().st_size for file in cache.parent.iterdir())


def capture_of_godot(board):
    manifest = BUILD / f"godot-{board}/manifest.json"
    if not manifest.exists():
        subprocess.run([Path(__file__).with_name("capture_godot"), board], check=True)
    return manifest


def compare_engine(peer, work, runs, samples):
    """The peer counts a pipeline as a hit if an earlier one had the same key, so only its total is checked."""
    archive, caches = work.folder / "workload.foz", work.folder / "peer"
    run(BUILD / "bin/vkbake", "export", work.plan, "-o", archive, "--work", work.folder / "work")
    count = int(re.search(r"(\d+) compiled", run(*work.command(work.plan))[2])[1])
    replay = peer, archive, "--num-threads", CORES, "--on-disk-pipeline-cache", caches / "cache"
    ways = [("engine, cold", (*work.command(work.plan), "--no-verify")), ("engine, verified", work.command(work.plan)),
            ("engine, peer", replay)]
    for turn in range(runs):
        # The machine's speed drifts, so each way goes first as often as last.
        for name, command in ways[::-1 if turn % 2 else 1]:
            work.forget_pipelines()
            shutil.rmtree(caches, ignore_errors=True)
            caches.mkdir()
            seconds, usage, output = execute(command, {})
            done = re.findall(r"(\d+) compiled|(?:hits|misses) reported: (\d+)", output)
            assert sum(int(ours or theirs) for ours, theirs in done) == count, output
            samples[name].append(seconds)
            samples[name + ", processor"].append(usage.ru_utime + usage.ru_stime)
        print(f"turn {turn + 1}:", {name: round(values[-1], 3) for name, values in samples.items()}, flush=True)


def compare(peer, work, runs, samples):
    run(BUILD / "bin/vkbake", "export", work.plan, "-o", work.folder / "workload.foz", "--work", work.folder / "work")
    for turn in range(runs):
        seconds, _, target = work.build(work.plan, "--no-verify")
        samples["cold"].append(seconds)
        samples["driver"].append(sum(r["compileMilliseconds"] for r in target["records"]) / 1000 / CORES)
        seconds, size = replay(peer, work, "--progress")
        assert size > 0.9 * target["fileSize"]
        samples["peer, isolated"].append(seconds)
        samples["cold, verified"].append(work.build(work.plan)[0])
        samples["peer, one process"].append(replay(peer, work)[0])
        samples["peer, warm"].append(replay(peer, work, cold=False)[0])

        work.build(work.manifest, compiled=0)
        seconds, _, output = run(*work.command(work.manifest))
        assert "is up to date" in output, output
        samples["nothing changed"].append(seconds)
        write_family_source(work.folder, 0, tweak=0.5)
        samples["one shader edited"].append(work.build(work.manifest, compiled=50)[0])
        write_family_source(work.folder, 0)
        print(f"turn {turn + 1}:", {name: round(values[-1], 3) for name, values in samples.items()}, flush=True)


def compare_small(peer, work, runs, samples):
    """With no report, as the peer writes none."""
    run(BUILD / "bin/vkbake", "export", work.plan, "-o", work.folder / "workload.foz", "--work", work.folder / "work")
    for turn in range(runs):
        work.forget_pipelines()
        for name, says in ("small, cold", f"{work.count} compiled"), ("small, nothing changed", "is up to date"):
            seconds, _, output = run(*work.command(work.plan), "--no-verify")
            assert says in output, output
            samples[name].append(seconds)
        samples["small, peer, isolated"].append(replay(peer, work, "--progress")[0])
        samples["small, peer, one process"].append(replay(peer, work)[0])
        samples["small, peer, warm"].append(replay(peer, work, cold=False)[0])
        samples["a bare device"].append(run(BUILD / "tests/bare-device")[0])
        print(f"turn {turn + 1}:", {name: round(values[-1], 3) for name, values in samples.items()}, flush=True)


def sharded(scratch, count, samples):
    """The small workload in 4 shards, merged, verified and bundled, and then a tenth of it likewise."""
    for size, pipelines in ("large", count), ("small", count // 10):
        work = Workload(scratch / f"sharded-{size}", pipelines, write_small_workload)
        work.forget_pipelines()
        vkbake = BUILD / "bin/vkbake"
        shards = [(*work.command(work.plan), "--shard", f"{index}/4", "--no-verify") for index in range(1, 5)]
        merged = work.folder / "merged"
        for step, commands, says in (
                ("plan", [(vkbake, "plan", work.manifest, "-o", work.plan, "--work", work.folder / "work")], " MB"),
                ("shards", shards, "compiled"), ("nothing changed", shards, "is up to date"),
                ("merge", [(vkbake, "merge", work.folder / "out", "-o", merged, "--plan", work.plan, *TARGET)],
                 f"{pipelines} of {pipelines} hits"),
                ("bundle", [(vkbake, "bundle", merged, "-o", work.folder / "all.vkbundle", "--plan", work.plan,
                             "--allow-simulated")], "1 cache")):
            results = [run(*command) for command in commands]
            assert all(says in output for _, _, output in results), results
            samples[f"{step}, {size}, s"].append(sum(seconds for seconds, _, _ in results))
            samples[f"{step}, {size}, MB"].append(max(memory for _, memory, _ in results) / 1e6)
            print(*results[-1][2].splitlines()[-3:], sep="\n", flush=True)
        shutil.rmtree(work.folder)


def scale(small, large, runs, samples):
    for turn in range(runs):
        samples["small"].append(small.build(small.plan)[0])
        seconds, memory, target = large.build(large.plan)
        samples["ten times as many"].append(seconds)
        samples["largest process, MB"].append(memory / 1e6)
        samples["3 blobs + 300 MB"].append(3 * target["fileSize"] / 1e6 + 300)
        print(f"turn {turn + 1}:", {name: round(values[-1], 3) for name, values in samples.items()}, flush=True)


def capture(work, runs, samples):
    spirv, journals = work.folder / "spirv", work.folder / "journals"
    run(BUILD / "bin/vkbake", "plan", BUILD.parent / "demo/manifest.json", "-o", work.folder / "demo.vkplan",
        "--spirv-out", spirv, "--work", work.folder / "work")
    layer = dict(VK_ADD_LAYER_PATH=str(BUILD / "lib/vkbake"), VK_INSTANCE_LAYERS="VK_LAYER_VKBAKE",
                 VKBAKE_CAPTURE_DIR=str(journals))
    # One core for both, since the cores of a shared machine can differ by a third.
    core = min(os.sched_getaffinity(0))
    for _ in range(3 * runs):
        for name, variables in ("demo", {}), ("demo, captured", layer):
            output = run("taskset", "-c", core, BUILD / "bin/vkbake-demo", spirv, **variables)[2]
            samples[name].append(float(re.search(r"in ([\d.]+) ms", output)[1]) / 1000)
    assert any(journals.iterdir())


def warm_up(work, runs, samples):
    """The demo program can warm up any plan that has its device set-up. Both sides are timed as whole processes."""
    saves = work.folder / "saves"
    # Mesa's disk cache is on, as a player has it, and starts empty.
    game = ("env", "MESA_SHADER_CACHE_DISABLE=false", f"MESA_SHADER_CACHE_DIR={saves}",
            BUILD / "bin/vkbake-demo", "--caches", work.plan, "--save", saves, "--warm-up", "--threads", CORES)
    runner = (*work.command(work.plan), "--no-verify", "--report", work.report)
    all_compiled = f"warm-up: {work.count} compiled"
    for turn in range(runs):
        samples["runner"].append(work.build(work.plan, "--no-verify")[0])
        shutil.rmtree(saves, ignore_errors=True)
        seconds, _, output = run(*game)
        assert all_compiled in output, output
        samples["warm-up"].append(seconds)

        work.forget_pipelines()
        shutil.rmtree(saves)
        (runner_seconds, _), (game_seconds, output) = side_by_side(runner, game)
        work.checked_report(work.count)
        assert all_compiled in output, output
        samples["runner, processor"].append(runner_seconds)
        samples["warm-up, processor"].append(game_seconds)
        print(f"turn {turn + 1}:", {name: round(values[-1], 3) for name, values in samples.items()}, flush=True)


def planning(small, large, runs, samples):
    """With the shaders in the work store. The second form has every pipeline spelled out, as a capture has."""
    for size, work in ("small", small), ("large", large):
        store = ("--work", work.folder / "shader-work")
        run(BUILD / "bin/vkbake", "export", work.plan, "-o", work.folder / "all.foz", *store)
        run(BUILD / "bin/vkbake", "import", work.folder / "all.foz", "-o", work.folder / "spelled",
            XDG_CACHE_HOME=str(work.folder))
        forms = [("variants", work.manifest), ("spelled out", work.folder / "spelled/manifest.json")]
        for form, manifest in forms + write_scripted_forms(work.folder / "scripted", work.count):
            run(BUILD / "bin/vkbake", "check", manifest, *store)
            for _ in range(runs):
                for command in ("check",), ("plan", "-o", work.folder / "again.vkplan"):
                    seconds, memory, _ = run(BUILD / "bin/vkbake", *command, manifest, *store)
                    samples[f"{command[0]}, {form}, {size}, s"].append(seconds)
                    samples[f"{command[0]}, {form}, {size}, MB"].append(memory / 1e6)


def importing(work, runs, samples):
    """Each launch of the test program misses 20 pipelines, of which one is new to the import."""
    subject, uploads = BUILD / "tests/player-subject", work.folder / "uploads"
    for launch in range(1000):
        run(BUILD / "bin/vkbake", "run", work.folder / "none", "--save", work.folder / f"saves/{launch}",
            "--record-misses", uploads / f"{launch:04}", "--", subject, "create", launch + 1, launch + 20)
    for _ in range(runs):
        for count in 100, 1000:
            shutil.rmtree(work.folder / "imported", ignore_errors=True)
            seconds, memory, _ = run(BUILD / "bin/vkbake", "import", *sorted(uploads.iterdir())[:count],
                                     "--min-sightings", 2, "-o", work.folder / "imported",
                                     XDG_CACHE_HOME=str(work.folder))
            samples[f"import {count}, s"].append(seconds)
            samples[f"import {count}, MB"].append(memory / 1e6)


RATIOS = [("cold", "peer, isolated", 0.85), ("cold", "peer, one process", 1.0), ("cold", "driver", 1.15),
          ("cold, verified", "cold", 1.10), ("nothing changed", "cold", 0.02), ("nothing changed", "peer, warm", 0.2),
          ("one shader edited", "cold", 0.04), ("ten times as many", "small", 11),
          ("largest process, MB", "3 blobs + 300 MB", 1), ("demo, captured", "demo", 1.05),
          ("warm-up", "runner", 1.10), ("warm-up, processor", "runner, processor", 1.10)]
RATIOS += [("engine, cold", "engine, peer", 1.0), ("engine, cold, processor", "engine, peer, processor", 1.0),
           ("engine, verified", "engine, cold", 1.10)]
RATIOS += [("small, cold", "small, peer, one process", 1.05), ("small, cold", "small, peer, isolated", 0.95),
           ("small, nothing changed", "small, peer, warm", 0.2), ("a bare device", "small, peer, warm", 0.2)]
RATIOS += [(f"{step}, large, {unit}", f"{step}, small, {unit}", 11)
           for step in ("plan", "shards", "nothing changed", "merge", "bundle") for unit in ("s", "MB")]
RATIOS += [(f"import 1000, {unit}", f"import 100, {unit}", 11) for unit in ("s", "MB")]
RATIOS += [(f"{command}, {form}, large, {unit}", f"{command}, {form}, small, {unit}", 11)
           for command in ("check", "plan") for form in ("variants", "spelled out", "included", "excluded")
           for unit in ("s", "MB")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, help="the path of fossilize-replay, to compare with it")
    parser.add_argument("--workload", choices=("engine", "generated", "small"), default="engine",
                        help="for --peer: a capture of Godot, pipelines from the demo's shaders, or small ones")
    parser.add_argument("--board", default="navi21", help="one of AMD's, or such as intel-9a49")
    parser.add_argument("--sharded", type=int, metavar="N", help="take N small pipelines from plan to bundle")
    parser.add_argument("--scale", action="store_true", help="compare with ten times as many pipelines")
    parser.add_argument("--capture", action="store_true", help="measure what the capture layer adds to the demo")
    parser.add_argument("--warm-up", action="store_true", help="compare a game's warm-up with the runner")
    parser.add_argument("--planning", action="store_true", help="compare check and plan with ten times as many")
    parser.add_argument("--import", dest="journals", action="store_true", help="import 100 and 1,000 journals")
    parser.add_argument("--pipelines", type=int, default=5000)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    parts = "peer", "sharded", "scale", "capture", "warm_up", "planning", "journals"
    if not any(getattr(arguments, part) for part in parts):
        parser.error("give --peer, --sharded, --scale, --capture, --warm-up, --planning or --import")
    use_board(arguments.board)

    samples = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        is_small = arguments.workload == "small" or arguments.sharded
        work = Workload(Path(scratch) / "small", arguments.pipelines,
                        write_small_workload if is_small else write_workload)
        if arguments.peer and arguments.workload == "engine":
            engine = Workload(Path(scratch) / "engine", None, lambda *_: capture_of_godot(arguments.board))
            compare_engine(arguments.peer, engine, arguments.runs, samples)
        elif arguments.peer:
            (compare_small if is_small else compare)(arguments.peer, work, arguments.runs, samples)
        if arguments.sharded:
            sharded(Path(scratch), arguments.sharded, samples)
        if arguments.scale or arguments.planning:
            large = Workload(Path(scratch) / "large", 10 * arguments.pipelines)
        if arguments.scale:
            scale(work, large, arguments.runs, samples)
        if arguments.planning:
            planning(work, large, arguments.runs, samples)
        if arguments.warm_up:
            warm_up(work, arguments.runs, samples)
        if arguments.journals:
            importing(work, arguments.runs, samples)
        if arguments.capture:
            capture(work, arguments.runs, samples)

    medians = {name: statistics.median(values) for name, values in samples.items()}
    for ours, other, target in RATIOS:
        if ours in medians:
            ratio = medians[ours] / medians[other]
            print(f"{ours} ({medians[ours]:.3f}) / {other} ({medians[other]:.3f}) = {ratio:.3f}, "
                  f"target {target}: {'met' if ratio <= target else 'MISSED'}")


if __name__ == "__main__":
    main()
