//! A beam at a crystal's face or at a gap, where it is split on the host, and within a stressed solid.

use super::beam::{Beam, Medium, along, component};
use super::contact::{Contact, uv_at};
use super::splitting::{Part, Splitter, index_of, start_at};
use crate::error::Result;
use crate::layout::*;
use crate::optics::crystal::{Face, Film, Mode, Uniaxial, Wave};
use crate::render::analysis::traits::is_polished;
use crate::scene::Scene;
use crate::scene::material::{Birefringence, Material, Number};
use crate::scene::ray_cast::Hit;
use glam::DVec2;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// It marks the event of the second beam on one side of a face: the one that does not go on as the same wave.
pub const OTHER_WAVE: u32 = 1 << EVENT_WAVE_SHIFT;
/// An opaque face counts as a film of its own index, so many waves deep.
const OPAQUE_WAVES: f64 = 1e4;

fn innermost<'a>(scene: &'a Scene, solids: &[usize]) -> Option<&'a Material> {
    solids.last().map(|solid| &scene.materials[*solid])
}

fn uniaxial_of(material: Option<&Material>, nm: f64) -> Uniaxial {
    let plain = Uniaxial::isotropic(material.map_or(1.0, |material| index_of(material, nm)));
    let even = material.and_then(|material| material.crystal.as_ref()?.even_at(nm));
    even.map_or(plain, |(birefringence, axis)| Uniaxial { birefringence, axis, ..plain })
}

fn is_crystal(scene: &Scene, solids: &[usize]) -> bool {
    innermost(scene, solids).and_then(|material| material.crystal.as_ref()).is_some_and(|own| own.is_even())
}

/// As `parts_waves` in `shaders-glsl/scene/crystals.glsl`.
pub fn parts_waves(scene: &Scene, beam: &Beam, contact: &Contact) -> bool {
    let material = &scene.materials[contact.material];
    let is_within = is_crystal(scene, &beam.medium.solids);
    let has_waves = if is_within { beam.medium.wave.is_some() } else { is_crystal(scene, &contact.solids_beyond) };
    has_waves && material.is_solid() && is_polished(material)
}

/// Those on the face at a hit, the outermost first.
fn films_at(scene: &Scene, hit: &Hit, nm: f64) -> Vec<Film> {
    let coating = &scene.materials[scene.objects[hit.object].material].coating;
    let value_of = |number: &Number| {
        let Some(texture) = &number.texture else { return number.value };
        texture.number_of(texture.texel_at(uv_at(scene, hit, texture.uv_set)))
    };
    let layers = coating.layers.iter().cycle().take(coating.layers.len() * coating.repeats as usize);
    layers
        .map(|own| Film { index: own.index.complex_at(nm as f32), waves: f64::from(value_of(&own.thickness_nm)) / nm })
        .collect()
}

fn films_of(scene: &Scene, contact: &Contact, nm: f64) -> Vec<Film> {
    let material_at = |hit: &Hit| &scene.materials[scene.objects[hit.object].material];
    let is_exit = |hit: &&Hit| material_at(hit).is_solid() && !hit.is_front;
    let exit = contact.together.iter().find(is_exit);
    let entry = contact.together.iter().find(|hit| !is_exit(hit));
    let mut films: Vec<Film> = exit.into_iter().flat_map(|hit| films_at(scene, hit, nm)).rev().collect();
    films.extend(contact.gap.as_ref().map(|gap| Film {
        index: innermost(scene, &gap.solids).map_or(Complex64::ONE, |own| own.index.complex_at(nm as f32)),
        waves: 1e9 * gap.thickness / nm,
    }));
    films.extend(entry.into_iter().flat_map(|hit| films_at(scene, hit, nm)));
    let opaque = entry.map(material_at).filter(|material| !material.is_solid());
    films.extend(opaque.map(|material| Film { index: material.index.complex_at(nm as f32), waves: OPAQUE_WAVES }));
    films
}

/// Along an extraordinary ray, the phase grows by the wave vector's part along it.
fn medium_of_wave(scene: &Scene, ordinary: Medium, mode: &Mode, nm: f64) -> Medium {
    let wave = is_crystal(scene, &ordinary.solids).then_some(mode.wave);
    let Some(ray) = mode.ray.filter(|_| wave == Some(Wave::Extraordinary)) else { return Medium { wave, ..ordinary } };
    let material = innermost(scene, &ordinary.solids);
    let index_at = |share: f64| uniaxial_of(material, share * nm).wave_vector(ray, mode.wave).dot(ray);
    // Rounded, so that a beam which comes round a cavity is in the same medium again.
    let rounded = |index: f64| (1e11 * index).round() / 1e11;
    let group_index = index_at(1.0) - (index_at(1.01) - index_at(0.99)) / 0.02;
    Medium { wave, index: rounded(index_at(1.0)), group_index: rounded(group_index), ..ordinary }
}

fn tint_of(material: &Material, scene: &Scene, nm: f64) -> f64 {
    if material.base.is_grey() { material.base.rgb.x.into() } else { material.base.over(scene.band()).at(nm) }
}

/// An extraordinary beam at a face that cannot part the waves: as the ordinary one whose phase along that face is the same.
pub fn rejoined(splitter: &mut Splitter, scene: &Scene, beam: Beam, contact: &Contact) -> Result<Beam> {
    if beam.medium.wave != Some(Wave::Extraordinary) {
        return Ok(beam);
    }
    let crystal = uniaxial_of(innermost(scene, &beam.medium.solids), beam.line_nm);
    let normal = contact.bend.normal * contact.bend.normal.dot(beam.ray.direction).signum();
    let level =
        crystal.wave_vector(beam.ray.direction, Wave::Extraordinary).reject_from_normalized(normal) / crystal.ordinary;
    let ray = level + (1.0 - level.length_squared()).sqrt() * normal;
    if !ray.is_finite() {
        return Ok(beam);
    }
    let medium = splitter.medium(scene, beam.medium.solids.clone(), beam.line_nm)?;
    let turn = glam::DQuat::from_rotation_arc(beam.ray.direction, ray);
    let fields = beam
        .fields
        .map(|field| along(beam.axes().map(|axis| turn * axis), beam.axes().map(|axis| component(&field, axis))));
    Ok(Beam { fields, turns: beam.turns, ..beam.turned(&contact.bend, ray, medium) })
}

/// The beams that leave. `beam` has come to the contact.
pub fn split(splitter: &mut Splitter, scene: &Scene, beam: &Beam, contact: &Contact) -> Result<Vec<Part>> {
    let nm = beam.line_nm;
    let mut near = uniaxial_of(innermost(scene, &beam.medium.solids), nm);
    let mut far = uniaxial_of(innermost(scene, &contact.solids_beyond), nm);
    let are_apart = parts_waves(scene, beam, contact) || beam.medium.wave.is_some();
    if !are_apart {
        [near, far] = [near, far].map(|medium| Uniaxial::isotropic(medium.ordinary));
    }
    let wave = beam.medium.wave.unwrap_or(Wave::Ordinary);
    let normal = contact.bend.normal * contact.bend.normal.dot(beam.ray.direction).signum();
    let face = Face { near, far, normal, films: films_of(scene, contact, nm) };
    let splitting = face.split(near.wave_vector(beam.ray.direction, wave));
    let arriving = beam.fields.map(|field| {
        let holds = |mode: &Mode| mode.is_degenerate || mode.wave == wave;
        splitting.arriving.map(|mode| component(&field, mode.polarization) * f64::from(holds(&mode)))
    });

    let mut parts = Vec::new();
    let sides = [
        (EVENT_REFLECT, &beam.medium.solids, splitting.reflected, splitting.reflection),
        (EVENT_TRANSMIT, &contact.solids_beyond, splitting.transmitted, splitting.transmission),
    ];
    let is_opaque = contact.together.iter().any(|hit| !scene.materials[scene.objects[hit.object].material].is_solid());
    for (kind, solids, modes, amplitudes) in sides.into_iter().take(if is_opaque { 1 } else { 2 }) {
        for mode in modes.iter().filter(|mode| !mode.is_degenerate || mode.wave == Wave::Ordinary) {
            let Some(ray) = mode.ray else { continue };
            let ordinary = splitter.medium(scene, solids.clone(), nm)?;
            let medium = if are_apart { medium_of_wave(scene, ordinary, mode, nm) } else { ordinary };
            let mut part = beam.turned(&contact.bend, ray, medium);
            let thickness = contact.gap.as_ref().filter(|_| kind == EVENT_TRANSMIT).map_or(0.0, |gap| gap.thickness);
            part.ray.origin += thickness * normal;
            part.start = start_at(contact, part.ray.origin, ray, kind == EVENT_TRANSMIT);
            part.fields = arriving.map(|[first, second]| {
                let is_own = |other: usize| mode.is_degenerate || modes[other].wave == mode.wave;
                let leaving =
                    [0, 1].map(|to| (first * amplitudes[0][to] + second * amplitudes[1][to]) * f64::from(is_own(to)));
                along(modes.map(|own| own.polarization), leaving)
            });
            if kind == EVENT_TRANSMIT {
                part.dim(tint_of(&scene.materials[contact.material], scene, nm));
            }
            let usual = if kind == EVENT_REFLECT { wave } else { Wave::Ordinary };
            let event = kind | if mode.wave == usual || mode.is_degenerate { 0 } else { OTHER_WAVE };
            parts.push(Part { event, beam: part, promise: 1.0 });
        }
    }
    Ok(parts)
}

/// Roughly, by how many waves a crystal retards a beam's rim otherwise than its axis, beyond what walk-off gives.
pub fn conoscopic_waves(scene: &Scene, beam: &Beam, length: f64) -> f64 {
    let birefringence = uniaxial_of(innermost(scene, &beam.medium.solids), beam.line_nm).birefringence;
    birefringence.abs() * length * beam.spread().divergence().powi(2) / (1e-9 * beam.line_nm)
}

/// The cells that a metre crosses at most, if the beam is in a stressed solid.
pub fn cells_per_metre(scene: &Scene, beam: &Beam) -> Option<f64> {
    let crystal = innermost(scene, &beam.medium.solids)?.crystal.as_ref()?;
    let Birefringence::Grid { stress, to_grid } = &crystal.birefringence else { return None };
    let varying = (0..3).filter(|axis| stress.size[*axis] > 1);
    Some(varying.map(|axis| to_grid.matrix3.row(axis).length()).fold(0.0, f64::max))
}

/// Both waves of an even crystal along the ordinary ray.
fn retard_evenly(crystal: Uniaxial, beam: &mut Beam, flown: f64) {
    let direction = beam.ray.direction;
    let Some(ordinary) = direction.cross(crystal.axis).try_normalize() else { return };
    let lag = Complex64::cis(TAU * 1e9 / beam.line_nm * flown * (crystal.index_along(direction) - crystal.ordinary));
    let axes = [ordinary, direction.cross(ordinary)];
    beam.fields = beam.fields.map(|field| along(axes, [component(&field, axes[0]), lag * component(&field, axes[1])]));
}

/// What a solid has done to a beam that stands for both waves, and has flown so far in it. All of the beam fares as its axis does.
pub fn retard(scene: &Scene, beam: &mut Beam, flown: f64) {
    let material = innermost(scene, &beam.medium.solids).filter(|_| beam.medium.wave.is_none());
    let Some(crystal) = material.and_then(|own| own.crystal.as_ref()) else { return };
    if crystal.is_even() {
        return retard_evenly(uniaxial_of(material, beam.line_nm), beam, flown);
    }
    let Birefringence::Grid { stress, to_grid } = &crystal.birefringence else { return };
    let cells = flown * to_grid.transform_vector3(beam.ray.direction).abs().max_element();
    let steps = (2.0 * cells).clamp(1.0, 1e6).ceil();
    let phase_per_index = TAU * 1e9 / beam.line_nm * flown / steps;
    let [x_axis, y_axis] = beam.axes().map(|axis| crystal.rotation.transpose() * axis);
    let mut jones = beam.fields.map(|field| beam.axes().map(|axis| component(&field, axis)));
    for step in 0..steps as usize {
        let point = beam.ray.at(flown * ((step as f64 + 0.5) / steps - 1.0));
        let tensor = phase_per_index * stress.at(to_grid.transform_point3(point));
        let [xx, yy, xy] = [x_axis.dot(tensor * x_axis), y_axis.dot(tensor * y_axis), x_axis.dot(tensor * y_axis)];
        let half_retardance = DVec2::new(0.5 * (xx - yy), xy);
        let (sine, cosine) = half_retardance.length().sin_cos();
        let slow = sine * half_retardance.normalize_or_zero();
        let common = Complex64::cis(0.5 * (xx + yy));
        jones = jones.map(|[x, y]| {
            let turned = [slow.x * x + slow.y * y, slow.y * x - slow.x * y];
            [common * (cosine * x + Complex64::I * turned[0]), common * (cosine * y + Complex64::I * turned[1])]
        });
    }
    beam.fields = jones.map(|amplitudes| along(beam.axes(), amplitudes));
}
