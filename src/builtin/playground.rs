//! A painter's project in low sun.

use super::kit::*;
use super::noise::{fractal, noise, random, smoothstep};
use crate::error::Result;
use crate::scene::mesh::Mesh;
use crate::scene::shapes::{around, rectangle};
use glam::{Affine3A, Vec2, Vec3, Vec3Swizzles, vec2, vec3};

const PAINTS: [Vec3; 6] = [
    vec3(0.7, 0.03, 0.02),
    vec3(0.85, 0.55, 0.02),
    vec3(0.02, 0.08, 0.5),
    vec3(0.02, 0.3, 0.1),
    vec3(0.8, 0.78, 0.72),
    vec3(0.3, 0.03, 0.25),
];

/// Lying along X, with its cap toward +X.
fn paint_tube(model: &mut Model, place: Affine3A, seed: u32) {
    let body = |from: f32, to: f32, lift: f32| {
        Mesh::surface(110, 72, move |u, v| {
            let along = from + (to - from) * u;
            let turn = around(v);
            let full = smoothstep(-0.05, 0.85, along);
            let dents = 0.0022
                * (1.0 - along)
                * full
                * 3.0
                * noise(vec3(5.0 * along, 1.5 * turn.x, 1.5 * turn.y) + 9.0 * seed as f32);
            let radius = vec2(0.0155 - 0.0045 * full, 0.0005 + 0.0105 * full + dents) + lift;
            vec3(0.085 * along, 0.001 + 0.0102 * along - radius.y * turn.x, radius.x * turn.y)
        })
    };
    model.add("tube", &body(0.0, 1.0, 0.0), place);
    model.paint("paint", &body(0.45, 0.85, 0.0002), place, |_| PAINTS[seed as usize % 6]);
    let neck = place * at([0.085, 0.0112, 0.0]) * turned(0.0, 0.0, -90.0);
    model.add("tube", &lathe(&[(0.011, 0.0), (0.0095, 0.002), (0.004, 0.005), (0.004, 0.008)], 48), neck);
    let cap = Mesh::surface(96, 2, |u, v| {
        (0.007 - 0.001 * v + 0.0003 * around(16.0 * u).x) * vec3(around(u).y, 0.0, around(u).x)
            + Vec3::Y * (0.008 + 0.011 * v)
    });
    model.paint("paint", &cap, neck, |_| Vec3::splat(0.02));
    model.paint("paint", &ring(0.0, 0.0062, 32), neck * at([0.0, 0.019, 0.0]), |_| Vec3::splat(0.02));
}

/// Along Y, with its tip up.
fn brush(model: &mut Model, handle: &'static str, place: Affine3A, colour: Vec3) {
    let swell = |step: u8| f32::from(step) / 24.0;
    let outline = (0..=24).map(|step| (0.0016 + 0.0036 * (2.2 * swell(step)).sin(), 0.15 * swell(step)));
    let outline: Vec<_> = [(0.0, 0.0)].into_iter().chain(outline).collect();
    model.paint(handle, &lathe(&outline, 48), place, |_| if handle == "paint" { colour } else { Vec3::ONE });
    model.add(
        "ferrule",
        &lathe(&[(0.0047, 0.148), (0.0047, 0.153), (0.0042, 0.154), (0.0046, 0.155), (0.0036, 0.178)], 48),
        place,
    );
    for hair in 0..90 {
        let foot = 0.0033 * random(1, hair).sqrt() * around(random(2, hair));
        let path = |t: f32| (foot * (1.0 + 1.3 * t - 2.1 * t * t)).extend(0.177 + 0.026 * t).xzy();
        let tip = place.transform_point3(0.203 * Vec3::Y);
        model.paint("paint", &tube(path, Vec3::X, |_, _| Vec2::splat(0.0004), [8, 4]), place, |point| {
            colour.lerp(vec3(0.3, 0.16, 0.06), 60.0 * point.distance(tip).min(0.016))
        });
    }
}

fn palette(model: &mut Model, place: Affine3A) {
    model.paint(
        "paint",
        &lathe(
            &[(0.0, 0.0), (0.06, 0.0), (0.074, 0.008), (0.075, 0.01), (0.072, 0.01), (0.06, 0.004), (0.0, 0.004)],
            128,
        ),
        place,
        |_| Vec3::splat(0.8),
    );
    for (index, colour) in (0u8..).zip(PAINTS) {
        let centre = 0.04 * around(f32::from(index) / 6.0);
        let seed = f32::from(index);
        let swirl = |t: f32| {
            (centre + 0.009 * (1.0 - 0.85 * t) * around(1.7 * t + 0.3 * seed)).extend(0.0065 + 0.007 * t * t).xzy()
        };
        let girth = |u: f32, v: f32| {
            Vec2::splat(
                0.0048
                    * (1.0 - (2.0 * u - 1.0).powi(6)).max(0.0).sqrt()
                    * (1.0 + 0.12 * fractal(around(v).extend(u + seed) * 3.0, 2)),
            )
        };
        model.paint("paint", &tube(swirl, Vec3::Y, girth, [100, 32]), place, |_| colour);
    }
}

pub fn model() -> Result<Vec<u8>> {
    let mut model = Model::default();
    model.block("paper", [-0.2, 0.0, -0.12], [0.2, 0.0012, 0.14], at([0.0, 0.0, 0.02]) * turned(0.0, 4.0, 0.0));
    for (seed, (x, z, angle)) in (0..).zip([
        (0.14, -0.16, 200.0),
        (0.2, -0.135, 215.0),
        (0.245, -0.1, 232.0),
        (0.27, -0.055, 245.0),
        (-0.29, 0.1, 20.0),
        (0.06, -0.175, 170.0),
    ]) {
        paint_tube(&mut model, at([x, 0.0012, z]) * turned(0.0, angle, 0.0), seed);
    }
    brush(&mut model, "handle", at([0.21, 0.0065, 0.075]) * turned(0.0, 0.0, 90.0) * turned(22.0, 0.0, 0.0), PAINTS[2]);
    palette(&mut model, at([-0.09, 0.0, -0.2]));
    let pot = at([0.23, 0.0, -0.24]);
    let outline = [
        (0.0, 0.0),
        (0.03, 0.0),
        (0.036, 0.008),
        (0.039, 0.04),
        (0.036, 0.08),
        (0.037, 0.086),
        (0.034, 0.086),
        (0.033, 0.01),
        (0.0, 0.01),
    ];
    model.paint("paint", &lathe(&outline, 96), pot, |point| {
        vec3(0.03, 0.14, 0.18).lerp(vec3(0.5, 0.45, 0.35), smoothstep(0.05, 0.08, point.y))
    });
    for (index, colour) in (0u8..4).zip(PAINTS) {
        brush(
            &mut model,
            "paint",
            pot * turned(0.0, 80.0 * f32::from(index), 0.0) * at([0.02, 0.011, 0.0]) * turned(0.0, 0.0, 26.0),
            colour,
        );
    }
    // The thin grating stands in a slide's frame, whose card shades the paper behind it.
    let slide = at([-0.15, 0.0012, 0.075]) * turned(0.0, 90.0, 0.0);
    model.add("grating", &rectangle(), slide * at([0.0, 0.04, 0.0]) * sized([0.012, 0.056, 1.0]));
    for (low, high) in [
        ([-0.04, 0.0], [-0.006, 0.08]),
        ([0.006, 0.0], [0.04, 0.08]),
        ([-0.006, 0.0], [0.006, 0.012]),
        ([-0.006, 0.068], [0.006, 0.08]),
    ] {
        model.block("card", [low[0], low[1], -0.0006], [high[0], high[1], 0.0006], slide);
    }
    model.finish()
}
