//! Writes binary glTF.

use crate::error::{Error, Result};
use crate::scene::mesh::Mesh;
use bytemuck::Pod;
use serde_json::{Value, json};

pub const FLOAT: u32 = 5126;
pub const UNSIGNED_INT: u32 = 5125;

pub struct Glb {
    pub json: Value,
    pub binary: Vec<u8>,
}

impl Default for Glb {
    fn default() -> Self {
        Self { json: json!({ "asset": { "version": "2.0", "generator": "Husimi" } }), binary: Vec::new() }
    }
}

impl Glb {
    /// Appends to a top-level list, and returns the index.
    pub fn push(&mut self, list: &str, entry: Value) -> usize {
        let index = self.json[list].as_array().map_or(0, Vec::len);
        match self.json[list].as_array_mut() {
            Some(entries) => entries.push(entry),
            None => self.json[list] = json!([entry]),
        }
        index
    }

    pub fn view<T: Pod>(&mut self, values: &[T]) -> usize {
        let start = self.binary.len().next_multiple_of(4);
        self.binary.resize(start, 0);
        self.binary.extend_from_slice(bytemuck::cast_slice(values));
        self.push("bufferViews", json!({ "buffer": 0, "byteOffset": start, "byteLength": size_of_val(values) }))
    }

    pub fn accessor<T: Pod>(&mut self, values: &[T], component: u32, kind: &str) -> usize {
        let view = self.view(values);
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": component, "count": values.len(), "type": kind }),
        )
    }

    /// Stores a mesh's arrays, and returns what refers to them.
    pub fn primitive(&mut self, mesh: &Mesh, material: usize) -> Value {
        let positions = self.accessor(&mesh.positions, FLOAT, "VEC3");
        let bounds = mesh.bounds();
        self.json["accessors"][positions]["min"] = json!(bounds.min);
        self.json["accessors"][positions]["max"] = json!(bounds.max);
        let mut attributes = json!({ "POSITION": positions });
        if !mesh.normals.is_empty() {
            attributes["NORMAL"] = self.accessor(&mesh.normals, FLOAT, "VEC3").into();
        }
        for (set, uvs) in mesh.uv_sets.iter().enumerate() {
            attributes[format!("TEXCOORD_{set}")] = self.accessor(uvs, FLOAT, "VEC2").into();
        }
        if mesh.colours.iter().any(|colour| *colour != [1.0; 4]) {
            attributes["COLOR_0"] = self.accessor(&mesh.colours, FLOAT, "VEC4").into();
        }
        let indices = self.accessor(mesh.triangles.as_flattened(), UNSIGNED_INT, "SCALAR");
        json!({ "attributes": attributes, "indices": indices, "material": material })
    }

    /// A mesh on a node of its own, with a material of the same name.
    pub fn add_mesh(&mut self, name: &str, mesh: &Mesh) -> usize {
        let material = self.push(
            "materials",
            json!({ "name": name, "doubleSided": true, "pbrMetallicRoughness": { "metallicFactor": 0 } }),
        );
        let primitive = self.primitive(mesh, material);
        let mesh = self.push("meshes", json!({ "name": name, "primitives": [primitive] }));
        let node = self.push("nodes", json!({ "name": name, "mesh": mesh }));
        self.json["scenes"] = json!([{ "nodes": (0..=node).collect::<Vec<_>>() }]);
        node
    }

    pub fn bytes(&self) -> Result<Vec<u8>> {
        let mut json = self.json.clone();
        json["buffers"] = json!([{ "byteLength": self.binary.len() }]);
        let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
        gltf::Glb { header, json: json.to_string().into_bytes().into(), bin: Some(self.binary.as_slice().into()) }
            .to_vec()
            .map_err(Error::new)
    }
}
