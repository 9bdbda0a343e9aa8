//! A model at one moment: its nodes placed, and its meshes morphed and skinned.

use super::Model;
use super::animation::{Channel, Target};
use super::nodes::Pose;
use super::primitive::Primitive;
use crate::error::{Result, suggestion};
use crate::memory;
use crate::scene::camera::{Camera, UNCLIPPED};
use crate::scene::find_name;
use crate::scene::input::{Files, Node};
use crate::scene::light::{Cone, Light, LightSource};
use crate::scene::mesh::{Mesh, Object};
use glam::{Affine3A, DAffine3, DVec3, Mat3A, Mat4, Vec3};
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

pub struct Choices<'a> {
    pub scene: Option<Node<'a>>,
    pub animation: Option<Node<'a>>,
    pub variant: Option<&'a str>,
    /// `None` for the rest pose.
    pub seconds: Option<f32>,
    /// Of some nodes, along the scene's axes and about each one's own origin.
    pub moves: HashMap<usize, DAffine3>,
}

#[derive(Default)]
pub struct Posed {
    pub objects: Vec<Object>,
    /// The origin of each node.
    pub pivots: Vec<DVec3>,
    pub lights: Vec<Light>,
    pub cameras: Vec<Camera>,
    pub duration: f32,
    pub lighting_moments: Vec<f32>,
}

/// A node at one moment.
#[derive(Clone, Copy)]
struct Placed {
    /// In the model's space.
    frame: DAffine3,
    /// `None` outside the chosen scene.
    visible: Option<bool>,
}

/// A primitive on a visible node.
struct Part<'a> {
    node: usize,
    primitive: &'a Primitive,
    skin: Option<usize>,
    weights: &'a [f32],
}

/// Parts for which this is equal share a mesh.
#[derive(PartialEq, Eq, Hash)]
struct Deformation {
    rest: *const Mesh,
    skin: Option<usize>,
    weight_bits: Vec<u32>,
}

impl Part<'_> {
    fn deformation(&self) -> Option<Deformation> {
        if self.skin.is_none() && self.primitive.targets.is_empty() {
            return None;
        }
        let weight_bits =
            self.weights.iter().take(self.primitive.targets.len()).map(|weight| weight.to_bits()).collect();
        Some(Deformation { rest: Arc::as_ptr(&self.primitive.mesh), skin: self.skin, weight_bits })
    }
}

fn bytes_of(mesh: &Mesh) -> u64 {
    let lists = [
        size_of_val(&mesh.triangles[..]),
        size_of_val(&mesh.positions[..]),
        size_of_val(&mesh.normals[..]),
        size_of_val(&mesh.tangents[..]),
        size_of_val(&mesh.colours[..]),
    ];
    let uv_sets = mesh.uv_sets.iter().map(|set| size_of_val(&set[..]));
    lists.into_iter().chain(uv_sets).sum::<usize>() as u64
}

/// `frame` is in the space of a model that has this placement.
fn moved(frame: DAffine3, change: DAffine3, placement: DAffine3) -> DAffine3 {
    let in_scene = placement * frame;
    let to_pivot = DAffine3::from_translation(in_scene.translation);
    placement.inverse() * to_pivot * change * to_pivot.inverse() * in_scene
}

/// By name or by number.
fn choose<'a>(choice: &Node, names: impl ExactSizeIterator<Item = &'a str> + Clone, things: &str) -> Result<usize> {
    let Some(name) = choice.value.as_str() else { return super::index_in(choice, names.len(), things) };
    find_name(names.clone(), name)
        .ok_or_else(|| choice.error(format!("`{name}` is not among the model's {things}{}", suggestion(name, names))))
}

impl Model {
    /// Unless one is chosen, all animations play that move nothing which an earlier one moves.
    pub(super) fn playing(&self, choice: Option<&Node>) -> Result<Vec<&Channel>> {
        if let Some(choice) = choice {
            let index = choose(choice, self.animations.iter().map(|animation| animation.name.as_str()), "animations")?;
            return Ok(self.animations[index].channels.iter().collect());
        }
        let mut channels = Vec::new();
        let mut moved = HashSet::new();
        for animation in &self.animations {
            let targets = || animation.channels.iter().map(|channel| &channel.target);
            if targets().all(|target| !moved.contains(&target)) {
                moved.extend(targets());
                channels.extend(&animation.channels);
            }
        }
        Ok(channels)
    }

    fn place_nodes(&self, poses: &[Pose], scene: usize, placement: DAffine3, choices: &Choices) -> Vec<Placed> {
        let mut placed = vec![Placed { frame: DAffine3::IDENTITY, visible: None }; poses.len()];
        for root in &self.graph.scenes[scene].1 {
            placed[*root].visible = Some(true);
        }
        for &(node, parent) in &self.graph.order {
            let pose = &poses[node];
            let from_pose = || DAffine3::from_scale_rotation_translation(pose.scale, pose.rotation, pose.translation);
            let local = self.graph.entries[node].matrix.unwrap_or_else(from_pose);
            let above = parent.map(|parent| placed[parent]);
            let frame = above.map_or(local, |above| above.frame * local);
            placed[node] = Placed {
                frame: choices.moves.get(&node).map_or(frame, |change| moved(frame, *change, placement)),
                visible: above
                    .and_then(|above| above.visible)
                    .or(placed[node].visible)
                    .map(|shown| shown && pose.visible),
            };
        }
        placed
    }

    /// Skinning is in single precision, so it is done about the first joint.
    fn anchor(&self, skin: usize, placed: &[Placed]) -> DAffine3 {
        let first = self.graph.skins[skin].first().map(|(joint, _)| placed[*joint].frame.translation);
        DAffine3::from_translation(first.unwrap_or_default())
    }

    fn joints(&self, skin: usize, placed: &[Placed]) -> Vec<Mat4> {
        let from_anchor = self.anchor(skin, placed).inverse();
        let matrix = |(joint, inverse): &(usize, Affine3A)| {
            Mat4::from((from_anchor * placed[*joint].frame * inverse.as_daffine3()).as_affine3a())
        };
        self.graph.skins[skin].iter().map(matrix).collect()
    }

    fn check_memory(&self, bytes: u64) -> Result<()> {
        memory::DEFORMED_MESHES.check(bytes).map_err(|error| error.in_file(&self.origin.path))
    }

    /// For each part, its mesh if that is morphed or skinned.
    fn deform(&self, parts: &[Part], placed: &[Placed]) -> Result<Vec<Option<Arc<Mesh>>>> {
        let mut distinct = Vec::new();
        let mut known = HashMap::new();
        let mut places = Vec::new();
        for part in parts {
            let place = part.deformation().map(|deformation| *known.entry(deformation).or_insert(distinct.len()));
            if place == Some(distinct.len()) {
                distinct.push(part);
            }
            places.push(place);
        }
        self.check_memory(distinct.iter().map(|part| bytes_of(&part.primitive.mesh)).sum())?;
        let make = |part: &Part| {
            let joints = part.skin.map(|skin| self.joints(skin, placed));
            Arc::new(deformed(part.primitive, part.weights, joints.as_deref()))
        };
        let meshes: Vec<_> = distinct.into_par_iter().map(make).collect();
        Ok(places.into_iter().map(|place| place.map(|place| meshes[place].clone())).collect())
    }

    fn objects(
        &self,
        placement: DAffine3,
        poses: &[Pose],
        placed: &[Placed],
        variant: Option<usize>,
    ) -> Result<Vec<Object>> {
        let mut parts = Vec::new();
        for (node, entry) in
            self.graph.entries.iter().enumerate().filter(|(node, _)| placed[*node].visible == Some(true))
        {
            for primitive in entry.mesh.iter().flat_map(|mesh| &self.meshes[*mesh]) {
                let skin = entry.skin.filter(|_| !primitive.influences.is_empty());
                parts.push(Part { node, primitive, skin, weights: &poses[node].weights });
            }
        }
        let mut objects = Vec::new();
        for (part, deformed) in parts.iter().zip(self.deform(&parts, placed)?) {
            let primitive = part.primitive;
            let rest = deformed.is_some().then(|| primitive.mesh.clone());
            let mesh = deformed.unwrap_or_else(|| primitive.mesh.clone());
            let mapping = primitive.variants.iter().find(|(own, _)| Some(*own) == variant);
            let material = mapping.map_or(primitive.material, |(_, material)| *material);
            // A skinned mesh ignores its own node's transform.
            let frame = placement * part.skin.map_or(placed[part.node].frame, |skin| self.anchor(skin, placed));
            for instance in &self.graph.entries[part.node].instances {
                let object = Object {
                    rest: rest.clone(),
                    node: Some(part.node),
                    ..Object::new(mesh.clone(), material, frame * instance.as_daffine3())
                };
                if extent(&object) != Extent::Nothing {
                    objects.push(object);
                }
            }
        }
        let flat: Vec<_> = objects.iter_mut().filter(|object| extent(object) == Extent::Flat).collect();
        self.check_memory(flat.iter().map(|object| bytes_of(&object.mesh)).sum())?;
        for object in flat {
            *object = baked(object);
        }
        Ok(objects)
    }

    pub fn pose(&self, placement: DAffine3, choices: &Choices, _files: &Files) -> Result<Posed> {
        let graph = &self.graph;
        let channels = self.playing(choices.animation.as_ref())?;
        let mut poses: Vec<_> = graph.entries.iter().map(|entry| entry.pose.clone()).collect();
        for channel in &channels {
            if let Target::Node { node, property } = channel.target
                && let Some(seconds) = choices.seconds
            {
                property.set(&mut poses[node], channel.at(seconds));
            }
        }
        let names = graph.scenes.iter().map(|(name, _)| name.as_str());
        let scene = choices.scene.as_ref().map_or(Ok(graph.default_scene), |choice| choose(choice, names, "scenes"))?;
        let variant = choices.variant.and_then(|name| self.variants.iter().position(|own| own == name));
        let placed = self.place_nodes(&poses, scene, placement, choices);
        let mut posed = Posed {
            objects: self.objects(placement, &poses, &placed, variant)?,
            pivots: placed.iter().map(|own| placement.transform_point3(own.frame.translation)).collect(),
            duration: channels.iter().map(|channel| channel.end()).fold(0.0, f32::max),
            lighting_moments: channels.iter().flat_map(|channel| channel.lighting_moments()).copied().collect(),
            ..Posed::default()
        };
        let cameras = self.cameras_at(&channels, choices.seconds)?;
        let lights = self.lights_at(&channels, choices.seconds)?;
        for (entry, own) in graph.entries.iter().zip(&placed) {
            let frame = (placement * own.frame).as_affine3a();
            if own.visible.is_none() || !frame.is_finite() {
                continue;
            }
            if let Some(camera) = entry.camera.and_then(|index| cameras[index].as_ref()) {
                // glTF's cameras ignore their nodes' scale, but not that of the whole model.
                let ahead = own.frame.transform_vector3(DVec3::NEG_Z).normalize_or(DVec3::NEG_Z);
                let scale = placement.transform_vector3(ahead).length() as f32;
                let name = entry.name.as_ref().unwrap_or(&camera.name).clone();
                posed.cameras.push(Camera { name, ..placed_camera(camera, frame, scale) });
            }
            if let Some(index) = entry.light
                && own.visible == Some(true)
            {
                posed.lights.push(placed_light(&lights[index], frame));
            }
        }
        Ok(posed)
    }
}

fn placed_camera(camera: &Camera, frame: Affine3A, scale: f32) -> Camera {
    let ahead = frame.transform_vector3(Vec3::NEG_Z);
    let turned = Camera::aimed("", Vec3::ZERO, ahead, frame.transform_vector3(Vec3::Y), camera.projection);
    let farthest = UNCLIPPED[1];
    let clip = camera.clip.map(|plane| if plane < farthest { (plane * scale).min(farthest) } else { farthest });
    Camera {
        position: frame.translation.into(),
        forward: turned.forward,
        up: turned.up,
        focus: 0.0,
        clip,
        ..camera.clone()
    }
}

fn placed_light(light: &Light, frame: Affine3A) -> Light {
    let turned = |direction: Vec3| frame.transform_vector3(direction).normalize_or(direction);
    let source = match light.source.clone() {
        LightSource::Distant { from, diameter } => LightSource::Distant { from: turned(from), diameter },
        LightSource::Point { cone, range, profile, .. } => LightSource::Point {
            position: frame.translation.into(),
            cone: cone.map(|cone| Cone { axis: turned(cone.axis), ..cone }),
            range,
            profile,
        },
        other => other,
    };
    Light { source, ..light.clone() }
}

/// What a transform leaves of a mesh.
#[derive(PartialEq)]
enum Extent {
    Whole,
    Flat,
    Nothing,
}

fn extent(object: &Object) -> Extent {
    let matrix = object.transform.matrix3.as_dmat3();
    let lengths = DVec3::from([0, 1, 2].map(|axis| matrix.col(axis).length()));
    let has_inverse = lengths.min_element() > 1e-12 && matrix.determinant().abs() > 1e-7 * lengths.element_product();
    if has_inverse || !object.transform.is_finite() {
        Extent::Whole
    } else if lengths.to_array().iter().filter(|length| **length > 1e-12).count() > 1 {
        Extent::Flat
    } else {
        Extent::Nothing
    }
}

/// A device cannot trace through a transform with no inverse, so one that flattens a mesh goes into its vertices.
fn baked(object: &Object) -> Object {
    let positions = object.mesh.positions.iter().map(|position| object.transform.transform_point3(*position)).collect();
    let flat = Mesh { positions, normals: Vec::new(), tangents: Vec::new(), ..Mesh::clone(&object.mesh) };
    Object { node: object.node, ..Object::new(Arc::new(flat), object.material, DAffine3::IDENTITY) }
}

fn deformed(primitive: &Primitive, weights: &[f32], joints: Option<&[Mat4]>) -> Mesh {
    let mut mesh = Mesh::clone(&primitive.mesh);
    let mut tangents: Vec<Vec3> = mesh.tangents.iter().map(|tangent| Vec3::from_slice(tangent)).collect();
    for (target, weight) in primitive.targets.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
        for (list, offsets) in [&mut mesh.positions, &mut mesh.normals, &mut tangents].into_iter().zip(target) {
            list.iter_mut().zip(offsets).for_each(|(value, offset)| *value += *weight * *offset);
        }
    }
    for (vertex, position) in mesh.positions.iter_mut().enumerate() {
        let Some(joints) = joints else { break };
        let pulls =
            primitive.influences.iter().flat_map(|[which, how_much]| which[vertex].into_iter().zip(how_much[vertex]));
        let (sum, total) =
            pulls.filter(|(_, weight)| *weight != 0.0).fold((Mat4::ZERO, 0.0), |(sum, total), (joint, weight)| {
                (sum + joints[joint as usize] * weight, total + weight)
            });
        let blend = if total > 0.0 { Affine3A::from_mat4(sum / total) } else { Affine3A::IDENTITY };
        let Mat3A { x_axis: x, y_axis: y, z_axis: z } = blend.matrix3;
        *position = blend.transform_point3(*position);
        if let Some(normal) = mesh.normals.get_mut(vertex) {
            *normal = (Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y)) * *normal).normalize_or_zero();
        }
        if let Some(tangent) = tangents.get_mut(vertex) {
            *tangent = blend.transform_vector3(*tangent).normalize_or_zero();
        }
    }
    mesh.tangents.iter_mut().zip(tangents).for_each(|(own, moved)| moved.write_to_slice(own));
    mesh
}
