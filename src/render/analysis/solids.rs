//! Where a scene's solids are, and what they may touch or hold, judged by bounding boxes.

use crate::scene::Scene;
use crate::scene::mesh::Box3;
use glam::Vec3;
use std::collections::BTreeSet;

/// With more pairs of boxes than this, every solid is taken to touch everything.
const MAX_PAIRS: usize = 1 << 24;

pub struct Solid {
    pub bounds: Box3,
    pub material: usize,
    object: usize,
}

pub struct Solids {
    pub all: Vec<Solid>,
    /// For each material, those of the solids that its surfaces may lie in or against.
    pub neighbours: Vec<BTreeSet<usize>>,
    /// The largest index that light can travel in.
    pub densest: f32,
    /// Whether a solid that touches something has a coating.
    pub lend_coatings: bool,
}

impl Solids {
    /// `boxes` are the objects'.
    pub fn new(scene: &Scene, boxes: &[Box3]) -> Self {
        let objects = || scene.objects.iter().zip(boxes).enumerate();
        let all: Vec<Solid> = objects()
            .filter(|(_, (object, _))| scene.materials[object.material].is_solid())
            .map(|(index, (object, bounds))| Solid { bounds: *bounds, material: object.material, object: index })
            .collect();
        let mut neighbours = vec![BTreeSet::new(); scene.materials.len()];
        if all.len() * boxes.len() > MAX_PAIRS {
            neighbours.fill(all.iter().map(|solid| solid.material).collect());
        } else {
            for solid in &all {
                let margin = 1e-5 * solid.bounds.min.abs().max(solid.bounds.max.abs()).max_element();
                for (index, (object, bounds)) in objects() {
                    if index != solid.object && bounds.touches(&solid.bounds, margin) {
                        neighbours[object.material].insert(solid.material);
                    }
                }
            }
        }
        let indices = scene.materials.iter().filter(|material| material.is_solid()).map(|solid| solid.index.largest());
        let lend_coatings = neighbours.iter().flatten().any(|solid| !scene.materials[*solid].coating.layers.is_empty());
        Self { all, neighbours, densest: indices.fold(1.0, f32::max), lend_coatings }
    }

    pub fn may_touch(&self) -> bool {
        self.neighbours.iter().any(|solids| !solids.is_empty())
    }

    /// The medium, as the shaders number them, of the smallest solid whose box holds a point.
    pub fn likely_medium(&self, point: Vec3) -> u32 {
        let around = self.all.iter().filter(|solid| solid.bounds.touches(&Box3::around([point]), 0.0));
        let smallest = around.min_by(|a, b| a.bounds.radius().total_cmp(&b.bounds.radius()));
        smallest.map_or(0, |solid| solid.material as u32 + 1)
    }
}
