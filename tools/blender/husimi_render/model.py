"""The evaluated meshes as glTF. Blender's own exporter is an operator, which a render may not call."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .job import Job
from .materials import Materials, Table

FILE = "model.gltf"
UNREAD_TYPES = ("VOLUME", "CURVES", "POINTCLOUD", "GREASEPENCIL")
FLOAT = 5126
UNSIGNED_INT = 5125


def array_of(collection: Any, attribute: str, width: int, kind: type = np.float32) -> NDArray[Any]:
    values: NDArray[Any] = np.empty(len(collection) * width, kind)
    collection.foreach_get(attribute, values)
    return values.reshape(-1, width)


class Model:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.materials = Materials(job)
        self.lists: dict[str, list[Table]] = {"nodes": [], "meshes": [], "accessors": [], "bufferViews": []}
        self.binary = bytearray()
        self.mesh_numbers: dict[tuple[int, tuple[int, ...]], int | None] = {}

    def push(self, name: str, entry: Table) -> int:
        self.lists[name].append(entry)
        return len(self.lists[name]) - 1

    def accessor(self, values: NDArray[Any]) -> int:
        view = self.push("bufferViews", {"buffer": 0, "byteOffset": len(self.binary), "byteLength": values.nbytes})
        self.binary += values.tobytes()
        kind = "SCALAR" if values.ndim == 1 else f"VEC{values.shape[1]}"
        component = FLOAT if values.dtype == np.float32 else UNSIGNED_INT
        return self.push(
            "accessors", {"bufferView": view, "componentType": component, "count": len(values), "type": kind}
        )

    def primitives(self, mesh: Any, materials: tuple[int, ...]) -> list[Table]:
        positions = array_of(mesh.vertices, "co", 3)[array_of(mesh.loops, "vertex_index", 1, np.int32)[:, 0]]
        columns = [positions, array_of(mesh.corner_normals, "vector", 3)]
        uv_map = next((layer for layer in mesh.uv_layers if layer.active_render), None)
        if uv_map:
            # In glTF, v runs down.
            columns.append(
                array_of(uv_map.uv, "vector", 2) * np.array([1, -1], np.float32) + np.array([0, 1], np.float32)
            )
        corners = np.hstack(columns)
        triangles = array_of(mesh.loop_triangles, "loops", 3, np.int32)
        slots = array_of(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0].clip(0, len(materials) - 1)
        primitives = []
        for slot in np.unique(slots):
            vertices, indices = np.unique(corners[triangles[slots == slot].ravel()], axis=0, return_inverse=True)
            parts = {"POSITION": vertices[:, :3], "NORMAL": vertices[:, 3:6], "TEXCOORD_0": vertices[:, 6:]}
            attributes = {name: self.accessor(values) for name, values in parts.items() if values.size}
            index_accessor = self.accessor(indices.ravel().astype(np.uint32))
            primitives.append({"attributes": attributes, "indices": index_accessor, "material": materials[slot]})
        return primitives

    def add(self, instance: Any) -> None:
        thing = instance.object
        if thing.type in UNREAD_TYPES:
            self.job.notes.add(f"{thing.name} is left out; convert it to a mesh")
        # A curve or a text comes again, as the mesh that it makes.
        if thing.type != "MESH" or not instance.show_self:
            return
        if thing.is_holdout:
            self.job.notes.add(f"{thing.name}: there are no holdouts, so it shows")
        if thing.lightgroup:
            self.job.notes.add(f"{thing.name}: only lights and the world can be in a light group")
        number_of = self.materials.catcher_of if thing.is_shadow_catcher else self.materials.number_of
        materials = tuple(number_of(slot.material) for slot in thing.material_slots) or (number_of(None),)
        key = (thing.data.as_pointer(), materials)
        if key not in self.mesh_numbers:
            primitives = self.primitives(thing.data, materials)
            self.mesh_numbers[key] = self.push("meshes", {"primitives": primitives}) if primitives else None
        if self.mesh_numbers[key] is not None:
            matrix = [entry for column in self.job.placement(instance.matrix_world).col for entry in column]
            self.push("nodes", {"name": thing.name, "mesh": self.mesh_numbers[key], "matrix": matrix})

    def write(self) -> None:
        files = self.materials.image_files
        document = {
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": list(range(len(self.lists["nodes"])))}],
            "materials": self.materials.tables,
            "images": [{"uri": file} for file in files],
            "textures": [{"source": number} for number in range(len(files))],
            "buffers": [{"uri": "model.bin", "byteLength": len(self.binary)}],
            **self.lists,
        }
        (self.job.folder / "model.bin").write_bytes(self.binary)
        (self.job.folder / FILE).write_text(json.dumps(document), encoding="utf-8")
