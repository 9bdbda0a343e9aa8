"""Plots the reflectance of oxide on silicon against the oxide's thickness, to film_sweep.png."""

import husimi
import matplotlib.pyplot as plt
import numpy as np

wafer = {"type": "conductor", "ior": "Si", "coating": [{"ior": "SiO2", "thickness_nm": 100}]}
scene = husimi.Scene.from_dict({"shape": [{"type": "disc", "material": "wafer"}], "material": {"wafer": wafer}})
renderer = husimi.Renderer()

wavelengths = [450, 550, 650]
thicknesses = np.linspace(10, 400, 40)
reflectances = []
for thickness in thicknesses:
    scene["material.wafer.coating.0.thickness_nm"] = thickness
    reflectances.append(renderer.measure(scene, "wafer", wavelengths).reflectance.unpolarized)

plt.plot(thicknesses, reflectances, label=[f"{nm} nm" for nm in wavelengths])
plt.xlabel("oxide (nm)")
plt.ylabel("reflectance")
plt.legend()
plt.savefig("film_sweep.png")
darkest = thicknesses[np.argmin(np.array(reflectances)[:20, 1])]
print(f"the first minimum at 550 nm is at {darkest:.0f} nm")
