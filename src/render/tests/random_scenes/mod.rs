//! Seeded scenes of random shapes, materials, lights and cameras, held against laws that need no reference.
//!
//! `HUSIMI_SCENES=100..200` tries other seeds than the usual ones. A scene that breaks a law is shrunk, and its files
//! are kept.

mod dice;
mod laws;
mod materials;
mod stage;
mod writing;

use super::agreement::{Estimate, halves};
use super::with_tracer;
use dice::Dice;
use glam::DVec3;
use laws::Law;
use materials::Mix;
use stage::{Lamp, Stage};
use std::ops::Range;

/// The share by which two pictures may differ beyond their noise.
const BLUR: f64 = 0.01;
/// Rare, bright paths hide a picture's noise, so a difference counts only if it stays with each of these times the samples.
const EFFORTS: [u64; 3] = [1, 6, 36];
/// A noisier pair is tried once more, even if it agrees.
const TELLING_NOISE: f64 = 0.08;
/// What a material with a note on its losses may leave of a furnace.
const DARKEST_FURNACE: f64 = 0.75;

struct Picture {
    halves: [Estimate; 2],
    notes: Vec<String>,
}

fn picture(stage: &Stage, effort: u64) -> Picture {
    let spp = effort * stage.settings["spp"].as_u64().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = stage.set("spp", spp).set("seed", effort).write(folder.path());
    let scene = crate::builtin::open(&path).and_then(|mut source| source.scene(None));
    let scene = scene.unwrap_or_else(|error| panic!("{error}\n{stage:#?}"));
    with_tracer(|tracer| {
        tracer.load(&scene).unwrap();
        let film = tracer.render(&scene.settings).unwrap();
        assert_eq!(film.total(film.layout.non_finite), 0.0, "{stage:#?}");
        Picture { halves: halves(&film), notes: tracer.notes() }
    })
}

#[derive(Clone, Copy)]
enum Check {
    /// Nothing gives more light than it gets, and what absorbs nothing gives as much.
    Furnace,
    Equal(Law),
}

impl Check {
    fn name(self) -> &'static str {
        match self {
            Self::Furnace => "a furnace is white",
            Self::Equal(law) => law.name,
        }
    }

    fn stages(self, stage: &Stage) -> Vec<Stage> {
        match self {
            Self::Furnace => vec![Stage { lamp: Lamp::Furnace, ..stage.set("max_bounces", 250).set("spp", 4) }],
            Self::Equal(law) => (law.sides)(stage).into(),
        }
    }

    /// Estimates that should agree.
    fn pairs(self, stage: &Stage, effort: u64) -> Vec<[Estimate; 2]> {
        let pictures: Vec<Picture> = self.stages(stage).iter().map(|side| picture(side, effort)).collect();
        match self {
            Self::Furnace => {
                let absorbs = stage.things.iter().any(|thing| thing.material.absorbs());
                let has_note = pictures[0].notes.iter().any(|note| note.starts_with("material"));
                let least = if absorbs {
                    f64::MIN
                } else if has_note {
                    DARKEST_FURNACE
                } else {
                    1.0
                };
                let allowed = |half: Estimate| half.mean.clamp(DVec3::splat(least), DVec3::ONE);
                pictures[0].halves.map(|half| [Estimate { mean: allowed(half), variance: DVec3::ZERO }, half]).into()
            }
            Self::Equal(law) if law.is_of_total => vec![[0, 1].map(|side| Estimate::whole(pictures[side].halves))],
            Self::Equal(_) => [0, 1].map(|half| [pictures[0].halves[half], pictures[1].halves[half]]).into(),
        }
    }

    /// Returns the relative noise if it holds, and else the estimates that differ.
    fn try_on(self, stage: &Stage) -> Result<f64, [Estimate; 2]> {
        let mut outcome = Ok(0.0);
        for effort in EFFORTS {
            let pairs = self.pairs(stage, effort);
            let noises = pairs.iter().map(|[one, other]| one.noise_beside(other).y / one.level());
            match pairs.iter().find(|[one, other]| !one.agrees_with(other, BLUR)) {
                Some(pair) => outcome = Err(*pair),
                None => outcome = Ok(noises.fold(0.0, f64::max)),
            }
            if outcome.is_ok_and(|noise| noise < TELLING_NOISE || effort > 1) {
                break;
            }
        }
        outcome
    }
}

/// The simplest stage that can be found for which `is_broken` still holds.
fn shrunk(mut stage: Stage, is_broken: impl Fn(&Stage) -> bool) -> Stage {
    while let Some(simpler) = stage.simpler().into_iter().find(&is_broken) {
        stage = simpler;
    }
    stage
}

fn report(seed: u32, check: Check, stage: Stage, [one, other]: [Estimate; 2]) -> String {
    let stage = shrunk(stage, |simpler| check.try_on(simpler).is_err());
    let folder =
        std::env::temp_dir().join(format!("husimi-scene-{seed}-{}", check.name().replace([' ', ',', '\''], "-")));
    for (side, stage) in check.stages(&stage).iter().enumerate() {
        stage.write(&folder.join(side.to_string()));
    }
    let noise = one.noise_beside(&other);
    format!(
        "{seed}: {}: {:.4} and {:.4} ± {noise:.4}; shrunk in {}",
        check.name(),
        one.mean,
        other.mean,
        folder.display()
    )
}

fn stage_of(seed: u32) -> Stage {
    let mut dice = Dice::new(seed);
    match seed % 7 {
        0 | 1 => Stage::still_life(&mut dice, Mix::Plain),
        2 | 3 => Stage::still_life(&mut dice, Mix::Waves),
        4 | 5 => Stage::still_life(&mut dice, Mix::Full),
        _ => Stage::bench(&mut dice),
    }
}

fn try_scenes(usual: Range<u32>) {
    let asked = std::env::var("HUSIMI_SCENES").ok().map(|asked| {
        let (first, end) = asked.split_once("..").expect("HUSIMI_SCENES is A..B");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let mut broken = Vec::new();
    let mut noises = Vec::new();
    for seed in asked.unwrap_or(usual) {
        let stage = stage_of(seed);
        let laws = laws::for_scene(&stage, seed as usize).map(Check::Equal);
        for check in laws.into_iter().chain((stage.lamp != Lamp::Laser).then_some(Check::Furnace)) {
            match check.try_on(&stage) {
                Ok(noise) => {
                    println!("{seed}: {}, ± {noise:.3}", check.name());
                    noises.push(noise);
                }
                Err(pair) => {
                    broken.push(report(seed, check, stage.clone(), pair));
                    println!("BROKEN {}", broken[broken.len() - 1]);
                }
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
    noises.sort_by(f64::total_cmp);
    assert!(noises[noises.len() / 2] < 0.02, "most scenes are too noisy to tell");
}

#[test]
fn random_scenes_keep_the_laws() {
    try_scenes(0..8);
}

#[test]
#[ignore = "takes an hour"]
fn a_thousand_scenes_keep_the_laws() {
    try_scenes(0..1000);
}

#[test]
fn a_broken_law_is_found_and_shrunk() {
    let brighter = |stage: &Stage| {
        let has_solid = stage.things.iter().any(|thing| thing.material.bare["type"] == "dielectric");
        let mut other = stage.clone();
        other.things[0].material.bare["reflectance"] = if has_solid { 0.9 } else { 1.0 }.into();
        [stage.clone(), other]
    };
    let check = Check::Equal(Law { name: "a false law", sides: brighter, is_of_total: false });
    let has_fault = |stage: &Stage| check.pairs(stage, 1).iter().any(|[one, other]| !one.agrees_with(other, BLUR));
    let stage = Stage { lamp: Lamp::Sun, ..stage_of(1) };
    assert!(stage.things.len() > 2 && has_fault(&stage));
    let least = shrunk(stage, has_fault);
    assert_eq!(least.things.len(), 2);
    assert!(least.things[1].material.parts.is_empty());
}
