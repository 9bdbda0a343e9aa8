"""The add-on's panels in the Properties editor."""

# Blender's classes have no stubs.
# mypy: allow-subclassing-any

from typing import Any

import bpy

from .engine import Engine

OF_EEVEE = [
    "DATA_PT_EEVEE_light",
    "DATA_PT_spot",
    "DATA_PT_camera_dof",
    "DATA_PT_camera_dof_aperture",
    "EEVEE_WORLD_PT_surface",
    "EEVEE_MATERIAL_PT_context_material",
    "EEVEE_MATERIAL_PT_surface",
]


def shared_panels() -> list[Any]:
    """Those of Blender's own that serve any engine, and those that show a light's, a world's or a material's values."""
    panels = [panel for panel in bpy.types.Panel.__subclasses__() if hasattr(panel, "COMPAT_ENGINES")]
    return [panel for panel in panels if "BLENDER_RENDER" in panel.COMPAT_ENGINES or panel.__name__ in OF_EEVEE]


class InProperties:
    bl_space_type = "PROPERTIES"
    bl_region_type = "WINDOW"
    layout: Any

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.engine == Engine.bl_idname)

    def show(self, owner: Any, *names: str) -> None:
        self.layout.use_property_split = True
        for name in names:
            self.layout.prop(owner, name)


class RenderPanel(InProperties, bpy.types.Panel):
    bl_idname = "HUSIMI_PT_render"
    bl_label = "Husimi"
    bl_context = "render"

    def draw(self, context: Any) -> None:
        self.show(context.scene.husimi_render, "samples", "max_bounces", "denoise", "filter")
        self.show(context.scene.render, "film_transparent")
        self.show(context.scene.husimi_render, "transparent_glass")


class PassesPanel(InProperties, bpy.types.Panel):
    bl_idname = "HUSIMI_PT_passes"
    bl_label = "Passes"
    bl_context = "view_layer"

    def draw(self, context: Any) -> None:
        self.show(context.view_layer, "use_pass_z", "use_pass_normal", "use_pass_position", "use_pass_diffuse_color")
        self.show(context.scene.husimi_render, "lighting_passes", "stokes")
        layer = context.view_layer
        self.layout.label(text="Light Groups")
        row = self.layout.row()
        row.template_list("UI_UL_list", "lightgroups", layer, "lightgroups", layer, "active_lightgroup_index", rows=2)
        buttons = row.column(align=True)
        buttons.operator("scene.view_layer_add_lightgroup", icon="ADD", text="")
        buttons.operator("scene.view_layer_remove_lightgroup", icon="REMOVE", text="")
        if context.scene.world:
            self.layout.prop_search(context.scene.world, "lightgroup", layer, "lightgroups", text="Of the World")


class ObjectPanel(InProperties, bpy.types.Panel):
    bl_idname = "HUSIMI_PT_object"
    bl_label = "Husimi"
    bl_context = "object"

    def draw(self, context: Any) -> None:
        if context.object.type == "LIGHT":
            self.layout.prop_search(context.object, "lightgroup", context.view_layer, "lightgroups")
        else:
            self.show(context.object, "is_shadow_catcher")


class WavePanel(InProperties, bpy.types.Panel):
    bl_idname = "HUSIMI_PT_wave"
    bl_label = "Wave Optics"
    bl_context = "material"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.material is not None and context.engine == Engine.bl_idname

    def draw(self, context: Any) -> None:
        wave = context.material.husimi_wave
        self.show(wave, "preset", "has_coating")
        if wave.has_coating:
            self.show(wave, "coating_ior", "thickness_nm")
        self.show(wave, "has_grating")
        if wave.has_grating:
            self.show(wave, "profile", "layout", "pitch_nm", "depth_nm", "angle")
        self.show(wave, "edge_diffraction", "other_keys")
