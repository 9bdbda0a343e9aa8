"""Renders a frame: exports it, runs the husimi program, and hands its layers to Blender."""

# Blender's classes have no stubs.
# mypy: allow-subclassing-any

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from . import scene as scene_file
from .job import Job, group_name
from .materials import Table

# How often it looks whether the user has cancelled.
POLL_SECONDS = 0.2
# Blender's depth where there is nothing.
FAR = 1e10
LIGHTING_PASSES = ("emission", "diffuse", "reflection", "transmission", "diffraction", "volume")


@dataclass
class Pass:
    name: str
    # The EXR's channels, and Blender's letters for them.
    channels: list[str]
    letters: str
    kind: str
    aov: str | None = None


def colour_pass(name: str, layer: str, aov: str | None = None) -> Pass:
    return Pass(name, [f"{layer}.{part}" for part in "RGB"], "RGB", "COLOR", aov)


def passes_of(scene: Any, layer: Any) -> list[Pass]:
    passes = [Pass("Combined", ["R", "G", "B", "A"], "RGBA", "COLOR")]
    if layer.use_pass_z:
        passes.append(Pass("Depth", ["depth.Z"], "Z", "VALUE", "position"))
    if layer.use_pass_normal:
        passes.append(Pass("Normal", ["normal.X", "normal.Z", "normal.Y"], "XYZ", "VECTOR", "normal"))
    if layer.use_pass_diffuse_color:
        passes.append(Pass("DiffCol", ["albedo.R", "albedo.G", "albedo.B"], "RGB", "COLOR", "albedo"))
    if layer.use_pass_position:
        passes.append(Pass("Position", ["position.X", "position.Z", "position.Y"], "XYZ", "VECTOR", "position"))
    if scene.husimi_render.lighting_passes:
        passes += [colour_pass(name.title(), name, "passes") for name in LIGHTING_PASSES]
    passes += [
        colour_pass(f"Combined_{own.name}", f"light_{group_name(own.name)}", "lights") for own in layer.lightgroups
    ]
    if scene.husimi_render.stokes:
        passes += [colour_pass(name, name) for name in ("S1", "S2", "S3")]
    return passes


def render_table(scene: Any, passes: list[Pass]) -> Table:
    own, render = scene.husimi_render, scene.render
    width, height = (side * render.resolution_percentage // 100 for side in (render.resolution_x, render.resolution_y))
    table = {"size": [width, height], "spp": own.samples, "max_bounces": own.max_bounces, "denoise": own.denoise}
    table |= {"stokes": own.stokes, "aov": sorted({layer.aov for layer in passes if layer.aov})}
    table["background"] = "transparent" if render.film_transparent else "opaque"
    table |= {"transparent_glass": own.transparent_glass and render.film_transparent, "filter": own.filter}
    if render.use_border:
        left, right = int(render.border_min_x * width), int(render.border_max_x * width)
        bottom, top = int(render.border_min_y * height), int(render.border_max_y * height)
        table["crop"] = [left, height - top, right - left, top - bottom]
    return table


def read_channels(path: Path, metres_per_unit: float, camera: Any) -> dict[str, NDArray[np.float32]]:
    """In Blender's terms, and from the bottom row up. `camera` is its matrix in the world."""
    bpy.utils.expose_bundled_modules()
    import OpenImageIO

    image = OpenImageIO.ImageBuf(str(path))
    pixels = image.get_pixels(OpenImageIO.FLOAT)[::-1]
    channels = {name: pixels[..., number].ravel() for number, name in enumerate(image.spec().channelnames)}
    if "normal.Z" in channels:
        channels["normal.Z"] *= -1
    if "position.Z" in channels:
        for axis, sign in zip("XYZ", (1, 1, -1), strict=True):
            channels[f"position.{axis}"] *= sign / metres_per_unit
        # Blender's depth is along the camera's axis.
        positions = np.stack([channels[f"position.{axis}"] for axis in "XZY"], axis=1)
        depths = (np.array(camera.translation) - positions) @ np.array(camera.col[2].xyz.normalized())
        channels["depth.Z"] = np.where(positions.any(axis=1), depths, FAR)
    return channels


class Engine(bpy.types.RenderEngine):
    bl_idname = "HUSIMI"
    bl_label = "Husimi"
    bl_use_shading_nodes_custom = False
    bl_use_eevee_viewport = True

    def update_render_passes(self, scene: Any, layer: Any) -> None:
        for own in passes_of(scene, layer):
            self.register_pass(scene, layer, own.name, len(own.letters), own.letters, own.kind)

    def render(self, depsgraph: Any) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="husimi-") as folder:
                self.render_in(Job(Path(folder), depsgraph.scene.unit_settings.scale_length), depsgraph)
        except (OSError, ValueError) as error:
            # Blender 4.5 crashes when it saves a multilayer file of a render that gave no result.
            self.end_result(self.begin_result(0, 0, self.resolution_x, self.resolution_y))
            self.report({"ERROR"}, str(error))

    def render_in(self, job: Job, depsgraph: Any) -> None:
        scene, layer = depsgraph.scene_eval, depsgraph.view_layer
        passes = passes_of(scene, layer)
        if scene.render.use_motion_blur:
            job.notes.add("there is no motion blur")
        self.update_stats("", "Exporting")
        camera = self.camera_override.evaluated_get(depsgraph)
        path = scene_file.write(job, depsgraph, camera, render_table(scene, passes))
        self.update_stats("", "Rendering")
        if not self.run([str(path), "--quiet", "-o", "image.exr", "--report", "report.json"], job.folder):
            return
        report = json.loads((job.folder / "report.json").read_text(encoding="utf-8"))
        for note in [*sorted(job.notes), *report["images"][0]["notes"]]:
            self.report({"WARNING"}, note)

        channels = read_channels(job.folder / "image.exr", job.metres_per_unit, camera.matrix_world)
        for own in passes[1:]:
            self.add_pass(own.name, len(own.letters), own.letters, layer=layer.name)
        result = self.begin_result(0, 0, *report["images"][0]["size"], layer=layer.name)
        for own in passes:
            # A light group may have no light in it.
            black = np.zeros_like(channels["A"])
            pixels = np.stack([channels.get(name, black) for name in own.channels], axis=1).astype(np.float32)
            result.layers[0].passes[own.name].rect.foreach_set(pixels.ravel())
        self.end_result(result)

    def run(self, arguments: list[str], folder: Path) -> bool:
        """Returns False if the user cancels."""
        program = bpy.path.abspath(bpy.context.preferences.addons[__package__].preferences.program)
        try:
            process = subprocess.Popen(
                [program, "render", *arguments], cwd=folder, stderr=subprocess.PIPE, encoding="utf-8"
            )
        except OSError as error:
            raise OSError(f"{program} does not start; give its path in the add-on's preferences ({error})") from error
        with process:
            while not self.test_break():
                try:
                    _, errors = process.communicate(timeout=POLL_SECONDS)
                except subprocess.TimeoutExpired:
                    continue
                if process.returncode != 0:
                    raise ValueError(errors.strip() or f"{program} ended with the status {process.returncode}")
                return True
            process.kill()
        return False
