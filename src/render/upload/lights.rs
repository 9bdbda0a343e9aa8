//! The list of lights: those at infinity, then points, then every emissive triangle.

use super::cache::{Cache, Same};
use super::light_map::DeviceMap;
use super::light_tree::{self, Emitter};
use super::materials::Table;
use crate::error::{Result, ensure};
use crate::gpu::Device;
use crate::layout::*;
use crate::optics::colour::luminance;
use crate::scene::Scene;
use crate::scene::input::LightImage;
use crate::scene::light::{self as described, Source};
use crate::scene::mesh::Box3;
use glam::Vec3;
use std::f32::consts::PI;
use std::sync::Arc;

const MAX_EMISSIVE_TRIANGLES: usize = 1 << 24;

#[derive(Default)]
pub struct Lights {
    pub all: Vec<Light>,
    pub infinite: u32,
    pub nodes: Vec<LightNode>,
    pub maps: Vec<LightMap>,
    /// For each object, the light of its first triangle or `NONE`.
    pub first_of_object: Vec<u32>,
    pub held: Vec<Arc<DeviceMap>>,
    emitters: Vec<Emitter>,
}

impl Lights {
    pub fn new(
        device: &Arc<Device>,
        scene: &Scene,
        table: &mut Table,
        maps: &mut Cache<Same<LightImage>, DeviceMap>,
    ) -> Result<Self> {
        let mut described: Vec<_> = scene.lights.iter().filter(|light| !light.emission.colour.is_black()).collect();
        described.sort_by_key(|light| matches!(light.source, Source::Point { .. }));
        let images = described.iter().filter_map(|light| match &light.source {
            Source::Map { image, .. } => Some(Same(image.clone())),
            _ => None,
        });
        let mut lights =
            Self { held: maps.keep(images.collect(), |image| DeviceMap::new(device, &image.0))?, ..Self::default() };
        described.into_iter().for_each(|light| lights.add(light, table));
        lights.add_triangles(scene)?;
        lights.nodes = light_tree::build(std::mem::take(&mut lights.emitters), &mut lights.all);
        Ok(lights)
    }

    fn add(&mut self, described: &described::Light, table: &mut Table) {
        let (colour, line_nm) = table.emission(&described.emission);
        let strength = luminance(described.emission.colour.rgb);
        let light = Light { trail: NONE, rgb: colour.rgb, spectrum: colour.spectrum, line_nm, ..Light::default() };
        let light = match &described.source {
            Source::Distant { from, diameter } => {
                let half_angle = 0.5 * diameter.to_radians();
                let (rgb, chord) = (light.rgb / (PI * half_angle.sin().powi(2)), 2.0 * (0.5 * half_angle).sin());
                Light { kind: LIGHT_DISTANT, illuminance: strength, axis: *from, chord, rgb, ..light }
            }
            // A surface's own sampling is as good for an even sky, and needs no shadow ray.
            Source::Uniform => Light { kind: LIGHT_UNIFORM, ..light },
            Source::Map { rotate, .. } => {
                let (source, map) = (self.maps.len() as u32, &self.held[self.maps.len()]);
                self.maps.push(LightMap { turn: (rotate / 360.0).rem_euclid(1.0), ..map.packed });
                let axis = glam::Quat::from_rotation_y(rotate.to_radians()) * map.spot_axis;
                Light {
                    kind: LIGHT_MAP,
                    source,
                    illuminance: strength * map.illuminance,
                    axis,
                    chord: map.spot_chord,
                    ..light
                }
            }
            Source::Point { position, cone, range } => {
                let (axis, [inner, outer]) =
                    cone.map_or((Vec3::Z, [-1.0; 2]), |(axis, angles)| (axis, angles.map(f32::cos)));
                let spot_scale =
                    if cone.is_some() { 1.0 / (inner - outer).max(1e-3 * (1.0 - outer)).max(1e-7) } else { 0.0 };
                let spot_offset = if cone.is_some() { -outer * spot_scale } else { 1.0 };
                let (bounds, index) = (Box3::around([*position]), self.all.len() as u32);
                self.emitters.push(Emitter { bounds, axis, spread: outer.acos(), intensity: strength, light: index });
                Light {
                    kind: LIGHT_POINT,
                    position: *position,
                    axis,
                    spot_scale,
                    spot_offset,
                    range: range.unwrap_or(1e30),
                    ..light
                }
            }
        };
        self.infinite += u32::from(light.kind != LIGHT_POINT);
        self.all.push(light);
    }

    fn add_triangles(&mut self, scene: &Scene) -> Result<()> {
        let lamps = scene.objects.iter().filter(|object| scene.materials[object.material].is_lamp());
        let count: usize = lamps.map(|object| object.mesh.triangles.len()).sum();
        ensure!(
            count <= MAX_EMISSIVE_TRIANGLES,
            "the scene has {count} emissive triangles, and the limit is {MAX_EMISSIVE_TRIANGLES}"
        );
        for (source, object) in (0..).zip(&scene.objects) {
            let material = &scene.materials[object.material];
            self.first_of_object.push(if material.is_lamp() { self.all.len() as u32 } else { NONE });
            for triangle in (0..object.mesh.triangles.len()).take_while(|_| material.is_lamp()) {
                let area = object.area_vector(triangle);
                let intensity = area.length() * scene.emitted_luminance(object, triangle);
                // One that seems dark stays out of the tree. Paths that hit it still get its light.
                if intensity > 0.0 {
                    let spread = if material.has(MATERIAL_EMITS_BOTH_WAYS) { PI } else { 0.0 };
                    let (bounds, light) = (Box3::around(object.corners(triangle)), self.all.len() as u32);
                    self.emitters.push(Emitter { bounds, axis: area.normalize_or(Vec3::Z), spread, intensity, light });
                }
                self.all.push(Light {
                    kind: LIGHT_TRIANGLE,
                    trail: NONE,
                    source,
                    primitive: triangle as u32,
                    ..Light::default()
                });
            }
        }
        Ok(())
    }
}
