"""Reruns the paper's experiments, prints their figures and plots them. See docs/validation.md."""

import argparse
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import OpenEXR
from numpy.typing import NDArray

Array = NDArray[np.float64]

LUMINANCE = np.array([0.2126, 0.7152, 0.0722])


@dataclass
class Pair:
    """Two renders that differ only in their seed."""

    label: str
    images: Array
    spp: int
    coherence_area: float

    @property
    def mean(self) -> Array:
        return np.asarray(self.images.mean(axis=0))

    @property
    def variance(self) -> float:
        """Of one sample, as if samples were independent."""
        return float(self.images.var(axis=0, ddof=1).mean() * self.spp)

    @property
    def level(self) -> str:
        luminance = self.images @ LUMINANCE
        error = np.sqrt(luminance.var(axis=0, ddof=1).sum() / 2) / luminance[0].size
        return f"{luminance.mean():.4g} ± {error:.2g}"


@dataclass
class Laboratory:
    husimi: str
    folder: Path
    more: float

    def render(self, label: str, spp: int, *options: str) -> Pair:
        spp, images, area = max(2, round(spp * self.more)), [], 0.0
        for seed in (1, 2):
            with tempfile.TemporaryDirectory() as scratch:
                image = f"{scratch}/out.exr"
                settings = [f"--spp={spp}", f"--seed={seed}", "--size=256x144"]
                subprocess.run([self.husimi, "render", "-q", "-o", image, *settings, *options], check=True)
                with OpenEXR.File(image, separate_channels=True) as file:
                    channels = {name: channel.pixels.astype(float) for name, channel in file.channels().items()}
            images.append(np.stack([channels[name] for name in "RGB"], axis=-1))
            if "coherence.area" in channels:
                area = float(np.median(channels["coherence.area"]))
        return Pair(label, np.array(images), spp, area)

    def plot(self, name: str, rows: list[list[Pair]], same_exposure: bool = True) -> None:
        figure, axes = plt.subplots(len(rows), len(rows[0]), squeeze=False, layout="constrained")
        figure.set_size_inches(3.2 * len(rows[0]), 2.3 * len(rows))
        for row, places in zip(rows, axes, strict=True):
            for pair, place in zip(row, places, strict=True):
                white = 4 * np.abs((row[0] if same_exposure else pair).mean).mean()
                place.imshow(np.clip(pair.mean / white, 0, 1) ** (1 / 2.2))
                place.set_title(f"{pair.label}, {2 * pair.spp} samples", fontsize=9)
                place.axis("off")
        figure.savefig(self.folder / f"{name}.png", dpi=80)

    def sample_solve(self) -> None:
        rows = []
        for diameter in (5, 20):
            options = ["gratings", "--crop=64,44,104,66", "--manifold=off", f"--set=light.0.diameter={diameter}"]
            solved = self.render(f"sample-solve, {diameter}°", 256, *options)
            coherent = self.render(f"coherent, {diameter}°", 256, *options, "--transport=coherent")
            compare(coherent, solved)
            rows.append([solved, coherent])
        self.plot("sample-solve", rows)

    def partially_coherent_sampling(self) -> None:
        rows = []
        for name, crop in (("open", "16,82,44,36"), ("in its case", "64,42,44,24")):
            options = ["cd", f"--crop={crop}", "--max-bounces=8", "--manifold=off", "--set=light.0.intensity=0"]
            solved = self.render(f"generalized rays, {name}", 128, *options)
            baseline = self.render(f"pc-sampling, {name}", 1024, *options, "--transport=pc-sampling")
            compare(baseline, solved)
            rows.append([solved, baseline])
        self.plot("pc-sampling", rows)

    def coherence(self) -> None:
        """How much a grating changes the picture: the colour that it adds, over the mean level."""
        rows = []
        for scenes, crop, material in (
            (("snake", "snake-night"), "40,64,96,44", "scales"),
            (("bike", "bike-overcast"), "144,88,112,56", "brake"),
        ):
            rows.append([self.render(scene, 64, scene, f"--crop={crop}", "--aov=coherence") for scene in scenes])
            for scene, grated in zip(scenes, rows[-1], strict=True):
                flat = self.render(scene, 64, scene, f"--crop={crop}", f"--set=material.{material}.grating.depth_nm=0")
                change = grated.images - flat.images
                colour = change - (change @ LUMINANCE)[..., None]
                # Noise does not repeat from one seed to the next, so the product keeps only the signal.
                contrast = np.sqrt(max((colour[0] * colour[1]).mean(), 0)) / (flat.mean @ LUMINANCE).mean()
                print(
                    f"  {scene}: colour contrast {contrast:.3f}, median coherence area {grated.coherence_area:.3g} µm²"
                )
        self.plot("coherence", rows, same_exposure=False)

    def manifold(self) -> None:
        rows = []
        for scene in ("prism", "playground"):
            options = [scene, "--crop=40,40,128,80"]
            on = self.render(f"{scene}, manifold on", 24, *options)
            off = self.render(f"{scene}, manifold off", 256, *options, "--manifold=off")
            compare(off, on)
            rows.append([on, off])
        self.plot("manifold", rows)

    def double_slit(self) -> None:
        subprocess.run([self.husimi, "slits", "-o", self.folder / "slits.png"], check=True)


def compare(baseline: Pair, ours: Pair) -> None:
    print(f"  {baseline.label}: {baseline.variance / ours.variance:.3g} times the samples for equal error;")
    print(f"    its mean luminance is {baseline.level} against {ours.level}", flush=True)


def main() -> None:
    names = ["sample_solve", "partially_coherent_sampling", "coherence", "manifold", "double_slit"]
    parser = argparse.ArgumentParser(prog="tools/experiments", description=__doc__)
    parser.add_argument("husimi", help=argparse.SUPPRESS)
    parser.add_argument("-o", "--output", type=Path, default=Path("experiments"), help="the folder for the plots")
    parser.add_argument("--more", type=float, default=1, help="multiplies the samples")
    parser.add_argument("--only", choices=names)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    laboratory = Laboratory(options.husimi, options.output, options.more)
    for name in [options.only] if options.only else names:
        print(name.replace("_", " "), flush=True)
        getattr(laboratory, name)()


if __name__ == "__main__":
    main()
