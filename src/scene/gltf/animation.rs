//! Keyframes of nodes and of what pointers name, in glTF's three interpolations.

use super::nodes::{Graph, Pose, rotation};
use super::pointer::Pointer;
use super::{Reader, extension, index_in, name_of};
use crate::error::Result;
use crate::scene::input::Node;
use glam::Vec3;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
    Weight(usize),
    Visible,
}

const PROPERTIES: [(&str, Property); 4] = [
    ("translation", Property::Translation),
    ("rotation", Property::Rotation),
    ("scale", Property::Scale),
    ("weights", Property::Weights),
];

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Target {
    Node { node: usize, property: Property },
    Json(Pointer),
}

#[derive(Clone, Copy, PartialEq)]
enum Interpolation {
    Step,
    Linear,
    Cubic,
}

struct Curve {
    interpolation: Interpolation,
    times: Vec<f32>,
    values: Vec<f32>,
}

pub struct Channel {
    pub target: Target,
    curve: Arc<Curve>,
}

pub struct Animation {
    pub name: String,
    pub channels: Vec<Channel>,
}

impl Curve {
    /// The numbers of one value.
    fn width(&self) -> usize {
        self.values.len() / self.times.len() / if self.interpolation == Interpolation::Cubic { 3 } else { 1 }
    }

    /// Holds the first and the last value outside the keyframes.
    fn at(&self, seconds: f32, is_rotation: bool) -> Vec<f32> {
        let after = self.times.partition_point(|time| *time <= seconds);
        let from = after.max(1) - 1;
        let to = after.min(self.times.len() - 1);
        let width = self.width();
        let span = self.times[to] - self.times[from];
        let t = if span > 0.0 { (seconds - self.times[from]) / span } else { 0.0 };
        let row = |index: usize| &self.values[index * width..][..width];
        let blend = |rows: &[(usize, f32)]| {
            (0..width).map(|part| rows.iter().map(|(index, weight)| weight * row(*index)[part]).sum()).collect()
        };
        match self.interpolation {
            Interpolation::Step => row(from).to_vec(),
            Interpolation::Linear if is_rotation => {
                quaternion(row(from)).slerp(quaternion(row(to)), t).to_array().to_vec()
            }
            Interpolation::Linear => blend(&[(from, 1.0 - t), (to, t)]),
            // Each keyframe is an in-tangent, a value and an out-tangent.
            Interpolation::Cubic => {
                let ease = t * t * (3.0 - 2.0 * t);
                blend(&[
                    (3 * from + 1, 1.0 - ease),
                    (3 * from + 2, span * t * (1.0 - t).powi(2)),
                    (3 * to + 1, ease),
                    (3 * to, span * t * t * (t - 1.0)),
                ])
            }
        }
    }
}

fn quaternion(parts: &[f32]) -> glam::Quat {
    rotation([parts[0], parts[1], parts[2], parts[3]])
}

impl Property {
    /// The numbers in one value. It is 0 if the node has no such property.
    fn width(self, pose: &Pose) -> usize {
        match self {
            Self::Translation | Self::Scale => 3,
            Self::Rotation => 4,
            Self::Weights => pose.weights.len(),
            Self::Weight(index) => usize::from(index < pose.weights.len()),
            Self::Visible => 1,
        }
    }

    pub fn set(self, pose: &mut Pose, value: Vec<f32>) {
        match self {
            Self::Translation => pose.translation = Vec3::from_slice(&value).as_dvec3(),
            Self::Rotation => pose.rotation = quaternion(&value).as_dquat().normalize(),
            Self::Scale => pose.scale = Vec3::from_slice(&value).as_dvec3(),
            Self::Weights => pose.weights = value,
            Self::Weight(index) => pose.weights[index] = value[0],
            Self::Visible => pose.visible = value[0] != 0.0,
        }
    }
}

/// `None` if the pointer names no property of a node that can be animated.
fn node_target(pointer: &str, nodes: usize) -> Option<Target> {
    let (node, path) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
    let node = node.parse().ok().filter(|node| *node < nodes)?;
    let property = match path.strip_prefix("weights/") {
        Some(index) => Property::Weight(index.parse().ok()?),
        None if path == "extensions/KHR_node_visibility/visible" => Property::Visible,
        None => PROPERTIES.iter().find(|(name, _)| *name == path)?.1,
    };
    Some(Target::Node { node, property })
}

impl Channel {
    pub fn at(&self, seconds: f32) -> Vec<f32> {
        self.curve.at(seconds, matches!(self.target, Target::Node { property: Property::Rotation, .. }))
    }

    /// Its keyframes, if it can turn a light or a glowing surface on or off.
    pub fn lighting_moments(&self) -> &[f32] {
        match self.target {
            Target::Json(_) | Target::Node { property: Property::Visible, .. } => &self.curve.times,
            Target::Node { .. } => &[],
        }
    }

    pub fn end(&self) -> f32 {
        self.curve.times[self.curve.times.len() - 1]
    }
}

impl Reader<'_> {
    fn read_curve(&self, sampler: &Node) -> Result<Arc<Curve>> {
        let kinds =
            [("STEP", Interpolation::Step), ("LINEAR", Interpolation::Linear), ("CUBICSPLINE", Interpolation::Cubic)];
        let interpolation = sampler.read("interpolation", |kind| kind.choice(&kinds))?.unwrap_or(Interpolation::Linear);
        let times = self.floats(&sampler.need("input")?, &[1])?.numbers;
        sampler.ensure(!times.is_empty() && times.is_sorted(), "its times must ascend")?;
        Ok(Arc::new(Curve {
            interpolation,
            times,
            values: self.floats(&sampler.need("output")?, &[1, 2, 3, 4, 16])?.numbers,
        }))
    }

    /// `None` for what is not animated here.
    fn read_target(&self, target: &Node) -> Result<Option<Target>> {
        if let Some(holder) = extension(target, "KHR_animation_pointer") {
            let pointer = holder.need("pointer")?;
            let text = pointer.text()?;
            let found = node_target(text, self.count("nodes"))
                .or_else(|| Pointer::new(text, self.root.value).map(Target::Json));
            if found.is_none() {
                self.note(format!("{}: {text:.200} cannot be animated, and stays as it is", pointer.place()));
            }
            return Ok(found);
        }
        // A channel without a node belongs to some other extension.
        let Some(node) = target.read("node", |index| self.index(index, "nodes"))? else { return Ok(None) };
        Ok(Some(Target::Node { node, property: target.need("path")?.choice(&PROPERTIES)? }))
    }

    pub(super) fn read_animations(&self, graph: &Graph) -> Result<Vec<Animation>> {
        let mut animations = Vec::new();
        for (index, animation) in self.root.list("animations")?.iter().enumerate() {
            let curves = animation
                .list("samplers")?
                .iter()
                .map(|sampler| self.read_curve(sampler))
                .collect::<Result<Vec<_>>>()?;
            let mut channels = Vec::new();
            for channel in animation.list("channels")? {
                let Some(target) = self.read_target(&channel.need("target")?)? else { continue };
                let curve = curves[index_in(&channel.need("sampler")?, curves.len(), "samplers")?].clone();
                let width = match &target {
                    Target::Node { node, property } => property.width(&graph.entries[*node].pose),
                    Target::Json(pointer) => pointer.width(),
                };
                if width > 0 {
                    channel.ensure(
                        curve.width() == width,
                        format!("its sampler has {} numbers to a keyframe, not {width}", curve.width()),
                    )?;
                    channels.push(Channel { target, curve });
                }
            }
            animations.push(Animation { name: name_of(animation, "animation", index), channels });
        }
        Ok(animations)
    }
}
