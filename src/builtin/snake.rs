//! An enclosure with a boa, a tarnished ore and a beetle.

use super::kit::*;
use super::noise::{fractal, random, random_vector, smoothstep};
use crate::error::Result;
use crate::scene::mesh::Mesh;
use crate::scene::shapes::{around, sphere};
use glam::{Affine3A, Vec2, Vec3, vec2, vec3};
use std::f32::consts::PI;

/// From the tail to the snout.
const BOA: [[f32; 3]; 21] = [
    [0.36, 0.008, -0.12],
    [0.26, 0.012, -0.17],
    [0.15, 0.02, -0.15],
    [0.04, 0.025, -0.19],
    [-0.1, 0.028, -0.2],
    [-0.22, 0.029, -0.12],
    [-0.24, 0.03, 0.01],
    [-0.14, 0.03, 0.1],
    [0.0, 0.03, 0.09],
    [0.075, 0.03, -0.01],
    [0.02, 0.036, -0.11],
    [-0.09, 0.06, -0.145],
    [-0.18, 0.076, -0.08],
    [-0.175, 0.078, 0.02],
    [-0.09, 0.078, 0.06],
    [-0.005, 0.076, 0.02],
    [-0.015, 0.09, -0.06],
    [-0.08, 0.118, -0.06],
    [-0.075, 0.132, 0.01],
    [-0.02, 0.13, 0.06],
    [0.045, 0.122, 0.095],
];

fn boa(model: &mut Model) {
    let girth = |u: f32, v: f32| {
        let body = 0.003 + 0.027 * smoothstep(-0.04, 0.3, u) - 0.016 * smoothstep(0.68, 0.93, u);
        let head = smoothstep(0.935, 0.962, u) * (1.0 - 0.95 * smoothstep(0.962, 1.0, u));
        let snout = (1.0 - ((u - 0.988).max(0.0) / 0.0121).powi(2)).max(0.0).sqrt();
        // Scales lie in a diamond lattice, each domed a little.
        let along = 210.0 * u;
        let round = 26.0 * v;
        let scale = ((PI * (along + round)).sin() * (PI * (along - round)).sin()).abs().sqrt();
        snout
            * (vec2(
                body + 0.009 * head - 0.003 * smoothstep(0.97, 1.0, u),
                0.93 * body + 0.001 * head - 0.005 * smoothstep(0.965, 1.0, u),
            ) + 0.0005 * scale)
    };
    let path = spline(&BOA);
    model.add("scales", &tube(&path, Vec3::Y, girth, [1000, 104]), HERE);
    let eyes = path(0.977);
    let forward = (path(0.99) - path(0.96)).normalize();
    for side in [-1.0, 1.0] {
        let sideways = side * forward.cross(Vec3::Y);
        model.add("eye", &sphere(24), at(eyes + 0.0152 * sideways + 0.006 * Vec3::Y) * sized([0.007; 3]));
        let tongue = [0.0, 0.012, 0.022]
            .map(|reach| (path(1.0) + reach * forward + 9.0 * reach * reach * (sideways - Vec3::Y)).to_array());
        model.add("eye", &tube(spline(&tongue), Vec3::Y, |u, _| Vec2::splat(0.0008 * (1.1 - u)), [8, 6]), HERE);
    }
}

/// Facing +X.
fn beetle(model: &mut Model, place: Affine3A) {
    for side in [-1.0, 1.0] {
        model.add(
            "shell",
            &sphere(48),
            place * at([-0.006, 0.014, 0.004 * side]) * turned(0.0, 5.0 * side, 4.0) * sized([0.04, 0.019, 0.019]),
        );
        for (root, sweep) in [(0.014, 0.016), (0.004, -0.003), (-0.004, -0.02)] {
            let leg = [
                [root, 0.01, 0.006],
                [root + 0.4 * sweep, 0.014, 0.018],
                [root + 0.8 * sweep, 0.003, 0.023],
                [root + 1.2 * sweep, 0.0, 0.028],
            ];
            model.add(
                "eye",
                &tube(spline(&leg), Vec3::X, |u, _| Vec2::splat(0.0013 - 0.0008 * u), [16, 8]),
                place * sized([1.0, 1.0, side]),
            );
        }
        let feeler = [[0.028, 0.012, 0.002], [0.035, 0.016, 0.007], [0.041, 0.014, 0.014]];
        model.add(
            "eye",
            &tube(spline(&feeler), Vec3::Y, |u, _| Vec2::splat(0.0004 + 0.0005 * u), [10, 6]),
            place * sized([1.0, 1.0, side]),
        );
    }
    model.add("shell", &rounded(2.4, 40), place * at([0.016, 0.014, 0.0]) * sized([0.015, 0.014, 0.02]));
    model.add("shell", &sphere(24), place * at([0.026, 0.012, 0.0]) * sized([0.01, 0.008, 0.011]));
}

fn plant(model: &mut Model, root: Vec3, size: f32, seed: u32) {
    for leaf in 0..22 {
        let lean = 0.25 + 0.9 * random(seed, leaf);
        let length = size * (0.6 + 0.4 * random(seed + 1, leaf));
        let blade = Mesh::surface(4, 14, |u, v| {
            let width = 0.075 * (PI * v.clamp(0.0, 1.0).powf(0.8)).sin().max(0.03);
            length
                * vec3(
                    width * (2.0 * u - 1.0),
                    v - 0.55 * lean * v * v + width * (2.0 * u - 1.0).powi(2) * 0.5,
                    lean * v * (0.3 + 0.5 * v),
                )
        });
        let green = vec3(0.05, 0.2, 0.03).lerp(vec3(0.22, 0.36, 0.05), random(seed + 2, leaf));
        model.paint("leaf", &blade, at(root) * turned(0.0, 137.5 * leaf as f32, 0.0), |_| green);
    }
}

fn enclosure(model: &mut Model) {
    let sand = Mesh::surface(150, 150, |u, v| {
        vec3(1.3 * u - 0.65, 0.005 * fractal(vec3(16.0 * u, 16.0 * v, 0.0), 4), 0.85 - 1.3 * v)
    });
    model.paint("ground", &sand, HERE, |point| vec3(0.36, 0.26, 0.16) * (1.0 + 0.45 * fractal(45.0 * point, 3)));
    let cliff = Mesh::surface(160, 80, |u, v| {
        let strata = fractal(vec3(5.0 * u, 13.0 * v + 2.0 * u, 3.0), 5);
        vec3(1.3 * u - 0.65, 0.62 * v - 0.01, -0.4 + 0.05 * strata.abs() + 0.5 * (u - 0.5).powi(2))
    });
    model.paint("ground", &cliff, HERE, |point| {
        vec3(0.25, 0.19, 0.14) * (1.0 + 0.7 * fractal(point * vec3(7.0, 30.0, 7.0), 4))
    });
    // The roof is open between x = -0.1 and 0.45, and z = -0.1 and 0.45.
    let roof = [
        ([-0.65, -0.45], [-0.1, 0.85]),
        ([0.45, -0.45], [0.65, 0.85]),
        ([-0.1, -0.45], [0.45, -0.1]),
        ([-0.1, 0.45], [0.45, 0.85]),
    ];
    roof.into_iter()
        .for_each(|([left, back], [right, front])| model.block("wall", [left, 0.6, back], [right, 0.62, front], HERE));
    model.block("wall", [-0.67, -0.02, -0.45], [-0.65, 0.62, 0.85], HERE);
    model.block("wall", [0.65, -0.02, -0.45], [0.67, 0.62, 0.85], HERE);
    model.block("wall", [-0.67, -0.02, 0.85], [0.67, 0.62, 0.87], HERE);
    model.block("wall", [-0.67, -0.02, -0.47], [0.67, 0.62, -0.45], HERE);
    for z in [-0.2, 0.55] {
        model.add("lamp", &lathe(&[(0.019, -0.4), (0.019, 0.4)], 6), at([0.0, 0.56, z]) * turned(0.0, 0.0, 90.0));
    }
}

pub fn model() -> Result<Vec<u8>> {
    let mut model = Model::default();
    enclosure(&mut model);
    boa(&mut model);
    model.add(
        "ore",
        &rock(11, 26, 0.035, 160),
        at([0.21, 0.042, 0.02]) * turned(15.0, 40.0, 10.0) * sized([0.17, 0.16, 0.14]),
    );
    model.paint("ground", &rock(4, 14, 0.06, 48), at([0.085, 0.004, 0.2]) * sized([0.15, 0.04, 0.12]), |_| {
        vec3(0.12, 0.11, 0.1)
    });
    beetle(&mut model, at([0.085, 0.018, 0.2]) * turned(0.0, 205.0, 0.0));
    for pebble in 0..260 {
        let place = random_vector(20, pebble) * vec3(0.5, 0.0, 0.34);
        let size = 0.008 + 0.03 * random(21, pebble).powi(5);
        let shade = vec3(0.4, 0.33, 0.26) * (0.25 + random(22, pebble));
        model.paint(
            "ground",
            &rock(pebble, 6, 0.05, 10),
            at(place + 0.003 * Vec3::Y) * sized([1.3 * size, 0.8 * size, size]),
            |_| shade,
        );
    }
    let branch = [[-0.55, 0.02, 0.0], [-0.36, 0.06, -0.2], [-0.12, 0.16, -0.29], [0.12, 0.2, -0.3], [0.4, 0.36, -0.3]];
    let bark = |u: f32, v: f32| Vec2::splat(0.034 - 0.016 * u + 0.007 * fractal((3.0 * around(v)).extend(9.0 * u), 3));
    model.paint("ground", &tube(spline(&branch), Vec3::Y, bark, [120, 48]), HERE, |point| {
        vec3(0.13, 0.08, 0.045) * (1.0 + fractal(60.0 * point, 2))
    });
    plant(&mut model, vec3(0.36, 0.0, -0.2), 0.34, 30);
    plant(&mut model, vec3(-0.38, 0.0, -0.1), 0.27, 40);
    plant(&mut model, vec3(0.1, 0.0, -0.27), 0.2, 50);
    model.finish()
}
