//! Lasers are traced forward on the host, in double precision: see `docs/lasers.md`.
//!
//! A beam is one Gaussian until something cuts it. Then each part goes on as a sampled field about an axis of its own.
//! The device gets straight segments, and the fields on the planes at which they light something.

mod aberration;
mod beam;
mod bench;
mod bundles;
mod cavity;
mod contact;
mod crystals;
mod cutting;
mod faces;
mod gaps;
mod haze;
mod omissions;
mod outlook;
mod rays;
mod screens;
mod segment;
mod sightings;
mod silhouette;
mod slices;
mod splitting;
mod symmetric;
pub mod table;
mod tracing;
mod train;
mod walls;

use super::packer::Packer;
use super::upload::{DeviceScene, Uploader};
use crate::error::Result;
use crate::gpu::Buffer;
use crate::layout::{AUDIENCE_DETECTOR, AUDIENCE_MEDIA, AUDIENCE_SURFACES};
use crate::scene::Scene;
use bench::Bench;
use splitting::Splitter;
use std::collections::BTreeSet;
use std::sync::Arc;

pub struct Beams {
    /// The address of the segments.
    pub segments: u64,
    pub count: u32,
    /// Whether any is a sampled field.
    pub has_fields: bool,
    pub notes: BTreeSet<String>,
    _buffer: Arc<Buffer>,
}

impl Beams {
    pub fn trace(uploader: &mut Uploader, scene: &Scene, on_device: &Arc<DeviceScene>) -> Result<Self> {
        let device = uploader.device.clone();
        let bench = Bench::new(scene, on_device);
        let mut splitter = Splitter::new(uploader, on_device)?;
        let mut notes = BTreeSet::new();
        let mut bundles = Vec::new();
        for light in &scene.lights {
            let Some(laser) = light.laser() else { continue };
            let light_group = scene.light_group_number(light.group.as_deref());
            let (segments, mut omissions) = tracing::trace(&bench, &mut splitter, &laser)?;
            for target in [None].into_iter().chain(bench.detector.as_ref().map(Some)) {
                let lights = slices::lights_of(&bench, &segments, target, &mut omissions);
                let audience = if target.is_some() { AUDIENCE_DETECTOR } else { AUDIENCE_SURFACES };
                bundles.extend(bundles::gather(lights, &laser, light_group, audience));
            }
            if let Some(haze) = &splitter.haze {
                let lights = slices::lights_in_media(haze, &segments, &mut omissions)?;
                bundles.extend(bundles::gather(lights, &laser, light_group, AUDIENCE_MEDIA));
            }
            notes.extend(omissions.notes());
        }
        let (buffer, (segments, count)) = Packer::upload_now(&device, |packer| bundles::pack(&bundles, packer))?;
        let has_fields = bundles.iter().any(bundles::Bundle::has_fields);
        Ok(Self { segments, count, has_fields, notes, _buffer: buffer })
    }
}
