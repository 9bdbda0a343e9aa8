"""What the add-on stores in the preferences, a scene and a material."""

# Blender declares a property by a call in the place of a type.
# mypy: disable-error-code="valid-type"
# Its classes have no stubs.
# mypy: allow-subclassing-any

import tomllib
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

PRESETS = [
    "cd",
    "dvd",
    "hologram-foil",
    "grating-film",
    "soap",
    "oil",
    "pearl",
    "beetle",
    "anodized-titanium",
    "coated-glass",
    "flint-glass",
]
NO_PRESET = "none"


def choices(*names: str) -> list[tuple[str, str, str]]:
    return [(name, name.replace("-", " ").title(), "") for name in names]


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__
    program: StringProperty(name="Program", subtype="FILE_PATH", default="husimi")

    def draw(self, _context: Any) -> None:
        self.layout.prop(self, "program")


class RenderSettings(bpy.types.PropertyGroup):
    samples: IntProperty(name="Samples", default=64, min=1)
    max_bounces: IntProperty(name="Bounces", default=16, min=0, max=250)
    denoise: BoolProperty(name="Denoise", default=True)
    stokes: BoolProperty(name="Stokes", description="Add the passes S1, S2 and S3")
    lighting_passes: BoolProperty(name="Lighting", description="Add diffuse, reflection, diffraction and more")
    transparent_glass: BoolProperty(name="Transparent Glass", description="With a transparent film")
    filter: EnumProperty(name="Pixel Filter", items=choices("box", "smooth"))


class WaveSettings(bpy.types.PropertyGroup):
    preset: EnumProperty(name="Preset", items=choices(NO_PRESET, *PRESETS))
    has_coating: BoolProperty(name="Thin Film")
    coating_ior: FloatProperty(name="Index", default=1.33, min=1, max=5)
    thickness_nm: FloatProperty(name="Thickness (nm)", default=400, min=0, soft_max=2000)
    has_grating: BoolProperty(name="Grating", description="Its grooves follow the UV map")
    profile: EnumProperty(name="Profile", items=choices("sinusoidal", "rectangular", "blazed"))
    layout: EnumProperty(name="Layout", items=choices("linear", "radial", "crossed"))
    pitch_nm: FloatProperty(name="Pitch (nm)", default=1600, min=100, soft_max=20000)
    depth_nm: FloatProperty(name="Depth (nm)", default=150, min=0, soft_max=1000)
    angle: FloatProperty(name="Angle (°)", min=-180, max=180)
    edge_diffraction: BoolProperty(name="Edges Diffract")
    other_keys: StringProperty(name="Other Keys", description='Any keys of a material, such as: ior = "Au"')


def wave_keys(material: Any) -> dict[str, Any]:
    """The material's table, from the panel and from a custom property named `husimi`."""
    wave = material.husimi_wave
    keys: dict[str, Any] = {}
    if wave.preset != NO_PRESET:
        keys["preset"] = wave.preset
    if wave.has_coating:
        keys["coating"] = [{"ior": wave.coating_ior, "thickness_nm": wave.thickness_nm}]
    if wave.has_grating:
        keys["grating"] = {key: getattr(wave, key) for key in ("profile", "layout", "pitch_nm", "depth_nm", "angle")}
    if wave.edge_diffraction:
        keys["edge_diffraction"] = True
    try:
        keys |= tomllib.loads(str(material.get("husimi", "")))
        keys |= tomllib.loads(f"keys = {{ {wave.other_keys} }}")["keys"]
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"material {material.name}: its keys are not TOML: {error}") from error
    return keys
