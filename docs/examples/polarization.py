"""Draws a black ball's degree and angle of polarization, to polarization.png: polarization.py [PIXELS]"""

import sys

import husimi
import matplotlib.pyplot as plt
import numpy as np

side = int(sys.argv[1]) if len(sys.argv) > 1 else 256
scene = husimi.Scene.from_dict(
    {
        "camera": {"position": [0, 0, 2], "look_at": [0, 0, 0], "height": 1.1},
        "shape": [{"type": "sphere", "material": "ball"}],
        "light": [{"type": "environment"}],
        "material": {"ball": {"type": "plastic", "ior": 1.5, "reflectance": 0}},
    }
)
image = husimi.Renderer().render(scene, size=(side, side), spp=16, stokes=True)
s0, s1, s2, _ = image.stokes[..., 1]
degree = np.hypot(s1, s2) / np.maximum(s0, 1e-9)
angle = np.degrees(np.arctan2(s2, s1)) / 2

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4))
figure.colorbar(left.imshow(degree, vmin=0, vmax=1), label="degree of linear polarization")
figure.colorbar(right.imshow(angle, vmin=-90, vmax=90, cmap="twilight"), label="its angle (°)")
figure.savefig("polarization.png")
print(f"near Brewster's angle the degree reaches {degree.max():.2f}")
