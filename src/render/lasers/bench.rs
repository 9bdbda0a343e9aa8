//! The scene as a beam meets it.

use super::beam::{Beam, StartKind};
use super::contact::{Contact, leading, uv_at};
use super::faces::Face;
use crate::layout::*;
use crate::render::detector::Detector;
use crate::render::upload::DeviceScene;
use crate::scene::Scene;
use crate::scene::material::{Coverage, Material};
use crate::scene::mesh::Box3;
use crate::scene::ray_cast::{Hit, Ray, RayCaster};
use glam::{DAffine3, DMat3, DVec3, Vec4};
use std::collections::BTreeSet;

/// Surfaces that are nearer to each other than this lie in one place.
pub fn tolerance_at(point: DVec3) -> f64 {
    2e-6 * point.abs().max_element() + 1e-8
}

/// Whether a surface counts as there, by its alpha's texel if it has one. It does if it is at least half there.
pub fn is_there(material: &Material, texel: Option<Vec4>) -> bool {
    let Some(alpha) = material.coverage.alpha() else { return true };
    let textured = alpha.texture.as_ref().zip(texel);
    let coverage = textured.map_or(alpha.value, |(texture, texel)| texture.number_of(texel));
    coverage >= if let Coverage::Masked { cutoff, .. } = material.coverage { cutoff } else { 0.5 }
}

/// A parallelepiped, as the map that takes it to the cube from -1 to 1.
#[derive(Clone, Copy)]
pub struct Block(pub DAffine3);

impl Block {
    fn may_touch(self, bounds: &Box3) -> bool {
        let half = 0.5 * (bounds.max - bounds.min).as_dvec3() + tolerance_at(bounds.centre().as_dvec3());
        let matrix = self.0.matrix3;
        let reach = DMat3::from_cols(matrix.x_axis.abs(), matrix.y_axis.abs(), matrix.z_axis.abs()) * half;
        (self.0.transform_point3(bounds.centre().as_dvec3()).abs() - reach).max_element() <= 1.0
    }
}

pub struct Bench<'a> {
    pub scene: &'a Scene,
    pub detector: Option<Detector>,
    pub has_gaps: bool,
    packed: &'a [crate::layout::Material],
    caster: RayCaster<'a>,
}

impl<'a> Bench<'a> {
    pub fn new(scene: &'a Scene, on_device: &'a DeviceScene) -> Self {
        let caster = RayCaster::new(if on_device.needs.lasers { &scene.objects } else { &[] });
        let has_gaps = on_device.needs.crystals & FEATURE_GAPS != 0;
        Self {
            scene,
            has_gaps,
            detector: Detector::of(&scene.camera, scene.settings.size),
            packed: &on_device.materials,
            caster,
        }
    }

    pub fn material_of(&self, object: usize) -> &'a Material {
        &self.scene.materials[self.scene.objects[object].material]
    }

    fn has_flags(&self, object: usize, flags: u32) -> bool {
        self.packed[self.scene.objects[object].material].flags & flags != 0
    }

    /// Whether any beam leaves it.
    pub fn sends_on(&self, object: usize) -> bool {
        self.has_flags(object, MATERIAL_MIRRORS | MATERIAL_SOLID | MATERIAL_SHEET)
    }

    /// Whether a beam shows on it.
    pub fn scatters(&self, object: usize) -> bool {
        self.has_flags(object, MATERIAL_SCATTERS) && !self.has_flags(object, MATERIAL_BLACK)
    }

    pub fn objects_in(&self, block: Block) -> impl Iterator<Item = usize> {
        self.caster.boxes.find(move |bounds| block.may_touch(bounds)).copied()
    }

    pub fn triangles_in(&self, object: usize, block: Block) -> impl Iterator<Item = usize> {
        let in_object = Block(block.0 * self.scene.objects[object].precise_transform());
        self.caster.triangles_of(object, move |bounds| in_object.may_touch(bounds))
    }

    pub fn corners(&self, object: usize, triangle: usize) -> [DVec3; 3] {
        self.scene.objects[object].precise_corners(triangle)
    }

    /// Beyond it lies nothing.
    pub fn depth_of_scene(&self, beam: &Beam) -> f64 {
        let bounds = &self.scene.bounds;
        let of_objects = beam.ray.origin.distance(bounds.centre().as_dvec3()) + f64::from(bounds.radius());
        of_objects.max(1.01 * self.depth_of_detector(beam))
    }

    /// Whether any object or the detector reaches past a depth.
    pub fn has_anything_beyond(&self, beam: &Beam, depth: f64) -> bool {
        let reaches = |bounds: &Box3| bounds.corners().any(|corner| beam.depth_of(corner.as_dvec3()) > depth);
        self.depth_of_detector(beam) > depth || self.caster.boxes.find(reaches).next().is_some()
    }

    /// Of its farthest corner, or else 0.
    pub fn depth_of_detector(&self, beam: &Beam) -> f64 {
        self.detector.iter().flat_map(Detector::corners).map(|corner| beam.depth_of(corner)).fold(0.0, f64::max)
    }

    /// Their materials, the innermost last. A ray from within a solid first meets its back.
    pub fn solids_around(&self, ray: Ray) -> Vec<usize> {
        let scene = self.scene;
        let mut met = BTreeSet::new();
        let mut hits = self.caster.hits(ray, |object| scene.materials[object.material].is_solid());
        // The faces of one solid may be several objects.
        hits.retain(|hit| met.insert(self.body_of(scene.objects[hit.object].material)) && !hit.is_front);
        hits.iter().rev().map(|hit| scene.objects[hit.object].material).collect()
    }

    /// The same for all materials that fill a solid alike.
    pub fn body_of(&self, material: usize) -> u32 {
        self.packed[material].body
    }

    fn is_there(&self, hit: &Hit) -> bool {
        let material = self.material_of(hit.object);
        let texture = material.coverage.alpha().and_then(|alpha| alpha.texture.as_ref());
        let texel = texture.map(|own| own.texel_at(uv_at(self.scene, hit, own.uv_set)));
        is_there(material, texel)
    }

    /// Whether a point of an object lies on the surface that a beam leaves.
    pub fn is_at_start(&self, beam: &Beam, point: DVec3, object: usize, is_front: bool) -> bool {
        let offset = point - beam.start.point;
        let height = offset.dot(beam.start.normal);
        let tolerance = tolerance_at(point) + 2e-6 * offset.length();
        match &beam.start.kind {
            StartKind::Cut => false,
            StartKind::Curved { bend, left } => {
                let most_sag = 2.0 * bend.curvature.abs().to_cols_array().iter().sum::<f64>() * offset.length_squared();
                left.contains(&(object, is_front)) && height.abs() < tolerance + most_sag + 0.01 * offset.length()
            }
            _ => height.abs() < tolerance,
        }
    }

    /// The nearest first.
    pub fn hits(&self, ray: Ray) -> Vec<Hit> {
        self.caster.hits(ray, |_| true).into_iter().filter(|hit| self.is_there(hit)).collect()
    }

    /// What one of a beam's rays meets first.
    pub fn first_hit(&self, beam: &Beam, ray: Ray) -> Option<Hit> {
        let mut hits = self.caster.hits(ray, |_| true);
        let is_left = |hit: &Hit| {
            // A ray starts near the curved surface that it leaves, and may meet that again far on.
            let is_near = !matches!(beam.start.kind, StartKind::Curved { .. })
                || hit.distance < 0.3 * ray.origin.distance(beam.start.point) + 10.0 * tolerance_at(ray.origin);
            is_near && self.is_at_start(beam, ray.at(hit.distance), hit.object, hit.is_front)
        };
        hits.retain(|hit| !is_left(hit) && self.is_there(hit));
        let nearest = hits.first()?.distance;
        hits.retain(|hit| hit.distance < nearest + tolerance_at(ray.at(nearest)));
        Some(leading(self.scene, &hits))
    }

    /// The hit of a line on a face that is nearest to some depth, and after it the solids that lie in the same place.
    fn hits_on_face(&self, beam: &Beam, line: Ray, face: &Face, depth: f64) -> Option<Vec<Hit>> {
        let scene = self.scene;
        let back = self.depth_of_scene(beam);
        let ray = Ray { origin: line.at(-back), ..line };
        let hits = self
            .caster
            .hits(ray, |object| object.material == face.material || scene.materials[object.material].is_solid());
        let miss = |hit: &&Hit| (hit.distance - back - depth).abs();
        let on_face = hits.iter().filter(|hit| face.holds(self, hit));
        let own = *on_face.min_by(|one, other| miss(one).total_cmp(&miss(other)))?;
        let tolerance = tolerance_at(ray.at(own.distance));
        let is_beside = |hit: &Hit| {
            let is_other_solid = hit.object != own.object && self.material_of(hit.object).is_solid();
            is_other_solid && (hit.distance - own.distance).abs() < tolerance
        };
        Some([own].into_iter().chain(hits.into_iter().filter(is_beside)).collect())
    }

    /// Where a beam's axis meets a face, near some depth.
    pub fn contact_on_axis(&self, beam: &Beam, face: &Face, depth: f64) -> Option<Contact> {
        self.contact_like(beam, &self.hits_on_face(beam, beam.ray, face, depth)?)
    }

    /// The same, but the axis may pass through a hole, so the face is continued from where a ray meets it.
    pub fn contact(&self, beam: &Beam, face: &Face, depth: f64) -> Option<Contact> {
        self.contact_on_axis(beam, face, depth).or_else(|| {
            let mut rays = beam.rays(true);
            rays.sort_by(|one, other| one.place_at(depth).length().total_cmp(&other.place_at(depth).length()));
            let found = rays.iter().find_map(|ray| self.hits_on_face(beam, beam.line_of(ray.state), face, depth));
            self.contact_like(beam, &found.unwrap_or(vec![face.example()]))
        })
    }

    fn contact_like(&self, beam: &Beam, together: &[Hit]) -> Option<Contact> {
        let on_axis =
            |hit: &Hit| beam.ray.hit_like(hit, &self.scene.objects).filter(|own| own.is_front == hit.is_front);
        let together: Vec<Hit> = together.iter().map(on_axis).collect::<Option<_>>()?;
        Some(super::gaps::with_gap(self, beam, Contact::new(self.scene, beam.ray, &together, &beam.medium.solids)))
    }
}
