//! Casters are the surfaces that turn light by a delta event. Photons are aimed at groups of them.

use super::needs::Smallness;
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::mesh::Box3;

/// Of the groups, this many are for glossy dielectrics, which reflect little but are often large.
const WEAK_GROUPS: usize = 8;

pub struct Casters {
    pub groups: Vec<CasterGroup>,
    /// `NONE` for an object that is no caster.
    pub group_of_object: Vec<u32>,
    /// For each object, whether manifold sampling is on at it.
    pub is_manifold: Vec<bool>,
}

fn casts(material: &Material) -> bool {
    let transmits = material.flags & (MATERIAL_SOLID | MATERIAL_SHEET) != 0;
    material.flags & (MATERIAL_MIRRORS | MATERIAL_SOLID) != 0 || (transmits && material.flags & MATERIAL_PERIODIC != 0)
}

fn is_strong(material: &Material) -> bool {
    material.flags & (MATERIAL_SOLID | MATERIAL_PERIODIC) != 0 || material.numbers[SLOT_METALLIC as usize].value >= 0.5
}

/// Of the objects on which caustics can fall.
pub fn smallest_receivers(scene: &Scene, boxes: &[Box3], materials: &[Material]) -> Vec<Box3> {
    const MOST: usize = 64;
    let objects = scene.objects.iter().zip(boxes);
    let receivers = objects.filter(|(object, _)| materials[object.material].flags & MATERIAL_SCATTERS != 0);
    let mut smallest: Vec<Box3> = receivers.map(|(_, bounds)| *bounds).collect();
    smallest.sort_by(|a, b| a.radius().total_cmp(&b.radius()));
    smallest.truncate(MOST);
    smallest
}

impl Casters {
    /// `boxes` are the objects'.
    pub fn new(scene: &Scene, boxes: &[Box3], materials: &[Material], smallness: Smallness) -> Self {
        let count = scene.objects.len();
        let mut casters =
            Self { groups: Vec::new(), group_of_object: vec![NONE; count], is_manifold: vec![false; count] };
        let mut strong = Vec::new();
        let mut weak = Vec::new();
        for (index, object) in scene.objects.iter().enumerate() {
            let material = &materials[object.material];
            if smallness == Smallness::AllWide || !casts(material) {
                continue;
            }
            casters.is_manifold[index] = scene.settings.manifold && scene.materials[object.material].manifold;
            // No ordinary path can find a point light, so its photons go everywhere.
            if casters.is_manifold[index] || smallness == Smallness::SomePoints {
                if is_strong(material) { strong.push(index) } else { weak.push(index) }
            }
        }
        for (objects, groups) in [(strong, MAX_CASTER_GROUPS as usize - WEAK_GROUPS), (weak, WEAK_GROUPS)] {
            // Objects are in spatial order, so a run of them lies together.
            for run in objects.chunks(objects.len().div_ceil(groups).max(1)) {
                casters.add_group(scene, boxes, run);
            }
        }
        casters
    }

    fn add_group(&mut self, scene: &Scene, boxes: &[Box3], run: &[usize]) {
        for index in run {
            self.group_of_object[*index] = self.groups.len() as u32;
        }
        let bounds = Box3::around(run.iter().flat_map(|index| [boxes[*index].min, boxes[*index].max]));
        let centre = bounds.centre();
        let objects = || run.iter().map(|index| &scene.objects[*index]);
        // A round thing fills far less than the sphere around its box.
        let mut radius = bounds.radius();
        if objects().map(|object| object.mesh.positions.len()).sum::<usize>() < 1 << 18 {
            let points = objects()
                .flat_map(|object| object.mesh.positions.iter().map(|point| object.transform.transform_point3(*point)));
            radius = points.map(|point| point.distance(centre)).fold(0.0, f32::max);
        }
        let margin = 1e-3 * radius + 1e-6 * centre.abs().max_element() + 1e-12;
        self.groups.push(CasterGroup {
            centre,
            radius: radius + margin,
            half_size: bounds.max - centre + margin,
            refracts: objects().any(|object| scene.materials[object.material].is_solid()).into(),
        });
    }
}
