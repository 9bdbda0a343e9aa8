//! What a tracer does before its first sample: compiling, and sending scouts. Also bare traversal, which needs neither
//! a pool nor scouts.

use super::batch::Batch;
use super::costs::Costs;
use super::plan::Stage;
use super::stages::{BARE_TRAVERSAL, Work};
use super::{Tracer, not_loaded};
use crate::error::Result;
use crate::gpu::{Commands, Extent, Program};
use crate::layout::{EVEN_SAMPLES, GROUP_SIZE, Launch, Photon, Scouting};
use crate::render::scouting::Lessons;
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// Bare traversal has no pacing, so it keeps to launches of this many pixels.
const BARE_PIXELS: u32 = 1 << 19;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preparing {
    Compiling { done: usize, of: usize },
    Solving { percent: u32 },
    Scouting,
    Learning,
    Piloting,
}

impl std::fmt::Display for Preparing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Compiling { done, of } => write!(formatter, "compiling shaders, {} of {of}", done + 1),
            Self::Scouting => write!(formatter, "scouting"),
            Self::Solving { percent } => write!(formatter, "solving a grating, {percent}%"),
            Self::Learning => write!(formatter, "learning where light comes from"),
            Self::Piloting => write!(formatter, "finding where the noise is"),
        }
    }
}

impl Tracer {
    /// Tracing does this by itself. `proceed` hears of each step before it is taken; if it says no, so does this.
    pub fn prepare(&mut self, proceed: &mut dyn FnMut(Preparing) -> bool) -> Result<bool> {
        let start = Instant::now();
        let compiled = self.compile(proceed)?;
        self.compile_time += start.elapsed();
        if !compiled {
            return Ok(false);
        }

        let loaded = self.loaded()?;
        if loaded.scene.needs.photons && loaded.lessons.is_none() {
            if !proceed(Preparing::Scouting) {
                return Ok(false);
            }
            let survey = Lessons::survey(&loaded.scene, &loaded.frame.data);
            let lessons =
                Lessons::learn(&self.device.clone(), survey, |scouting, flight| self.fly_scouts(scouting, flight))?;
            self.loaded.as_mut().ok_or_else(not_loaded)?.lessons = Some(lessons);
        }
        let loaded = self.loaded.as_mut().ok_or_else(not_loaded)?;
        if self.is_at_rest && loaded.seeks_glints() {
            loaded.frame.ask_for_glints(&self.device)?;
        }
        let lacks_highlights = loaded.frame.data.camera.diffraction_per_nm > 0.0 && loaded.highlights.is_none();
        if self.guides && lacks_highlights && !self.find_highlights(&mut || proceed(Preparing::Piloting))? {
            return Ok(false);
        }
        let loaded = self.loaded()?;
        let trains = self.is_guided() && loaded.guide.is_none() && loaded.is_worth_training();
        if trains && !self.train(&mut || proceed(Preparing::Learning))? {
            return Ok(false);
        }
        self.prepare_quotas(self.loaded()?.settings.spp, &mut || proceed(Preparing::Piloting))
    }

    /// For the samples before `end`.
    pub(super) fn prepare_quotas(&mut self, end: u32, proceed: &mut dyn FnMut() -> bool) -> Result<bool> {
        let is_due = self.is_guided() && end > EVEN_SAMPLES && self.loaded()?.lacks_quotas();
        if is_due { self.share_out_paths(proceed) } else { Ok(true) }
    }

    /// Some drivers compile a pipeline only at its first launch, so each is launched with nothing to work on.
    fn compile(&mut self, proceed: &mut dyn FnMut(Preparing) -> bool) -> Result<bool> {
        let stages = self.loaded()?.plan.stages().filter(|stage| !self.launched.contains(&stage.program));
        let stages: HashMap<Program, Stage> = stages.map(|stage| (stage.program, *stage)).collect();
        if stages.is_empty() {
            return Ok(true);
        }
        self.set_uniforms(Scouting::default())?;
        let mut launched = Vec::new();
        let mut goes_on = |done| done == stages.len() || proceed(Preparing::Compiling { done, of: stages.len() });
        let programs: Vec<Program> = stages.keys().copied().collect();
        let finished = goes_on(0)
            && self.uploader.pipelines.compile(&programs, |program| {
                self.launch_idly(&stages[&program])?;
                launched.push(program);
                Ok(goes_on(launched.len()))
            })?;
        self.launched.extend(launched);
        Ok(finished)
    }

    fn launch_idly(&self, stage: &Stage) -> Result<()> {
        // That one always has work, and is small.
        if stage.work == Work::Once {
            return Ok(());
        }
        let sets = self.workshop(self.loaded()?).sets;
        let queues = self.counters.address_of(self.counters.fresh_round());
        let launch = Launch { queues, last_queues: queues, next_queues: queues, ..Launch::default() };
        let pipeline = self.uploader.pipelines.compiled(stage.program);
        let launched = self.device.run(|commands| pipeline.launch(commands, sets, &launch, Extent::Fixed([1, 1])));
        launched.map_err(|error| error.at(format!("in the stage `{}`", stage.name)))
    }

    /// Each `flight` has scouts of its own, and none is any sample's photon.
    fn fly_scouts(&mut self, scouting: Scouting, flight: u32) -> Result<Vec<Photon>> {
        self.set_uniforms(scouting)?;
        self.loaded.as_mut().ok_or_else(not_loaded)?.photons_of = 0..0;
        let loaded = self.loaded()?;
        let launch = Launch { first_sample: u32::MAX - flight, ..Launch::default() };
        let mut costs = Costs::default();
        let mut batch = Batch::new(&self.device, self.workshop(loaded), launch, &|_: &Commands| (), &mut costs);
        batch.fly_photons(scouting.photons, self.pacing.open_slots().min(loaded.pool.photons_per_launch()))?;
        batch.land_all()?;
        loaded.pool.read_photons(scouting.photons)
    }

    /// Adds one sample of rays without shading to the film, as a benchmark's yardstick. Returns the device's time.
    pub fn trace_bare(&mut self, sample: u32) -> Result<Duration> {
        let pipeline = self.uploader.pipelines.get(BARE_TRAVERSAL)?;
        self.set_uniforms(Scouting::default())?;
        let loaded = self.loaded()?;
        let sets = self.workshop(loaded).sets;
        let mut flight = self.device.flight();
        for first_pixel in (0..loaded.frame.pixels()).step_by(BARE_PIXELS as usize) {
            let pixels = BARE_PIXELS.min(loaded.frame.pixels() - first_pixel);
            flight.submit(|commands| {
                if loaded.film_is_stale && first_pixel == 0 {
                    commands.clear(&loaded.frame.film, loaded.frame.film_bytes());
                    commands.barrier();
                }
                let launch = Launch { first_pixel, pixels, first_sample: sample, ..Launch::default() };
                pipeline.launch(commands, sets, &launch, Extent::Fixed([GROUP_SIZE, pixels.div_ceil(GROUP_SIZE)]));
            })?;
        }
        let took = flight.land_all()?.iter().map(|landed| landed.took()).sum();
        drop(flight);
        self.loaded.as_mut().ok_or_else(not_loaded)?.film_is_stale = false;
        self.pending.add(sample..sample + 1);
        Ok(took)
    }
}
