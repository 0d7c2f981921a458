#!/usr/bin/env python3
"""Checks that each source under the current folder includes only what docs/architecture.md lets it."""

import re
import sys
from pathlib import Path
from typing import Iterator

RUNTIME = ["runtime/loader", "runtime/plan"]
LAYER = RUNTIME + ["runtime/record", "runtime/layer"]
IO = RUNTIME + ["io"]
MANIFESTS = IO + ["manifests"]
PROTOCOL = IO + ["runners/built_in", "runners/protocol"]
TARGETS = IO + ["runners/targets"]
REPORT = PROTOCOL + ["runners/report"]
SUPERVISOR = REPORT + TARGETS + ["runners/supervisor"]
DEVICES = SUPERVISOR + ["runners/hosts", "runners/devices"]
COMPILER = MANIFESTS + ["compiler/shaders", "compiler/checks", "compiler"]
CAPTURE = COMPILER + REPORT + TARGETS + ["runtime/record", "runtime/serve", "capture/layer", "capture"]

# What each folder may include besides itself. A folder that is not listed counts as the nearest one around it.
ALLOWED: dict[str, list[str]] = {
    "runtime/loader": [],
    "runtime/plan": RUNTIME,
    "runtime/record": RUNTIME,
    "runtime/layer": LAYER,
    "runtime/serve": LAYER,
    "io": RUNTIME,
    "manifests": IO,
    "runners/built_in": IO,
    "runners/protocol": IO,
    "runners/targets": IO,
    "runners/report": PROTOCOL,
    "runners/worker": PROTOCOL,
    "runners/supervisor": SUPERVISOR,
    "runners/hosts": SUPERVISOR,
    "runners/devices": DEVICES,
    "compiler/shaders": MANIFESTS,
    "compiler/checks": MANIFESTS + ["compiler/shaders"],
    "compiler": COMPILER,
    "release": MANIFESTS + REPORT + TARGETS,
    "capture/layer": LAYER,
    "capture": CAPTURE,
    "cli": DEVICES,
    "cli/runner": DEVICES + ["cli", "runners/worker"],
    "cli/vkbake": CAPTURE + DEVICES + ["release", "cli"],
    "demo": [],
}
ALLOWED["tests"] = [folder for folder in ALLOWED if not folder.startswith("cli")]

# Through these a program calls a driver.
DRIVER_HEADERS = {"volk.h"}
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def folder_of(path: Path) -> str | None:
    return next((parent.as_posix() for parent in path.parents if parent.as_posix() in ALLOWED), None)


def faults_in(source: Path) -> Iterator[str]:
    folder = folder_of(source)
    if folder is None:
        yield f"{source}: its folder has no rule"
        return
    for number, line in enumerate(source.read_text(encoding="utf-8").splitlines(), 1):
        match = INCLUDE.match(line)
        if not match:
            continue
        header = Path(match[1])
        other = "runners/worker" if header.name in DRIVER_HEADERS else folder_of(header)
        if ".." in header.parts:
            yield f"{source}:{number}: name {header} from the project's root"
        elif other not in (None, folder, *ALLOWED[folder]):
            yield f"{source}:{number}: {folder}/ may not include {header}"


def main() -> int:
    tops = sorted({folder.split("/")[0] for folder in ALLOWED})
    sources = [path for top in tops for path in sorted(Path(top).rglob("*.[ch]pp"))]
    faults = [fault for source in sources for fault in faults_in(source)]
    print("\n".join(faults), end="\n" if faults else "")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
