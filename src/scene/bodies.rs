//! One closed mesh is one medium, whatever materials its faces have.

use super::material::Material;
use super::mesh::{Mesh, Object, object_bounds};
use glam::{I64Vec3, Vec3};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

/// Corners of different objects are one if they round to the same multiple of this share of the largest coordinate.
const WELDING_SHARE: f32 = 1e-6;

/// The sides of its triangles that no other triangle shares.
fn rim_of(mesh: &Mesh) -> Vec<[Vec3; 2]> {
    // Adding 0 makes -0 into 0.
    let bits = |point: Vec3| (point + 0.0).to_array().map(f32::to_bits);
    let mut unshared = HashMap::new();
    for corners in (0..mesh.triangles.len()).map(|triangle| mesh.corners(triangle)) {
        for [start, end] in [0, 1, 2].map(|side| [corners[side], corners[(side + 1) % 3]]) {
            if unshared.remove(&[bits(end), bits(start)]).is_none() {
                unshared.insert([bits(start), bits(end)], [start, end]);
            }
        }
    }
    unshared.into_values().collect()
}

/// The pairs of objects whose surfaces go on into each other across an edge that no third one has.
fn joined_pairs(objects: &[Object], solids: &[usize]) -> BTreeSet<(usize, usize)> {
    let boxes = object_bounds(objects);
    let reach = solids.iter().map(|solid| boxes[*solid].min.abs().max(boxes[*solid].max.abs()).max_element());
    let step = WELDING_SHARE * reach.fold(f32::MIN_POSITIVE, f32::max);
    let mut rims = HashMap::new();
    let mut owners: HashMap<[I64Vec3; 2], Vec<usize>> = HashMap::new();
    for solid in solids {
        let object = &objects[*solid];
        for side in rims.entry(Arc::as_ptr(&object.mesh)).or_insert_with(|| rim_of(&object.mesh)).iter() {
            let [start, end] = side.map(|point| (object.transform.transform_point3(point) / step).round().as_i64vec3());
            owners.entry(if object.is_mirrored() { [end, start] } else { [start, end] }).or_default().push(*solid);
        }
    }
    let only_owner = |side: [I64Vec3; 2]| owners.get(&side).filter(|all| all.len() == 1).map(|all| all[0]);
    let pair_at = |[start, end]: [I64Vec3; 2]| only_owner([start, end]).zip(only_owner([end, start]));
    owners.keys().filter_map(|side| pair_at(*side)).filter(|(one, other)| one < other).collect()
}

/// The sets of objects that such pairs connect.
fn bodies_of(pairs: &BTreeSet<(usize, usize)>) -> Vec<Vec<usize>> {
    let mut neighbours: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for &(one, other) in pairs {
        neighbours.entry(one).or_default().push(other);
        neighbours.entry(other).or_default().push(one);
    }
    let mut bodies = Vec::new();
    while let Some((first, mut waiting)) = neighbours.pop_first() {
        let mut body = vec![first];
        while let Some(object) = waiting.pop() {
            if let Some(more) = neighbours.remove(&object) {
                body.push(object);
                waiting.extend(more);
            }
        }
        bodies.push(body);
    }
    bodies
}

fn area_of(object: &Object) -> f32 {
    (0..object.mesh.triangles.len()).map(|triangle| object.area_vector(triangle).length()).sum()
}

/// Where the faces of one solid disagree on its inside, the largest decides. The others get a copy of their material.
pub fn fill_evenly(objects: &mut [Object], materials: &mut Vec<Material>, notes: &mut Vec<String>) {
    let solids: Vec<usize> =
        (0..objects.len()).filter(|index| materials[objects[*index].material].is_solid()).collect();
    let used: BTreeSet<usize> = solids.iter().map(|solid| objects[*solid].material).collect();
    if used.iter().map(|material| materials[*material].inside()).collect::<BTreeSet<_>>().len() < 2 {
        return;
    }
    let mut copies = HashMap::new();
    for body in bodies_of(&joined_pairs(objects, &solids)) {
        let by_area = body.iter().map(|part| (area_of(&objects[*part]), objects[*part].material));
        let Some((_, main)) = by_area.max_by(|one, other| one.0.total_cmp(&other.0)) else { continue };
        for part in body {
            let own = objects[part].material;
            if materials[own].inside() == materials[main].inside() {
                continue;
            }
            objects[part].material = *copies.entry((own, main)).or_insert_with(|| {
                let Material { name, index, interior, medium, crystal, .. } = materials[main].clone();
                notes.push(format!(
                    "materials `{}` and `{name}` bound one solid, so it has the index and the absorption of `{name}` throughout",
                    materials[own].name
                ));
                materials.push(Material { index, interior, medium, crystal, ..materials[own].clone() });
                materials.len() - 1
            });
        }
    }
}
