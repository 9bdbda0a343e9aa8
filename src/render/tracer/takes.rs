//! Images that take more than one scene. With motion blur, each run of samples sees the scene at a moment of its own. With a
//! shadow catcher, each sample is traced once more with nothing on the catchers.

use super::{BATCH_SUBMISSION, Tracer, not_loaded};
use crate::error::Result;
use crate::layout::CHANNEL_ALPHA;
use crate::render::Film;
use crate::render::tables::gratings::Patience;
use crate::scene::Scene;
use crate::scene::mesh::Object;
use std::ops::Range;

/// So many samples each have a moment to themselves, and each doubling of the samples adds so many runs.
const RUNS_PER_DOUBLING: u32 = 64;

#[derive(Default)]
pub struct Takes {
    /// As the shutter opens, if it moves.
    moving: Option<Scene>,
    /// The run for which it is posed.
    posed_for: Option<u32>,
    /// It traces the catchers by themselves.
    pub bare: Option<Box<Tracer>>,
    pub notes: Vec<String>,
}

/// Samples that see one moment. That depends on their indices alone, so parts add up to the whole.
#[derive(Debug, PartialEq)]
struct Run {
    number: u32,
    end: u32,
}

impl Run {
    fn holding(sample: u32) -> Self {
        let doublings = (sample / RUNS_PER_DOUBLING).max(1).ilog2();
        let place = sample >> doublings;
        Self { number: doublings * RUNS_PER_DOUBLING + place, end: (place << doublings).saturating_add(1 << doublings) }
    }

    /// Of the shutter's time, by van der Corput's sequence, shifted so that the first runs are centred on that time.
    fn share(&self) -> f32 {
        let unshifted = self.number.reverse_bits() as f32 / 2f32.powi(32);
        (unshifted + 0.5 / RUNS_PER_DOUBLING as f32).fract()
    }
}

/// A glowing mesh is a lamp of the set, and no thing in the shot, if it is open or black and glows evenly.
fn is_lamp_of_the_set(scene: &Scene, object: &Object) -> bool {
    let material = &scene.materials[object.material];
    let glows_evenly = material.is_lamp() && material.emission.colour.texture.is_none();
    glows_evenly && (scene.lights.is_empty() || material.base.is_black() || !object.mesh.encloses_a_body())
}

/// The catchers and the lights.
fn bare_catchers(scene: &Scene) -> Scene {
    let stays =
        |object: &&Object| scene.materials[object.material].catches_shadows || is_lamp_of_the_set(scene, object);
    Scene { objects: scene.objects.iter().filter(stays).cloned().collect(), volumes: Vec::new(), ..scene.clone() }
}

impl Takes {
    pub fn trace_bare_catchers(&mut self, samples: Range<u32>) -> Result<()> {
        self.bare.as_mut().map_or(Ok(()), |bare| bare.trace(samples).map(drop))
    }

    pub fn peek_at_bare_catchers(&self, film: &mut Film) -> Result<()> {
        let Some(bare) = &self.bare else { return Ok(()) };
        let mut own = Film::new(&film.settings);
        bare.peek(&mut own)?;
        let layout = film.layout;
        for (sums, of_bare) in film.sums.chunks_mut(layout.channels as usize).zip(own.pixels()) {
            for channel in 0..=CHANNEL_ALPHA {
                sums[(layout.bare + channel) as usize] += of_bare[(layout.caught + channel) as usize];
            }
        }
        Ok(())
    }
}

impl Tracer {
    /// What training learns holds for one moment. Two takes must draw alike, so that their noise cancels.
    pub(super) fn is_guided(&self) -> bool {
        self.guides && self.takes.moving.is_none() && !self.loaded().is_ok_and(|own| own.settings.catches_shadows)
    }

    /// The scene has just been loaded.
    pub(super) fn plan_takes(&mut self, scene: &Scene) -> Result<()> {
        let is_open = scene.camera.shutter > 0.0;
        self.takes.moving = (is_open && scene.motion.is_some()).then(|| scene.clone());
        self.takes.posed_for = None;
        self.takes.notes.clear();
        if is_open && scene.motion.is_none() {
            let cure = "an animation with `--frames` or `render.seconds`, or `--turntable`";
            self.takes.notes.push(format!("`shutter` has no effect, since nothing moves; that takes {cure}"));
        }
        if scene.settings.noise.is_some() && (self.takes.moving.is_some() || scene.settings.catches_shadows) {
            let note = "`noise` has no effect with motion blur or a shadow catcher: every pixel gets all of `spp`";
            self.takes.notes.push(note.to_owned());
        }
        self.load_bare_catchers(scene)
    }

    fn load_bare_catchers(&mut self, scene: &Scene) -> Result<()> {
        let earlier = self.takes.bare.take();
        if !scene.settings.catches_shadows {
            return Ok(());
        }
        let mut bare = earlier.map_or_else(|| Self::new(&self.device, BATCH_SUBMISSION).map(Box::new), Ok)?;
        bare.most_slots = self.most_slots;
        bare.load_with(&bare_catchers(scene), Patience::Wait(&mut |_| true))?;
        self.takes.bare = Some(bare);
        Ok(())
    }

    /// Moves the scene to the moment of the first sample, and returns those that share it.
    pub(super) fn take_pose_for(&mut self, film: &mut Film, samples: Range<u32>) -> Result<Range<u32>> {
        let Some((scene, motion)) = self.takes.moving.as_ref().and_then(|own| Some((own, own.motion.as_ref()?))) else {
            return Ok(samples);
        };
        let run = Run::holding(samples.start);
        if self.takes.posed_for != Some(run.number) {
            let posed = Scene { settings: scene.settings.clone(), ..motion.after(run.share() * scene.camera.shutter)? };
            self.flush(film)?;
            let limits_met = std::mem::take(&mut self.loaded.as_mut().ok_or_else(not_loaded)?.limits_met);
            self.load_with(&posed, Patience::Wait(&mut |_| true))?;
            self.loaded.as_mut().ok_or_else(not_loaded)?.limits_met = limits_met;
            self.load_bare_catchers(&posed)?;
            self.takes.posed_for = Some(run.number);
        }
        Ok(samples.start..samples.end.min(run.end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_samples_up_to_any_power_of_two_cover_the_shutter_evenly() {
        for samples in [16, 64, 128, 1024] {
            let mut counts = [0; 16];
            (0..samples).for_each(|sample| counts[(16.0 * Run::holding(sample).share()) as usize] += 1);
            assert_eq!(counts, [samples / 16; 16]);
        }
        assert_eq!(Run::holding(131), Run { number: 129, end: 132 });
        assert_eq!(Run::holding(u32::MAX - 1).end, u32::MAX);
    }
}
