"""From a Principled BSDF to a glTF material, with the wave keys in its extras."""

from typing import Any

import bpy

from .job import Job, linked_node, surface_node
from .settings import wave_keys

Table = dict[str, Any]
MAPPED_INPUTS = ("Base Color", "Roughness", "Metallic", "Emission Color", "Normal", "Alpha")


def with_absolute_paths(value: Any) -> Any:
    """Files are named from the folder of the .blend file."""
    if isinstance(value, list):
        return [with_absolute_paths(item) for item in value]
    if not isinstance(value, dict):
        return value
    table = {key: with_absolute_paths(item) for key, item in value.items()}
    for key in ("file", "texture"):
        if isinstance(table.get(key), str) and not table[key].startswith("builtin:"):
            table[key] = bpy.path.abspath("//" + table[key].removeprefix("//"))
    return table


class Materials:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.tables: list[Table] = []
        self.image_files: list[str] = []
        self.numbers: dict[str, int] = {}

    def number_of(self, material: Any) -> int:
        name = material.name_full if material else ""
        if name not in self.numbers:
            self.numbers[name] = len(self.tables)
            self.tables.append({"name": name, "doubleSided": True, **self.convert(material)})
        return self.numbers[name]

    def catcher_of(self, material: Any) -> int:
        """A copy that catches shadows."""
        table = self.tables[self.number_of(material)]
        name = f"{table['name']} as a shadow catcher"
        if name not in self.numbers:
            self.numbers[name] = len(self.tables)
            keys = table.get("extras", {}).get("husimi", {}) | {"shadow_catcher": True}
            self.tables.append(table | {"name": name, "extras": {"husimi": keys}})
        return self.numbers[name]

    def convert(self, material: Any) -> Table:
        if material is None:
            return {"pbrMetallicRoughness": {"baseColorFactor": [0.8, 0.8, 0.8, 1], "metallicFactor": 0}}
        keys = with_absolute_paths(wave_keys(material))
        is_replaced = "preset" in keys or "type" in keys
        node = surface_node(material)
        if node and node.type == "BSDF_PRINCIPLED":
            table = self.of_principled(material.name, node)
            if not is_replaced:
                keys = self.textured_numbers(material.name, node) | keys
        elif node and node.type == "EMISSION":
            table = {"pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1], "metallicFactor": 0}}
            table["extensions"] = {"KHR_materials_specular": {"specularFactor": 0}}
            self.add_emission(table, material.name, node.inputs["Color"], node.inputs["Strength"])
        else:
            if node and not is_replaced:
                self.job.notes.add(f"material {material.name}: {node.name} is not read, so it has its viewport colour")
            shares = {"metallicFactor": material.metallic, "roughnessFactor": material.roughness}
            table = {"pbrMetallicRoughness": {"baseColorFactor": list(material.diffuse_color), **shares}}
        return table | ({"extras": {"husimi": keys}} if keys else {})

    def image_at(self, name: str, socket: Any) -> str | None:
        """The file of the image that feeds an input directly."""
        node = linked_node(socket)
        if node and node.type == "TEX_IMAGE" and node.image:
            if node.inputs["Vector"].is_linked:
                self.job.notes.add(f"material {name}: {node.name} follows the UV map, and not its Vector")
            return self.job.image_file(node.image)
        if node:
            self.job.notes.add(f"material {name}: {node.name} is not read; bake it to an image")
        return None

    def texture_at(self, name: str, socket: Any) -> Table | None:
        file = self.image_at(name, socket)
        if file is None:
            return None
        if file not in self.image_files:
            self.image_files.append(file)
        return {"index": self.image_files.index(file)}

    def textured_numbers(self, name: str, node: Any) -> Table:
        """glTF would want these two in one image."""
        files = {key.lower(): self.image_at(name, node.inputs[key]) for key in ("Roughness", "Metallic")}
        return {key: {"texture": file} for key, file in files.items() if file}

    def add_emission(self, table: Table, name: str, colour: Any, strength: Any) -> None:
        if strength.default_value <= 0:
            return
        texture = self.texture_at(name, colour)
        rgb = [1.0] * 3 if texture else colour.default_value[:3]
        peak = max(1.0, *rgb)
        table["emissiveFactor"] = [part / peak for part in rgb]
        table["extensions"]["KHR_materials_emissive_strength"] = {"emissiveStrength": peak * strength.default_value}
        if texture:
            table["emissiveTexture"] = texture

    def of_principled(self, name: str, node: Any) -> Table:
        def value(key: str) -> Any:
            return node.inputs[key].default_value

        for socket in node.inputs:
            if socket.is_linked and socket.name not in MAPPED_INPUTS:
                self.job.notes.add(f"material {name}: what feeds {socket.name} is not read")
        for key in ("Subsurface Weight", "Anisotropic", "Thin Film Thickness"):
            if value(key) > 0:
                self.job.notes.add(f"material {name}: {key} is not read")
        surface = {"metallicFactor": value("Metallic"), "roughnessFactor": value("Roughness")}
        surface["baseColorFactor"] = [*(min(part, 1) for part in value("Base Color")[:3]), value("Alpha")]
        if texture := self.texture_at(name, node.inputs["Base Color"]):
            surface |= {"baseColorFactor": [1, 1, 1, value("Alpha")], "baseColorTexture": texture}
        alpha_node = linked_node(node.inputs["Alpha"])
        has_alpha_map = alpha_node is not None and alpha_node == linked_node(node.inputs["Base Color"])
        if alpha_node and not has_alpha_map:
            self.job.notes.add(f"material {name}: Alpha is read only from the image of Base Color")
        extensions: Table = {
            "KHR_materials_ior": {"ior": max(value("IOR"), 1)},
            "KHR_materials_specular": {"specularFactor": min(2 * value("Specular IOR Level"), 1)},
        }
        if value("Transmission Weight") > 0:
            extensions["KHR_materials_transmission"] = {"transmissionFactor": value("Transmission Weight")}
            extensions["KHR_materials_volume"] = {"thicknessFactor": 1}
        if value("Coat Weight") > 0:
            coat = {"clearcoatFactor": value("Coat Weight"), "clearcoatRoughnessFactor": value("Coat Roughness")}
            extensions["KHR_materials_clearcoat"] = coat
        if value("Sheen Weight") > 0:
            tint = [value("Sheen Weight") * part for part in value("Sheen Tint")[:3]]
            extensions["KHR_materials_sheen"] = {
                "sheenColorFactor": tint,
                "sheenRoughnessFactor": value("Sheen Roughness"),
            }
        table: Table = {"pbrMetallicRoughness": surface, "extensions": extensions}
        table["alphaMode"] = "BLEND" if has_alpha_map or value("Alpha") < 1 else "OPAQUE"
        self.add_emission(table, name, node.inputs["Emission Color"], node.inputs["Emission Strength"])
        normals = linked_node(node.inputs["Normal"])
        if normals and normals.type == "NORMAL_MAP" and normals.space == "TANGENT":
            if texture := self.texture_at(name, normals.inputs["Color"]):
                table["normalTexture"] = texture | {"scale": normals.inputs["Strength"].default_value}
        elif normals:
            self.job.notes.add(f"material {name}: {normals.name} is not read; bake it to a normal map")
        return table
