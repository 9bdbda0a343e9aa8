//! Which objects may have a gap between them that is a film, and whether their meshes are fine enough for that.

use super::traits::may_border_gaps;
use crate::layout::{DEEPEST_OVERLAP, WIDEST_GAP};
use crate::scene::Scene;
use crate::scene::box_tree::BoxTree;
use crate::scene::material::Kind;
use crate::scene::mesh::{Box3, Object, object_bounds};
use crate::scene::ray_cast::{Ray, RayCaster};
use glam::DVec3;
use std::collections::{BTreeSet, HashMap};

/// Of a gap's thickness, in metres.
const NOTABLE_ERROR: f64 = 5e-9;
/// Facets that meet at an angle between these stand for a curved surface.
const LEAST_CREASE: f64 = 1e-5;
const MOST_CREASE: f64 = 0.2;
/// Of the angle between two triangles that face each other.
const LEAST_FACING_COSINE: f64 = 0.95;

/// Each object that asks for gaps, with the others whose boxes come near enough.
fn neighbours(scene: &Scene, boxes: &[Box3]) -> Vec<(usize, Vec<usize>)> {
    let asks = |object: &usize| scene.materials[scene.objects[*object].material].makes_gaps;
    let askers: Vec<usize> = (0..boxes.len()).filter(asks).collect();
    if askers.is_empty() {
        return Vec::new();
    }
    let tree: BoxTree<usize> = boxes.iter().copied().zip(0..).collect();
    let near = |object: usize| {
        let widened = Box3 { min: boxes[object].min - WIDEST_GAP, max: boxes[object].max + WIDEST_GAP };
        (object, tree.touching(widened).copied().filter(|other| *other != object).collect())
    };
    askers.into_iter().map(near).collect()
}

/// `boxes` are the objects'.
pub fn objects_at_gaps(scene: &Scene, boxes: &[Box3]) -> BTreeSet<usize> {
    let is_smooth = |object: &usize| may_border_gaps(&scene.materials[scene.objects[*object].material]);
    let groups = neighbours(scene, boxes).into_iter().filter(|(asker, _)| is_smooth(asker));
    groups.flat_map(|(asker, others)| others.into_iter().chain([asker])).filter(is_smooth).collect()
}

/// A triangle in the world.
struct Facet {
    corners: [DVec3; 3],
    normal: DVec3,
    /// Of its corners.
    normals: [DVec3; 3],
}

impl Facet {
    fn of(object: &Object, triangle: usize) -> Self {
        let transform = object.precise_transform();
        let corners = object.precise_corners(triangle);
        let winding = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        let normal = winding.normalize_or_zero() * transform.matrix3.determinant().signum();
        let of_normals = transform.matrix3.inverse().transpose();
        let given = |corner: u32| (of_normals * object.mesh.normals.get(corner as usize)?.as_dvec3()).try_normalize();
        Self { corners, normal, normals: object.mesh.triangles[triangle].map(|corner| given(corner).unwrap_or(normal)) }
    }

    fn is_flat(&self) -> bool {
        self.normals.iter().all(|normal| normal.cross(self.normal).length() < LEAST_CREASE)
    }

    /// The cubic and the quartic term along a side, which the shaders' paraboloid lacks. The first is half the
    /// lopsidedness times t (1 − t) (1 − 2t), which peaks at 0.096. The second is the sag times a sixteenth of the turn's square.
    fn error_of_side(&self, side: usize) -> f64 {
        let next = (side + 1) % 3;
        let edge = self.corners[next] - self.corners[side];
        let turn = self.normals[next] - self.normals[side];
        let lopsidedness = (self.normals[next] + self.normals[side]).dot(edge).abs();
        0.048 * lopsidedness + turn.dot(edge).abs() * turn.length_squared() / 128.0
    }

    fn height_over_side(&self, side: usize) -> f64 {
        let [start, end, apex] = [0, 1, 2].map(|step| self.corners[(side + step) % 3]);
        (apex - start).reject_from(end - start).length()
    }
}

/// Its triangles that miss the surface that they stand for, each with by how much.
fn coarse_facets(object: &Object) -> Vec<(Facet, f64)> {
    let facets: Vec<Facet> = (0..object.mesh.triangles.len()).map(|triangle| Facet::of(object, triangle)).collect();
    let key = |facet: &Facet, corner: usize| facet.corners[corner % 3].to_array().map(|part| (part + 0.0).to_bits());
    let sides = facets.iter().filter(|facet| facet.is_flat()).flat_map(|facet| (0..3).map(move |side| (facet, side)));
    let flat_sides: HashMap<_, _> =
        sides.map(|(own, side)| ([key(own, side), key(own, side + 1)], own.normal)).collect();
    let error_at = |facet: &Facet, side: usize| {
        if !facet.is_flat() {
            return facet.error_of_side(side);
        }
        let beside = flat_sides.get(&[key(facet, side + 1), key(facet, side)]);
        let crease = beside.map(|normal| normal.distance(facet.normal));
        crease.filter(|angle| (LEAST_CREASE..MOST_CREASE).contains(angle)).unwrap_or(0.0) * facet.height_over_side(side)
            / 8.0
    };
    let errors: Vec<f64> =
        facets.iter().map(|own| (0..3).map(|side| error_at(own, side)).fold(0.0, f64::max)).collect();
    facets.into_iter().zip(errors).filter(|(_, error)| *error > NOTABLE_ERROR).collect()
}

/// Whether another of the objects lies just before a facet.
fn borders_a_gap(facet: &Facet, own: usize, objects: &[Object], caster: &RayCaster) -> bool {
    let centre = facet.corners.iter().sum::<DVec3>() / 3.0;
    let slack = f64::from(DEEPEST_OVERLAP);
    facet.corners.into_iter().chain([centre]).any(|point| {
        let hits = caster.hits(Ray { origin: point - slack * facet.normal, direction: facet.normal }, |_| true);
        let mut near = hits.iter().filter(|hit| hit.object != own && hit.distance < f64::from(WIDEST_GAP));
        near.any(|hit| {
            Facet::of(&objects[hit.object], hit.triangle).normal.dot(facet.normal).abs() > LEAST_FACING_COSINE
        })
    })
}

fn notes_on_meshes(scene: &Scene, at_gaps: &BTreeSet<usize>) -> Vec<String> {
    let objects: Vec<Object> = at_gaps.iter().map(|object| scene.objects[*object].clone()).collect();
    let caster = std::cell::LazyCell::new(|| RayCaster::new(&objects));
    let note_on = |(number, object): (usize, &Object)| {
        let mut facets = coarse_facets(object);
        facets.sort_by(|one, other| other.1.total_cmp(&one.1));
        let (facet, error) = facets.iter().find(|(facet, _)| borders_a_gap(facet, number, &objects, &caster))?;
        let cure = if facet.is_flat() { "give it smooth normals" } else { "divide it more finely" };
        Some(format!(
            "material `{}`: its mesh is too coarse for its gap, whose thickness may be off by {:.0} nm; {cure}, or use a `lens`",
            scene.materials[object.material].name,
            1e9 * error
        ))
    };
    objects.iter().enumerate().filter_map(note_on).collect()
}

pub fn notes(scene: &Scene, at_gaps: &BTreeSet<usize>) -> BTreeSet<String> {
    if scene.materials.iter().all(|material| !material.makes_gaps) {
        return BTreeSet::new();
    }
    let material_of = |object: &usize| &scene.materials[scene.objects[*object].material];
    let mut notes: BTreeSet<String> = notes_on_meshes(scene, at_gaps).into_iter().collect();
    for (asker, others) in neighbours(scene, &object_bounds(&scene.objects)) {
        let name = &material_of(&asker).name;
        if !at_gaps.contains(&asker) {
            notes.insert(format!(
                "material `{name}`: `gap_interference` has no effect on a rough, ruled, tinted or glowing face"
            ));
        } else if others.is_empty() {
            notes.insert(format!("material `{name}`: no other object lies within 0.1 mm, so `gap_interference` finds gaps only within its own mesh"));
        }
        let is_left_out = |other: &&usize| {
            !at_gaps.contains(other) && !matches!(material_of(other).kind, Kind::Diffuse | Kind::Unlit)
        };
        for other in others.iter().filter(is_left_out).filter(|_| at_gaps.contains(&asker)) {
            let other = &material_of(other).name;
            notes.insert(format!(
                "material `{other}`: it is no smooth, untinted solid, metal or black plastic, so its gap to `{name}` is no film"
            ));
        }
    }
    notes
}
