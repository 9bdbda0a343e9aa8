"""The add-on in a real Blender, which is its `bpy` module. HUSIMI_BINARY names the program."""

import math
import os
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

bpy.utils.expose_bundled_modules()
import OpenImageIO  # noqa: E402

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tools/blender"))


@pytest.fixture
def scene():
    """A grey card under a camera that looks down, in the dark."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.preferences.addon_enable(module="husimi_render")
    bpy.context.preferences.addons["husimi_render"].preferences.program = os.environ["HUSIMI_BINARY"]
    scene = bpy.context.scene
    scene.render.resolution_x, scene.render.resolution_y = 24, 16
    scene.render.image_settings.file_format = "OPEN_EXR_MULTILAYER"
    scene.husimi_render.denoise = scene.cycles.use_denoising = False
    scene.cycles.samples = 64
    scene.cycles.pixel_filter_type = "BOX"
    bpy.ops.object.camera_add(location=(0, 0, 3))
    scene.camera = bpy.context.object
    bpy.ops.mesh.primitive_plane_add(size=8)
    card = bpy.data.materials.new("card")
    card.use_nodes = True
    card.node_tree.nodes["Principled BSDF"].inputs["Specular IOR Level"].default_value = 0
    bpy.context.object.data.materials.append(card)
    return scene


def read(path):
    image = OpenImageIO.ImageBuf(str(path))
    pixels = image.get_pixels(OpenImageIO.FLOAT)
    return {name.partition(".")[2]: pixels[..., number] for number, name in enumerate(image.spec().channelnames)}


def render(scene, folder, engine="HUSIMI"):
    scene.render.engine = engine
    scene.render.filepath = str(folder / f"{engine}.exr")
    bpy.ops.render.render(write_still=True)
    return read(scene.render.filepath)


def assert_as_cycles(scene, folder, names=("Combined.R", "Combined.G", "Combined.B"), tolerance=0.03):
    ours, theirs = (render(scene, folder, engine) for engine in ("HUSIMI", "CYCLES"))
    for name in names:
        assert np.abs(ours[name] - theirs[name]).mean() < tolerance * np.abs(theirs[name]).mean(), name


def add_light(kind, energy, **placement):
    bpy.ops.object.light_add(type=kind, **placement)
    light = bpy.context.object.data
    light.energy = energy
    return light


@pytest.mark.parametrize("kind", ["SUN", "POINT", "SPOT", "AREA"])
def test_each_light_is_as_in_cycles(scene, tmp_path, kind):
    light = add_light(kind, 5, location=(0.4, 0.2, 0.8), rotation=(0.3, 0.2, 0.7))
    if kind == "AREA":
        light.shape, light.size, light.size_y = "RECTANGLE", 1.2, 0.2
    if kind == "SPOT":
        light.spot_size, light.spot_blend = 1.5, 0
    assert_as_cycles(scene, tmp_path)


def test_a_world_map_lies_as_in_cycles(scene, tmp_path):
    ramp = np.ones((16, 32, 4), np.float32)
    ramp[..., 0] = 0.5 + 0.4 * np.sin(np.linspace(0, math.tau, 32))
    ramp[..., 2] = np.linspace(0.1, 1, 16)[:, None]
    OpenImageIO.ImageBuf(ramp).write(str(tmp_path / "map.exr"))
    scene.world = bpy.data.worlds.new("world")
    scene.world.use_nodes = True
    tree = scene.world.node_tree
    coordinates, mapping, image = (
        tree.nodes.new(f"ShaderNode{kind}") for kind in ("TexCoord", "Mapping", "TexEnvironment")
    )
    image.image = bpy.data.images.load(str(tmp_path / "map.exr"))
    mapping.inputs["Rotation"].default_value.z = 0.5
    tree.links.new(coordinates.outputs["Generated"], mapping.inputs["Vector"])
    tree.links.new(mapping.outputs[0], image.inputs["Vector"])
    tree.links.new(image.outputs["Color"], tree.nodes["Background"].inputs["Color"])
    scene.camera.rotation_euler = (2.0, 0, 0.3)
    assert_as_cycles(scene, tmp_path)


def test_textures_modifiers_text_and_passes_are_as_in_cycles(scene, tmp_path):
    add_light("SUN", 3)
    tree = bpy.data.materials["card"].node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.new("grid", 64, 64)
    texture.image.generated_type = "COLOR_GRID"
    tree.links.new(texture.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    bpy.ops.mesh.primitive_cube_add(size=0.6, location=(-0.4, 0.1, 0.5), rotation=(0.4, 0.3, 0))
    bpy.context.object.modifiers.new("round", "SUBSURF")
    bpy.context.object.data.materials.append(bpy.data.materials["card"])
    bpy.ops.object.text_add(location=(0.1, -0.4, 1), rotation=(0.5, 0.5, 0))
    bpy.context.object.data.materials.append(bpy.data.materials["card"])
    layer = scene.view_layers[0]
    layer.use_pass_z = layer.use_pass_normal = layer.use_pass_diffuse_color = True
    scene.render.use_border = True
    scene.render.border_min_x, scene.render.border_max_y = 0.13, 0.8
    assert_as_cycles(scene, tmp_path, ["DiffCol.R", "Normal.X", "Normal.Y", "Normal.Z"], 0.1)
    assert_as_cycles(scene, tmp_path, ["Depth.Z"], 0.02)


def test_a_gratings_order_has_its_colour_in_each_frame_of_an_animation(scene, tmp_path):
    card = bpy.data.materials["card"]
    card.husimi_wave.has_grating = True
    card.husimi_wave.other_keys = 'type = "conductor"'
    scene.camera.data.lens = 2000
    scene.husimi_render.stokes = True
    add_light("SUN", 1, rotation=(0, math.asin(0.4), 0))
    # The first order leaves straight up at 0.4 times the pitch.
    for frame, pitch_nm in [(1, 1600), (2, 1150)]:
        card.husimi_wave.pitch_nm = pitch_nm
        card.keyframe_insert("husimi_wave.pitch_nm", frame=frame)
    scene.frame_end = 2
    scene.render.engine = "HUSIMI"
    scene.render.filepath = str(tmp_path / "#")
    bpy.ops.render.render(animation=True)
    red, blue = (read(tmp_path / f"{frame}.exr") for frame in (1, 2))
    assert red["Combined.R"].mean() > 10 * abs(red["Combined.B"].mean())
    assert blue["Combined.B"].mean() > 5 * abs(blue["Combined.R"].mean())
    assert "S1.R" in red


def test_light_groups_and_positions_are_as_in_cycles(scene, tmp_path):
    layer = scene.view_layers[0]
    layer.use_pass_position = scene.husimi_render.lighting_passes = True
    for name, place in [("Key", (1, 0, 1)), ("key", (-1, 0.5, 2))]:
        add_light("POINT", 5, location=place)
        bpy.context.object.lightgroup = layer.lightgroups.add(name=name).name
    scene.cycles.samples = scene.husimi_render.samples = 512
    assert_as_cycles(scene, tmp_path, ["Combined_Key.G", "Combined_key.G", "Position.X", "Position.Y"])
    passes = render(scene, tmp_path)
    assert np.allclose(passes["Diffuse.G"], passes["Combined.G"], rtol=1e-3)


def test_a_shadow_catcher_is_as_in_cycles(scene, tmp_path):
    bpy.context.object.is_shadow_catcher = scene.render.film_transparent = True
    add_light("SUN", 3, rotation=(0, 0.8, 0))
    bpy.ops.mesh.primitive_plane_add(size=0.7, location=(0.2, 0, 0.6))
    assert_as_cycles(scene, tmp_path, ["Combined.A"], 0.05)


def test_the_panels_name_only_what_exists(scene):
    from husimi_render import panels

    class Layout:
        def prop(self, owner, name):
            assert name in owner.bl_rna.properties

        def __getattr__(self, _name):
            return lambda *_arguments, **_keywords: self

    card = bpy.data.materials["card"]
    card.husimi_wave.has_coating = card.husimi_wave.has_grating = True
    context = SimpleNamespace(
        scene=scene,
        view_layer=scene.view_layers[0],
        material=card,
        object=bpy.context.object,
    )
    drawer = panels.InProperties()
    drawer.layout = Layout()
    for panel in panels.InProperties.__subclasses__():
        assert panel.is_registered
        panel.draw(drawer, context)


def test_an_error_reaches_the_user(scene, tmp_path):
    bpy.data.materials["card"].husimi_wave.other_keys = 'ior = "gould"'
    with pytest.raises(RuntimeError, match="unknown material `gould`"):
        render(scene, tmp_path)


def test_the_panel_offers_every_preset(scene):
    from husimi_render.settings import PRESETS

    assert list(tomllib.loads((ROOT / "src/scene/material/presets.toml").read_text())) == PRESETS
