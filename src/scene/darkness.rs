//! Whether a model would be dark without a light from outside.

use super::Scene;
use super::mesh::Object;
use glam::DMat3;
use std::collections::HashMap;
use std::sync::Arc;

/// A model counts as lit by its own emitters if they reach this mean luminance over all its area.
const SELF_LIT_LUMINANCE: f64 = 0.1;

/// A mesh with a material, before any transform.
struct Surface {
    area: f64,
    /// The mean of the outer products of its normals.
    facing: DMat3,
    luminance: f64,
}

impl Surface {
    fn of(scene: &Scene, object: &Object) -> Self {
        let emits = scene.materials[object.material].is_lamp();
        let line_nm = scene.materials[object.material].emission.line_nm;
        let per_unit = if line_nm.is_some() { crate::optics::colour::LUMENS_PER_WATT } else { 1.0 };
        let mut sums = Self { area: 0.0, facing: DMat3::ZERO, luminance: 0.0 };
        for triangle in 0..object.mesh.triangles.len() {
            let [a, b, c] = object.mesh.corners(triangle).map(|corner| corner.as_dvec3());
            let area_vector = 0.5 * (b - a).cross(c - a);
            let normal = area_vector.normalize_or_zero();
            sums.area += area_vector.length();
            sums.facing += DMat3::from_cols(area_vector * normal.x, area_vector * normal.y, area_vector * normal.z);
            if emits {
                sums.luminance += area_vector.length() * per_unit * f64::from(scene.emitted_strength(object, triangle));
            }
        }
        let area = sums.area.max(f64::MIN_POSITIVE);
        Self { area, facing: sums.facing / area, luminance: sums.luminance / area }
    }

    /// It is exact for a flat mesh and for an even scale.
    fn area_under(&self, matrix: DMat3) -> f64 {
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = matrix;
        let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let moved = cofactors * self.facing * cofactors.transpose();
        self.area * (moved.x_axis.x + moved.y_axis.y + moved.z_axis.z).max(0.0).sqrt()
    }
}

pub fn is_dark(scene: &Scene) -> bool {
    if scene.lights.iter().any(|light| !light.emission.colour.is_black()) {
        return false;
    }
    if !scene.objects.iter().any(|object| scene.materials[object.material].is_lamp()) {
        return true;
    }
    let mut surfaces = HashMap::new();
    let mut area = 0.0;
    let mut power = 0.0;
    for object in &scene.objects {
        let surface =
            surfaces.entry((Arc::as_ptr(&object.mesh), object.material)).or_insert_with(|| Surface::of(scene, object));
        let own = surface.area_under(object.transform.matrix3.as_dmat3());
        area += own;
        power += own * surface.luminance;
    }
    power <= SELF_LIT_LUMINANCE * area
}
