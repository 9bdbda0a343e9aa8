//! A mesh's primitives: their attributes, triangles, skin weights and morph targets.

use super::accessor::{Values, check_finite, divisor, normalized};
use super::{Reader, extension, index_in, tangents};
use crate::error::Result;
use crate::scene::input::Node;
use crate::scene::material::Material;
use crate::scene::mesh::Mesh;
use bytemuck::Pod;
use glam::Vec3;
use gltf::mesh::Mode;
use std::sync::Arc;

/// Offsets of positions, normals and tangents. Each list may be empty.
pub type Target = [Vec<Vec3>; 3];

/// Joints and their weights, for each vertex.
pub type Influences = [Vec<[f32; 4]>; 2];

pub struct Primitive {
    pub mesh: Arc<Mesh>,
    pub material: usize,
    /// (variant, material).
    pub variants: Vec<(usize, usize)>,
    pub targets: Vec<Target>,
    pub influences: Vec<Influences>,
}

/// The attributes of a primitive or of a morph target.
struct Attributes<'a> {
    reader: &'a Reader<'a>,
    table: Node<'a>,
    /// A decoded Draco mesh, and its table of attributes.
    draco: Option<&'a (draco_core::Mesh, Node<'a>)>,
    /// How many vertices there are, once that is known.
    count: Option<usize>,
}

impl Attributes<'_> {
    fn values(&self, name: &str, widths: &[usize]) -> Result<Option<Values<f32>>> {
        let Some(index) = self.table.get(name) else { return Ok(None) };
        let values = match self.draco.and_then(|(mesh, ids)| Some((mesh, ids.get(name)?))) {
            None => self.reader.floats(&index, widths)?,
            Some((mesh, id)) => {
                let (accessor, width) = self.reader.accessor(&index, widths)?;
                let attribute = mesh
                    .attribute_by_unique_id(id.whole(0, u32::MAX)?)
                    .ok_or_else(|| id.error("is not in the Draco data"))?;
                let divisor =
                    if attribute.data_type() == draco_core::DataType::Float32 { 1.0 } else { divisor(&accessor)? };
                let numbers = attribute
                    .read_f32s(mesh.num_points(), width)
                    .into_iter()
                    .map(|value| normalized(value.into(), divisor));
                check_finite(&id, Values { numbers: numbers.collect(), width })?
            }
        };
        let found = values.count();
        let wanted = self.count.unwrap_or(values.count());
        index.ensure(found == wanted, format!("has {found} elements for {wanted} positions"))?;
        Ok(Some(values))
    }

    /// Empty if the attribute is absent.
    fn list<E: Pod>(&self, name: &str) -> Result<Vec<E>> {
        Ok(self.values(name, &[size_of::<E>() / 4])?.map_or(Vec::new(), |values| values.elements()))
    }

    /// `NAME_0`, `NAME_1` and so on.
    fn sets<E: Pod>(&self, name: &str) -> Result<Vec<Vec<E>>> {
        let names = (0..).map(|set| format!("{name}_{set}")).take_while(|name| self.table.get(name).is_some());
        names.map(|name| self.list(&name)).collect()
    }
}

/// In the order of their numbers.
const MODES: [Mode; 7] = [
    Mode::Points,
    Mode::Lines,
    Mode::LineLoop,
    Mode::LineStrip,
    Mode::Triangles,
    Mode::TriangleStrip,
    Mode::TriangleFan,
];

fn triangles_of(mode: Mode, indices: &[u32]) -> Vec<[u32; 3]> {
    let mut triangles: Vec<[u32; 3]> = match mode {
        Mode::Triangles => indices.as_chunks().0.to_vec(),
        Mode::TriangleStrip => indices
            .windows(3)
            .enumerate()
            .map(|(place, run)| [run[0], run[1 + place % 2], run[2 - place % 2]])
            .collect(),
        Mode::TriangleFan => indices.windows(2).skip(1).map(|run| [run[0], run[1], indices[0]]).collect(),
        Mode::Points | Mode::Lines | Mode::LineLoop | Mode::LineStrip => Vec::new(),
    };
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    triangles
}

impl Reader<'_> {
    pub(super) fn read_mesh(&self, mesh: &Node, materials: &[Material], variants: usize) -> Result<Vec<Primitive>> {
        let mut primitives = Vec::new();
        for node in mesh.need("primitives")?.items()? {
            let mode = node.read("mode", |mode| mode.whole(0, 6))?.map_or(Mode::Triangles, |mode| MODES[mode as usize]);
            if !matches!(mode, Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
                self.note(format!("{}: points and lines have no surface, and are skipped", self.root.place()));
            } else if node.need("attributes")?.get("POSITION").is_none() {
                self.note(format!("{}: a primitive without positions is skipped", self.root.place()));
            } else {
                let primitive = self.read_primitive(&node, mode, materials, variants)?;
                if !primitive.mesh.triangles.is_empty() {
                    primitives.push(primitive);
                }
            }
        }
        Ok(primitives)
    }

    fn decode_draco<'a>(&self, node: &Node<'a>) -> Result<(draco_core::Mesh, Node<'a>)> {
        let mut mesh = draco_core::Mesh::new();
        let (bytes, _) = self.view(&node.need("bufferView")?)?;
        let decoded = draco_core::MeshDecoder::new().decode(&mut draco_core::DecoderBuffer::new(bytes), &mut mesh);
        decoded.map_err(|error| node.error(format!("the Draco data is broken: {error}")))?;
        Ok((mesh, node.need("attributes")?))
    }

    fn read_primitive(&self, node: &Node, mode: Mode, materials: &[Material], variants: usize) -> Result<Primitive> {
        let draco = extension(node, "KHR_draco_mesh_compression").map(|node| self.decode_draco(&node)).transpose()?;
        let mut attributes =
            Attributes { reader: self, table: node.need("attributes")?, draco: draco.as_ref(), count: None };
        let positions: Vec<Vec3> = attributes.list("POSITION")?;
        let count = positions.len();
        attributes.count = Some(count);
        let (mode, indices) = match (&draco, node.get("indices")) {
            (Some((mesh, _)), _) => {
                (Mode::Triangles, mesh.faces().iter().flat_map(|face| face.map(|corner| corner.0)).collect())
            }
            (None, Some(index)) => (mode, self.indices(&index)?),
            (None, None) => (mode, (0..count as u32).collect()),
        };
        if let Some(place) = indices.iter().position(|index| *index as usize >= count) {
            return Err(node.error(format!(
                "index {place} is {}, which is out of range: there are {count} vertices",
                indices[place]
            )));
        }
        let with_alpha = |colour: &[f32]| {
            std::array::from_fn(|channel| colour.get(channel).map_or(1.0, |value| value.clamp(0.0, 1.0)))
        };
        let normals: Vec<Vec3> = attributes.list("NORMAL")?;
        let mut mesh = Mesh {
            triangles: triangles_of(mode, &indices),
            positions,
            tangents: if normals.is_empty() { Vec::new() } else { attributes.list("TANGENT")? },
            normals: normals.into_iter().map(Vec3::normalize_or_zero).collect(),
            uv_sets: attributes.sets("TEXCOORD")?,
            colours: attributes
                .values("COLOR_0", &[3, 4])?
                .map_or(Vec::new(), |all| all.numbers.chunks(all.width).map(with_alpha).collect()),
            lens: None,
        };
        let joints = attributes.sets("JOINTS")?;
        let weights = attributes.sets("WEIGHTS")?;
        node.ensure(joints.len() == weights.len(), "each set of JOINTS needs a set of WEIGHTS")?;
        let mut influences: Vec<Influences> = joints.into_iter().zip(weights).map(Into::into).collect();
        let mut targets = Vec::new();
        for table in node.list("targets")? {
            let target = Attributes { reader: self, table, draco: None, count: Some(count) };
            targets.push([target.list("POSITION")?, target.list("NORMAL")?, target.list("TANGENT")?]);
        }

        let material = node.read("material", |index| self.index(index, "materials"))?.unwrap_or(materials.len() - 1);
        let mut mappings = Vec::new();
        for mapping in extension(node, "KHR_materials_variants").map_or(Ok(Vec::new()), |all| all.list("mappings"))? {
            for variant in mapping.list("variants")? {
                mappings.push((
                    index_in(&variant, variants, "variants")?,
                    self.index(&mapping.need("material")?, "materials")?,
                ));
            }
        }
        let mut variant_materials = [material].into_iter().chain(mappings.iter().map(|(_, material)| *material));
        if let Some(set) = variant_materials.find_map(|material| tangent_uv_set(&materials[material]))
            && let Some(sources) = tangents::generate(&mut mesh, set)
        {
            targets.iter_mut().flatten().for_each(|list| tangents::gather(list, &sources));
            influences.iter_mut().flatten().for_each(|list| tangents::gather(list, &sources));
        }
        Ok(Primitive { mesh: Arc::new(mesh.ordered()), material, variants: mappings, targets, influences })
    }
}

/// The set that a material's tangents follow, if it needs smooth ones.
fn tangent_uv_set(material: &Material) -> Option<usize> {
    let mapped = material.normal_map.as_ref().or(material.clearcoat.normal_map.as_ref()).map(|map| map.uv_set as usize);
    mapped.or(material.roughness.anisotropy().map(|_| 0))
}
