//! OBJ, PLY and STL files. Each is turned into binary glTF, so that the rest knows one kind of model.

mod mtl;
mod obj;
mod ply;
mod ply_header;
mod polygons;
mod stl;
mod words;

#[cfg(test)]
mod tests;

use super::gltf::writer::Glb;
use super::input::Files;
use crate::error::{Context, Result, ensure};
use crate::memory;
use polygons::{Anchor, Polygons};
use serde_json::{Value, json};
use std::path::Path;

#[derive(Clone, Copy)]
pub enum MeshFormat {
    Obj,
    Ply,
    Stl,
}

/// The faces of an object that share a material.
struct Part {
    polygons: Polygons,
    material: usize,
}

/// A model in the making, and where its other files are.
struct Conversion<'a> {
    path: &'a Path,
    files: &'a Files,
    glb: Glb,
    anchor: Anchor,
}

impl MeshFormat {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "obj" => Some(Self::Obj),
            "ply" => Some(Self::Ply),
            "stl" => Some(Self::Stl),
            _ => None,
        }
    }

    pub fn to_glb(self, path: &Path, bytes: &[u8], files: &Files) -> Result<Vec<u8>> {
        let mut conversion = Conversion { path, files, glb: Glb::default(), anchor: Anchor::default() };
        let read = match self {
            Self::Obj => obj::read,
            Self::Ply => ply::read,
            Self::Stl => stl::read,
        };
        read(bytes, &mut conversion).in_file(path)?;
        conversion.finish().in_file(path)
    }
}

/// In glTF's terms. These formats do not say which side of a face is its front.
fn plain_material(name: &str, grey: f32) -> Value {
    let surface = json!({ "baseColorFactor": [grey, grey, grey, 1], "metallicFactor": 0, "roughnessFactor": 0.5 });
    json!({ "name": name, "doubleSided": true, "pbrMetallicRoughness": surface })
}

impl Conversion<'_> {
    fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn note(&self, note: &str) {
        self.files.note(self.path, note);
    }

    /// It is white if it multiplies the vertices' colours.
    fn add_plain_material(&mut self, name: &str, has_colours: bool) -> usize {
        self.glb.push("materials", plain_material(name, if has_colours { 1.0 } else { 0.8 }))
    }

    /// Reads a file that `namer` names. The name may be a path on its author's machine, so the file is also sought
    /// beside `namer`.
    fn read_named(&self, namer: &Path, name: &str) -> Result<(std::path::PathBuf, Vec<u8>)> {
        let name = name.trim_matches('"').replace('\\', "/");
        let beside = namer.with_file_name(name.rsplit('/').next().unwrap_or_default());
        let named = namer.parent().unwrap_or(Path::new("")).join(&name);
        // Windows would take two leading slashes for another machine.
        let is_elsewhere = name.starts_with("//") || (!named.exists() && beside.exists());
        let path = if is_elsewhere { beside } else { named };
        self.files.read(&path).map(|bytes| (path, bytes))
    }

    /// Returns the texture's number.
    fn add_texture(&mut self, namer: &Path, name: &str) -> Result<usize> {
        use image::ImageFormat::{Jpeg, Png, WebP};
        let (path, bytes) = self.read_named(namer, name)?;
        let format = image::guess_format(&bytes).ok().filter(|format| matches!(format, Png | Jpeg | WebP));
        let format = format.ok_or("not a PNG, JPEG or WebP image").in_file(&path)?;
        let view = self.glb.view(&bytes);
        let image =
            self.glb.push("images", json!({ "name": name, "bufferView": view, "mimeType": format.to_mime_type() }));
        Ok(self.glb.push("textures", json!({ "source": image })))
    }

    /// It becomes a node of that name, unless it has no faces.
    fn add_object(&mut self, name: &str, parts: impl IntoIterator<Item = Part>) {
        let mut primitives = Vec::new();
        for part in parts {
            let mesh = part.polygons.into_mesh();
            if !mesh.triangles.is_empty() {
                primitives.push(self.glb.primitive(&mesh, part.material));
            }
        }
        if !primitives.is_empty() {
            let mesh = self.glb.push("meshes", json!({ "name": name, "primitives": primitives }));
            self.glb.push("nodes", json!({ "name": name, "mesh": mesh, "translation": self.anchor.point() }));
        }
    }

    fn finish(mut self) -> Result<Vec<u8>> {
        let nodes = self.glb.json["nodes"].as_array().map_or(0, Vec::len);
        ensure!(nodes > 0, "it has no faces with an area. Points and lines alone cannot be rendered");
        memory::GEOMETRY.check(self.glb.binary.len() as u64)?;
        self.glb.json["scenes"] = json!([{ "nodes": (0..nodes).collect::<Vec<_>>() }]);
        self.glb.bytes()
    }
}
