"""Writes a manifest of distinct pipelines, made from the demo's shaders."""

import argparse
import json
import shutil
from pathlib import Path

DEMO = Path(__file__).resolve().parents[2] / "demo"
FAMILY_SIZE = 50

# Alpha test, clear coat, normal map, and how it blends.
LOOKS = {"plain": (0, 0, 0, "opaque"), "bumpy": (0, 0, 1, "opaque"), "leaf": (1, 0, 1, "opaque"),
         "paint": (0, 1, 1, "opaque"), "glass": (0, 1, 0, "translucent")}


def material(name):
    shader = {"file": f"shaders/{name}.frag", "defines": "${look}"}
    looks = {label: dict(zip(("ALPHA_TEST", "CLEAR_COAT", "NORMAL_MAP", "BLEND"), v)) for label, v in LOOKS.items()}
    return shader, {
        "extends": ["mesh", "vertices${skinned}", "opaque"],
        "stages": {"vertex": "mesh", "fragment": {"shader": name, "constants": {"LIGHT_COUNT": "${lights}"}}},
        "rendering": {"colorAttachmentFormats": ["R16G16B16A16_SFLOAT"], "depthAttachmentFormat": "D32_SFLOAT"},
        "variants": {"skinned": [0, 1], "look": looks, "lights": [0, 1, 2, 3, 4]},
    }


def blur(name):
    return {"file": f"shaders/{name}.comp"}, {
        "stages": {"compute": {"shader": name, "constants": {"RADIUS": "${radius}", "VERTICAL": "${vertical}"}}},
        "layout": "post",
        "variants": {"radius": list(range(1, 26)), "vertical": [False, True]},
    }


def write_family_source(folder, index, tweak=0.0):
    """Three of five families are materials and two are compute. Each has a constant of its own in its code."""
    is_material = index % 5 < 3
    source, constant = ("pbr.frag", "0.05") if is_material else ("blur.comp", "2.0")
    text = (DEMO / "shaders" / source).read_text()
    assert text.count(constant) >= 1
    name = f"family{index}"
    own = f"{float(constant) + (index + tweak) * 1e-4:.6f}"
    (folder / "shaders" / (name + Path(source).suffix)).write_text(text.replace(constant, own))
    return name, material if is_material else blur


def write_workload(folder, count):
    shutil.copytree(DEMO / "shaders", folder / "shaders")
    shutil.copy(DEMO / "objects.json", folder)
    manifest = json.loads((DEMO / "manifest.json").read_text())
    manifest.update(name="workload", shaders={"mesh": manifest["shaders"]["mesh"]}, pipelines={})
    for index in range(count // FAMILY_SIZE):
        name, describe = write_family_source(folder, index)
        manifest["shaders"][name], manifest["pipelines"][name] = describe(name)
    (folder / "manifest.json").write_text(json.dumps(manifest, indent=1))
    return folder / "manifest.json"


SMALL_SHADER = """#version 450
layout(local_size_x = 64) in;
layout(constant_id = 0) const uint FACTOR = 1;
layout(binding = 0) buffer Values { uint values[]; };
void main() { values[gl_GlobalInvocationID.x] = values[gl_GlobalInvocationID.x] * FACTOR + 1; }
"""


def write_small_workload(folder, count):
    """One short shader and one constant, so that vkbake's own costs show."""
    folder.mkdir()
    (folder / "small.comp").write_text(SMALL_SHADER)
    pipeline = {"stages": {"compute": {"shader": "small", "constants": {"FACTOR": "${factor}"}}}, "layout": "auto",
                "variants": {"factor": list(range(1, count + 1))}}
    (folder / "manifest.json").write_text(json.dumps(
        {"name": "workload", "application": {"apiVersion": "1.3"}, "shaders": {"small": {"file": "small.comp"}},
         "pipelines": {"small": pipeline}}))
    return folder / "manifest.json"


def write_scripted_forms(folder, count):
    """Manifests of `count` blurs as scripts write them: a file for each, and a matrix with half of it excluded."""
    folder.mkdir()
    shader, pipeline = blur("blur")
    base = {"include": [str(DEMO / "objects.json")], "shaders": {"blur": {"file": str(DEMO / shader["file"])}},
            "application": {"apiVersion": "1.3"}, "inferFeatures": True}
    for index in range(count):
        one = {**pipeline, "variants": {"radius": [index + 1], "vertical": [False]}}
        (folder / f"{index}.json").write_text(json.dumps(
            {"device": {"extensions": ["VK_KHR_maintenance1"]}, "pipelines": {f"blur{index}": one}}))
    matrix = {**pipeline, "variants": {"radius": list(range(1, count + 1)), "vertical": [False, True]},
              "exclude": [{"radius": index + 1, "vertical": index % 2 == 0} for index in range(count)]}
    forms = {"included": {**base, "include": base["include"] + [f"{index}.json" for index in range(count)]},
             "excluded": {**base, "pipelines": {"blur": matrix}}}
    for name, manifest in forms.items():
        (folder / f"{name}.json").write_text(json.dumps(manifest))
    return [(name, folder / f"{name}.json") for name in forms]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder")
    parser.add_argument("--pipelines", type=int, default=5000, help=f"a multiple of {FAMILY_SIZE}")
    arguments = parser.parse_args()
    print(write_workload(arguments.folder, arguments.pipelines))
