//! From a run of samples to batches on the device.

use super::batch::{Batch, Costs, Workshop};
use super::pacing::Ending;
use super::{Loaded, Tracer, Watch, not_loaded};
use crate::error::Result;
use crate::gpu::Commands;
use crate::layout::*;
use crate::render::kernel::FrameBlock;
use std::ops::Range;

impl Tracer {
    pub(super) fn workshop<'a>(&'a self, loaded: &'a Loaded) -> Workshop<'a> {
        Workshop {
            pipelines: &self.uploader.pipelines,
            sets: self.uniforms.sets().with_scene(&loaded.scene.bindings),
            counters: &self.counters,
            path_round: &loaded.path_round,
            photon_round: &loaded.photon_round,
            glint_round: &loaded.glint_round,
            edge_lists: loaded.wave.data.edge_lists,
        }
    }

    pub(super) fn set_uniforms(&mut self, scouting: Scouting) -> Result<()> {
        let loaded = self.loaded.as_ref().ok_or_else(not_loaded)?;
        let wave = WaveData {
            progress: self.counters.progress_address(),
            scouting,
            beam_segments: loaded.beams.segments.address(),
            beam_segment_count: loaded.beams.count,
            guidance: loaded.guide.as_ref().map_or(Guidance::default(), |guide| guide.guidance),
            visits: loaded.visits,
            reuse: if loaded.extras.reuse { self.reservoirs.data() } else { Reuse::default() },
            ..loaded.wave.data
        };
        self.uniforms.set(&FrameBlock { frame: loaded.frame.data, wave });
        Ok(())
    }

    /// Runs of pixels times runs of samples that fit the wave, in the order in which each pixel needs them.
    fn batches(&self, samples: Range<u32>, photons: u32) -> Result<Vec<Launch>> {
        let loaded = self.loaded()?;
        let pixels = loaded.frame.pixels();
        let room = loaded.wave.capacity;
        let most_samples = (room.items / pixels).min(room.photons.checked_div(photons).unwrap_or(u32::MAX)).max(1);
        let mut batches = Vec::new();
        for first_sample in samples.clone().step_by(most_samples as usize) {
            let samples = most_samples.min(samples.end - first_sample);
            for first_pixel in (0..pixels).step_by(room.items as usize) {
                let pixels = room.items.min(pixels - first_pixel);
                batches.push(Launch { first_pixel, pixels, first_sample, samples, ..Launch::default() });
            }
        }
        Ok(batches)
    }

    fn run_batch(
        &mut self,
        launch: Launch,
        scouting: &Scouting,
        watch: &mut Watch,
        is_last: bool,
        costs: &mut Costs,
    ) -> Result<Ending> {
        let mut pacing = self.pacing;
        let loaded = self.loaded()?;
        let wave = &loaded.wave;
        let samples = launch.first_sample..launch.first_sample + launch.samples;
        let photons = if loaded.photons_of == samples { 0 } else { scouting.photons * launch.samples };
        let prologue = |commands: &Commands| {
            if loaded.film_is_stale {
                commands.clear(&loaded.frame.film, loaded.frame.film_bytes());
            }
            if !wave.is_idle {
                wave.free_slots(commands);
            }
            if loaded.extras.reuse {
                self.reservoirs.clear_if_new(commands);
            }
            if photons > 0 {
                wave.clear_buckets(commands, scouting.photon_buckets * launch.samples);
            }
            wave.clear_items(commands, launch.pixels * launch.samples);
            self.counters.clear_progress(commands);
        };
        let slots = wave.capacity.slots.min(self.most_slots);
        let mut batch = Batch::new(&self.device, self.workshop(loaded), launch, &prologue, costs);
        batch.epilogue = watch.afterward.filter(|_| is_last);
        let glints = if loaded.frame.lacks_glints { loaded.frame.pixels() } else { 0 };
        let ending = batch
            .find_glints(glints, wave.capacity.slots)
            .and_then(|()| batch.fly_photons(photons, pacing.open_slots().min(slots)))
            .and_then(|()| pacing.run(&mut batch, launch.pixels * launch.samples, slots, watch.proceed));
        drop(batch);
        self.pacing = pacing;

        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        self.reservoirs.is_in_use |= loaded.extras.reuse && ending.is_ok();
        loaded.film_is_stale = false;
        loaded.frame.lacks_glints &= ending.is_err();
        loaded.wave.is_idle = matches!(ending, Ok(Ending::AsExpected | Ending::Finished));
        loaded.photons_of = samples;
        ending
    }

    pub(super) fn trace_prepared(&mut self, samples: Range<u32>, watch: &mut Watch) -> Result<Option<Costs>> {
        let loaded = self.loaded()?;
        let scouting =
            loaded.lessons.as_ref().map_or(Scouting::default(), |lessons| lessons.for_image(&loaded.frame.data));
        self.set_uniforms(scouting)?;
        let mut costs = Costs { stages: watch.times_stages.then(Vec::new), ..Costs::default() };
        let batches = self.batches(samples, scouting.photons)?;
        let mut ending = Ending::Finished;
        for (index, launch) in batches.iter().enumerate() {
            ending = self.run_batch(*launch, &scouting, watch, index + 1 == batches.len(), &mut costs)?;
            if ending == Ending::Stopped {
                return Ok(None);
            }
        }
        if let Some(afterward) = watch.afterward.filter(|_| ending != Ending::AsExpected) {
            let mut flight = self.device.flight();
            flight.submit(afterward)?;
            costs.afterward = flight.land_all()?.remove(0).spans;
        }
        Ok(Some(costs))
    }
}
