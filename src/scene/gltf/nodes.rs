//! The node hierarchy, with its scenes, skins, cameras and lights.

use super::primitive::Primitive;
use super::{MAX_INSTANCES, Reader, extension, index_in, name_of};
use crate::error::Result;
use crate::scene::camera::{Camera, Projection, UNCLIPPED};
use crate::scene::input::{Bounds, Node};
use crate::scene::light::{Cone, Light, LightSource, ModelLight, SUN_DIAMETER};
use crate::scene::material::Emission;
use glam::{Affine3A, DAffine3, DMat4, DQuat, DVec3, DVec4, Mat4, Quat, Vec3, Vec4};

/// What animation can change. A model in map coordinates needs double precision here.
#[derive(Clone)]
pub struct Pose {
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
    pub weights: Vec<f32>,
    pub visible: bool,
}

pub struct Entry {
    pub pose: Pose,
    /// Replaces the pose's three transforms.
    pub matrix: Option<DAffine3>,
    pub children: Vec<usize>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub instances: Vec<Affine3A>,
    pub camera: Option<usize>,
    pub light: Option<usize>,
    pub name: Option<String>,
}

pub struct Graph {
    pub entries: Vec<Entry>,
    /// These two are in the frame of the node that holds them. A camera that none holds is not read.
    pub cameras: Vec<Option<Camera>>,
    pub lights: Vec<Light>,
    /// Every node with its parent, parents first.
    pub order: Vec<(usize, Option<usize>)>,
    /// Joints with their inverse bind matrices.
    pub skins: Vec<Vec<(usize, Affine3A)>>,
    pub scenes: Vec<(String, Vec<usize>)>,
    pub default_scene: usize,
}

pub fn rotation(parts: [f32; 4]) -> Quat {
    Quat::from_vec4(Vec4::from(parts).normalize_or(Vec4::W))
}

/// Planes that leave nothing between them clip nothing.
fn read_clip(lens: &Node) -> Result<[f32; 2]> {
    let plane = |key| {
        lens.get(key).filter(|plane| !plane.value.is_null()).map(|plane| plane.number(Bounds(f64::MIN, f64::MAX)))
    };
    let near = plane("znear").transpose()?.map_or(UNCLIPPED[0], |near| near.max(0.0));
    let far = plane("zfar").transpose()?.map_or(UNCLIPPED[1], |far| far.min(UNCLIPPED[1]));
    Ok(if near < far { [near, far] } else { UNCLIPPED })
}

pub fn read_camera(node: &Node, index: usize) -> Result<Camera> {
    let name = name_of(node, "camera", index);
    let kind = node.need("type")?;
    let perspective = kind.choice(&[("perspective", true), ("orthographic", false)])?;
    let lens = node.need(kind.text()?)?;
    let (projection, aspect) = if perspective {
        let fov = lens.need("yfov")?.number(Bounds(1e-6, 3.13))?.to_degrees();
        (Projection::Perspective { fov }, lens.number_or("aspectRatio", 0.0, Bounds::NOT_NEGATIVE)?)
    } else {
        let [width, height] =
            [lens.need("xmag")?, lens.need("ymag")?].map(|half| half.number(Bounds::ANY).map(|half| 2.0 * half.abs()));
        let height = height?;
        lens.ensure(height > 0.0, "`ymag` must not be zero")?;
        (Projection::Orthographic { height }, width? / height)
    };
    Ok(Camera {
        aspect: (aspect > 0.0).then_some(aspect),
        clip: read_clip(&lens)?,
        other_name: name.clone(),
        ..Camera::aimed(&name, Vec3::ZERO, Vec3::NEG_Z, Vec3::Y, projection)
    })
}

#[derive(Clone, Copy)]
enum LightKind {
    Directional,
    Point,
    Spot,
}

const LIGHT_KINDS: [(&str, LightKind); 3] =
    [("directional", LightKind::Directional), ("point", LightKind::Point), ("spot", LightKind::Spot)];

fn read_cone(light: &Node) -> Result<Cone> {
    let angle =
        |key, default| light.get("spot").map_or(Ok(default), |spot| spot.number_or(key, default, Bounds(0.0, 3.2)));
    let inner = angle("innerConeAngle", 0.0)?;
    let outer = angle("outerConeAngle", std::f32::consts::FRAC_PI_4)?;
    Ok(Cone { axis: Vec3::NEG_Z, inner, outer })
}

fn read_light(node: &Node, index: usize) -> Result<Light> {
    let tint = Vec3::from(node.numbers_or("color", [1.0; 3], Bounds::NOT_NEGATIVE)?);
    let strength = node.number_or("intensity", 1.0, Bounds::NOT_NEGATIVE)?;
    let range =
        node.read("range", |range| range.number(Bounds(0.0, f64::MAX)))?.filter(|range| (1e-9..1e15).contains(range));
    let point = |cone| LightSource::Point { position: Vec3::ZERO, cone, range, profile: None };
    let source = match node.need("type")?.choice(&LIGHT_KINDS)? {
        LightKind::Directional => LightSource::Distant { from: Vec3::Z, diameter: SUN_DIAMETER },
        LightKind::Point => point(None),
        LightKind::Spot => point(Some(read_cone(node)?)),
    };
    Ok(Light {
        source,
        emission: Emission { colour: (tint * strength).into(), line_nm: None },
        of_model: Some(ModelLight { model: 0, name: name_of(node, "light", index), strength, tint }),
        group: None,
    })
}

pub fn read_lights(root: &Node) -> Result<Vec<Light>> {
    let lights = extension(root, "KHR_lights_punctual").map_or(Ok(Vec::new()), |all| all.list("lights"))?;
    lights.iter().enumerate().map(|(index, light)| read_light(light, index)).collect()
}

impl Reader<'_> {
    fn read_instances(&self, node: &Node) -> Result<Vec<Affine3A>> {
        let Some(instancing) = extension(node, "EXT_mesh_gpu_instancing") else { return Ok(vec![Affine3A::IDENTITY]) };
        let attributes = instancing.need("attributes")?;
        let vectors = |name| attributes.read(name, |index| Ok(self.floats(index, &[3])?.elements::<Vec3>()));
        let shifts = vectors("TRANSLATION")?;
        let scales = vectors("SCALE")?;
        let turns = attributes.read("ROTATION", |index| Ok(self.floats(index, &[4])?.elements::<[f32; 4]>()))?;
        let counts: Vec<_> =
            [shifts.as_ref().map(Vec::len), scales.as_ref().map(Vec::len), turns.as_ref().map(Vec::len)]
                .into_iter()
                .flatten()
                .collect();
        let count = counts.first().copied().unwrap_or(1);
        attributes.ensure(counts.iter().all(|other| *other == count), "the attributes differ in length")?;
        attributes
            .ensure(count <= MAX_INSTANCES, format!("there are {count} instances, and the limit is {MAX_INSTANCES}"))?;
        let instance = |index: usize| {
            let vector = |list: &Option<Vec<Vec3>>, default| list.as_ref().map_or(default, |list| list[index]);
            let turn = turns.as_ref().map_or(Quat::IDENTITY, |turns| rotation(turns[index]));
            Affine3A::from_scale_rotation_translation(vector(&scales, Vec3::ONE), turn, vector(&shifts, Vec3::ZERO))
        };
        Ok((0..count).map(instance).collect())
    }

    fn node_list(&self, node: &Node, key: &str) -> Result<Vec<usize>> {
        node.list(key)?.iter().map(|index| self.index(index, "nodes")).collect()
    }

    fn read_entry(&self, node: &Node, meshes: &[Vec<Primitive>], lights: &[Light]) -> Result<Entry> {
        let mesh = node.read("mesh", |index| self.index(index, "meshes"))?;
        let weights = node
            .get("weights")
            .or(node.read("mesh", |index| self.follow(index, "meshes"))?.and_then(|mesh| mesh.get("weights")));
        let weights = weights.map_or(Ok(Vec::new()), |list| list.items())?;
        let mut weights = weights.iter().map(|weight| weight.number(Bounds::ANY)).collect::<Result<Vec<_>>>()?;
        weights.resize(
            mesh.iter().flat_map(|mesh| &meshes[*mesh]).map(|primitive| primitive.targets.len()).max().unwrap_or(0),
            0.0,
        );
        let light = extension(node, "KHR_lights_punctual")
            .map(|holder| index_in(&holder.need("light")?, lights.len(), "lights"));
        let turn = node.read("rotation", |parts| parts.precise_numbers(Bounds::ANY))?.map_or(DVec4::W, DVec4::from);
        let matrix = node.read("matrix", |matrix| matrix.precise_numbers(Bounds::ANY))?;
        let matrix = matrix.map(|columns| DAffine3::from_mat4(DMat4::from_cols_array(&columns)));
        Ok(Entry {
            pose: Pose {
                translation: node.read("translation", Node::vector)?.unwrap_or(DVec3::ZERO),
                rotation: DQuat::from_vec4(turn.normalize_or(DVec4::W)),
                scale: node.read("scale", Node::vector)?.unwrap_or(DVec3::ONE),
                weights,
                visible: extension(node, "KHR_node_visibility")
                    .map_or(Ok(true), |holder| holder.flag_or("visible", true))?,
            },
            matrix: matrix.filter(|matrix| *matrix != DAffine3::IDENTITY),
            children: self.node_list(node, "children")?,
            mesh,
            skin: node.read("skin", |index| self.index(index, "skins"))?,
            instances: self.read_instances(node)?,
            camera: node.read("camera", |index| self.index(index, "cameras"))?,
            light: light.transpose()?,
            name: node.get("name").and_then(|name| name.text().ok()).map(str::to_owned),
        })
    }

    fn read_skin(&self, skin: &Node) -> Result<Vec<(usize, Affine3A)>> {
        let joints = self.node_list(skin, "joints")?;
        let inverses = skin.read("inverseBindMatrices", |index| Ok(self.floats(index, &[16])?.elements::<Mat4>()))?;
        let inverses = inverses.unwrap_or(vec![Mat4::IDENTITY; joints.len()]);
        skin.ensure(
            inverses.len() >= joints.len(),
            format!("has {} matrices for {} joints", inverses.len(), joints.len()),
        )?;
        Ok(joints.into_iter().zip(inverses.into_iter().map(Affine3A::from_mat4)).collect())
    }

    pub(super) fn read_graph(&self, meshes: &[Vec<Primitive>]) -> Result<Graph> {
        let lights = read_lights(&self.root)?;
        let mut cameras = vec![None; self.count("cameras")];
        let skins = self.root.list("skins")?.iter().map(|skin| self.read_skin(skin)).collect::<Result<Vec<_>>>()?;
        let nodes = self.root.list("nodes")?;
        let mut entries = Vec::new();
        let mut instances = 0;
        for node in &nodes {
            let entry = self.read_entry(node, meshes, &lights)?;
            let primitives = entry.mesh.map_or(&[][..], |mesh| &meshes[mesh]);
            instances += entry.instances.len() * primitives.len().max(1);
            node.ensure(
                instances <= MAX_INSTANCES,
                format!("with this the file has more than the limit of {MAX_INSTANCES} instances"),
            )?;
            if let Some(count) = entry.skin.map(|skin| skins[skin].len()) {
                let sets = primitives.iter().flat_map(|primitive| &primitive.influences);
                let mut pairs =
                    sets.flat_map(|[joints, weights]| joints.as_flattened().iter().zip(weights.as_flattened()));
                if let Some((joint, _)) =
                    pairs.find(|(joint, weight)| **weight != 0.0 && !(0.0..count as f32).contains(joint))
                {
                    return Err(node
                        .error(format!("its mesh names joint {joint}, which is out of range: its skin has {count}")));
                }
            }
            if let Some(index) = entry.camera {
                cameras[index] = Some(read_camera(&self.follow(&node.need("camera")?, "cameras")?, index)?);
            }
            entries.push(entry);
        }
        let order = parents_first(&entries, &nodes)?;
        let mut scenes = Vec::new();
        for (index, scene) in self.root.list("scenes")?.iter().enumerate() {
            scenes.push((name_of(scene, "scene", index), self.node_list(scene, "nodes")?));
        }
        if scenes.is_empty() {
            scenes.push((
                "scene0".to_owned(),
                order.iter().filter(|(_, parent)| parent.is_none()).map(|(node, _)| *node).collect(),
            ));
        }
        let default_scene = self.root.read("scene", |index| index_in(index, scenes.len(), "scenes"))?.unwrap_or(0);
        Ok(Graph { entries, cameras, lights, order, skins, scenes, default_scene })
    }
}

/// Works without recursion, so a hierarchy may be as deep as it likes.
fn parents_first(entries: &[Entry], nodes: &[Node]) -> Result<Vec<(usize, Option<usize>)>> {
    let mut parents = vec![None; entries.len()];
    for (parent, child) in
        entries.iter().enumerate().flat_map(|(parent, entry)| entry.children.iter().map(move |child| (parent, *child)))
    {
        if let Some(other) = parents[child].replace(parent) {
            return Err(nodes[child]
                .error(format!("is a child of both node {other} and node {parent}: a cycle or a shared node")));
        }
    }
    let mut order: Vec<_> =
        (0..entries.len()).filter(|node| parents[*node].is_none()).map(|node| (node, None)).collect();
    let mut next = 0;
    while let Some(&(node, _)) = order.get(next) {
        order.extend(entries[node].children.iter().map(|child| (*child, Some(node))));
        next += 1;
    }
    for (node, _) in &order {
        parents[*node] = None;
    }
    match parents.iter().position(Option::is_some) {
        Some(stranded) => Err(nodes[stranded].error("is in or below a cycle of nodes")),
        None => Ok(order),
    }
}
