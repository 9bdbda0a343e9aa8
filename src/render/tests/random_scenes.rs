//! Seeded scenes of random materials, solids and lights, held against laws that need no reference.
//!
//! `HUSIMI_SCENES=100..200` tries other seeds than the usual few.

use super::agreement::{Estimate, halves};
use super::*;
use glam::{DVec3, EulerRot, Quat};
use std::f32::consts::PI;
use std::ops::Range;

const MIRROR: &str = r#"type = "conductor", ior = { n = 0.001, k = 30 }"#;
const FILM: &str = r#"coating = [{ ior = 2.2, thickness_nm = 80 }, { ior = 1.38, thickness_nm = 120 }]"#;

struct Dice {
    seed: u32,
    thrown: u32,
}

impl Dice {
    fn between(&mut self, low: f32, high: f32) -> f32 {
        self.thrown += 1;
        low + (high - low) * random(self.seed, self.thrown)
    }

    fn chance(&mut self, probability: f32) -> bool {
        self.between(0.0, 1.0) < probability
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.between(0.0, options.len() as f32) as usize]
    }

    fn vector(&mut self, reach: f32) -> Vec3 {
        Vec3::from_array([(); 3].map(|()| self.between(-reach, reach)))
    }

    fn grating(&mut self) -> String {
        let profile = self.pick(&["sinusoidal", "rectangular", "blazed"]);
        let layout = self.pick(&["linear", "linear", "radial"]);
        let pitch_nm = self.between(700.0, 2500.0);
        let depth_nm = self.between(50.0, 300.0);
        format!(
            "grating = {{ profile = '{profile}', layout = '{layout}', pitch_nm = {pitch_nm}, depth_nm = {depth_nm} }}"
        )
    }

    /// The keys of a bare surface with some structure, none of which absorbs.
    fn structured(&mut self, bare: String) -> String {
        let mut keys = vec![bare];
        if self.chance(0.3) {
            keys.push(FILM.to_owned());
        }
        if self.chance(0.35) {
            keys.push(format!("roughness = {}", self.between(0.1, 0.7)));
        }
        if self.chance(0.3) {
            keys.push(self.grating());
        }
        keys.join(", ")
    }

    fn solid(&mut self) -> String {
        let index = self.pick(&["1.33", "1.5", "2.1", "1", "{ nd = 1.6, abbe = 30 }"]);
        self.structured(format!("type = 'dielectric', ior = {index}"))
    }

    fn surface(&mut self) -> String {
        match self.between(0.0, 5.0) as u32 {
            0 => "type = 'plastic', reflectance = 1".to_owned(),
            1 => "type = 'plate', thickness_nm = 40000, birefringence = 0.01, angle = 30".to_owned(),
            2 => self.structured("type = 'dielectric', thin = true".to_owned()),
            _ => self.structured(MIRROR.to_owned()),
        }
    }
}

struct Thing {
    shape: &'static str,
    material: String,
    size: Vec3,
    turn: Quat,
    centre: Vec3,
}

#[derive(Clone, Copy)]
enum Lighting {
    Furnace,
    Sun { degrees: f32 },
    Ball { diameter: f32 },
    Point,
}

/// A white floor with a few things over it.
struct Stage {
    things: Vec<Thing>,
    lamp: Vec3,
    small_light: Lighting,
    /// Of everything, the camera too.
    turn: Quat,
    shift: DVec3,
}

fn list(vector: Vec3) -> String {
    format!("{:?}", vector.to_array())
}

impl Stage {
    fn new(seed: u32) -> Self {
        let mut dice = Dice { seed, thrown: 0 };
        let floor = Thing {
            shape: "rectangle",
            material: "type = 'diffuse', reflectance = 1".to_owned(),
            size: Vec3::splat(2.5),
            turn: Quat::from_rotation_x(-0.5 * PI),
            centre: Vec3::ZERO,
        };
        let mut things = vec![floor];
        for side in [-0.45, 0.45] {
            let centre = Vec3::new(side, 0.5, 0.0) + dice.vector(0.05);
            let turn = Quat::from_scaled_axis(dice.vector(1.5));
            let is_solid = dice.chance(0.65);
            let shape = dice.pick(if is_solid { &["sphere", "box", "prism"] } else { &["rectangle", "disc"] });
            let material = if is_solid { dice.solid() } else { dice.surface() };
            things.push(Thing { shape, material, size: Vec3::splat(0.45), turn, centre });
            if is_solid && dice.chance(0.6) {
                let is_solid = dice.chance(0.5);
                let material = if is_solid { dice.solid() } else { dice.surface() };
                things.push(Thing {
                    shape: if is_solid { "box" } else { "disc" },
                    material,
                    size: Vec3::splat(0.17),
                    turn,
                    centre,
                });
            }
        }
        let small_light = dice.pick(&[Lighting::Sun { degrees: 6.0 }, Lighting::Ball { diameter: 0.2 }]);
        Self {
            things,
            lamp: Vec3::new(0.0, 2.0, -0.3) + dice.vector(0.5),
            small_light,
            turn: Quat::IDENTITY,
            shift: DVec3::ZERO,
        }
    }

    fn point(&self, point: Vec3) -> String {
        format!("{:?}", ((self.turn * point).as_dvec3() + self.shift).to_array())
    }

    fn shape(&self, thing: &Thing, name: usize) -> String {
        let (z, y, x) = (self.turn * thing.turn).to_euler(EulerRot::ZYX);
        let rotate = list(Vec3::new(x, y, z).map(f32::to_degrees));
        let Thing { shape, size, centre, .. } = thing;
        format!(
            "[[shape]]\ntype = '{shape}'\nmaterial = 'm{name}'\nscale = {}\nrotate = {rotate}\ntranslate = {}\n",
            list(*size),
            self.point(*centre)
        )
    }

    fn text(&self, lighting: Lighting) -> String {
        let mut text = format!(
            "render = {{ size = [48, 36], spp = 32, max_bounces = 12, aov = ['variance'] }}\n\
             camera = {{ position = {}, look_at = {}, up = {}, fov = 40 }}\n",
            self.point(Vec3::new(0.0, 1.5, 1.8)),
            self.point(Vec3::new(0.0, 0.2, 0.0)),
            list(self.turn * Vec3::Y)
        );
        let mut lamps = Vec::new();
        text += &match lighting {
            Lighting::Furnace => "light = [{ type = 'environment' }]\n".to_owned(),
            Lighting::Sun { degrees } => format!(
                "light = [{{ type = 'distant', from = {}, diameter = {degrees} }}]\n",
                list(self.turn * self.lamp)
            ),
            Lighting::Point => format!("light = [{{ type = 'point', position = {} }}]\n", self.point(self.lamp)),
            Lighting::Ball { diameter } => {
                let luminance = 4.0 / (PI * diameter * diameter);
                let material = format!("type = 'diffuse', reflectance = 0, emission = {{ luminance = {luminance} }}");
                lamps.push(Thing {
                    shape: "sphere",
                    material,
                    size: Vec3::splat(diameter),
                    turn: Quat::IDENTITY,
                    centre: self.lamp,
                });
                String::new()
            }
        };
        let specks = specks();
        let things: Vec<&Thing> = self.things.iter().chain(&lamps).chain(&specks).collect();
        let materials =
            things.iter().enumerate().map(|(name, thing)| format!("material.m{name} = {{ {} }}\n", thing.material));
        text.extend(materials);
        text.extend(things.iter().enumerate().map(|(name, thing)| self.shape(thing, name)));
        text
    }

    fn render(&self, lighting: Lighting, changes: &[&str]) -> [Estimate; 2] {
        halves(&render(&scene(&self.text(lighting), changes)))
    }
}

/// Under the floor. With them every scene needs the same shaders, which saves compiling.
fn specks() -> [Thing; 3] {
    let speck = |shape, material: String| Thing {
        shape,
        material,
        size: Vec3::splat(0.01),
        turn: Quat::IDENTITY,
        centre: Vec3::NEG_Y * 0.1,
    };
    [
        speck("box", format!("type = 'dielectric', {FILM}")),
        speck("rectangle", format!("{MIRROR}, grating = {{ profile = 'blazed', pitch_nm = 900, depth_nm = 90 }}")),
        speck("rectangle", "type = 'plate'".to_owned()),
    ]
}

fn seeds() -> Range<u32> {
    let asked = std::env::var("HUSIMI_SCENES").unwrap_or("0..1".to_owned());
    let (first, end) = asked.split_once("..").expect("HUSIMI_SCENES is A..B");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Two ways to the same picture, and the share by which they may differ beyond their noise.
struct Law {
    name: &'static str,
    sides: [[Estimate; 2]; 2],
    blur: f64,
}

fn laws(seed: u32) -> Vec<Law> {
    let stage = Stage::new(seed);
    let light = stage.small_light;
    let plain = stage.render(light, &[]);
    let white = Estimate { mean: DVec3::ONE, variance: DVec3::ZERO };
    let moved = Stage {
        turn: Quat::from_scaled_axis(Vec3::new(0.7, -1.9, 0.4)),
        shift: DVec3::new(3e5, -2e6, 40.0),
        ..Stage::new(seed)
    };
    let furnace = stage.render(Lighting::Furnace, &["render.max_bounces=250", "render.spp=8"]);
    // Where a note tells the user that a material loses light, the furnace may be darker, but never brighter.
    let has_note = with_tracer(|tracer| {
        let notes = &tracer.load(&scene(&stage.text(Lighting::Furnace), &[])).unwrap().notes;
        notes.iter().any(|note| note.starts_with("material"))
    });
    let darkened = |half: Estimate| Estimate { mean: half.mean.clamp(DVec3::splat(0.8), DVec3::ONE), ..white };
    let expected = if has_note { furnace.map(darkened) } else { [white; 2] };
    let beside_plain = |name, other| Law { name, sides: [plain, other], blur: 0.01 };
    vec![
        Law { name: "a furnace is white", sides: [expected, furnace], blur: 0.01 },
        beside_plain(
            "manifold sampling changes nothing",
            stage.render(light, &["render.manifold=off", "render.spp=96"]),
        ),
        beside_plain("the transports agree", stage.render(light, &["render.transport=coherent"])),
        beside_plain("moving and turning change nothing", moved.render(light, &[])),
        beside_plain(
            "the image's size changes nothing",
            stage.render(light, &["render.size=[96, 72]", "render.spp=8"]),
        ),
        Law {
            name: "a point is a small ball",
            sides: [Lighting::Point, Lighting::Ball { diameter: 0.05 }].map(|light| stage.render(light, &[])),
            blur: 0.01,
        },
    ]
}

#[test]
fn random_scenes_keep_the_laws() {
    let mut broken = Vec::new();
    let mut noises = Vec::new();
    for seed in seeds() {
        for Law { name, sides: [one, other], blur } in laws(seed) {
            for (one, other) in one.iter().zip(&other) {
                let noise = one.noise_beside(other).y / one.level();
                noises.push(noise);
                println!("{seed}: {name}: {:.3} ± {noise:.3}", other.mean.y / one.mean.y);
                if !one.agrees_with(other, blur) {
                    let things: Vec<_> = Stage::new(seed)
                        .things
                        .into_iter()
                        .skip(1)
                        .map(|thing| format!("  {}: {}", thing.shape, thing.material))
                        .collect();
                    broken.push(format!(
                        "{seed}: {name}: {} and {} ± {noise:.3}\n{}",
                        one.mean,
                        other.mean,
                        things.join("\n")
                    ));
                }
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
    noises.sort_by(f64::total_cmp);
    assert!(noises[noises.len() / 2] < 0.02, "most scenes are too noisy to tell");
}
