//! Pairs of scenes that must give the same picture.

use super::materials::{Material, Mix};
use super::stage::{Form, Lamp, Stage, Thing};
use glam::{DVec3, Quat, Vec3, vec3};
use serde_json::{Value, json};
use std::f64::consts::PI;

#[derive(Clone, Copy)]
pub struct Law {
    pub name: &'static str,
    pub sides: fn(&Stage) -> [Stage; 2],
    /// Whether only the whole picture's mean is compared, and not its halves.
    pub is_of_total: bool,
}

const fn law(name: &'static str, sides: fn(&Stage) -> [Stage; 2]) -> Law {
    Law { name, sides, is_of_total: false }
}

fn moved(stage: &Stage) -> [Stage; 2] {
    // A map turns only about Y.
    let axis = if stage.lamp == Lamp::Map { vec3(0.0, -1.9, 0.0) } else { vec3(0.7, -1.9, 0.4) };
    [stage.clone(), Stage { turn: Quat::from_scaled_axis(axis), shift: DVec3::new(3e5, -2e6, 40.0), ..stage.clone() }]
}

/// Beads of many indices, and the shaders of every feature.
fn with_far_things(stage: &Stage) -> [Stage; 2] {
    let bead = |number: u8| {
        let glass = json!({ "type": "dielectric", "ior": 1.2 + 0.05 * f32::from(number), "roughness": 0.2 });
        Thing::new("box", Material::lossless(glass), 0.01, vec3(f32::from(number), -200.0, -100.0))
    };
    [stage.clone(), Stage { mix: Mix::Full, ..stage.with((0..12).map(bead)) }]
}

fn in_form(stage: &Stage, form: Form) -> [Stage; 2] {
    [stage.clone(), Stage { form, ..stage.clone() }]
}

/// It hangs over the other things.
fn slab(material: Value, shape: &'static str, thickness: f32) -> Thing {
    let turn = Quat::from_rotation_x(-1.3);
    Thing { shape, material: Material::lossy(material), size: vec3(1.6, 0.8, thickness), turn, centre: 1.1 * Vec3::Y }
}

fn k_for_absorption(stage: &Stage) -> [Stage; 2] {
    const K: f64 = 3e-7;
    let nm: Vec<f64> = (36..=83).map(|step| 10.0 * f64::from(step)).collect();
    let per_metre: Vec<f64> = nm.iter().map(|nm| 4e9 * PI * K / nm).collect();
    let glasses = [
        json!({ "type": "dielectric", "absorption": { "nm": nm, "value": per_metre } }),
        json!({ "type": "dielectric", "ior": { "n": 1.5, "k": K } }),
    ];
    glasses.map(|glass| stage.with([slab(glass, "box", 0.1)]))
}

/// Each reflection within the solid is a bounce.
fn solid_for_plate(stage: &Stage) -> [Stage; 2] {
    let slabs =
        [slab(json!({ "type": "plate" }), "rectangle", 1.0), slab(json!({ "type": "dielectric" }), "box", 1e-3)];
    slabs.map(|slab| stage.with([slab]).set("max_bounces", 30))
}

fn lit_by(stage: &Stage, lamps: [Lamp; 2]) -> [Stage; 2] {
    lamps.map(|lamp| Stage { lamp, ..stage.clone() })
}

const OF_ANY_SCENE: [Law; 5] = [
    law("the order of tables changes nothing", |stage| [stage.clone(), Stage { is_reversed: true, ..stage.clone() }]),
    law("far, unlit things change nothing", with_far_things),
    law("a mesh may be split into primitives", |stage| in_form(stage, Form::Primitives)),
    law("a mesh may be split into equal materials", |stage| in_form(stage, Form::EqualMaterials)),
    law("a mesh may be instanced", |stage| in_form(stage, Form::Instanced)),
];

const OF_STILL_LIVES: [Law; 8] = [
    law("moving and turning change nothing", moved),
    law("a camera and a light may come from glTF", |stage| {
        [stage.clone(), Stage { has_gltf_rig: true, ..stage.clone() }]
    }),
    law("k may replace absorption", k_for_absorption),
    law("a thin solid may replace a plate", solid_for_plate),
    law("manifold sampling changes nothing", |stage| [stage.clone(), stage.set("manifold", false)]),
    law("the transports agree", |stage| [stage.clone(), stage.set("transport", "coherent")]),
    law("the image's size changes nothing", |stage| [stage.clone(), stage.set("size", [64, 48]).set("spp", 4)]),
    law("a point is a small ball", |stage| lit_by(stage, [Lamp::Point, Lamp::Ball { diameter: 0.05 }])),
];

const LAMP_FOR_LASER: Law = Law {
    is_of_total: true,
    ..law("a narrow lamp may replace a laser", |stage| lit_by(stage, [Lamp::Laser, Lamp::Pencil]))
};

/// A scene is tried against two laws, which go round with its number.
pub fn for_scene(stage: &Stage, number: usize) -> [Law; 2] {
    if stage.lamp == Lamp::Laser {
        return [LAMP_FOR_LASER, OF_ANY_SCENE[number % OF_ANY_SCENE.len()]];
    }
    let all = [OF_ANY_SCENE.as_slice(), &OF_STILL_LIVES].concat();
    [2 * number, 2 * number + 1].map(|place| all[place % all.len()])
}
