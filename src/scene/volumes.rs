//! The meshes that bound media.

use super::material::{Kind, Material};
use super::mesh::{Mesh, Object};
use crate::error::{Result, ensure};
use glam::{I64Vec3, Vec3};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// Every ray looks at each of them.
pub const MOST_VOLUMES: usize = 256;
/// Corners are one if they round to the same multiple of this share of the mesh's size.
const WELDING_SHARE: f32 = 1e-6;

/// A point on a side that no other triangle runs back along.
fn point_of_a_gap(mesh: &Mesh) -> Option<Vec3> {
    let step = WELDING_SHARE * mesh.bounds().radius().max(f32::MIN_POSITIVE);
    let mut excess: HashMap<[I64Vec3; 2], i32> = HashMap::new();
    let sides = || {
        let of_triangle = |triangle| {
            let corners = mesh.corners(triangle);
            [0, 1, 2].map(|side| [corners[side], corners[(side + 1) % 3]])
        };
        (0..mesh.triangles.len()).flat_map(of_triangle)
    };
    let welded = |side: [Vec3; 2]| side.map(|point| (point / step).round().as_i64vec3());
    for [start, end] in sides().map(welded) {
        *excess.entry([start, end]).or_default() += 1;
        *excess.entry([end, start]).or_default() -= 1;
    }
    sides().find(|side| excess[&welded(*side)] != 0).map(|[start, end]| start.midpoint(end))
}

fn check_closed(object: &Object, material: &Material) -> Result<()> {
    let name = &material.name;
    if let Some(point) = point_of_a_gap(&object.mesh) {
        let point = object.transform.transform_point3(point);
        let what = if material.is_solid() { "a solid with a `density`" } else { "a volume" };
        crate::error::bail!(
            "material `{name}`: {what} needs a closed mesh of that one material, and this one is open at {point:.4}"
        );
    }
    ensure!(
        object.mesh.encloses_a_body(),
        "material `{name}`: its mesh is flat or inside out; its normals must point outward"
    );
    Ok(())
}

/// Whether it fills its own bounding box.
pub fn is_box(mesh: &Mesh) -> bool {
    let bounds = mesh.bounds();
    let lies_in_a_face = |triangle| {
        let corners = mesh.corners(triangle);
        let all_at = |axis: usize, level: Vec3| corners.iter().all(|corner| corner[axis] == level[axis]);
        (0..3).any(|axis| all_at(axis, bounds.min) || all_at(axis, bounds.max))
    };
    (0..mesh.triangles.len()).all(lies_in_a_face)
}

/// Takes the volumes out of all objects, since they have no surface.
pub fn part_from_surfaces(objects: &mut Vec<Object>, materials: &[Material]) -> Result<Vec<Object>> {
    let is_volume = |object: &Object| matches!(materials[object.material].kind, Kind::Volume);
    let has_grid =
        |object: &Object| materials[object.material].medium.as_ref().is_some_and(|own| own.density.is_some());
    let mut checked = HashSet::new();
    for object in objects.iter().filter(|object| is_volume(object) || has_grid(object)) {
        if checked.insert(Arc::as_ptr(&object.mesh)) {
            check_closed(object, &materials[object.material])?;
        }
    }
    Ok(objects.extract_if(.., |object| is_volume(object)).collect())
}
