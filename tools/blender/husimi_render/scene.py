"""The scene file: the camera, the lights and the world. A pixel of 1 in Blender is 1 cd/m²."""

import json
import math
from pathlib import Path
from typing import Any

from mathutils import Vector

from . import model
from .job import Job, group_of, linked_node, surface_node
from .materials import Table


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(as_toml(item) for item in value) + "]"
    return json.dumps(value, ensure_ascii=False)


def aim(placement: Any) -> Table:
    """Cameras and lights look along their −Z."""
    position = placement.translation
    ahead = -placement.col[2].xyz.normalized()
    # Far enough that rounding does not turn it.
    target = position + max(1, position.length) * ahead
    return {"position": list(position), "look_at": list(target), "up": list(placement.col[1].xyz)}


def camera_table(job: Job, scene: Any, thing: Any) -> Table:
    camera = thing.data
    if camera.type not in ("PERSP", "ORTHO"):
        raise ValueError(f"{thing.name}: Husimi has only perspective and orthographic cameras")
    if camera.shift_x or camera.shift_y or scene.render.pixel_aspect_x != scene.render.pixel_aspect_y:
        job.notes.add(f"{thing.name}: a shift, and pixels that are not square, are ignored")
    table = aim(job.placement(thing.matrix_world))
    table["clip"] = [job.metres_per_unit * camera.clip_start, job.metres_per_unit * camera.clip_end]
    corners = camera.view_frame(scene=scene)
    height = max(corner.y for corner in corners) - min(corner.y for corner in corners)
    if camera.type == "ORTHO":
        return table | {"height": job.metres_per_unit * height}
    table["fov"] = math.degrees(2 * math.atan(0.5 * height / -corners[0].z))
    if camera.dof.use_dof:
        focus = camera.dof.focus_distance
        if camera.dof.focus_object:
            offset = camera.dof.focus_object.matrix_world.translation - thing.matrix_world.translation
            focus = abs(offset.dot(thing.matrix_world.col[2].xyz.normalized()))
        table["aperture"] = job.metres_per_unit * 1e-3 * camera.lens / camera.dof.aperture_fstop
        table["focus"] = job.metres_per_unit * focus
    return table


def light_table(job: Job, instance: Any) -> Table:
    """As bright as in Cycles."""
    light = instance.object.data
    placement = job.placement(instance.matrix_world)
    aimed = aim(placement)
    energy = light.energy * 2**light.exposure
    colour = Vector(light.color) * Vector(light.temperature_color if light.use_temperature else (1, 1, 1))
    table: Table = {"spectrum": list(colour)}
    if light.type == "SUN":
        sun = {"from": list(placement.col[2].xyz), "diameter": math.degrees(light.angle)}
        return table | sun | {"type": "distant", "illuminance": energy}
    # Its fall with distance is in Blender's units.
    energy *= job.metres_per_unit**2
    if light.type == "AREA":
        height = light.size_y if light.shape in ("RECTANGLE", "ELLIPSE") else light.size
        size = [light.size * placement.col[0].xyz.length, height * placement.col[1].xyz.length]
        if light.shape in ("DISK", "ELLIPSE") or light.spread < 3.14:
            job.notes.add(f"{light.name} is a rectangle that shines to all sides of its front")
        return table | aimed | {"type": "softbox", "size": size, "luminance": energy / (math.pi * size[0] * size[1])}
    if light.shadow_soft_size > 0:
        job.notes.add(f"{light.name} is a point, whatever its radius; an area light has soft shadows")
    table |= {"type": "point", "position": aimed["position"], "intensity": energy / (4 * math.pi)}
    if light.type == "SPOT":
        outer = math.degrees(0.5 * light.spot_size)
        cone = {"outer_angle": outer, "inner_angle": outer * min(1 - light.spot_blend, 0.999)}
        table |= cone | {"type": "spot", "look_at": aimed["look_at"]}
    return table


def world_table(job: Job, world: Any) -> Table:
    node = surface_node(world)
    if node is None or node.type != "BACKGROUND":
        if node:
            job.notes.add(f"the world's {node.name} is not read, so it has its viewport colour")
        return {"type": "environment", "spectrum": list(world.color)}
    table = {"type": "environment", "luminance": node.inputs["Strength"].default_value}
    source = linked_node(node.inputs["Color"])
    if source and source.type == "TEX_ENVIRONMENT" and source.image:
        mapping = linked_node(source.inputs["Vector"])
        turn = mapping.inputs["Rotation"].default_value.z if mapping and mapping.type == "MAPPING" else 0
        # The middle of Blender's map lies toward +X.
        return table | {"file": job.image_file(source.image), "rotate": -90 - math.degrees(turn)}
    if source:
        job.notes.add(f"the world's {source.name} is not read; bake it to an image")
    return table | {"spectrum": list(node.inputs["Color"].default_value[:3])}


def write(job: Job, depsgraph: Any, camera: Any, render: Table) -> Path:
    scene = depsgraph.scene_eval
    meshes = model.Model(job)
    lights = []
    for instance in depsgraph.object_instances:
        meshes.add(instance)
        if instance.object.type == "LIGHT" and instance.object.data.energy > 0:
            lights.append(light_table(job, instance) | group_of(instance.object))
    if scene.world:
        lights.append(world_table(job, scene.world) | group_of(scene.world))
    lights = [light for light in lights if any(light.get("spectrum", [1]))]
    tables = {"format": 1, "render": render, "camera": camera_table(job, scene, camera), "light": lights}
    if meshes.lists["nodes"]:
        meshes.write()
        tables["model"] = [{"file": model.FILE}]
    path = job.folder / "scene.toml"
    path.write_text("".join(f"{key} = {as_toml(table)}\n" for key, table in tables.items()), encoding="utf-8")
    return path
