//! Where a scene's solids are, and what they may touch or hold, judged by bounding boxes.

use crate::scene::Scene;
use crate::scene::box_tree::BoxTree;
use crate::scene::material::{Index, Material};
use crate::scene::mesh::Box3;
use glam::Vec3;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Media whose indices round to the same multiple of this share their tables.
const INDEX_STEP: f32 = 0.004;
/// A material has tables for so many of the media that it may border, air among them.
const MAX_BORDERS: usize = 8;

#[derive(Clone, Copy)]
pub struct Solid {
    pub bounds: Box3,
    pub material: usize,
    object: usize,
}

pub struct Solids {
    pub all: Vec<Solid>,
    tree: BoxTree<Solid>,
    /// For each material, a number that it shares with those that have the same inside.
    pub bodies: Vec<u32>,
    /// For each material that needs tables against other media, one solid's material for each index that it may border.
    bordering: HashMap<usize, Vec<usize>>,
    /// The largest index that light can travel in.
    pub densest: f32,
    pub may_touch: bool,
    /// Whether two solids of one material may overlap.
    pub may_meet_themselves: bool,
    /// Whether a solid that touches something has a coating, or a gap is one.
    pub lend_coatings: bool,
    /// The objects that may have a film between them.
    pub at_gaps: BTreeSet<usize>,
}

fn tree_of<'a>(solids: impl IntoIterator<Item = &'a Solid>) -> BoxTree<Solid> {
    let widened = |Box3 { min, max }: Box3| {
        let margin = 1e-5 * min.abs().max(max.abs()).max_element();
        Box3 { min: min - margin, max: max + margin }
    };
    solids.into_iter().map(|solid| (widened(solid.bounds), *solid)).collect()
}

/// A solid of the tree that may touch an object, and is not that object.
fn neighbour_in(tree: &BoxTree<Solid>, object: usize, boxes: &[Box3]) -> Option<Solid> {
    tree.touching(boxes[object]).find(|solid| solid.object != object).copied()
}

fn grouped<K: Ord>(solids: &[Solid], key: impl Fn(&Solid) -> K) -> Vec<Vec<Solid>> {
    let mut groups: BTreeMap<K, Vec<Solid>> = BTreeMap::new();
    solids.iter().for_each(|solid| groups.entry(key(solid)).or_default().push(*solid));
    groups.into_values().collect()
}

fn body_numbers(materials: &[Material]) -> Vec<u32> {
    let mut known = HashMap::new();
    (0..).zip(materials).map(|(number, material)| *known.entry(material.inside()).or_insert(number)).collect()
}

/// Each list ascends by index.
fn bordering_media(scene: &Scene, boxes: &[Box3], solids: &[Solid]) -> HashMap<usize, Vec<usize>> {
    let needs_tables = |material: &Material| material.is_rough() || material.rigorous().is_some();
    let askers = scene.objects.iter().enumerate().filter(|(_, object)| needs_tables(&scene.materials[object.material]));
    let askers: Vec<_> = askers.collect();
    let step_of = |solid: &Solid| (scene.materials[solid.material].index.typical() / INDEX_STEP).round() as u32;
    let mut bordering: HashMap<usize, Vec<usize>> = HashMap::new();
    for alike in grouped(solids, step_of).iter().filter(|_| !askers.is_empty()) {
        let tree = tree_of(alike);
        let materials: BTreeSet<usize> = alike.iter().map(|solid| solid.material).collect();
        // A solid has no surface where it meets itself.
        let mut settled = if materials.len() == 1 { materials } else { BTreeSet::new() };
        for (number, object) in &askers {
            if !settled.contains(&object.material)
                && let Some(solid) = neighbour_in(&tree, *number, boxes)
            {
                settled.insert(object.material);
                bordering.entry(object.material).or_default().push(solid.material);
            }
        }
    }
    bordering
}

impl Solids {
    /// `boxes` are the objects'.
    pub fn new(scene: &Scene, boxes: &[Box3]) -> Self {
        let objects = scene.objects.iter().zip(boxes).enumerate();
        let all: Vec<Solid> = objects
            .filter(|(_, (object, _))| scene.materials[object.material].is_solid())
            .map(|(index, (object, bounds))| Solid { bounds: *bounds, material: object.material, object: index })
            .collect();
        let touches_any =
            |tree: &BoxTree<Solid>| (0..boxes.len()).any(|object| neighbour_in(tree, object, boxes).is_some());
        let overlap = |alike: &Vec<Solid>| {
            let tree = tree_of(alike);
            alike.iter().any(|solid| neighbour_in(&tree, solid.object, boxes).is_some())
        };
        let coated = all.iter().filter(|solid| !scene.materials[solid.material].coating.layers.is_empty());
        let indices = scene
            .materials
            .iter()
            .filter(|material| material.is_solid())
            .map(|solid| solid.index.largest(scene.band()));
        let tree = tree_of(&all);
        let at_gaps = super::gaps::objects_at_gaps(scene, boxes);
        Self {
            bodies: body_numbers(&scene.materials),
            bordering: bordering_media(scene, boxes, &all),
            densest: indices.fold(1.0, f32::max),
            may_touch: touches_any(&tree),
            may_meet_themselves: grouped(&all, |solid| solid.material).iter().any(overlap),
            lend_coatings: !at_gaps.is_empty() || touches_any(&tree_of(coated)),
            at_gaps,
            tree,
            all,
        }
    }

    fn bordering_indices<'a>(&self, scene: &'a Scene, material: usize) -> Vec<&'a Index> {
        let indices = self.bordering.get(&material).into_iter().flatten().map(|solid| &scene.materials[*solid].index);
        indices.filter(|index| (index.typical() - 1.0).abs() > INDEX_STEP).collect()
    }

    /// Besides air, the media against which a material gets tables. Of too many, they are evenly spread.
    pub fn outer_media<'a>(&self, scene: &'a Scene, material: usize) -> Vec<&'a Index> {
        let all = self.bordering_indices(scene, material);
        if all.len() < MAX_BORDERS {
            return all;
        }
        (0..MAX_BORDERS - 1).map(|step| all[step * (all.len() - 1) / (MAX_BORDERS - 2)]).collect()
    }

    /// If a material may border more media than it has tables for.
    pub fn note_on_borders(&self, scene: &Scene, material: usize) -> Option<String> {
        let all = self.bordering_indices(scene, material);
        let kept = self.outer_media(scene, material);
        let error =
            |index: &&Index| kept.iter().map(|own| (own.typical() - index.typical()).abs()).fold(f32::MAX, f32::min);
        (kept.len() < all.len()).then(|| {
            format!(
                "material `{}`: it may border {} indices and has tables for {}, so it may take one that is off by {:.3}",
                scene.materials[material].name,
                all.len(),
                kept.len(),
                all.iter().map(error).fold(0.0, f32::max)
            )
        })
    }

    /// The medium, as the shaders number them, of the smallest solid whose box holds a point.
    pub fn likely_medium(&self, point: Vec3) -> u32 {
        let around = self.tree.touching(Box3::around([point]));
        let smallest =
            around.min_by(|a, b| a.bounds.radius().total_cmp(&b.bounds.radius()).then(a.object.cmp(&b.object)));
        smallest.map_or(0, |solid| solid.material as u32 + 1)
    }
}
