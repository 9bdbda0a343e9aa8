"""The Python package, as installed from its wheel."""

import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import husimi
import numpy as np
import OpenEXR
import pytest

ROOT = Path(__file__).parent.parent
SCENE = re.search(r'SCENE: &str = r#"(.*?)"#', (ROOT / "tests/cli/support.rs").read_text(), re.DOTALL)[1]
SQUARE = np.array([[-0.5, -0.5, 0], [0.5, -0.5, 0], [0.5, 0.5, 0], [-0.5, 0.5, 0]])


@pytest.fixture(scope="module")
def renderer():
    return husimi.Renderer()


@pytest.fixture
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scene.toml").write_text(SCENE)
    return husimi.Scene.load("scene.toml")


def facing(**keys):
    camera = {"position": [0, 0, 1], "look_at": [0, 0, 0], "height": 1}
    return husimi.Scene.from_dict({"camera": camera, "render": {"size": (8, 8), "spp": 64}} | keys)


@pytest.mark.parametrize("program", ["husimi", os.environ.get("HUSIMI_BINARY", ROOT / "tools/run")])
def test_pixels_equal_the_command_lines(renderer, scene, program):
    options = ["--spp", "5", "--stokes", "--bands", "3", "--aov", "normal", "--set", "light.0.diameter=5"]
    subprocess.run([program, "render", "scene.toml", "-q", "-o", "out.exr", *options], check=True)
    scene["light.0.diameter"] = np.float32(5)
    image = renderer.render(scene, spp=5, stokes=True, bands=3, aov=["normal"])
    with OpenEXR.File("out.exr", separate_channels=True) as file:
        assert sorted(file.channels()) == sorted(image.channels)
        for name, channel in file.channels().items():
            np.testing.assert_array_equal(image[name], channel.pixels, name)
    assert image.rgb.shape == image.bands.shape == image.aov("normal").shape == image.stokes[3].shape == (16, 24, 3)
    assert image.wavelengths[1] == 595
    assert image._repr_png_().startswith(b"\x89PNG")
    assert scene["render.spp"] == 24


def test_the_command_keeps_its_exit_statuses(scene):
    statuses = [subprocess.run(["husimi", *words]).returncode for words in (["-V"], ["info", "no.toml"], ["--no"])]
    assert statuses == [0, 1, 2]


def test_a_dictionary_renders_as_its_file_does(renderer, scene):
    again = husimi.Scene.from_dict(scene.to_dict())
    np.testing.assert_array_equal(renderer.render(again, spp=2).rgb, renderer.render(scene, spp=2).rgb)
    del again["light.1"]
    assert "light.1" in scene and "light.1" not in again


def test_a_mesh_and_a_texture_come_from_arrays(renderer):
    mesh = husimi.Mesh(SQUARE, [[0, 1, 2], [0, 2, 3]], uvs=SQUARE[:, :2] * [1, -1] + 0.5)
    quarters = np.array([[0, 0.25], [0.5, 1]])
    glow = {"luminance": {"texture": np.kron(quarters, np.ones((16, 16))), "range": [0, 4]}}
    lamp = {"type": "diffuse", "reflectance": 0, "emission": glow}
    scene = facing(model=[{"file": mesh, "material": "lamp"}], material={"lamp": lamp})
    np.testing.assert_allclose(renderer.render(scene)["G"][2::4, 2::4], 4 * quarters, rtol=0.15, atol=0.01)


def test_an_environment_comes_from_an_array(renderer):
    scene = facing(light=[{"type": "environment", "file": np.full((4, 8, 3), [30.0, 20.0, 10.0])}])
    np.testing.assert_allclose(renderer.render(scene).rgb.mean(axis=(0, 1)), [30, 20, 10], rtol=0.05)


def test_a_spectrum_from_arrays_is_measured_back(renderer, scene):
    spectrum = {"nm": np.array([400, 700]), "value": np.array([0.2, 0.8])}
    scene["material.ball"] = {"type": "diffuse", "reflectance": spectrum}
    measured = renderer.measure(scene, "ball", [450, 550, 650], [[0], [40]])
    np.testing.assert_allclose(measured.reflectance.unpolarized, [[0.3, 0.5, 0.7]] * 2, atol=0.005)
    np.testing.assert_allclose(renderer.lobe(scene, "ball", [-30, 60]), 0.5 / np.pi, atol=0.005)


def test_a_height_field_is_stored_to_16_bits(scene):
    from PIL import Image

    heights = np.random.default_rng(0).random((4, 8))
    scene["material.ball.relief"] = {"file": heights, "size_nm": [8000, 4000], "height_nm": 50}
    stored = np.asarray(Image.open(scene["material.ball.relief.file"]))
    np.testing.assert_allclose(stored / 65535, heights, atol=1e-5)


def test_a_lasers_segments_are_listed(renderer):
    laser = {"type": "laser", "position": [0, 0, 1], "look_at": [0, 0, 0], "spectrum": {"line_nm": 532}}
    scene = husimi.Scene.from_dict({"shape": [{"type": "disc"}], "light": [laser | {"ellipticity": 45}]})
    (segment,) = renderer.beams(scene)
    assert segment.jones == pytest.approx((0.5**0.5, 0.5**0.5 * 1j))
    assert segment.waist == pytest.approx((5e-4, 5e-4))
    assert (segment.ending, segment.parent) == ("stopped", None)


def test_orders_obey_the_grating_equation(renderer, scene):
    grating = {"profile": "sinusoidal", "pitch_nm": 1600, "depth_nm": 110}
    scene["material.ball"] = {"type": "conductor", "ior": "Al", "grating": grating}
    orders = renderer.orders(scene, "ball")
    assert sorted(orders.order[:, 0]) == [-2, -1, 0, 1, 2]
    np.testing.assert_allclose(abs(orders.direction[:, 0]), abs(orders.order[:, 0]) * 550 / 1600, atol=1e-4)
    first = renderer.efficiency(scene, "ball", 1).unpolarized
    np.testing.assert_allclose(orders.efficiency[orders.order[:, 0] == 1], first, rtol=1e-4)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("material.ball.reflectanse", 0.5, "did you mean `reflectance`"),
        ("render.spp", 0, "spp"),
        ("light.7.diameter", 1, "no place in a list"),
        ("light.0.diameter", float("nan"), "finite"),
        ("light.0.diameter", object(), "cannot hold"),
        ("material.ball.reflectance", {"texture": np.full((2, 2), 2.0)}, "from 0 to 1"),
        ("material.ball.reflectance", {"texture": np.zeros(3)}, "shape"),
    ],
)
def test_a_bad_change_is_refused_and_changes_nothing(scene, key, value, message):
    before = scene.to_dict()
    with pytest.raises(husimi.Error, match=message):
        scene[key] = value
    assert scene.to_dict() == before


def test_other_bad_input_raises(renderer, scene):
    attempts = {
        "missing.toml": lambda: husimi.Scene.load("missing.toml"),
        "did you mean `spp`": lambda: renderer.render(scene, sppp=1),
        "did you mean `ball`": lambda: renderer.measure(scene, "bal"),
        "wavelength must be": lambda: renderer.measure(scene, "ball", 10),
        "from 0 to 3": lambda: husimi.Mesh(SQUARE, [[0, 1, 4]]),
    }
    for message, attempt in attempts.items():
        with pytest.raises(husimi.Error, match=message):
            attempt()


def test_an_array_is_a_grid_of_densities():
    scene = husimi.Scene.from_dict(
        {"shape": [{"type": "box", "material": "fog"}], "material": {"fog": {"type": "volume"}}}
    )
    scene["material.fog.density"] = np.arange(24).reshape(2, 3, 4)
    assert np.load(scene["material.fog.density.file"])[1, 2, 3] == 23
    with pytest.raises(husimi.Error, match="x = 0, y = 0, z = 0 is -1"):
        scene["material.fog.density.file"] = -np.ones((2, 2, 2))
    with pytest.raises(husimi.Error, match="a grid's shape is"):
        scene["material.fog.density"] = np.ones((2, 2))


def test_another_thread_runs_and_its_ctrl_c_stops_a_render(renderer, scene):
    # A shell starts a background job with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    before = renderer.render(scene).rgb
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        renderer.render(scene, spp=1_000_000)
    timer.join()
    samples = []
    after = renderer.render(scene, progress=lambda _, done, spp: samples.append((done, spp))).rgb
    np.testing.assert_array_equal(after, before)
    assert samples[-1] == (24, 24)


@pytest.mark.parametrize(
    ("command", "low", "high"),
    [(["film_sweep.py"], 85, 105), (["fit_grating.py"], 108, 112), (["polarization.py", "32"], 0.9, 1.01)],
)
def test_an_example_finds_its_answer(tmp_path, command, low, high):
    script = ROOT / "docs/examples" / command[0]
    environment = os.environ | {"MPLBACKEND": "agg"}
    said = subprocess.check_output([sys.executable, script, *command[1:]], cwd=tmp_path, env=environment, text=True)
    assert low <= float(re.findall(r"[\d.]+", said)[-1]) <= high


def test_a_script_against_the_release_still_runs(tmp_path):
    shutil.copytree(ROOT / "tests/released/with-python", tmp_path, dirs_exist_ok=True)
    subprocess.run([sys.executable, "every_name.py"], cwd=tmp_path, check=True)
