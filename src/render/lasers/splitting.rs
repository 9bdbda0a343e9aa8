//! Splits a beam at a surface, by asking the shaders' own materials.

use super::beam::{Beam, along, component};
use super::contact::Contact;
use crate::error::Result;
use crate::layout::*;
use crate::render::probe::{Prober, order_event};
use crate::scene::Scene;
use glam::{DVec2, DVec3, IVec2, Vec3};
use num_complex::Complex64;
use std::f64::consts::TAU;

pub fn index_in(scene: &Scene, media: &[usize], line_nm: f32) -> f64 {
    media.last().map_or(1.0, |medium| scene.materials[*medium].index.at(line_nm).into())
}

/// As `shaders-glsl/probes/patch.glsl` has them, in the world.
fn s_and_p(contact: &Contact, travel: DVec3) -> [DVec3; 2] {
    let s = if travel.truncate().length_squared() > 1e-9 {
        DVec3::new(travel.y, -travel.x, 0.0).normalize()
    } else {
        DVec3::Y
    };
    [contact.frame * s, contact.frame * travel.cross(s)]
}

fn events(highest: IVec2) -> Vec<(u32, IVec2)> {
    let orders = (-highest.y..=highest.y).flat_map(|y| (-highest.x..=highest.x).map(move |x| IVec2::new(x, y)));
    orders.flat_map(|order| [EVENT_REFLECT, EVENT_TRANSMIT].map(|kind| (kind, order))).collect()
}

/// From the object's origin to the contact, across the grooves and along them.
fn periods_from_origin(scene: &Scene, packed: &Material, beam: &Beam, contact: &Contact) -> DVec2 {
    let from_origin = beam.ray.origin - scene.objects[contact.hit.object].precise_transform().translation;
    let slot = |number: u32| f64::from(packed.numbers[number as usize].value);
    let across = DVec2::from_angle(slot(SLOT_ANGLE));
    let in_surface = (contact.frame.transpose() * from_origin).truncate();
    let pitch_v_nm = if packed.profile == PROFILE_PATTERN { packed.pitch_v_nm.into() } else { slot(SLOT_PITCH_NM) };
    let pitches_nm = DVec2::new(slot(SLOT_PITCH_NM), pitch_v_nm).max(DVec2::ONE);
    let periods = 1e9 * DVec2::new(across.dot(in_surface), across.perp_dot(in_surface)) / pitches_nm;
    // The shaders reckon from a sinusoid's top. It rises through the origin, as a sine does.
    if packed.profile == PROFILE_SINUSOIDAL { periods - 0.25 } else { periods }
}

/// As the shaders number them.
fn innermost(media: &[usize]) -> u32 {
    media.last().map_or(0, |medium| *medium as u32 + 1)
}

/// Of power, per metre.
pub fn extinction(prober: &Prober, beam: &Beam) -> Result<f64> {
    let query = MaterialQuery {
        ask: ASK_EXTINCTION,
        outer_medium: innermost(&beam.media),
        lambda_nm: beam.line_nm,
        ..MaterialQuery::default()
    };
    Ok(prober.ask::<_, LaserAnswer>(&[query])?[0].extinction.into())
}

/// The shaders' directions are in single precision, which would shift an interferometer's fringes.
fn exact_direction(beam: &Beam, normal: DVec3, rough: DVec3, index: f64) -> DVec3 {
    let level = beam.index / index * beam.ray.direction.reject_from_normalized(normal);
    let exact = level + (1.0 - level.length_squared()).sqrt().copysign(rough.dot(normal)) * normal;
    [beam.ray.direction, exact].into_iter().find(|direction| direction.distance(rough) < 2e-6).unwrap_or(rough)
}

/// `beam` has flown up to the contact.
pub fn split(scene: &Scene, prober: &Prober, packed: &Material, beam: &Beam, contact: &Contact) -> Result<Vec<Beam>> {
    let is_leaving_solid = packed.flags & MATERIAL_SOLID != 0 && !contact.hit.is_front;
    let outside = if is_leaving_solid { &contact.media_beyond } else { &beam.media };
    let arriving = contact.frame.transpose() * beam.ray.direction;
    let query = |(kind, order): &(u32, IVec2)| MaterialQuery {
        material: contact.material as u32,
        uv: contact.uv,
        outer_medium: innermost(outside),
        ..MaterialQuery::evaluation(beam.line_nm, -arriving.as_vec3(), order_event(*kind, *order), Vec3::Z)
    };
    let events = events(packed.highest_order);
    let answers: Vec<LaserAnswer> = prober.ask(&events.iter().map(query).collect::<Vec<_>>())?;
    let periods = periods_from_origin(scene, packed, beam, contact);

    let mut parts = Vec::new();
    for ((_, order), answer) in
        events.iter().zip(answers).filter(|(_, answer)| answer.of_s != [0.0; 4] || answer.of_p != [0.0; 4])
    {
        let leaving = answer.leaving.as_dvec3().normalize();
        let transmits = leaving.z * arriving.z > 0.0;
        let media = if transmits { &contact.media_beyond } else { &beam.media };
        let index = index_in(scene, media, beam.line_nm);
        let direction = exact_direction(beam, contact.bend.normal, contact.frame * leaving, index);
        let mut part = beam.turned(&contact.bend, direction, index);
        part.media = media.clone();
        part.start_normal = contact.face * contact.face.dot(direction).signum();
        part.phase += TAU * order.as_dvec2().dot(periods).fract();
        let [of_s, of_p] = [answer.of_s, answer.of_p]
            .map(|[a, b, c, d]| [(a, b), (c, d)].map(|(re, im)| Complex64::new(re.into(), im.into())));
        let [s_axis, p_axis] = s_and_p(contact, leaving);
        part.fields = beam.fields.map(|field| {
            let [s, p] = s_and_p(contact, arriving).map(|axis| component(&field, axis));
            let parts = [along(s_axis, of_s[0] * s + of_p[0] * p), along(p_axis, of_s[1] * s + of_p[1] * p)];
            std::array::from_fn(|axis| parts[0][axis] + parts[1][axis])
        });
        if part.watts().is_finite() && part.radius().is_finite() {
            parts.push(part);
        }
    }
    Ok(parts)
}
