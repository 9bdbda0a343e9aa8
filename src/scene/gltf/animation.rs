//! Keyframes of nodes and morph weights, in glTF's three interpolations.

use super::nodes::{Graph, Pose, rotation};
use super::{Reader, index_in, name_of};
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
    pub node: usize,
    pub property: Property,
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

impl Channel {
    pub fn apply(&self, pose: &mut Pose, seconds: f32) {
        let value = self.curve.at(seconds, self.property == Property::Rotation);
        match self.property {
            Property::Translation => pose.translation = Vec3::from_slice(&value).as_dvec3(),
            Property::Rotation => pose.rotation = quaternion(&value).as_dquat().normalize(),
            Property::Scale => pose.scale = Vec3::from_slice(&value).as_dvec3(),
            Property::Weights => pose.weights = value,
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
            values: self.floats(&sampler.need("output")?, &[1, 2, 3, 4])?.numbers,
        }))
    }

    pub(super) fn read_animations(&self, graph: &Graph) -> Result<Vec<Animation>> {
        let properties = [
            ("translation", Property::Translation),
            ("rotation", Property::Rotation),
            ("scale", Property::Scale),
            ("weights", Property::Weights),
        ];
        let mut animations = Vec::new();
        for (index, animation) in self.root.list("animations")?.iter().enumerate() {
            let curves = animation
                .list("samplers")?
                .iter()
                .map(|sampler| self.read_curve(sampler))
                .collect::<Result<Vec<_>>>()?;
            let mut channels = Vec::new();
            for channel in animation.list("channels")? {
                let target = channel.need("target")?;
                // A channel without a node belongs to an extension.
                let Some(node) = target.read("node", |index| self.index(index, "nodes"))? else { continue };
                let property = target.need("path")?.choice(&properties)?;
                let curve = curves[index_in(&channel.need("sampler")?, curves.len(), "samplers")?].clone();
                let width = match property {
                    Property::Weights => graph.entries[node].pose.weights.len(),
                    Property::Rotation => 4,
                    _ => 3,
                };
                if width > 0 {
                    channel.ensure(
                        curve.width() == width,
                        format!("its sampler has {} numbers to a keyframe, not {width}", curve.width()),
                    )?;
                    channels.push(Channel { node, property, curve });
                }
            }
            animations.push(Animation { name: name_of(animation, "animation", index), channels });
        }
        Ok(animations)
    }
}
