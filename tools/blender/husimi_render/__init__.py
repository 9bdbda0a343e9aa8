"""Husimi as a render engine of Blender."""

import bpy

from . import engine, panels, settings

CLASSES = [
    settings.Preferences,
    settings.RenderSettings,
    settings.WaveSettings,
    engine.Engine,
    panels.RenderPanel,
    panels.PassesPanel,
    panels.ObjectPanel,
    panels.WavePanel,
]


def register() -> None:
    for own in CLASSES:
        bpy.utils.register_class(own)
    bpy.types.Scene.husimi_render = bpy.props.PointerProperty(type=settings.RenderSettings)
    bpy.types.Material.husimi_wave = bpy.props.PointerProperty(type=settings.WaveSettings)
    for panel in panels.shared_panels():
        panel.COMPAT_ENGINES.add(engine.Engine.bl_idname)


def unregister() -> None:
    for panel in panels.shared_panels():
        panel.COMPAT_ENGINES.discard(engine.Engine.bl_idname)
    del bpy.types.Material.husimi_wave
    del bpy.types.Scene.husimi_render
    for own in reversed(CLASSES):
        bpy.utils.unregister_class(own)
