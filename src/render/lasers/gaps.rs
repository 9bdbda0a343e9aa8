//! Whether a beam meets a gap as one film.

use super::beam::Beam;
use super::bench::Bench;
use super::contact::Contact;
use crate::layout::{DEEPEST_OVERLAP, WIDEST_GAP};
use crate::render::analysis::traits::may_border_gaps;
use crate::scene::ray_cast::{Hit, Ray};

/// In waves. A gap that varies by more over a beam's radius makes fringes within the beam.
const MOST_VARIATION: f64 = 0.02;

pub struct Gap {
    pub thickness: f64,
    /// Those that fill it.
    pub solids: Vec<usize>,
}

/// The face beyond the one by which a beam leaves a solid, with the distance between them.
fn face_across(bench: &Bench, beam: &Beam, exit: &Contact) -> Option<(Hit, Ray)> {
    let slack = f64::from(DEEPEST_OVERLAP);
    let across = Ray { origin: beam.ray.at(exit.hit.distance) - slack * exit.face, direction: exit.face };
    let is_entry = |hit: &Hit| hit.is_front || !bench.material_of(hit.object).is_solid();
    let entry = bench.hits(across).into_iter().find(is_entry)?;
    let materials = [exit.hit.object, entry.object].map(|object| bench.material_of(object));
    let is_gap = materials.iter().all(|own| may_border_gaps(own)) && materials.iter().any(|own| own.makes_gaps);
    (is_gap && entry.distance < f64::from(WIDEST_GAP)).then_some((entry, across))
}

/// The contact with both faces of a gap in it, if it is at one that is even over the beam.
pub fn with_gap(bench: &Bench, beam: &Beam, contact: Contact) -> Contact {
    let scene = bench.scene;
    let is_exit = |hit: &&Hit| !hit.is_front && bench.material_of(hit.object).is_solid();
    let Some(exit) = contact.together.iter().find(is_exit).filter(|_| bench.has_gaps) else { return contact };
    let exit = Contact::new(scene, beam.ray, &[*exit], &beam.medium.solids);
    let Some((entry, across)) = face_across(bench, beam, &exit) else { return contact };
    let far = Contact::new(scene, across, &[entry], &exit.solids_beyond);
    let lit_radius = beam.spread().radius_at(exit.hit.distance) / exit.face.dot(beam.ray.direction).abs();
    let variation = lit_radius * exit.face.cross(far.face).length();
    let are_flat = [&exit, &far].iter().all(|own| own.is_flat());
    if !are_flat || variation > MOST_VARIATION * 1e-9 * beam.line_nm {
        return Contact { is_at_uneven_gap: true, ..contact };
    }
    let gap =
        Gap { thickness: (entry.distance - f64::from(DEEPEST_OVERLAP)).max(0.0), solids: exit.solids_beyond.clone() };
    Contact { together: vec![exit.hit, entry], solids_beyond: far.solids_beyond, gap: Some(gap), ..exit }
}
