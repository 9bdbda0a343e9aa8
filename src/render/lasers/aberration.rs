//! A beam takes a curved face as its osculating paraboloid, and is refracted paraxially. Exact rays tell what that misses.

use super::beam::Beam;
use super::bench::Bench;
use super::contact::Contact;
use super::faces::Face;
use super::sightings::Survey;
use glam::{DMat4, DVec4, Vec4Swizzles};

const RAYS: usize = 48;

/// The mean of the wavefront's error over a beam that meets a face and leaves as `leaving`, in metres of vacuum. It is
/// exact for errors of the fourth order, such as spherical aberration. It has a sign, so that faces can cancel.
pub fn of_face(bench: &Bench, beam: &Beam, survey: &Survey, face: &Face, contact: &Contact, leaving: &Beam) -> f64 {
    let arriving = beam.moved(contact.hit.distance);
    let to_slopes = |beam: &Beam| DMat4::from_diagonal(DVec4::new(1.0, 1.0, beam.wavelength(), beam.wavelength()));
    let paraxial = to_slopes(leaving) * arriving.transfer_at(&contact.bend, leaving) * to_slopes(&arriving).inverse();
    let ratio = beam.medium.index / leaving.medium.index;
    let mut sums = (0.0, 0.0);
    for sighting in survey.sightings.iter().step_by(survey.sightings.len().div_ceil(RAYS)) {
        let Some(hit) = sighting.hit.filter(|hit| face.holds(bench, hit)) else { continue };
        let ray = beam.ray_of(sighting.ray.state);
        let normal = Contact::new(bench.scene, ray, &[hit], &[]).bend.normal;
        let level = ratio * ray.direction.reject_from_normalized(normal);
        let direction =
            level + (1.0 - level.length_squared()).sqrt().copysign(leaving.ray.direction.dot(normal)) * normal;
        let point = leaving.local(ray.at(hit.distance));
        let slope = leaving.across(direction) / direction.dot(leaving.ray.direction);
        let expected = paraxial * DVec4::from((sighting.ray.place_at(contact.hit.distance), sighting.ray.state.zw()));
        let shift = point.truncate() - point.z * slope - expected.xy();
        let error =
            0.25 * leaving.medium.index * ((slope - expected.zw()).dot(expected.xy()) - shift.dot(expected.zw()));
        if error.is_finite() {
            sums = (sums.0 + sighting.ray.share * error, sums.1 + sighting.ray.share);
        }
    }
    sums.0 / sums.1.max(f64::MIN_POSITIVE)
}
