"""How loading and frame times grow with what a scene holds: python3 tools/scaling.py (Linux, needs numpy)."""

import json
import os
import struct
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

RUN = os.environ.get("HUSIMI_BINARY", str(Path(__file__).parent / "run"))
CAMERA = "camera = { position = [0, -0.9, 1], look_at = [0, 0, 0], up = [0, 0, 1] }"
LIGHTS = {"luminaires": "ies = 'lamp.ies'", "measured lamps": "spectrum = { file = 'lamp.csv' }"}
MATERIALS = {
    "glasses": "type = 'dielectric'",
    "rough metals": "type = 'conductor'\nroughness = 0.3",
    "rigorous gratings": "type = 'conductor'\ngrating = { model = 'rigorous', pitch_nm = 700, depth_nm = 100 }",
}


def write_terrain(path: Path, triangles: int) -> None:
    """The same hills at any resolution, with the triangles shuffled."""
    side = round((triangles / 2) ** 0.5)
    x, y = np.meshgrid(*[np.linspace(-1, 1, side + 1)] * 2)
    positions = np.stack([x, y, 0.08 * np.sin(9 * x) * np.cos(7 * y)], axis=-1).astype("<f4")
    corner = np.arange(side * (side + 1)).reshape(side, side + 1)[:, :side, None]
    indices = (corner + [0, 1, side + 2, 0, side + 2, side + 1]).astype("<u4").reshape(-1, 3)
    binary = positions.tobytes() + np.random.default_rng(0).permutation(indices).tobytes()
    document = {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "buffers": [{"byteLength": len(binary)}],
        "bufferViews": [{"buffer": 0, "byteLength": len(binary)}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": x.size},
            {"bufferView": 0, "componentType": 5125, "type": "SCALAR", "count": indices.size}
            | {"byteOffset": positions.nbytes},
        ],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(binary), len(text), b"JSON")
    path.write_bytes(header + text + struct.pack("<I4s", len(binary), b"BIN\0") + binary)


def write_scene(folder: Path, triangles: int, lights: int) -> Path:
    write_terrain(folder / "hills.glb", triangles)
    lines = [
        "format = 1",
        CAMERA,
        'model = [{ file = "hills.glb", material = "clay" }]',
        'material.clay.type = "diffuse"',
    ]
    for x, y in np.random.default_rng(1).uniform(-1, 1, (lights, 2)):
        lines.append(f'[[light]]\ntype = "point"\nposition = [{x}, {y}, 0.5]')
    (folder / "scene.toml").write_text("\n".join(lines))
    return folder / "scene.toml"


def write_crowd(folder: Path, kind: str, count: int) -> Path:
    """A row of many lights or materials. The lights share one large file."""
    candelas = [1, 1000, 1, 181, 361, 1, 2, 0, 0, 0, 1, 1, 10, *range(181), *range(361)] + [100] * (181 * 361)
    (folder / "lamp.ies").write_text("TILT=NONE\n" + "\n".join(map(str, candelas)))
    (folder / "lamp.csv").write_text("".join(f"{340 + row / 7:.2f},{1 + row / 7e3:.5f}\n" for row in range(3648)))
    lines = ["format = 1", "[[light]]\ntype = 'point'\nposition = [0, 9, 0]", "[[shape]]\ntype = 'rectangle'"]
    for number in range(count):
        place = [number % 200, 0, number // 200]
        if kind in LIGHTS:
            lines.append(f"[[light]]\ntype = 'point'\nposition = {place}\n{LIGHTS[kind]}")
        else:
            lines.append(f"[[shape]]\ntype = 'box'\nscale = 0.5\ntranslate = {place}\nmaterial = 'm{number}'")
            lines.append(f"[material.m{number}]\n{MATERIALS[kind]}")
    (folder / "scene.toml").write_text("\n".join(lines))
    return folder / "scene.toml"


class Cost(NamedTuple):
    seconds: float
    megabytes: int

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s and {self.megabytes} MB"


def cost(*arguments: str) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([RUN, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"husimi {arguments[0]} failed")
    return Cost(time.perf_counter() - start, usage.ru_maxrss // 1024)


def first_sample(scene: Path) -> Cost:
    return cost("render", str(scene), "-q", "--size=8x8", "--spp=1", "-o", str(scene.with_suffix(".exr")))


def show_crowds(folder: Path) -> None:
    """Where growth is linear, four times as many add four times as much."""
    for kind in LIGHTS | MATERIALS:
        first_sample(write_crowd(folder, kind, 10))
        few, some, many = (first_sample(write_crowd(folder, kind, count)) for count in (10, 16_000, 64_000))
        seconds, megabytes = (
            (most - least) / (more - least) for least, more, most in zip(few, some, many, strict=True)
        )
        print(f"{kind}: 16,000 take {some}, and 64,000 add {seconds:.1f} and {megabytes:.1f} times as much", flush=True)


def show_hills(folder: Path) -> None:
    report = folder / "bench.json"
    for triangles, lights in [(10**5, 10), (10**5, 100), (10**5, 1000), (10**6, 10), (10**7, 10)]:
        scene = write_scene(folder, triangles, lights)
        cost("bench", str(scene), "--json", str(report))
        frame = json.loads(report.read_text())["scenes"][0]["trace_ms"]["median"]
        print(f"{triangles} triangles, {lights} lights: {frame:.1f} ms a frame;", end=" ")
        print(
            f"loading takes {cost('info', str(scene))}, and with the device's build {first_sample(scene)}", flush=True
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        show_crowds(Path(scratch))
        show_hills(Path(scratch))


if __name__ == "__main__":
    main()
