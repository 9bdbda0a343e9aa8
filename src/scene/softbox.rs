//! An aimed, glowing rectangle that the camera does not see.

use super::compositing::read_light_group;
use super::input::{Bounds, Files, Node};
use super::material::{Kind, Material, read_glow};
use super::mesh::Object;
use super::shapes::SHAPES;
use crate::error::Result;
use glam::{DAffine3, DVec3, Vec3};

pub const TYPE: &str = "softbox";
const OWN_KEYS: [&str; 5] = ["type", "position", "look_at", "up", "size"];
const SIDE: Bounds = Bounds(1e-9, 1e9);

pub fn is_softbox(light: &Node) -> bool {
    light.get("type").and_then(|kind| kind.value.as_str()).is_some_and(|kind| kind.eq_ignore_ascii_case(TYPE))
}

/// `number` is its place among the lights.
pub fn read_material(light: &Node, number: usize, files: &Files) -> Result<Material> {
    let black = Material { base: Vec3::ZERO.into(), ..Material::new(&format!("{TYPE} {number}"), Kind::Diffuse) };
    Ok(Material { emission: read_glow(light, &OWN_KEYS, files)?, light_group: read_light_group(light)?, ..black })
}

pub fn read_object(light: &Node, material: usize, origin: DVec3) -> Result<Object> {
    let position = light.need("position")?.vector()?;
    let target = light.read("look_at", Node::vector)?.unwrap_or_default();
    let front = (target - position).try_normalize();
    let front = front.ok_or_else(|| light.error("`position` and `look_at` are the same point"))?;
    let size = light.need("size")?;
    let [width, height] = if size.value.is_array() { size.precise_numbers(SIDE)? } else { [size.precise(SIDE)?; 2] };
    let level = DVec3::Y.cross(front).normalize_or(DVec3::X);
    let across_up = |up: &Node| up.vector()?.cross(front).try_normalize().ok_or_else(|| up.error("lies along its aim"));
    let across = light.read("up", across_up)?.unwrap_or(level);
    let placement = DAffine3::from_cols(width * across, height * front.cross(across), front, position - origin);
    let [(_, rectangle), ..] = &*SHAPES;
    Ok(Object::new(rectangle.clone(), material, placement))
}
