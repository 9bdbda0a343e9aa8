"""How loading and frame times grow with triangles and lights: python3 tools/scaling.py (Linux, needs numpy)."""

import json
import os
import struct
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

RUN = os.environ.get("HUSIMI_BINARY", str(Path(__file__).parent / "run"))
CAMERA = "camera = { position = [0, -0.9, 1], look_at = [0, 0, 0], up = [0, 0, 1] }"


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


def cost(*arguments: str) -> str:
    start = time.perf_counter()
    process = subprocess.Popen([RUN, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"husimi {arguments[0]} failed")
    return f"{time.perf_counter() - start:.2f} s and {usage.ru_maxrss // 1024} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, report = Path(scratch), Path(scratch) / "bench.json"
        for triangles, lights in [(10**5, 10), (10**5, 100), (10**5, 1000), (10**6, 10), (10**7, 10)]:
            scene = str(write_scene(folder, triangles, lights))
            cost("bench", scene, "--json", str(report))
            frame = json.loads(report.read_text())["scenes"][0]["trace_ms"]["median"]
            first = cost("render", scene, "-q", "--size=8x8", "--spp=1", "-o", str(folder / "out.exr"))
            print(f"{triangles} triangles, {lights} lights: {frame:.1f} ms a frame;", end=" ")
            print(f"loading takes {cost('info', scene)}, and with the device's build {first}", flush=True)


if __name__ == "__main__":
    main()
