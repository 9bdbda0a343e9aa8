//! glTF 2.0. Everything is checked here, before it can reach a shader. `docs/gltf.md` says how
//! each extension is mapped.

mod accessor;
mod animation;
mod buffers;
mod materials;
mod meshopt;
mod nodes;
mod patching;
mod pointer;
mod pose;
mod primitive;
mod sizes;
mod tangents;
mod textures;
pub mod writer;

#[cfg(test)]
mod tests;

pub use pose::Choices;

use super::input::{Files, Node, Origin, decode_text};
use super::material::Material;
use crate::error::{Context, Error, Result, ensure};
use rayon::prelude::*;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

const MAX_INSTANCES: usize = 1 << 22;

const EXTENSIONS: [&str; 28] = [
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_materials_volume_scatter",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "KHR_xmp",
    "KHR_xmp_json_ld",
];

/// A decoded file, which can be posed at any moment.
pub struct Model {
    /// The last is glTF's default material.
    materials: Vec<Material>,
    pub variants: Vec<String>,
    pub notes: Vec<String>,
    meshes: Vec<Vec<primitive::Primitive>>,
    graph: nodes::Graph,
    /// Of each node.
    parents: Vec<Option<usize>>,
    animations: Vec<animation::Animation>,
    textures: textures::Textures,
    /// The JSON of the materials, cameras and lights, which animation patches.
    kept: serde_json::Value,
    origin: Origin,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.origin.path.fmt(formatter)
    }
}

#[derive(Default)]
struct Notes(Mutex<Vec<String>>);

impl Notes {
    fn add(&self, note: String) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(note);
    }
}

/// What the parts of the loader share.
struct Reader<'a> {
    root: Node<'a>,
    files: &'a Files,
    buffers: buffers::Buffers<'a>,
    notes: Notes,
}

fn extension<'a>(node: &Node<'a>, name: &str) -> Option<Node<'a>> {
    node.get("extensions")?.get(name)
}

/// An index into a list of `count` things.
fn index_in(node: &Node, count: usize, things: &str) -> Result<usize> {
    let index = node.whole(0, u32::MAX)? as usize;
    node.ensure(index < count, format!("{index} is out of range: there are {count} {things}")).map(|()| index)
}

fn name_of(node: &Node, kind: &str, index: usize) -> String {
    node.get("name").and_then(|name| name.text().ok()).map_or_else(|| format!("{kind}{index}"), str::to_owned)
}

impl<'a> Reader<'a> {
    fn count(&self, list: &str) -> usize {
        self.root.get(list).and_then(|list| list.value.as_array()).map_or(0, Vec::len)
    }

    fn index(&self, node: &Node, list: &str) -> Result<usize> {
        index_in(node, self.count(list), list)
    }

    /// The entry of a top-level list that `node` points to.
    fn follow(&self, node: &Node, list: &str) -> Result<Node<'a>> {
        let index = self.index(node, list)?;
        self.root.need(list)?.item(index).ok_or_else(|| node.error("points to nothing"))
    }

    fn note(&self, note: String) {
        self.notes.add(note);
    }

    fn check_version(&self) -> Result<()> {
        let asset = self.root.need("asset")?;
        let version = asset.need("version")?;
        version.ensure(
            version.text()?.starts_with("2."),
            format!("glTF {} is not supported; export as glTF 2.0", version.text()?),
        )?;
        if let Some(least) = asset.get("minVersion") {
            least.ensure(
                least.text()? == "2.0",
                format!("the file needs glTF {}, and Husimi reads 2.0", least.text()?),
            )?;
        }
        for required in self.root.list("extensionsRequired")? {
            let name = required.text()?;
            required.ensure(
                EXTENSIONS.contains(&name),
                format!("the required extension {name} is not supported; export without it"),
            )?;
        }
        for used in self.root.list("extensionsUsed")? {
            if !EXTENSIONS.contains(&used.text()?) {
                self.note(format!(
                    "{}: the extension {} is not supported, and is ignored",
                    self.root.place(),
                    used.text()?
                ));
            }
        }
        Ok(())
    }
}

impl Model {
    pub fn load(path: &Path, bytes: &[u8], files: &Files) -> Result<Self> {
        let (json, binary) = split_container(bytes).in_file(path)?;
        let text = decode_text(json, false).in_file(path)?;
        let tree = serde_json::from_str(text.trim_end_matches('\0'))
            .map_err(|error| Error::new(format!("not valid glTF: {error}")))
            .in_file(path)?;
        let origin = Origin { path: path.to_owned(), ..Origin::default() };
        let mut reader =
            Reader { root: Node::root(&tree, &origin), files, buffers: Default::default(), notes: Notes::default() };
        reader.check_version()?;
        reader.check_size()?;
        reader.buffers = reader.read_buffers(binary)?;

        let textures = reader.read_textures()?;
        let materials = materials::Slots { textures: &textures, files, notes: &reader.notes }.read_all(&reader.root)?;
        let variants =
            extension(&reader.root, "KHR_materials_variants").map_or(Ok(Vec::new()), |all| all.list("variants"))?;
        let variants: Vec<_> =
            variants.iter().enumerate().map(|(index, variant)| name_of(variant, "variant", index)).collect();
        let meshes = reader.root.list("meshes")?;
        let meshes: Vec<_> = meshes.par_iter().map(|mesh| reader.read_mesh(mesh, &materials, variants.len())).collect();
        let meshes = meshes.into_iter().collect::<Result<Vec<_>>>()?;
        let graph = reader.read_graph(&meshes)?;
        let animations = reader.read_animations(&graph)?;
        let mut notes = reader.notes.0.into_inner().unwrap_or_default();
        // The model is decoded once, and what its files have to say holds for every frame.
        notes.extend(files.take_notes());
        notes.sort();
        notes.dedup();
        let kept = pointer::patchable_part(&tree);
        let mut parents = vec![None; graph.entries.len()];
        graph.order.iter().for_each(|(node, parent)| parents[*node] = *parent);
        Ok(Self { materials, variants, notes, meshes, graph, parents, animations, textures, kept, origin })
    }

    /// Of the nodes that have one, with their numbers.
    pub fn node_names(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.graph.entries.iter().enumerate().filter_map(|(node, entry)| Some((node, entry.name.as_deref()?)))
    }

    pub fn node_name(&self, node: usize) -> Option<&str> {
        self.graph.entries[node].name.as_deref()
    }

    pub fn node_count(&self) -> usize {
        self.graph.entries.len()
    }

    /// A node, and then its ancestors.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |own| self.parents[*own])
    }

    pub fn light_names(&self) -> impl Iterator<Item = &str> + Clone {
        self.graph.lights.iter().filter_map(|light| light.of_model.as_ref()).map(|own| own.name.as_str())
    }
}

/// The JSON, and a GLB's binary chunk.
fn split_container(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    ensure!(
        !bytes.starts_with(b"version https://git-lfs"),
        "this is a Git LFS pointer, not the model; run `git lfs pull`"
    );
    if !bytes.starts_with(b"glTF") {
        return Ok((bytes, None));
    }
    let stated = bytes.get(8..12).map_or(12, bytemuck::pod_read_unaligned::<u32>) as usize;
    ensure!(
        (20..=bytes.len()).contains(&stated),
        "the file is truncated: it has {} of {} bytes",
        bytes.len(),
        stated.max(20)
    );
    let version = bytemuck::pod_read_unaligned::<u32>(&bytes[4..8]);
    ensure!(version == 2, "not a valid GLB file: its version is {version}, and Husimi reads 2");
    let mut rest = &bytes[12..stated];
    let json = take_chunk(&mut rest)?;
    ensure!(json.kind == b"JSON", "not a valid GLB file: its first chunk is not JSON");
    while rest.len() >= CHUNK_HEADER {
        let chunk = take_chunk(&mut rest)?;
        if chunk.kind == b"BIN\0" {
            return Ok((json.data, Some(chunk.data)));
        }
    }
    Ok((json.data, None))
}

const CHUNK_HEADER: usize = 8;

struct Chunk<'a> {
    kind: &'a [u8],
    data: &'a [u8],
}

/// `rest` holds at least a header.
fn take_chunk<'a>(rest: &mut &'a [u8]) -> Result<Chunk<'a>> {
    let (header, body) = rest.split_at(CHUNK_HEADER);
    let length = bytemuck::pod_read_unaligned::<u32>(&header[..4]) as usize;
    ensure!(length <= body.len(), "not a valid GLB file: a chunk is truncated, with {} of {length} bytes", body.len());
    *rest = &body[length..];
    Ok(Chunk { kind: &header[4..], data: &body[..length] })
}
