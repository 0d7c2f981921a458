"""Times llama.cpp's first prompt on sim:navi21, with and without the serving layer. Mesa's disk cache is on."""

import argparse
import json
import os
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"
ROOT = BUILD / "mesa"


def run(*command, **variables):
    result = subprocess.run([str(part) for part in command], env=os.environ | variables, capture_output=True, text=True)
    assert result.returncode == 0, result
    return result


def bake(program, folder):
    vkbake, board = BUILD / "bin/vkbake", ("--target", "sim:navi21", "--root", ROOT)
    plan, bundle, work = folder / "llama.vkplan", folder / "llama.vkbundle", ("--work", folder / "work")
    run(vkbake, "capture", "-o", folder / "captured", *board, "--", *program)
    run(vkbake, "plan", folder / "captured/manifest.json", "-o", plan, *work)
    run(vkbake, "build", plan, "-o", folder / "caches", *board, *work)
    run(vkbake, "bundle", folder / "caches", "--plan", plan, "--allow-simulated", "-o", bundle)
    return bundle


def launch(program, **variables):
    """Gives the prompt's milliseconds and the log. Not through `vkbake run`, so that only the layer differs."""
    libraries = next(ROOT.glob("usr/lib/*/libvulkan_radeon.so")).parent
    driver = str(ROOT / "usr/share/vulkan/icd.d/radeon_icd.json")
    result = run(next(libraries.glob("ld-linux-*.so.?")), "--library-path", libraries, "--preload",
                 "libamdgpu_noop_drm_shim.so", *program, AMDGPU_GPU_ID="navi21", VK_ICD_FILENAMES=driver,
                 VK_DRIVER_FILES=driver, DRIRC_CONFIGDIR=str(ROOT / "usr/share/drirc.d"),
                 MESA_SHADER_CACHE_DISABLE="false", **variables)
    measured = json.loads(result.stdout)[0]
    # With no Vulkan device it runs on the processor, and compiles nothing.
    assert "NAVI21" in measured["gpu_info"], measured
    return measured["avg_ns"] / 1e6, result.stderr


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("llama_bench", type=Path, help="the path of llama-bench, built with the Vulkan back end")
    parser.add_argument("model", type=Path, help="a .gguf file")
    parser.add_argument("--runs", type=int, default=15)
    arguments = parser.parse_args()
    program = (arguments.llama_bench, "-m", arguments.model, "-ngl", 99, "-p", 32, "-n", 0, "-r", 1, "-t", 1,
               "--no-warmup", "-o", "json")

    with tempfile.TemporaryDirectory() as scratch:
        layer = dict(VK_ADD_LAYER_PATH=str(BUILD / "lib/vkbake"), VK_INSTANCE_LAYERS="VK_LAYER_VKBAKE_serve",
                     VKBAKE_SERVE=str(bake(program, Path(scratch))))

        def served(**variables):
            home = tempfile.mkdtemp(dir=scratch)
            return launch(program, VKBAKE_SERVE_SAVE=home, MESA_SHADER_CACHE_DIR=home, **layer, **variables)

        def first_two_launches():
            home = tempfile.mkdtemp(dir=scratch)
            return [launch(program, MESA_SHADER_CACHE_DIR=home)[0] for _ in range(2)]

        # Counting hits costs a compile, so it has a launch of its own.
        print(re.search(r"vkbake: \d+ hits, 0 misses", served(VKBAKE_SERVE_STATS="1")[1])[0])
        turns = [(*first_two_launches(), served()[0]) for _ in range(arguments.runs)]

    first, second, with_bundle = (statistics.median(side) for side in zip(*turns))
    print(f"first launch {first:.1f} ms, second {second:.1f} ms, first with the bundle {with_bundle:.1f} ms")


if __name__ == "__main__":
    main()
