//! Traces each laser's axis forward into straight segments, the brightest first. Optical paths stay in double precision.

mod beam;
mod bundles;
mod contact;
mod cuts;
mod splitting;

use super::detector::Detector;
use super::probe::Prober;
use super::upload::{DeviceScene, Uploader};
use crate::error::Result;
use crate::gpu::{Buffer, Program};
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::light::Laser;
use crate::scene::material::Coverage;
use crate::scene::mesh::Box3;
use crate::scene::ray_cast::{Hit, Ray, RayCaster};
use beam::Beam;
use bundles::Segment;
use contact::{Contact, uv_at};
use std::collections::BTreeSet;
use std::sync::Arc;

const MAX_SEGMENTS: usize = 64;
/// As shares of a laser's power: what is not followed, and what the user hears of.
const NEGLIGIBLE_POWER: f64 = 1e-6;
const NOTABLE_POWER: f64 = 1e-4;
const LIT_RADII: f64 = 6.0;

pub struct Beams {
    pub segments: Buffer,
    pub count: u32,
    pub notes: BTreeSet<String>,
}

struct Bench<'a> {
    scene: &'a Scene,
    on_device: &'a Arc<DeviceScene>,
    uploader: &'a mut Uploader,
    prober: Option<Prober>,
    caster: RayCaster<'a>,
    /// Of the laser that is being traced.
    cuts: Vec<cuts::Cut>,
    notes: BTreeSet<String>,
}

impl Beams {
    pub fn trace(uploader: &mut Uploader, scene: &Scene, on_device: &Arc<DeviceScene>) -> Result<Self> {
        let caster = RayCaster::new(if on_device.needs.lasers { &scene.objects } else { &[] });
        let mut bench =
            Bench { scene, on_device, uploader, prober: None, caster, cuts: Vec::new(), notes: BTreeSet::new() };
        let mut packed = Vec::new();
        for laser in scene.lights.iter().filter_map(|light| light.laser()) {
            let segments = bench.segments_of(&laser)?;
            packed.extend(bundles::pack(&segments, 0));
            if let Some(detector) = Detector::of(&scene.camera, scene.settings.size) {
                let ending_there: Vec<_> = segments.iter().map(|segment| segment.ending_on(&detector)).collect();
                packed.extend(bundles::pack(&ending_there, SEGMENT_FOR_DETECTOR));
            }
        }
        Ok(Self {
            segments: Buffer::with(&bench.uploader.device, &packed)?,
            count: packed.len() as u32,
            notes: bench.notes,
        })
    }
}

impl Bench<'_> {
    /// A ray from within a solid first meets its back.
    fn media_around(&self, ray: Ray) -> Vec<usize> {
        let scene = self.scene;
        let mut met = BTreeSet::new();
        let mut hits = self.caster.hits(ray, |object| scene.materials[object.material].is_solid());
        // The faces of one solid may be several objects.
        let body = |hit: &Hit| self.on_device.materials[scene.objects[hit.object].material].body;
        hits.retain(|hit| met.insert(body(hit)) && !hit.is_front);
        hits.iter().rev().map(|hit| scene.objects[hit.object].material).collect()
    }

    fn segments_of(&mut self, laser: &Laser) -> Result<Vec<Segment>> {
        let media = self.media_around(Ray { origin: laser.position, direction: laser.direction });
        let index = splitting::index_in(self.scene, &media, laser.line_nm);
        let mut waiting = vec![Beam::leaving(laser, media, index)];
        let mut segments = Vec::new();
        let mut past_bounces = 0.0;
        while segments.len() < MAX_SEGMENTS
            && let Some(beam) = waiting.pop()
        {
            let (segment, parts) = self.follow(beam)?;
            segments.push(segment);
            let parts = parts.into_iter().filter(|part| part.watts() > NEGLIGIBLE_POWER * laser.watts);
            let (allowed, too_long): (Vec<_>, Vec<_>) =
                parts.partition(|part| part.turns < self.scene.settings.traced_bounces());
            past_bounces += too_long.iter().map(Beam::watts).sum::<f64>();
            waiting.extend(allowed);
            waiting.sort_by(|one, other| one.watts().total_cmp(&other.watts()));
        }
        self.notes.extend(cuts::note(self.scene, &std::mem::take(&mut self.cuts), laser.watts));
        let past_segments = waiting.iter().map(Beam::watts).sum::<f64>();
        let limits = [
            ("`max_bounces`".to_owned(), past_bounces),
            (format!("the limit of {MAX_SEGMENTS} segments"), past_segments),
        ];
        for (limit, watts) in limits.into_iter().filter(|(_, watts)| *watts > NOTABLE_POWER * laser.watts) {
            let share = watts / laser.watts;
            self.notes.insert(format!(
                "{limit} ends a laser's beam that still has {:.2}% of its power, and so {:.0}% of its field. If it would \
                 interfere, as in a cavity, the picture may be off by any factor",
                100.0 * share,
                100.0 * share.sqrt()
            ));
        }
        Ok(segments)
    }

    /// A surface counts as whole where it is at least half there.
    fn is_there(&self, hit: &Hit) -> bool {
        let material = &self.scene.materials[self.scene.objects[hit.object].material];
        let Some(alpha) = material.coverage.alpha() else { return true };
        let coverage = alpha.texture.as_ref().map_or(alpha.value, |texture| {
            texture.offset
                + texture.scale
                    * texture.image.at(texture.transform.transform_point2(uv_at(self.scene, hit, texture.uv_set))).w
        });
        coverage >= if let Coverage::Masked { cutoff, .. } = material.coverage { cutoff } else { 0.5 }
    }

    fn next_contact(&self, beam: &Beam) -> Option<Contact> {
        let scene = self.scene;
        let tolerance = |distance: f64| 1e-6 * (beam.ray.at(distance).abs().max_element() + distance) + 1e-8;
        let mut hits = self.caster.hits(beam.ray, |object| !scene.materials[object.material].edge_diffraction);
        hits.retain(|hit| hit.distance > 2.0 * tolerance(0.0) && self.is_there(hit));
        let nearest = hits.first()?.distance;
        hits.retain(|hit| hit.distance < nearest + tolerance(nearest));
        Some(Contact::new(scene, beam.ray, &hits, &beam.media))
    }

    /// It is compiled only once a beam needs it.
    fn prober(&mut self) -> Result<&Prober> {
        let prober = match self.prober.take() {
            Some(prober) => prober,
            None => {
                let program =
                    Program::compute("laser.comp", self.on_device.needs.material_features() & !FEATURE_BASELINE);
                Prober::over(self.uploader, program, Some(self.on_device.clone()))?
            }
        };
        Ok(self.prober.insert(prober))
    }

    fn split(&mut self, beam: &Beam, contact: &Contact) -> Result<Vec<Beam>> {
        let packed = &self.on_device.materials[contact.material];
        let material = &self.scene.materials[contact.material];
        let mut note = |limit: &str| self.notes.insert(format!("material `{}`: {limit}", material.name));
        if material.pattern().is_some_and(|pattern| 1e-9 * f64::from(pattern.size_nm.max_element()) > beam.radius()) {
            note(
                "its tile is wider than a laser's beam, which takes the orders of the whole tile and not of the part that it lights",
            );
        }
        if material.normal_map.is_some() || matches!(material.coverage, Coverage::Blended { .. }) {
            note("a laser's beam takes it as smooth and as wholly there or not, whatever its normal map and alpha");
        }
        if packed.flags & (MATERIAL_MIRRORS | MATERIAL_SOLID | MATERIAL_SHEET) == 0 {
            return Ok(Vec::new());
        }
        splitting::split(self.scene, self.prober()?, packed, beam, contact)
    }

    /// Returns its segment, and the beams that leave that segment's end.
    fn follow(&mut self, beam: Beam) -> Result<(Segment, Vec<Beam>)> {
        let contact = self.next_contact(&beam);
        let bounds = &self.scene.bounds;
        let to_the_end = beam.ray.origin.distance(bounds.centre().as_dvec3()) + f64::from(bounds.radius());
        let length = contact.as_ref().map_or(to_the_end, |contact| contact.hit.distance);
        let absorption = if beam.media.is_empty() { 0.0 } else { splitting::extinction(self.prober()?, &beam)? };
        let mut end = beam.flown(length);
        end.dim((-absorption * length).exp());
        let reach = LIT_RADII * beam.radius().max(end.radius());
        let way = Box3::around([beam.ray.origin.as_vec3(), end.ray.origin.as_vec3()]);
        let is_near = |bounds: &Box3| beam.ray.passes_within(bounds, reach) && bounds.touches(&way, reach as f32);
        let mut near = self.caster.boxes.find(is_near);
        let passes_edges =
            near.any(|object| self.scene.materials[self.scene.objects[*object].material].edge_diffraction);
        drop(near);
        self.cuts.extend(cuts::find(self.scene, &self.caster, &beam, &end, contact.as_ref()));

        let mut parts = contact.as_ref().map_or(Ok(Vec::new()), |contact| self.split(&end, contact))?;
        let mut overrun = f64::INFINITY;
        if let Some(contact) = contact.as_ref().filter(|_| !parts.is_empty()) {
            if passes_edges {
                let share = cuts::clear_share(self.scene, &self.caster, &beam, &end);
                parts.iter_mut().for_each(|part| part.dim(share));
                if share < 1.0 && parts.iter().map(Beam::watts).sum::<f64>() > 0.1 * share * end.watts() {
                    let name = &self.scene.materials[contact.material].name;
                    self.notes.insert(format!("edges cut a laser's beam before it meets `{name}`. It goes on as a dimmer round beam, without their fringes"));
                }
            } else {
                overrun = LIT_RADII * end.radius() / contact.face.dot(beam.ray.direction).abs();
            }
        }
        let target = contact.map(|contact| contact.hit.object);
        let goes_on = !parts.is_empty();
        Ok((Segment { beam, length, target, goes_on, overrun, absorption, passes_edges }, parts))
    }
}
