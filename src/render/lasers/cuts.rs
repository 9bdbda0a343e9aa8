//! What a beam meets beside its axis.

use super::beam::Beam;
use super::contact::Contact;
use crate::layout::*;
use crate::render::analysis::traits;
use crate::scene::Scene;
use crate::scene::ray_cast::{Ray, RayCaster};
use glam::DVec2;

const RAYS: u32 = 256;
const NOTABLE_SHARE: f64 = 0.01;
/// A ray ignores what it meets within so many radii of the surface that the beam leaves, which may curve.
const START_RADII: f64 = 1.0;

/// Each stands for an equal share of the power, and reaches the beam's end at a distance of 1.
fn rays_along(beam: &Beam, end: &Beam) -> impl Iterator<Item = Ray> {
    let [x_axis, y_axis] = beam.axes();
    (0..RAYS).map(move |number| {
        let radii = (-0.5 * (1.0 - (f64::from(number) + 0.5) / f64::from(RAYS)).ln()).sqrt();
        let offset = radii * DVec2::from_angle(2.399_963 * f64::from(number));
        let [from, to] =
            [beam, end].map(|place| place.ray.origin + place.radius() * (offset.x * x_axis + offset.y * y_axis));
        Ray { origin: from, direction: to - from }
    })
}

/// The share of a beam's power that diffracting geometry lets by, in ray optics. An edge that lies on a surface belongs to
/// the segment that starts there.
pub fn clear_share(scene: &Scene, caster: &RayCaster, beam: &Beam, end: &Beam) -> f64 {
    let step_back = f64::from(ON_SURFACE_SHARE) * (end.ray.origin.abs().max_element() + 0.1) * beam.ray.direction;
    let is_clear = |ray: &Ray| {
        let earlier = Ray { origin: ray.origin - step_back, ..*ray };
        let hits = caster.hits(earlier, |object| scene.materials[object.material].edge_diffraction);
        hits.first().is_none_or(|hit| hit.distance > 1.0)
    };
    rays_along(beam, end).filter(is_clear).count() as f64 / f64::from(RAYS)
}

/// Part of a beam meets another material than its axis does, and either would send it on.
pub struct Cut {
    watts: f64,
    on_axis: Option<usize>,
    beside_axis: Option<usize>,
}

pub fn find(scene: &Scene, caster: &RayCaster, beam: &Beam, end: &Beam, contact: Option<&Contact>) -> Option<Cut> {
    let sends_on = |material: Option<usize>| {
        let flags = material.map_or(0, |number| traits::flags(&scene.materials[number], scene));
        flags & (MATERIAL_MIRRORS | MATERIAL_SOLID | MATERIAL_SHEET) != 0
    };
    let on_axis = contact.map(|contact| contact.material);
    let clearance = (START_RADII * beam.radius()).min(0.5 * (end.ray.origin - beam.ray.origin).dot(beam.start_normal));
    let strays_to = |across_axis: Ray| {
        // The beam leaves a surface that may be oblique to it.
        let height = (across_axis.origin - beam.ray.origin).dot(beam.start_normal);
        let origin = across_axis.at(-height / across_axis.direction.dot(beam.start_normal));
        let ray = Ray { origin, ..across_axis };
        let mut hits = caster.hits(ray, |object| !scene.materials[object.material].edge_diffraction);
        hits.retain(|hit| (ray.at(hit.distance) - beam.ray.origin).dot(beam.start_normal) > clearance);
        // Solids may touch.
        let nearest = hits.iter().take_while(|hit| hit.distance < 1.000_01 * hits[0].distance);
        let met: Vec<usize> = nearest.map(|hit| scene.objects[hit.object].material).collect();
        let other = met.first().copied();
        let differs = on_axis.map_or(other.is_some(), |own| !met.contains(&own));
        (differs && (sends_on(on_axis) || sends_on(other))).then_some(other)
    };
    let strays: Vec<Option<usize>> = rays_along(beam, end).filter_map(strays_to).collect();
    let watts = end.watts() * strays.len() as f64 / f64::from(RAYS);
    Some(Cut { watts, on_axis, beside_axis: *strays.first()? })
}

/// On all the cuts of one laser. It names the greatest.
pub fn note(scene: &Scene, cuts: &[Cut], laser_watts: f64) -> Option<String> {
    let greatest = cuts.iter().max_by(|one, other| one.watts.total_cmp(&other.watts))?;
    let share = (cuts.iter().map(|cut| cut.watts).sum::<f64>() / laser_watts).min(1.0);
    let name = |material: Option<usize>| {
        material.map_or("nothing".to_owned(), |own| format!("`{}`", scene.materials[own].name))
    };
    (share > NOTABLE_SHARE).then(|| {
        format!(
            "part of a laser's beam meets {} where its axis meets {}. All of it goes the way of its axis, so {:.0}% of \
             the power is misplaced, and the fringes of the cut are missing",
            name(greatest.beside_axis),
            name(greatest.on_axis),
            100.0 * share
        )
    })
}
