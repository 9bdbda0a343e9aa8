//! From a run of samples to batches on the device.

use super::batch::Batch;
use super::costs::Costs;
use super::pacing::Ending;
use super::records::{ALARMS, ITEMS, PHOTON_BUCKETS};
use super::workshop::Workshop;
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
            pool: &loaded.pool,
            plan: &loaded.plan,
            phases: &self.phases,
        }
    }

    pub(super) fn set_uniforms(&mut self, scouting: Scouting) -> Result<()> {
        let loaded = self.loaded.as_ref().ok_or_else(not_loaded)?;
        let pool = PoolData {
            breadcrumbs: self.counters.breadcrumbs_address(),
            scouting,
            beam_segments: loaded.beams.segments,
            beam_segment_count: loaded.beams.count,
            guidance: loaded.guide.as_ref().map_or(Guidance::default(), |guide| guide.guidance),
            visits: loaded.visits,
            ..loaded.pool.data
        };
        let mut frame = loaded.frame.quotas.applied_to(loaded.frame.data);
        if let Some(highlights) = &loaded.highlights {
            frame.highlights = highlights.list.address();
            frame.highlight_count = highlights.count;
        }
        self.uniforms.set(&FrameBlock { frame, pool });
        Ok(())
    }

    /// Runs of pixels times runs of samples that fit the pool, in the order in which each pixel needs them.
    fn batches(&self, samples: Range<u32>, photons: u32) -> Result<Vec<Launch>> {
        let loaded = self.loaded()?;
        let quotas = &loaded.frame.quotas;
        let room = loaded.pool.capacity;
        let most_items = room.items.min(self.device.limits.invocations(GROUP_SIZE));
        let most_samples = room.photons.checked_div(photons).unwrap_or(u32::MAX);
        let mut batches = Vec::new();
        let mut start = samples.start;
        while start < samples.end {
            let fits = |end: &u32| end - start <= most_samples && quotas.paths_in(&(start..*end)) <= most_items.into();
            let end = (start + 1..=samples.end).take_while(fits).last().unwrap_or(start + 1);
            batches.extend(quotas.batches(&(start..end), most_items));
            start = end;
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
        let mut pacing = self.pacing.clone();
        let loaded = self.loaded()?;
        let pool = &loaded.pool;
        let samples = launch.first_sample..launch.first_sample + launch.samples;
        let items = launch.items;
        let photons = if loaded.photons_of == samples { 0 } else { scouting.photons * launch.samples };
        let prologue = |commands: &Commands| {
            if loaded.film_is_stale {
                commands.clear(&loaded.frame.film, loaded.frame.film_bytes());
            }
            if photons > 0 {
                pool.clear(commands, &PHOTON_BUCKETS, scouting.photon_buckets * launch.samples);
            }
            pool.clear(commands, &ITEMS, items * pool.shape.channels);
            pool.clear(commands, &ALARMS, 1);
        };
        let mut batch = Batch::new(&self.device, self.workshop(loaded), launch, &prologue, costs);
        batch.epilogue = watch.afterward.filter(|_| is_last);
        batch.times_stages = watch.times_stages;
        let glints = if loaded.frame.glints_are_due() { loaded.frame.pixels() } else { 0 };
        let ending = batch
            .find_glints(glints, pool.capacity.slots)
            .and_then(|()| batch.fly_photons(photons, pacing.open_slots().min(pool.photons_per_launch())))
            .and_then(|()| pacing.run(&mut batch, items, pool.capacity.slots, watch.proceed))?;
        drop(batch);
        self.pacing = pacing;

        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        loaded.film_is_stale = false;
        loaded.frame.has_glints |= glints > 0;
        loaded.photons_of = samples;
        Ok(ending)
    }

    pub(super) fn trace_prepared(&mut self, samples: Range<u32>, watch: &mut Watch) -> Result<Option<Costs>> {
        let loaded = self.loaded()?;
        let scouting =
            loaded.lessons.as_ref().map_or(Scouting::default(), |lessons| lessons.for_image(&loaded.frame.data));
        self.set_uniforms(scouting)?;
        let mut costs = Costs::default();
        let batches = self.batches(samples, scouting.photons)?;
        for (index, launch) in batches.iter().enumerate() {
            if self.run_batch(*launch, &scouting, watch, index + 1 == batches.len(), &mut costs)? == Ending::Stopped {
                return Ok(None);
            }
        }
        if let Some(afterward) = watch.afterward.filter(|_| batches.is_empty()) {
            let mut flight = self.device.flight();
            flight.submit(afterward)?;
            costs.afterward = flight.land_all()?.remove(0).spans;
        }
        Ok(Some(costs))
    }
}
