//! Splits a beam at a surface, by asking the shaders' own materials.

use super::beam::{Beam, along, component};
use super::contact::Contact;
use super::jones::{Crossing, Jones, nearest_jones, s_phases};
use crate::error::Result;
use crate::layout::*;
use crate::render::probe::{Prober, order_event};
use crate::scene::Scene;
use glam::{DVec3, IVec2};
use num_complex::Complex64;
use std::f64::consts::FRAC_PI_2;

const HIGHEST_ORDER: i32 = 32;

pub fn index_in(scene: &Scene, media: &[usize], line_nm: f32) -> f64 {
    media.last().map_or(1.0, |medium| scene.materials[*medium].index.at(line_nm).into())
}

/// As `shaders-glsl/probes/material.comp` has them, in the world.
fn s_and_p(contact: &Contact, travel: DVec3) -> [DVec3; 2] {
    let s = if travel.truncate().length_squared() > 1e-9 {
        DVec3::new(travel.y, -travel.x, 0.0).normalize()
    } else {
        DVec3::Y
    };
    [contact.frame * s, contact.frame * travel.cross(s)]
}

fn events(highest: IVec2) -> Vec<u32> {
    let highest = highest.min(IVec2::splat(HIGHEST_ORDER));
    let orders = (-highest.y..=highest.y).flat_map(|y| (-highest.x..=highest.x).map(move |x| IVec2::new(x, y)));
    orders.flat_map(|order| [EVENT_REFLECT, EVENT_TRANSMIT].map(|kind| order_event(kind, order))).collect()
}

/// In reflection and in transmission. A sheet counts as symmetric, which keeps the sum of an interferometer's outputs.
fn phases(scene: &Scene, beam: &Beam, contact: &Contact) -> [f64; 2] {
    let material = &scene.materials[contact.material];
    if material.has(MATERIAL_SHEET) {
        return [FRAC_PI_2, 0.0];
    }
    let is_solid = material.has(MATERIAL_SOLID);
    let crossing = Crossing {
        near: beam.index.into(),
        far: if is_solid {
            index_in(scene, &contact.media_beyond, beam.line_nm).into()
        } else {
            material.index.complex_at(beam.line_nm)
        },
        sine: beam.ray.direction.cross(contact.bend.normal).length(),
        from_outside: contact.hit.is_front || !is_solid,
    };
    s_phases(material, &crossing, beam.line_nm)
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
    let query = |wo: glam::Vec3, event: u32| MaterialQuery {
        material: contact.material as u32,
        uv: contact.uv,
        outer_medium: outside.last().map_or(0, |medium| *medium as u32 + 1),
        ..MaterialQuery::evaluation(beam.line_nm, wo, event, glam::Vec3::Z)
    };
    // A material is asked from where the light leaves. By reciprocity, the way back tells where that is.
    let arriving = contact.frame.transpose() * beam.ray.direction;
    let ways_back: Vec<_> =
        events(packed.highest_order).into_iter().map(|event| query(-arriving.as_vec3(), event)).collect();
    let answers: Vec<MaterialAnswer> = prober.ask(&ways_back)?;
    let ways: Vec<_> =
        answers.iter().filter(|back| back.power() > 1e-8).map(|back| query(back.wi, back.event)).collect();
    let phases = phases(scene, beam, contact);

    let mut parts = Vec::new();
    for (way, answer) in
        ways.iter().zip(prober.ask::<_, MaterialAnswer>(&ways)?).filter(|(_, answer)| answer.power() > 1e-8)
    {
        let leaving = way.wo.as_dvec3().normalize();
        let transmits = leaving.z * arriving.z > 0.0;
        let media = if transmits { &contact.media_beyond } else { &beam.media };
        let index = index_in(scene, media, beam.line_nm);
        let direction = exact_direction(beam, contact.bend.normal, contact.frame * leaving, index);
        let mut part = beam.turned(&contact.bend, direction, index);
        part.media = media.clone();
        part.start_normal = contact.face * contact.face.dot(direction).signum();
        let jones: Jones = nearest_jones(&answer).map(|entry| entry * Complex64::cis(phases[usize::from(transmits)]));
        let [s_axis, p_axis] = s_and_p(contact, leaving);
        part.fields = beam.fields.map(|field| {
            let [s, p] = s_and_p(contact, arriving).map(|axis| component(&field, axis));
            let parts = [along(s_axis, jones[0] * s + jones[1] * p), along(p_axis, jones[2] * s + jones[3] * p)];
            std::array::from_fn(|axis| parts[0][axis] + parts[1][axis])
        });
        if part.watts().is_finite() && part.radius().is_finite() {
            parts.push(part);
        }
    }
    Ok(parts)
}
