//! What a render would make of a scene, as far as that is known without a device.

use super::analysis::{self, Solids};
use super::tables::gratings::{fallback_note, unsolvable};
use crate::scene::Scene;
use crate::scene::mesh::object_bounds;

/// Gives scalar theory to the gratings that cannot be solved, and adds the notes on the limits that the scene meets.
pub fn survey(scene: &mut Scene) {
    for (number, reason) in unsolvable(scene) {
        if let Some(rigorous) = scene.materials[number].rigorous() {
            scene.notes.push(fallback_note(rigorous, reason).unwrap_or_else(|error| error.to_string()));
        }
        scene.materials[number].use_scalar_theory();
    }
    let solids = Solids::new(scene, &object_bounds(&scene.objects));
    let notes = analysis::notes(scene, &solids);
    scene.notes.extend(notes);
}
