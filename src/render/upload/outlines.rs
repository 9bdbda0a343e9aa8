//! The outlines of the small lamps, whose glints `shaders-glsl/sensor/find_glints.comp` looks for.

use super::lights::Lights;
use crate::layout::*;
use crate::scene::mesh::Box3;

fn around(triangles: &[LightTriangle]) -> LampOutline {
    let corners = || triangles.iter().flat_map(|own| [own.corner, own.corner + own.edge1, own.corner + own.edge2]);
    let centre = Box3::around(corners()).centre();
    let radius = corners().map(|corner| corner.distance(centre)).fold(0.0, f32::max);
    LampOutline { centre, radius, is_at_infinity: 0 }
}

/// Those at infinity, and then the smallest.
pub fn small_lamps(lights: &Lights, bounds: Box3) -> Vec<LampOutline> {
    let distant = lights.sources.iter().filter(|light| light.kind != LIGHT_POINT && Lights::is_small_cone(light));
    let mut outlines: Vec<LampOutline> =
        distant.map(|light| LampOutline { centre: light.axis, radius: light.chord, is_at_infinity: 1 }).collect();
    let lamps = lights.triangles.chunk_by(|a, b| a.lamp == b.lamp);
    let is_small = |lamp: &&[LightTriangle]| lamp.iter().any(|triangle| lights.is_small_triangle(triangle, bounds));
    let mut near: Vec<LampOutline> = lamps.filter(is_small).map(around).collect();
    near.sort_by(|a, b| a.radius.total_cmp(&b.radius));
    outlines.extend(near);
    outlines.truncate(MAX_LAMP_OUTLINES as usize);
    outlines
}
