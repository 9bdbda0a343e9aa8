//! Lights other than emissive surfaces.

use super::input::{Bounds, Files, LightImage, Node};
use super::material::Emission;
use super::values::read_emission;
use crate::error::Result;
use glam::{DVec3, Vec3};
use std::sync::Arc;

/// In degrees.
pub const SUN_DIAMETER: f32 = 0.53;

#[derive(Clone, Debug)]
pub enum LightSource {
    /// The emission is an illuminance. The diameter is in degrees.
    Distant {
        from: Vec3,
        diameter: f32,
    },
    Uniform,
    Map {
        image: Arc<LightImage>,
        rotate: f32,
    },
    /// The emission is an intensity. A cone is an axis and two half-angles in radians.
    Point {
        position: Vec3,
        cone: Option<(Vec3, [f32; 2])>,
        range: Option<f32>,
    },
}

#[derive(Clone, Debug)]
pub struct Light {
    pub source: LightSource,
    pub emission: Emission,
}

fn direction(node: &Node, from: DVec3) -> Result<Vec3> {
    node.point_from(from)?.try_normalize().ok_or_else(|| node.error("gives no direction"))
}

impl Light {
    pub fn read(node: &Node, files: &Files, origin: DVec3) -> Result<Self> {
        let kinds: [(_, (_, &[&str])); 4] = [
            ("distant", ("illuminance", &["from", "diameter"])),
            ("environment", ("luminance", &["file", "rotate"])),
            ("point", ("intensity", &["position"])),
            ("spot", ("intensity", &["position", "look_at", "inner_angle", "outer_angle"])),
        ];
        let (strength, keys) = node.need("type")?.choice(&kinds)?;
        node.only(&[&["type", "spectrum", strength], keys].concat())?;
        let mut emission = read_emission(node, files)?.scaled(node.number_or(strength, 1.0, Bounds::NOT_NEGATIVE)?);
        node.ensure(emission.colour.texture.is_none(), "a light's `spectrum` cannot be a texture")?;
        let source = match (strength, node.get("file")) {
            ("illuminance", _) => LightSource::Distant {
                from: direction(&node.need("from")?, DVec3::ZERO)?,
                diameter: node.number_or("diameter", SUN_DIAMETER, Bounds(0.001, 180.0))?,
            },
            ("luminance", None) => LightSource::Uniform,
            ("luminance", Some(name)) => {
                let tinted = node.get("spectrum").is_none_or(|spectrum| spectrum.value.is_array());
                node.ensure(tinted, "a map has its own colours, so its `spectrum` can only be an RGB tint")?;
                emission.colour.spectrum = None;
                LightSource::Map {
                    image: name.wrap(files.light_image(&name.file()?))?,
                    rotate: node.number_or("rotate", 0.0, Bounds::ANY)?,
                }
            }
            _ => {
                let position = node.need("position")?.vector()?;
                let cone = if keys.contains(&"look_at") { Some(read_cone(node, position)?) } else { None };
                LightSource::Point { position: (position - origin).as_vec3(), cone, range: None }
            }
        };
        Ok(Self { source, emission })
    }

    pub fn kind(&self) -> &'static str {
        match self.source {
            LightSource::Distant { .. } => "distant",
            LightSource::Uniform | LightSource::Map { .. } => "environment",
            LightSource::Point { cone: None, .. } => "point",
            LightSource::Point { .. } => "spot",
        }
    }
}

fn read_cone(node: &Node, position: DVec3) -> Result<(Vec3, [f32; 2])> {
    let outer = node.number_or("outer_angle", 45.0, Bounds(0.01, 90.0))?;
    let inner = node.number_or("inner_angle", 0.0, Bounds(0.0, outer.into()))?;
    Ok((direction(&node.need("look_at")?, position)?, [inner, outer].map(f32::to_radians)))
}
