//! A window with a fine curtain, and a street at night beyond it.

use super::kit::*;
use super::noise::random;
use crate::error::Result;
use crate::scene::mesh::Mesh;
use glam::{Vec3, vec3};

pub fn model() -> Result<Vec<u8>> {
    let mut model = Model::default();
    let curtain = Mesh::surface(160, 1, |u, v| {
        vec3(1.6 * u - 0.8, 1.2 * v - 0.6, -0.9 + 0.012 * (50.0 * u + 2.0 * (17.0 * u).sin()).sin())
    });
    model.add("curtain", &curtain, HERE);
    model.block("frame", [0.085, -0.6, -1.03], [0.1, 0.6, -1.0], HERE);
    model.block("frame", [-0.8, -0.085, -1.03], [0.8, -0.073, -1.001], HERE);
    for house in 0..9 {
        let left = 5.0 * house as f32 - 22.0;
        let top = 1.0 + 4.0 * random(1, house);
        model.block("house", [left, -9.0, -62.0], [left + 4.8, top, -56.0], HERE);
        for window in (0..12).filter(|window| random(house + 2, *window) < 0.3) {
            let corner = vec3(left + 0.5 + 1.45 * (window % 3) as f32, top - 2.2 - 2.4 * (window / 3) as f32, -55.9);
            model.add(
                "window",
                &crate::scene::shapes::rectangle(),
                at(corner + vec3(0.45, 0.6, 0.0)) * sized([0.8, 1.2, 1.0]),
            );
        }
    }
    for lamp in [vec3(-1.6, 0.9, -20.0), vec3(5.6, 0.4, -34.0)] {
        model.rod("frame", lamp + vec3(-0.6, -9.0, -0.3), lamp + vec3(-0.6, 0.3, -0.3), 0.05);
        model.rod("frame", lamp + vec3(-0.6, 0.28, -0.3), lamp + 0.16 * Vec3::Y, 0.03);
        model.add("frame", &lathe(&[(0.2, 0.08), (0.06, 0.17), (0.0, 0.18)], 24), at(lamp));
    }
    model.finish()
}
