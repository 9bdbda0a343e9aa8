"""What the parts of an export share."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import bpy
from mathutils import Matrix

# Blender has +Z up, and Husimi +Y.
TO_Y_UP = Matrix(((1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1)))


@dataclass
class Job:
    folder: Path
    metres_per_unit: float
    notes: set[str] = field(default_factory=set)
    image_files: dict[str, str] = field(default_factory=dict)

    def placement(self, matrix: Any) -> Any:
        """Of an object in Husimi's world."""
        return Matrix.Scale(self.metres_per_unit, 4) @ TO_Y_UP @ matrix

    def image_file(self, image: Any) -> str:
        """Puts an image into the folder, and returns its name there."""
        if image.name_full not in self.image_files:
            source = Path(bpy.path.abspath(image.filepath, library=image.library))
            name = f"image{len(self.image_files)}{source.suffix or '.png'}"
            if image.packed_file:
                (self.folder / name).write_bytes(image.packed_file.data)
            elif image.source == "GENERATED":
                image.save(filepath=str(self.folder / name), save_copy=True)
            else:
                (self.folder / name).write_bytes(source.read_bytes())
            self.image_files[image.name_full] = name
        return self.image_files[image.name_full]


def linked_node(socket: Any) -> Any:
    """The node that feeds an input, past any reroutes, or None."""
    while socket.is_linked and socket.links[0].from_node.type == "REROUTE":
        socket = socket.links[0].from_node.inputs[0]
    return socket.links[0].from_node if socket.is_linked else None


def surface_node(owner: Any) -> Any:
    """Of a material or a world, or None."""
    output = owner.node_tree.get_output_node("ALL") if owner.use_nodes and owner.node_tree else None
    return linked_node(output.inputs["Surface"]) if output else None


def group_name(name: str) -> str:
    """Of a light group, in the letters that Husimi takes. No two names have the same."""
    return hashlib.sha256(name.encode()).hexdigest()[:16]


def group_of(thing: Any) -> dict[str, str]:
    """The key for the light group of an object or a world, if it is in one."""
    return {"group": group_name(thing.lightgroup)} if thing.lightgroup else {}
