"""What diffracting edges and rigorous gratings cost, beside the same scenes without them: python3 tools/costs.py."""

import json
import subprocess
import tempfile
from pathlib import Path

from scaling import CAMERA, RUN, write_terrain

# Each triangle of the hills brings one and a half edges.
HILLS = f"""format = 1
{CAMERA}
model = [{{ file = "hills.glb", material = "clay" }}]
light = [{{ type = "distant", from = [1, 0.3, 0.35] }}]
material.clay = {{ type = "diffuse", edge_diffraction = %s }}
"""

DISC = """format = 1
camera = { position = [0, 0.2, 0.22], look_at = [0, 0, 0], fov = 16 }
shape = [
    { type = "disc", material = "data", scale = 0.12, rotate = [-90, 0, 0], translate = [0, 0.003, 0] },
    { type = "rectangle", rotate = [-90, 0, 0] },
]
light = [{ type = "distant", from = [0.2, 1, -0.3], diameter = 20 }]
[material.data]
type = "conductor"
grating = { profile = "rectangular", pitch_nm = 1600, depth_nm = 110, duty = 0.35, layout = "radial", model = "%s" }
"""


def compare(label: str, folder: Path, template: str, plain: str, dear: str) -> None:
    """Times both in one run."""
    scenes = [folder / "plain.toml", folder / "dear.toml"]
    for scene, choice in zip(scenes, (plain, dear), strict=True):
        scene.write_text(template % choice)
    report = folder / "bench.json"
    subprocess.run([RUN, "bench", *map(str, scenes), "--json", str(report)], check=True, stdout=subprocess.DEVNULL)
    before, after = (scene["frame_ms"]["median"] for scene in json.loads(report.read_text())["scenes"])
    print(f"{label}: {after:.0f} ms a frame against {before:.0f}, or {after / before:.2f} times", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for edges in (10**5, 10**6):
            write_terrain(folder / "hills.glb", 2 * edges // 3)
            compare(f"{edges} diffracting edges", folder, HILLS, "false", "true")
        compare("a rigorous grating", folder, DISC, "scalar", "rigorous")


if __name__ == "__main__":
    main()
