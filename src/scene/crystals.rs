//! A crystal's axis and its grid are given in its mesh's space. Each way that they lie in the world gets a material.

use super::material::{Birefringence, Crystal, Material};
use super::mesh::Object;
use glam::DMat3;
use std::collections::HashMap;

/// The nearest rotation, or mirrored rotation, by Newton's method for the polar decomposition.
fn without_stretch(matrix: DMat3) -> DMat3 {
    let nearer = |matrix: DMat3, _| 0.5 * (matrix + matrix.inverse().transpose());
    let columns = DMat3::from_cols_array_2d(&[0, 1, 2].map(|column| matrix.col(column).normalize().to_array()));
    Some((0..12).fold(columns, nearer)).filter(DMat3::is_finite).unwrap_or(DMat3::IDENTITY)
}

fn placed(crystal: &Crystal, object: &Object) -> Crystal {
    let mut placed = Crystal { rotation: without_stretch(object.precise_transform().matrix3), ..crystal.clone() };
    if let Birefringence::Grid { stress, to_grid } = &mut placed.birefringence {
        *to_grid = object.to_cells(stress.size, stress.placement);
    }
    placed
}

/// The first way keeps the material's number.
pub fn orient(objects: &mut [Object], materials: &mut Vec<Material>) {
    let mut copies: HashMap<usize, HashMap<String, usize>> = HashMap::new();
    for object in objects {
        let given = object.material;
        let Some(crystal) = materials[given].crystal.as_ref().map(|crystal| placed(crystal, object)) else { continue };
        let known = copies.entry(given).or_default();
        let number = if known.is_empty() { given } else { materials.len() };
        object.material = *known.entry(crystal.description()).or_insert_with(|| {
            if number != given {
                materials.push(materials[given].clone());
            }
            materials[number].crystal = Some(crystal);
            number
        });
    }
}
