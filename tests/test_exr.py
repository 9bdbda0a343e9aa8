"""Husimi's files as the reference OpenEXR library reads them."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
import OpenEXR

ROOT = Path(__file__).parent.parent


def render(*options, **environment):
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.exr"
        scene = ROOT / "tests/conformance/core-stokes-frame.toml"
        command = [os.environ.get("HUSIMI_BINARY", ROOT / "tools/run"), "render", scene, "-q", "-o", out, *options]
        subprocess.run(command, check=True, env=os.environ | environment)
        with OpenEXR.File(str(out), separate_channels=True) as file:
            return dict(file.header()), {name: channel.pixels.copy() for name, channel in file.channels().items()}


class Exr(unittest.TestCase):
    def test_the_header_has_chromaticities_settings_and_version(self):
        header, channels = render("--spp", "3", "--crop", "4,6,8,2")
        np.testing.assert_allclose(header["chromaticities"], [0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329], 1e-6)
        record = json.loads(header["husimi"])
        self.assertEqual((record["format"], record["samples"]), (1, [{"start": 0, "end": 3}]))
        self.assertEqual(header["software"], f"Husimi {record['version']}")
        np.testing.assert_array_equal(header["dataWindow"], [[4, 6], [11, 7]])
        self.assertEqual({name: pixels.dtype for name, pixels in channels.items()}, dict.fromkeys("ABGR", np.float32))

    def test_polarized_bands_have_the_published_names_and_integrate_to_the_image(self):
        header, channels = render("--spp", "64", "--bands", "47", "--stokes", "--aov", "xyz")
        self.assertEqual((header["spectralLayoutVersion"], header["emissiveUnits"]), ("1.0", "W.m^-2.sr^-1"))
        observer = np.loadtxt(ROOT / "src/optics/data/observer.csv", delimiter=",", skiprows=1)
        weights = 683 * 0.5 * (observer[:-1, 2] + observer[1:, 2]).reshape(47, 10).sum(axis=1)
        for component, expected in enumerate([0.5, 0.25, 0.433, 0]):
            bands = [channels[f"S{component}.{nm},000000nm"].mean() for nm in range(365, 830, 10)]
            self.assertAlmostEqual(weights @ bands, expected, delta=0.003)
        self.assertAlmostEqual(channels["xyz.Y"].mean(), 0.5, delta=0.003)

    def test_both_denoisers_keep_the_raw_image_and_the_level(self):
        # A grey scene has noise only where each path has a wavelength of its own.
        noisy = ["--spp", "2", "--bands", "1", "--transport", "coherent"]
        _, plain = render(*noisy)
        results = [render(*noisy, "--denoise", **choice)[1] for choice in ({}, {"HUSIMI_OIDN": "none"})]
        for channels in results:
            np.testing.assert_array_equal(channels["raw.G"], plain["G"])
            self.assertLess(channels["R"].std(), 0.5 * plain["R"].std())
            self.assertAlmostEqual(channels["G"].mean(), 0.5, delta=0.025)
        self.assertFalse(np.array_equal(results[0]["G"], results[1]["G"]), "Open Image Denoise was not found")
