//! What a tracer does before its first sample: compiling, and sending scouts. Also bare traversal, which needs neither
//! a wave nor scouts.

use super::batch::{Batch, Costs};
use super::stages::{self, BARE_TRAVERSAL};
use super::{Tracer, not_loaded};
use crate::error::Result;
use crate::gpu::{Commands, Extent, Program};
use crate::layout::{Launch, Photon, Scouting};
use crate::render::scouting::Lessons;
use std::time::{Duration, Instant};

/// Bare traversal has no pacing, so it keeps to launches of this many pixels.
const BARE_PIXELS: u32 = 1 << 19;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preparing {
    Compiling { done: usize, of: usize },
    Solving { percent: u32 },
    Scouting,
    Learning,
}

impl std::fmt::Display for Preparing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Compiling { done, of } => write!(formatter, "compiling shaders, {} of {of}", done + 1),
            Self::Scouting => write!(formatter, "scouting"),
            Self::Solving { percent } => write!(formatter, "solving a grating, {percent}%"),
            Self::Learning => write!(formatter, "learning where light comes from"),
        }
    }
}

impl Tracer {
    /// Tracing does this by itself. `proceed` hears of each step before it is taken; if it says no, so does this.
    pub fn prepare(&mut self, proceed: &mut dyn FnMut(Preparing) -> bool) -> Result<bool> {
        let loaded = self.loaded()?;
        let trains = self.guides && loaded.guide.is_none() && loaded.is_worth_training();
        let training_round = if trains { loaded.training_round() } else { Vec::new() };
        let rounds = [&loaded.path_round, &loaded.photon_round, &loaded.glint_round, &training_round];
        let mut programs = stages::programs(rounds.into_iter().flatten());
        programs.retain(|program| !self.launched.contains(program));
        let at_once = rayon::current_num_threads().max(4);
        for (index, some) in programs.chunks(at_once).enumerate() {
            for (done, program) in (index * at_once..).zip(some) {
                if !proceed(Preparing::Compiling { done, of: programs.len() }) {
                    return Ok(false);
                }
                let start = Instant::now();
                self.uploader.pipelines.compile(some)?;
                self.launch_idly(*program)?;
                self.compile_time += start.elapsed();
            }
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
        if trains { self.train(&mut || proceed(Preparing::Learning)) } else { Ok(true) }
    }

    /// With nothing to work on.
    fn launch_idly(&mut self, program: Program) -> Result<()> {
        self.set_uniforms(Scouting::default())?;
        let loaded = self.loaded()?;
        let workshop = self.workshop(loaded);
        let launch = Launch { queues: self.counters.queues_address(0), ..Launch::default() };
        self.device.run(|commands| {
            if !loaded.wave.is_idle {
                loaded.wave.free_slots(commands);
            }
            self.counters.empty_queues(commands, 1);
            workshop.pipelines[program].launch(commands, workshop.sets, &launch, Extent::Fixed([1, 1]));
        })?;
        self.loaded.as_mut().ok_or_else(not_loaded)?.wave.is_idle = true;
        self.launched.insert(program);
        Ok(())
    }

    /// Each `flight` has scouts of its own, and none is any sample's photon.
    fn fly_scouts(&mut self, scouting: Scouting, flight: u32) -> Result<Vec<Photon>> {
        self.set_uniforms(scouting)?;
        self.loaded.as_mut().ok_or_else(not_loaded)?.photons_of = 0..0;
        let loaded = self.loaded()?;
        let launch = Launch { first_sample: u32::MAX - flight, ..Launch::default() };
        let mut costs = Costs::default();
        let mut batch = Batch::new(&self.device, self.workshop(loaded), launch, &|_: &Commands| (), &mut costs);
        batch.fly_photons(scouting.photons, loaded.wave.capacity.slots)?;
        batch.land_all()?;
        loaded.wave.read_photons(scouting.photons)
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
                }
                let launch = Launch { first_pixel, pixels, first_sample: sample, ..Launch::default() };
                pipeline.launch(commands, sets, &launch, Extent::Fixed([pixels, 1]));
            })?;
        }
        let took = flight.land_all()?.iter().map(|landed| landed.took()).sum();
        drop(flight);
        self.loaded.as_mut().ok_or_else(not_loaded)?.film_is_stale = false;
        self.pending.add(sample..sample + 1);
        Ok(took)
    }
}
