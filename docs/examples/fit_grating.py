"""Fits a grating's depth to the spectrum of its first order: fit_grating.py [MEASURED.csv]

The file has rows of wavelength in nm and efficiency. Without one, a 110 nm grating with noise stands in.
"""

import sys

import husimi
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

grating = {"profile": "sinusoidal", "pitch_nm": 1600, "depth_nm": 100}
sample = {"type": "conductor", "ior": "Al", "grating": grating}
scene = husimi.Scene.from_dict({"shape": [{"type": "disc", "material": "sample"}], "material": {"sample": sample}})
renderer = husimi.Renderer()


def first_order(depth_nm: float) -> NDArray[np.float32]:
    scene["material.sample.grating.depth_nm"] = depth_nm
    return renderer.efficiency(scene, "sample", 1, wavelengths).unpolarized


if len(sys.argv) > 1:
    wavelengths, measured = np.loadtxt(sys.argv[1], delimiter=",", unpack=True)
else:
    wavelengths = np.linspace(400, 750, 36)
    measured = first_order(110) + np.random.default_rng(0).normal(0, 0.002, len(wavelengths))

fit = minimize_scalar(lambda depth: np.sum((first_order(depth) - measured) ** 2), bounds=(20, 200))
print(f"the depth is {fit.x:.1f} nm")
