//! A bicycle on paving. It faces +X, and its drive side is +Z.

use super::kit::*;
use super::noise::{fractal, random, smoothstep};
use crate::error::Result;
use crate::scene::mesh::Mesh;
use crate::scene::shapes::{around, cube};
use glam::{Affine3A, Vec2, Vec3, vec2, vec3};

const REAR: Vec3 = vec3(-0.5, 0.345, 0.0);
const FRONT: Vec3 = vec3(0.52, 0.345, 0.0);
const BRACKET: Vec3 = vec3(-0.09, 0.28, 0.0);
const SEAT: Vec3 = vec3(-0.24, 0.8, 0.0);
const HEAD: [Vec3; 2] = [vec3(0.37, 0.7, 0.0), vec3(0.33, 0.84, 0.0)];

/// Turns a part that was spun about Y to spin about Z, facing +Z.
fn on_axle(centre: Vec3, offset: f32) -> Affine3A {
    at(centre + offset * Vec3::Z) * turned(90.0, 0.0, 0.0)
}

fn wheel(model: &mut Model, centre: Vec3) {
    let tyre = Mesh::surface(768, 48, |u, v| {
        let tread =
            0.0012 * (around(128.0 * u + 4.0 * around(v).y.abs()).x * 3.0).clamp(-1.0, 1.0) * around(v).x.max(0.0);
        let section = (0.019 + tread) * around(v);
        vec3((0.325 + section.x) * around(u).y, section.y, (0.325 + section.x) * around(u).x)
    });
    let wall = |point: Vec3| if point.distance(centre) < 0.328 { vec3(0.42, 0.27, 0.13) } else { Vec3::splat(0.02) };
    model.paint("rubber", &tyre, on_axle(centre, 0.0), wall);
    model.add(
        "alloy",
        &lathe(
            &[(0.311, 0.011), (0.298, 0.011), (0.286, 0.003), (0.286, -0.003), (0.298, -0.011), (0.311, -0.011)],
            192,
        ),
        on_axle(centre, 0.0),
    );
    let hub = [
        (0.0, -0.06),
        (0.012, -0.06),
        (0.012, -0.036),
        (0.028, -0.035),
        (0.028, -0.031),
        (0.015, -0.026),
        (0.015, 0.026),
        (0.028, 0.031),
        (0.028, 0.035),
        (0.012, 0.036),
        (0.012, 0.06),
        (0.0, 0.06),
    ];
    model.add("alloy", &lathe(&hub, 48), on_axle(centre, 0.0));
    for spoke in 0..32u8 {
        let turn = f32::from(spoke) / 32.0;
        let side = f32::from(spoke % 2) - 0.5;
        let lead = f32::from(spoke / 2 % 2) - 0.5;
        model.rod(
            "alloy",
            centre + (0.025 * around(turn + 0.36 * lead)).extend(0.066 * side),
            centre + (0.288 * around(turn)).extend(0.0),
            0.0011,
        );
    }
}

fn cog(model: &mut Model, place: Affine3A, radius: f32, inner: f32) {
    let teeth = (radius * 495.0).round();
    let plate = Mesh::surface(6 * teeth as u32, 1, |u, v| {
        let reach = inner + (radius + 0.003 * around(teeth * u).x - inner) * (1.0 - v);
        reach * vec3(around(u).y, 0.0, around(u).x)
    });
    model.add("alloy", &plate, place);
}

fn drive(model: &mut Model) {
    cog(model, on_axle(BRACKET, 0.05), 0.095, 0.074);
    (0..6u8).for_each(|step| {
        cog(model, on_axle(REAR, 0.042 + 0.003 * f32::from(step)), 0.05 - 0.005 * f32::from(step), 0.012)
    });
    for arm in 0..5u8 {
        let centre = BRACKET + 0.05 * Vec3::Z;
        model.rod("alloy", centre, centre + (0.078 * around(f32::from(arm) / 5.0)).extend(0.0), 0.006);
    }
    let arc = |centre: Vec3, radius: f32, from: f32, count: u8| {
        (0..=count)
            .map(move |step| centre + (radius * around(from + 0.5 * f32::from(step) / f32::from(count))).extend(0.05))
    };
    let corners: Vec<Vec3> = arc(BRACKET, 0.096, -0.25, 24).chain(arc(REAR, 0.037, 0.25, 10)).collect();
    for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let links = (from.distance(*to) / 0.0125).round().max(1.0);
        let angle = (*to - *from).truncate().to_angle().to_degrees();
        for link in 0..links as u32 {
            let place = at(from.lerp(*to, (link as f32 + 0.5) / links)) * turned(0.0, 0.0, angle);
            model.add("steel", &rounded(3.0, 12), place * sized([0.015, 0.007, 0.005 + 0.002 * (link % 2) as f32]));
        }
    }
    for side in [-1.0, 1.0] {
        let root = BRACKET + vec3(0.0, 0.0, 0.062 * side);
        let pedal = BRACKET + side * vec3(0.12, -0.12, 0.075);
        model.rod("alloy", root, pedal, 0.01);
        model.add("steel", &rounded(6.0, 24), at(pedal + 0.05 * side * Vec3::Z) * sized([0.07, 0.018, 0.09]));
    }
}

fn frame(model: &mut Model) {
    for (from, to, radius) in [
        (BRACKET, SEAT, 0.016),
        (BRACKET, HEAD[0].lerp(HEAD[1], 0.2), 0.019),
        (BRACKET.lerp(SEAT, 0.94), HEAD[0].lerp(HEAD[1], 0.75), 0.015),
        (HEAD[0], HEAD[1], 0.021),
    ] {
        model.rod("frame", from, to, radius);
    }
    model.rod("frame", BRACKET - 0.042 * Vec3::Z, BRACKET + 0.042 * Vec3::Z, 0.024);
    let post = BRACKET.lerp(SEAT, 1.26);
    let stem = HEAD[0].lerp(HEAD[1], 1.55);
    let bar = stem + vec3(0.085, 0.015, 0.0);
    for side in [-1.0, 1.0] {
        let out = |reach: f32| reach * side * Vec3::Z;
        model.rod("frame", BRACKET + out(0.025), REAR + out(0.066), 0.01);
        model.rod("frame", BRACKET.lerp(SEAT, 0.92) + out(0.012), REAR + out(0.066), 0.008);
        let blade = [
            HEAD[0] + out(0.004),
            HEAD[0] + vec3(0.012, -0.025, 0.0) + out(0.04),
            vec3(0.45, 0.45, 0.0) + out(0.055),
            FRONT + out(0.058),
        ]
        .map(Vec3::into);
        model.add("frame", &tube(spline(&blade), Vec3::X, |u, _| Vec2::splat(0.014 - 0.007 * u), [48, 24]), HERE);
        let drop = [
            [0.0, 0.0, 0.0],
            [0.0, 0.0, 0.12],
            [0.02, 0.0, 0.19],
            [0.09, -0.015, 0.205],
            [0.105, -0.08, 0.21],
            [0.05, -0.13, 0.215],
            [-0.04, -0.135, 0.22],
        ];
        model.add(
            "leather",
            &tube(
                spline(&drop),
                vec3(0.5, 0.6, -0.6),
                |u, _| Vec2::splat(0.013 + 0.0005 * around(40.0 * u).x),
                [240, 20],
            ),
            at(bar) * sized([1.0, 1.0, side]),
        );
    }
    model.rod("alloy", SEAT, post, 0.013);
    model.rod("alloy", HEAD[1], stem, 0.014);
    model.rod("alloy", stem, bar, 0.014);
    let saddle = |u: f32, _| {
        (1.0 - (2.0 * u - 1.0).powi(8)).max(0.0).sqrt() * vec2(0.02 + 0.06 * smoothstep(0.7, 0.15, u), 0.02)
    };
    model.add(
        "leather",
        &tube(|t| post + vec3(0.27 * t - 0.12, 0.02 + 0.05 * (t - 0.55).powi(2), 0.0), Vec3::Y, saddle, [64, 40]),
        HERE,
    );
}

fn street(model: &mut Model) {
    for index in 0..16 * 12 {
        let column = (index % 16) as f32;
        let row = (index / 16) as f32;
        let centre = vec3(0.45 * (column - 8.0 + 0.5 * (row % 2.0)), -0.02, 0.3 * row - 0.5);
        let shade = vec3(0.15, 0.147, 0.14) * (0.8 + 0.4 * random(1, index));
        model.paint("masonry", &cube(), at(centre) * sized([0.442, 0.04, 0.292]), |point| {
            shade * (1.0 + 0.2 * fractal(3.0 * point, 2))
        });
    }
    for index in 0..32 * 24 {
        let column = (index % 32) as f32;
        let row = (index / 32) as f32;
        let centre =
            vec3(0.225 * (column - 16.0 + 0.5 * (row % 2.0)), 0.075 * row + 0.036, -0.7 + 0.004 * random(2, index));
        let shade =
            vec3(0.09, 0.035, 0.022).lerp(vec3(0.14, 0.08, 0.05), random(3, index)) * (0.6 + 0.5 * random(4, index));
        model.paint("masonry", &cube(), at(centre) * sized([0.215, 0.066, 0.1]), |point| {
            shade * (1.0 + 0.3 * fractal(9.0 * point, 2))
        });
    }
    // A wall behind the camera shades the ground on which the brake's orders fall.
    model.paint("masonry", &cube(), at([-1.4, 0.83, 2.9]) * sized([4.6, 1.66, 0.06]), |_| Vec3::splat(0.1));
    model.paint("masonry", &cube(), at([0.0, 0.9, -0.712]) * sized([7.4, 1.9, 0.1]), |_| Vec3::splat(0.12));
    model.paint("masonry", &cube(), at([0.0, -0.028, 1.0]) * sized([7.4, 0.04, 4.0]), |_| Vec3::splat(0.05));
}

pub fn model() -> Result<Vec<u8>> {
    let mut model = Model::default();
    street(&mut model);
    frame(&mut model);
    drive(&mut model);
    for centre in [REAR, FRONT] {
        wheel(&mut model, centre);
    }
    model.add("brake", &ring(0.07, 0.125, 96), on_axle(FRONT, 0.045));
    for arm in 0..6u8 {
        let centre = FRONT + 0.043 * Vec3::Z;
        let turn = f32::from(arm) / 6.0;
        model.rod(
            "steel",
            centre + (0.012 * around(turn)).extend(0.0),
            centre + (0.074 * around(turn + 0.08)).extend(0.0),
            0.0028,
        );
    }
    // The guard lies between two polarizing films, without which its stress would not show.
    for (material, offset) in [("film behind", 0.0365), ("guard", 0.038), ("film in front", 0.0395)] {
        model.add(material, &ring(0.014, 0.135, 96), on_axle(REAR, offset));
    }
    model.add("backing", &ring(0.014, 0.138, 96), on_axle(REAR, 0.0355));
    model.finish()
}
