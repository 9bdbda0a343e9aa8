"""Uses every public name of the Python package, as it was released."""

from pathlib import Path

import husimi
import numpy as np

assert isinstance(husimi.__version__, str)
scene = husimi.Scene.load("scene.toml")
assert scene.materials == ["floor", "glass"] and scene.notes == []
assert "render.max_bounces" in scene and scene["render.max_bounces"] == 5
changed = scene.copy()
changed["material.glass.ior"] = 1.6
changed.update({"render.size": [8, 6], "light.0.intensity": 2})
del changed["camera.clip"]
assert "clip" not in changed.to_dict()["camera"]

corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
square = husimi.Mesh(positions=corners, triangles=[[0, 1, 2], [0, 2, 3]], normals=[[0, 0, 1]] * 4, uvs=corners[:, :2])
ruled = {"type": "conductor", "roughness": 0.1, "grating": {"pitch_nm": 1600, "depth_nm": 120}}
keys = {
    "format": 1,
    "model": [{"file": square, "material": "card"}],
    "light": [{"type": "environment", "file": np.ones((4, 8, 3))}],
    "material": {"card": {"type": "diffuse", "reflectance": {"texture": np.ones((2, 2)), "range": [0, 0.5]}}},
}
built = husimi.Scene.from_dict(keys, folder=".")

renderer = husimi.Renderer(device=None)
assert isinstance(renderer.device, str)
steps = []
image = renderer.render(
    built, progress=lambda *step: steps.append(step), size=(8, 6), spp=4, stokes=True, bands=3, aov=["normal"]
)
assert isinstance(image, husimi.Image) and steps[-1] == ("sampling", 4, 4)
assert image.rgb.shape == image.bands.shape == image.aov("normal").shape == (6, 8, 3)
assert image.stokes.shape == (4, 6, 8, 3) and image.wavelengths.shape == (3,) and image["S1.R"].shape == (6, 8)
assert list(image) == image.channels and image.notes == []
image.save("image.png")
assert Path("image.png").read_bytes() == image._repr_png_()

built["material.ruled"] = ruled
measured = renderer.measure(built, material="ruled", wavelength=[500, 600], angle=10)
assert isinstance(measured, husimi.Measurement) and isinstance(measured.reflectance, husimi.Shares)
assert measured.reflectance.unpolarized.shape == measured.transmittance.s.shape == measured.transmittance.p.shape
reflectance, transmittance = measured
unpolarized, s, p = renderer.efficiency(built, "ruled", order=1, wavelength=550, angle=0, transmitted=False)
assert 0 < unpolarized < 1
orders = renderer.orders(built, "ruled", wavelength=550, angle=0)
assert isinstance(orders, husimi.Orders) and not orders.transmitted.any()
assert orders.order.shape[1] == 2 and orders.direction.shape[1] == 3 and orders.efficiency.sum() < 1
transmitted, order, direction, efficiency = orders
assert renderer.lobe(built, "ruled", toward=[5, 10], wavelength=550, angle=0).shape == (2,)
try:
    husimi.Scene.load("missing.toml")
except husimi.Error:
    pass
else:
    raise AssertionError("a missing file is an error")
