//! What a random scene holds, and how it is drawn.

use super::dice::Dice;
use super::materials::{self, Material, Mix};
use glam::{DVec3, Quat, Vec3, vec3};
use serde_json::{Value, json};
use std::f32::consts::PI;

/// How a thing's mesh is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// A `[[shape]]`, if its material allows.
    Shape,
    Primitives,
    EqualMaterials,
    Instanced,
}

#[derive(Clone, Debug)]
pub struct Thing {
    pub shape: &'static str,
    pub material: Material,
    pub size: Vec3,
    pub turn: Quat,
    pub centre: Vec3,
}

impl Thing {
    pub fn new(shape: &'static str, material: Material, size: f32, centre: Vec3) -> Self {
        Self { shape, material, size: Vec3::splat(size), turn: Quat::IDENTITY, centre }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lamp {
    Furnace,
    Map,
    Sun,
    Ball {
        diameter: f32,
    },
    Panel,
    Point,
    Spot,
    Luminaire,
    Laser,
    /// A spot with the laser's power and about its width.
    Pencil,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lens {
    Pinhole,
    Open,
    Orthographic { height: f32 },
}

#[derive(Clone, Debug)]
pub struct Stage {
    pub mix: Mix,
    /// The first is the floor or the screen.
    pub things: Vec<Thing>,
    pub lamp: Lamp,
    pub lamp_place: Vec3,
    pub spectrum: Value,
    pub eye: Vec3,
    pub target: Vec3,
    pub lens: Lens,
    /// Keys of `[render]`.
    pub settings: Value,
    pub form: Form,
    /// Whether the camera and the light come from a glTF file, where one can hold them.
    pub has_gltf_rig: bool,
    pub is_reversed: bool,
    /// Of everything, the camera too.
    pub turn: Quat,
    pub shift: DVec3,
}

fn pair_of_things(dice: &mut Dice, mix: Mix) -> Vec<Thing> {
    let mut things = Vec::new();
    for side in [-0.45, 0.45] {
        let centre = vec3(side, 0.5, 0.0) + dice.vector(0.05);
        let turn = dice.turn(1.5);
        let is_solid = dice.chance(0.55);
        let is_closed = is_solid || dice.chance(0.3);
        let shape = dice.pick(if is_closed { &["sphere", "box", "prism"] } else { &["rectangle", "disc"] });
        let material = if is_solid { materials::solid(dice, mix) } else { materials::surface(dice, mix) };
        let size = Vec3::splat(0.42) + dice.vector(0.05);
        things.push(Thing { shape, material, size, turn, centre });
        if is_solid && dice.chance(0.5) {
            let inner = match dice.chance(0.5) {
                true => Thing::new("box", materials::solid(dice, mix), 0.14, centre),
                false => Thing::new("disc", materials::surface(dice, mix), 0.17, centre),
            };
            things.push(Thing { turn, ..inner });
        }
    }
    things
}

/// Flat things across a beam along -Z. No two of their faces are parallel, so nothing interferes.
fn things_in_a_row(dice: &mut Dice) -> Vec<Thing> {
    let sheet = Material::lossless(json!({ "type": "dielectric", "thin": true }));
    let grating = json!({ "pitch_nm": dice.between(3000.0, 5000.0), "depth_nm": dice.between(100.0, 400.0) });
    let ruled = Material::lossless(json!({ "type": "dielectric", "thin": true, "grating": grating }));
    let glass = json!({ "type": "dielectric", "ior": { "n": dice.between(1.3, 1.8), "k": dice.pick(&[0.0, 3e-7]) } });
    let wedge = Thing {
        size: vec3(0.25, 2.0, 1.5),
        turn: Quat::from_rotation_y(0.5 * PI),
        ..Thing::new(
            "prism",
            Material::lossless(glass).with(dice.chance(0.5).then(|| materials::coating(dice))),
            0.0,
            Vec3::ZERO,
        )
    };
    let flat = |material| Thing::new("rectangle", material, 1.5, Vec3::ZERO);
    let coated = sheet.with([materials::coating(dice)]);
    let all = [flat(materials::retarder(dice)), wedge, flat(materials::retarder(dice)), flat(coated), flat(ruled)];
    let mut things = Vec::new();
    for (place, thing) in (0u8..).zip(all) {
        let tilt = Quat::from_rotation_y(0.07 * f32::from(place) - 0.1);
        let centre = vec3(0.0, 0.0, 1.9 - 0.4 * f32::from(place));
        if dice.chance(0.5) {
            things.push(Thing { turn: tilt * thing.turn, centre, ..thing });
        }
    }
    things
}

impl Stage {
    /// A white floor with a few things over it.
    pub fn still_life(dice: &mut Dice, mix: Mix) -> Self {
        let white = Material::lossless(json!({ "type": "diffuse", "reflectance": 1 }));
        let floor = Thing { turn: Quat::from_rotation_x(-0.5 * PI), ..Thing::new("rectangle", white, 2.5, Vec3::ZERO) };
        let mut lamps = vec![Lamp::Map, Lamp::Sun, Lamp::Ball { diameter: 0.2 }, Lamp::Panel, Lamp::Point, Lamp::Spot];
        lamps.extend((mix == Mix::Full).then_some(Lamp::Luminaire));
        let spectra =
            [json!("D65"), json!("F2"), json!({ "blackbody": 3000 }), json!({ "line_nm": 540 }), json!([1, 0.8, 0.5])];
        Self {
            mix,
            things: [vec![floor], pair_of_things(dice, mix)].concat(),
            lamp: dice.pick(&lamps),
            lamp_place: vec3(0.0, 2.0, -0.3) + dice.vector(0.5),
            spectrum: dice.pick(&spectra),
            eye: vec3(0.0, 1.5, 1.8),
            target: vec3(0.0, 0.2, 0.0),
            lens: dice.pick(&[Lens::Pinhole, Lens::Pinhole, Lens::Open, Lens::Orthographic { height: 1.6 }]),
            settings: json!({ "size": [32, 24], "spp": 16, "max_bounces": 12 }),
            form: Form::Shape,
            has_gltf_rig: false,
            is_reversed: false,
            turn: Quat::IDENTITY,
            shift: DVec3::ZERO,
        }
    }

    /// A laser shines through some things on a dark screen, which is all that the camera sees.
    pub fn bench(dice: &mut Dice) -> Self {
        let dark = Material::lossy(json!({ "type": "diffuse", "reflectance": 0.002 }));
        let screen = Thing::new("rectangle", dark, 2.0, Vec3::ZERO);
        Self {
            things: [vec![screen], things_in_a_row(dice)].concat(),
            lamp: Lamp::Laser,
            lamp_place: vec3(0.0, 0.0, 30.0),
            spectrum: json!({ "line_nm": 555 }),
            eye: vec3(0.0, 0.0, 0.01),
            target: Vec3::ZERO,
            lens: Lens::Orthographic { height: 1.9 },
            settings: json!({ "size": [32, 32], "spp": 64, "max_bounces": 12 }),
            ..Self::still_life(dice, Mix::Waves)
        }
    }

    pub fn set(&self, key: &str, value: impl Into<Value>) -> Self {
        let mut stage = self.clone();
        stage.settings[key] = value.into();
        stage
    }

    pub fn with(&self, things: impl IntoIterator<Item = Thing>) -> Self {
        let mut stage = self.clone();
        stage.things.extend(things);
        stage
    }

    /// Each has one thing, part or choice fewer.
    pub fn simpler(&self) -> Vec<Self> {
        let mut all = Vec::new();
        let mut changed = |change: &dyn Fn(&mut Self)| {
            let mut stage = self.clone();
            change(&mut stage);
            all.push(stage);
        };
        for thing in 1..self.things.len() {
            changed(&|stage| drop(stage.things.remove(thing)));
        }
        for (thing, own) in self.things.iter().enumerate() {
            for part in 0..own.material.parts.len() {
                changed(&|stage| drop(stage.things[thing].material.parts.remove(part)));
            }
        }
        if self.lamp != Lamp::Laser && self.lens != Lens::Pinhole {
            changed(&|stage| stage.lens = Lens::Pinhole);
        }
        if self.lamp != Lamp::Laser && self.spectrum != "D65" {
            changed(&|stage| stage.spectrum = "D65".into());
        }
        all
    }
}
