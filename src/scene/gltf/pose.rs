//! A model at one moment: its nodes placed, and its meshes morphed and skinned.

use super::Model;
use super::animation::Channel;
use super::primitive::Primitive;
use crate::error::{Result, suggestion};
use crate::scene::camera::Camera;
use crate::scene::find_name;
use crate::scene::input::Node;
use crate::scene::light::{Light, LightSource};
use crate::scene::mesh::{Mesh, Object};
use glam::{Affine3A, DAffine3, Mat3A, Mat4, Vec3};
use std::collections::HashSet;
use std::sync::Arc;

pub struct Choices<'a> {
    pub scene: Option<Node<'a>>,
    pub animation: Option<Node<'a>>,
    pub variant: Option<&'a str>,
    /// `None` for the rest pose.
    pub seconds: Option<f32>,
}

#[derive(Default)]
pub struct Posed {
    pub objects: Vec<Object>,
    pub lights: Vec<Light>,
    pub cameras: Vec<Camera>,
    pub duration: f32,
}

/// By name or by number.
fn choose<'a>(choice: &Node, names: impl ExactSizeIterator<Item = &'a str> + Clone, things: &str) -> Result<usize> {
    let Some(name) = choice.value.as_str() else { return super::index_in(choice, names.len(), things) };
    find_name(names.clone(), name)
        .ok_or_else(|| choice.error(format!("`{name}` is not among the model's {things}{}", suggestion(name, names))))
}

impl Model {
    /// Unless one is chosen, all animations play that move nothing which an earlier one moves.
    fn playing(&self, choice: Option<&Node>) -> Result<Vec<&Channel>> {
        if let Some(choice) = choice {
            let index = choose(choice, self.animations.iter().map(|animation| animation.name.as_str()), "animations")?;
            return Ok(self.animations[index].channels.iter().collect());
        }
        let mut channels = Vec::new();
        let mut moved = HashSet::new();
        for animation in &self.animations {
            let targets = || animation.channels.iter().map(|channel| (channel.node, channel.property));
            if targets().all(|target| !moved.contains(&target)) {
                moved.extend(targets());
                channels.extend(&animation.channels);
            }
        }
        Ok(channels)
    }

    pub fn pose(&self, placement: DAffine3, choices: &Choices) -> Result<Posed> {
        let graph = &self.graph;
        let mut posed = Posed::default();
        let mut poses: Vec<_> = graph.entries.iter().map(|entry| entry.pose.clone()).collect();
        for channel in self.playing(choices.animation.as_ref())? {
            posed.duration = posed.duration.max(channel.end());
            choices.seconds.inspect(|seconds| channel.apply(&mut poses[channel.node], *seconds));
        }
        let names = graph.scenes.iter().map(|(name, _)| name.as_str());
        let scene = choices.scene.as_ref().map_or(Ok(graph.default_scene), |choice| choose(choice, names, "scenes"))?;
        let variant = choices.variant.and_then(|name| self.variants.iter().position(|own| own == name));
        let mut frames = vec![DAffine3::IDENTITY; poses.len()];
        let mut shown = vec![None; poses.len()];
        graph.scenes[scene].1.iter().for_each(|root| shown[*root] = Some(true));
        for &(node, parent) in &graph.order {
            let entry = &graph.entries[node];
            let pose = &poses[node];
            let local = entry.matrix.unwrap_or(DAffine3::from_scale_rotation_translation(
                pose.scale,
                pose.rotation,
                pose.translation,
            ));
            frames[node] = parent.map_or(local, |parent| frames[parent] * local);
            shown[node] = parent.and_then(|parent| shown[parent]).or(shown[node]).map(|above| above && entry.visible);
        }
        for (node, entry) in graph.entries.iter().enumerate() {
            let (Some(visible), frame) = (shown[node], (placement * frames[node]).as_affine3a()) else { continue };
            posed
                .cameras
                .extend(entry.camera.iter().filter(|_| frame.is_finite()).map(|camera| placed_camera(camera, frame)));
            if !visible {
                continue;
            }
            posed
                .lights
                .extend(entry.light.iter().filter(|_| frame.is_finite()).map(|light| placed_light(light, frame)));
            for primitive in entry.mesh.iter().flat_map(|mesh| &self.meshes[*mesh]) {
                let skin = entry.skin.filter(|_| !primitive.influences.is_empty()).map(|skin| &graph.skins[skin]);
                // Skinning is in single precision, so it is done about the first joint.
                let anchor = skin.and_then(|skin| skin.first()).map(|(joint, _)| frames[*joint].translation);
                let anchor = DAffine3::from_translation(anchor.unwrap_or_default());
                let joint_matrix = |(joint, inverse): &(usize, Affine3A)| {
                    Mat4::from((anchor.inverse() * frames[*joint] * inverse.as_daffine3()).as_affine3a())
                };
                let joints: Option<Vec<Mat4>> = skin.map(|skin| skin.iter().map(joint_matrix).collect());
                let rest = (joints.is_some() || !primitive.targets.is_empty()).then(|| primitive.mesh.clone());
                let mesh = match rest {
                    Some(_) => Arc::new(deformed(primitive, &poses[node].weights, joints.as_deref())),
                    None => primitive.mesh.clone(),
                };
                let material = primitive
                    .variants
                    .iter()
                    .find(|(own, _)| Some(*own) == variant)
                    .map_or(primitive.material, |(_, worn)| *worn);
                // A skinned mesh ignores its own node's transform.
                let frame = if joints.is_some() { (placement * anchor).as_affine3a() } else { frame };
                let objects = entry.instances.iter().map(|own| Object {
                    mesh: mesh.clone(),
                    rest: rest.clone(),
                    material,
                    transform: frame * *own,
                });
                posed.objects.extend(objects.filter_map(invertible));
            }
        }
        Ok(posed)
    }
}

fn placed_camera(camera: &Camera, frame: Affine3A) -> Camera {
    let turned = Camera::aimed(
        "",
        Vec3::ZERO,
        frame.transform_vector3(Vec3::NEG_Z),
        frame.transform_vector3(Vec3::Y),
        camera.projection,
    );
    Camera { position: frame.translation.into(), forward: turned.forward, up: turned.up, focus: 0.0, ..camera.clone() }
}

fn placed_light(light: &Light, frame: Affine3A) -> Light {
    let turned = |direction: Vec3| frame.transform_vector3(direction).normalize_or(direction);
    let source = match light.source.clone() {
        LightSource::Distant { from, diameter } => LightSource::Distant { from: turned(from), diameter },
        LightSource::Point { cone, range, .. } => LightSource::Point {
            position: frame.translation.into(),
            cone: cone.map(|(axis, angles)| (turned(axis), angles)),
            range,
        },
        other => other,
    };
    Light { source, emission: light.emission.clone() }
}

/// A device cannot trace through a transform with no inverse. One that flattens a mesh is baked
/// into it, and one that leaves no area hides it.
fn invertible(object: Object) -> Option<Object> {
    let matrix = object.transform.matrix3.as_dmat3();
    let lengths = glam::DVec3::from([0, 1, 2].map(|axis| matrix.col(axis).length()));
    if !object.transform.is_finite()
        || (lengths.min_element() > 1e-12 && matrix.determinant().abs() > 1e-7 * lengths.element_product())
    {
        return Some(object);
    }
    let positions = object.mesh.positions.iter().map(|position| object.transform.transform_point3(*position)).collect();
    let flat = Mesh { positions, normals: Vec::new(), tangents: Vec::new(), ..Mesh::clone(&object.mesh) };
    let has_area = lengths.to_array().iter().filter(|length| **length > 1e-12).count() > 1;
    has_area.then(|| Object { mesh: Arc::new(flat), rest: None, transform: Affine3A::IDENTITY, ..object })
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
