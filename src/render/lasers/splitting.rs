//! Splits a beam at a surface, by asking the shaders' own materials.

use super::beam::{Beam, Medium, Start, StartKind, along, component};
use super::contact::Contact;
use super::crystals::{self, OTHER_WAVE};
use super::haze::Haze;
use crate::error::Result;
use crate::gpu::Program;
use crate::layout::*;
use crate::render::probe::{Prober, order_event};
use crate::render::upload::{DeviceScene, Uploader};
use crate::scene::Scene;
use crate::scene::material::{self as described, Kind};
use glam::{DVec2, DVec3, I64Vec3, IVec2, Vec3};
use num_complex::Complex64;
use std::collections::HashMap;
use std::f64::consts::TAU;
use std::rc::Rc;
use std::sync::Arc;

/// Directions that are nearer than this share one answer: of most materials, and of those that are many waves deep.
const SAME_DIRECTION: f64 = 1e-4;
const SAME_DIRECTION_IN_DEPTH: f64 = 1e-8;
const THIN_COATING_NM: f32 = 2e4;

/// What becomes of a surface's grating or pattern.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Structure {
    Orders,
    /// The beam has been multiplied by it already.
    Ignored,
}

pub struct Part {
    pub event: u32,
    pub beam: Beam,
    /// As in a train.
    pub promise: f64,
}

#[derive(PartialEq, Eq, Hash)]
struct Question {
    material: usize,
    outer_medium: u32,
    cemented: u32,
    line_nm: u64,
    direction: I64Vec3,
    uv: [u32; 2],
    structure: Structure,
}

/// In a contact's frame.
struct Answers {
    arriving: DVec3,
    /// Those that carry light, each with its kind and its order.
    events: Vec<(u32, IVec2, LaserAnswer)>,
}

pub struct Splitter<'a> {
    uploader: &'a mut Uploader,
    on_device: &'a Arc<DeviceScene>,
    prober: Option<Prober>,
    pub haze: Option<Haze>,
    answers: HashMap<Question, Rc<Answers>>,
    /// By the innermost solid and the wavelength.
    media: HashMap<(u32, u64), Medium>,
}

impl Part {
    pub fn order_is_zero(&self) -> bool {
        [EVENT_REFLECT, EVENT_TRANSMIT].contains(&(self.event & !OTHER_WAVE))
    }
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
fn innermost(solids: &[usize]) -> u32 {
    solids.last().map_or(0, |solid| *solid as u32 + 1)
}

/// With the shortest decimals, as it was written. A cavity feels the rounding of single precision.
pub fn index_of(material: &described::Material, line_nm: f64) -> f64 {
    let index = material.index.at(line_nm as f32);
    index.to_string().parse().unwrap_or(index.into())
}

fn group_index_of(material: &described::Material, line_nm: f64) -> f64 {
    let [shorter, longer] = [0.99, 1.01].map(|share| f64::from(material.index.at((share * line_nm) as f32)));
    index_of(material, line_nm) - (longer - shorter) / 0.02
}

/// The shaders' directions are in single precision, which would shift an interferometer's fringes.
fn exact_direction(beam: &Beam, normal: DVec3, rough: DVec3, index: f64) -> DVec3 {
    if index == beam.medium.index && rough.dot(normal) * beam.ray.direction.dot(normal) > 0.0 {
        return beam.ray.direction;
    }
    let level = beam.medium.index / index * beam.ray.direction.reject_from_normalized(normal);
    let exact = level + (1.0 - level.length_squared()).sqrt().copysign(rough.dot(normal)) * normal;
    if exact.is_finite() { exact } else { rough }
}

/// Of a beam that leaves a contact along a direction.
pub fn start_at(contact: &Contact, point: DVec3, direction: DVec3, transmits: bool) -> Start {
    let kind = if contact.is_flat() {
        StartKind::Flat
    } else {
        let left = contact.together.iter().map(|hit| (hit.object, hit.is_front == transmits)).collect();
        StartKind::Curved { bend: contact.bend, left }
    };
    let normal = if matches!(kind, StartKind::Flat) { contact.face } else { contact.bend.normal };
    Start { point, normal: normal * normal.dot(direction).signum(), kind }
}

/// A plate's phase is in its Jones matrix. This is only for the reckoning of paths.
fn add_way_through_plate(beam: &mut Beam, material: &described::Material, normal: DVec3) {
    let Kind::Plate(plate) = &material.kind else { return };
    let thickness = 1e-9 * f64::from(plate.thickness_nm.middle());
    let outside = beam.medium.index * beam.ray.direction.dot(normal).abs();
    let way = |index: f64| {
        thickness * ((index * index - beam.medium.index.powi(2) + outside * outside).max(0.0).sqrt() - outside)
    };
    let [optical, group] = [index_of(material, beam.line_nm), group_index_of(material, beam.line_nm)].map(way);
    beam.optical_path += optical;
    beam.group_path += group;
}

impl<'a> Splitter<'a> {
    pub fn new(uploader: &'a mut Uploader, on_device: &'a Arc<DeviceScene>) -> Result<Self> {
        let haze = Haze::new(uploader, on_device)?;
        Ok(Self { uploader, on_device, prober: None, haze, answers: HashMap::new(), media: HashMap::new() })
    }

    /// Its shader is compiled only once a beam needs it.
    fn ask(&mut self, queries: &[MaterialQuery]) -> Result<Vec<LaserAnswer>> {
        let prober = match self.prober.take() {
            Some(prober) => prober,
            None => {
                let features =
                    self.on_device.needs.material_features() & !(FEATURE_BASELINE | FEATURE_CRYSTALS | FEATURE_GAPS);
                Prober::over(self.uploader, Program::compute("laser.comp", features), Some(self.on_device.clone()))?
            }
        };
        self.prober.insert(prober).ask(queries)
    }

    pub fn medium(&mut self, scene: &Scene, solids: Vec<usize>, line_nm: f64) -> Result<Medium> {
        let Some(material) = solids.last().map(|solid| &scene.materials[*solid]) else {
            return Ok(Medium { solids, index: 1.0, group_index: 1.0, absorption: 0.0, wave: None });
        };
        let key = (innermost(&solids), line_nm.to_bits());
        if let Some(known) = self.media.get(&key) {
            return Ok(Medium { solids, ..*known });
        }
        let query = MaterialQuery {
            ask: ASK_EXTINCTION,
            outer_medium: key.0,
            lambda_nm: line_nm as f32,
            ..MaterialQuery::default()
        };
        let absorption = self.ask(&[query])?[0].extinction.into();
        let medium = Medium {
            solids,
            index: index_of(material, line_nm),
            group_index: group_index_of(material, line_nm),
            absorption,
            wave: None,
        };
        self.media.insert(key, medium.clone());
        Ok(medium)
    }

    fn answers(&mut self, scene: &Scene, beam: &Beam, contact: &Contact, structure: Structure) -> Result<Rc<Answers>> {
        let material = &scene.materials[contact.material];
        let is_leaving_solid = material.is_solid() && !contact.hit.is_front;
        let outside = if is_leaving_solid { &contact.solids_beyond } else { &beam.medium.solids };
        let partner = contact.together.iter().find(|hit| material.is_solid() && hit.is_front != contact.hit.is_front);
        let outer_medium = partner.map_or(innermost(outside), |hit| innermost(&[scene.objects[hit.object].material]));
        let cemented = u32::from(partner.is_some());
        let arriving = contact.frame.transpose() * beam.ray.direction;
        let coating_nm = material.coating.repeats as f32
            * material.coating.layers.iter().map(|layer| layer.thickness_nm.value).sum::<f32>();
        let is_deep = material.is_periodic() || matches!(material.kind, Kind::Plate(_)) || coating_nm > THIN_COATING_NM;
        let step = if is_deep {
            SAME_DIRECTION_IN_DEPTH
        } else {
            SAME_DIRECTION * arriving.z.abs().powi(2).max(1e-4).log2().round().exp2()
        };
        let question = Question {
            material: contact.material,
            outer_medium,
            cemented,
            line_nm: beam.line_nm.to_bits(),
            direction: (arriving / step).round().as_i64vec3(),
            uv: if material.needs_uvs() { contact.uv.to_array().map(f32::to_bits) } else { [0; 2] },
            structure,
        };
        if let Some(known) = self.answers.get(&question) {
            return Ok(known.clone());
        }

        let (ask, highest) = match structure {
            Structure::Orders => (ASK_EVALUATE, self.on_device.materials[contact.material].highest_order),
            Structure::Ignored => (ASK_WITHOUT_STRUCTURE, IVec2::ZERO),
        };
        let orders = (-highest.y..=highest.y).flat_map(|y| (-highest.x..=highest.x).map(move |x| IVec2::new(x, y)));
        let events: Vec<_> =
            orders.flat_map(|order| [EVENT_REFLECT, EVENT_TRANSMIT].map(|kind| (kind, order))).collect();
        let query = |(kind, order): &(u32, IVec2)| MaterialQuery {
            ask,
            material: contact.material as u32,
            uv: contact.uv,
            outer_medium,
            cemented,
            ..MaterialQuery::evaluation(beam.line_nm as f32, -arriving.as_vec3(), order_event(*kind, *order), Vec3::Z)
        };
        let answered = events.iter().zip(self.ask(&events.iter().map(query).collect::<Vec<_>>())?);
        let lit = answered.filter(|(_, answer)| answer.of_s != [0.0; 4] || answer.of_p != [0.0; 4]);
        let answers =
            Rc::new(Answers { arriving, events: lit.map(|((kind, order), answer)| (*kind, *order, answer)).collect() });
        self.answers.insert(question, answers.clone());
        Ok(answers)
    }

    /// `beam` has come to the contact.
    fn split_by_shaders(
        &mut self,
        scene: &Scene,
        beam: &Beam,
        contact: &Contact,
        structure: Structure,
    ) -> Result<Vec<Part>> {
        let answers = self.answers(scene, beam, contact, structure)?;
        let periods = periods_from_origin(scene, &self.on_device.materials[contact.material], beam, contact);
        let mut parts = Vec::new();
        for (kind, order, answer) in &answers.events {
            let leaving = answer.leaving.as_dvec3().normalize();
            let transmits = *kind == EVENT_TRANSMIT;
            let solids = if transmits { &contact.solids_beyond } else { &beam.medium.solids };
            let medium = self.medium(scene, solids.clone(), beam.line_nm)?;
            let rough = contact.frame * leaving;
            let direction = if *order == IVec2::ZERO {
                exact_direction(beam, contact.bend.normal, rough, medium.index)
            } else {
                rough
            };
            let mut part = beam.turned(&contact.bend, direction, medium);
            part.start = start_at(contact, beam.ray.origin, direction, transmits);
            part.phase += TAU * order.as_dvec2().dot(periods).fract();
            if transmits {
                add_way_through_plate(&mut part, &scene.materials[contact.material], contact.bend.normal);
            }
            let [of_s, of_p] = [answer.of_s, answer.of_p]
                .map(|[a, b, c, d]| [(a, b), (c, d)].map(|(re, im)| Complex64::new(re.into(), im.into())));
            part.fields = beam.fields.map(|field| {
                let [s, p] = s_and_p(contact, answers.arriving).map(|axis| component(&field, axis));
                along(s_and_p(contact, leaving), [0, 1].map(|axis| of_s[axis] * s + of_p[axis] * p))
            });
            parts.push(Part { event: order_event(*kind, *order), beam: part, promise: 1.0 });
        }
        Ok(parts)
    }

    /// The beams that leave a contact on a beam's axis.
    pub fn split(&mut self, scene: &Scene, beam: &Beam, contact: &Contact, structure: Structure) -> Result<Vec<Part>> {
        let mut beam = beam.flown(contact.hit.distance);
        crystals::retard(scene, &mut beam, contact.hit.distance);
        let mut parts = match contact.gap.is_some() || crystals::parts_waves(scene, &beam, contact) {
            true => crystals::split(self, scene, &beam, contact)?,
            false => {
                let rejoined = crystals::rejoined(self, scene, beam.clone(), contact)?;
                self.split_by_shaders(scene, &rejoined, contact, structure)?
            }
        };
        parts.retain(|part| part.beam.watts().is_normal() && part.beam.radius().is_finite());
        // Behind a good mirror, a cavity may build up all that the mirror seems to keep out.
        let reflected =
            parts.iter().find(|part| part.event == EVENT_REFLECT).map_or(0.0, |part| part.beam.watts() / beam.watts());
        for part in parts.iter_mut().filter(|part| part.event == EVENT_TRANSMIT && reflected > 0.2) {
            part.promise = 1.0 / (1.0 - reflected).max(1e-6);
        }
        Ok(parts)
    }
}
