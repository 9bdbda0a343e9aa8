//! The list of lights: those at infinity, then points, then every emissive triangle.

use super::light_map::DeviceMap;
use super::light_tree::{Emitter, Trail, Tree};
use super::map_spots::Spot;
use super::materials::Table;
use crate::error::{Result, ensure};
use crate::gpu::Device;
use crate::layout::*;
use crate::optics::colour::luminance;
use crate::render::analysis::{LightSurvey, Smallness, Solids};
use crate::render::cache::{Cache, Same};
use crate::render::packer::Packer;
use crate::render::tables::sensitivity::Sensitivity;
use crate::scene::Scene;
use crate::scene::input::LightImage;
use crate::scene::light::{self as described, Cone, LightSource, Profile};
use crate::scene::mesh::{Box3, Object};
use glam::{Mat3, Vec3};
use std::collections::HashMap;
use std::f32::consts::PI;
use std::sync::Arc;

const MAX_EMISSIVE_TRIANGLES: usize = 1 << 24;

#[derive(Default)]
pub struct Lights {
    pub sources: Vec<Light>,
    /// The light group of each.
    pub groups: Vec<u32>,
    pub infinite: u32,
    pub triangles: Vec<LightTriangle>,
    pub lamps: Vec<Lamp>,
    pub nodes: Vec<LightNode>,
    /// For each node, if any light has a profile.
    pub strays: Vec<f32>,
    pub beam_branch: u32,
    pub maps: Vec<LightMap>,
    pub profiles: Vec<Profile>,
    /// Their tables, one after another.
    pub skies: Vec<[f32; 3]>,
    /// For each object, the light of its first triangle or `NONE`.
    pub first_of_object: Vec<u32>,
    pub held: Vec<Arc<DeviceMap>>,
    emitters: Vec<Emitter>,
}

fn chord_of(half_angle: f32) -> f32 {
    2.0 * (0.5 * half_angle).sin()
}

/// As `triangle_of` in `shaders-glsl/scene/geometry.glsl` has it.
fn clearance(object: &Object, triangle: usize, normal: Vec3) -> f32 {
    let [a, b, c] = object.mesh.corners(triangle);
    let stretch = Mat3::from(object.transform.matrix3).abs();
    let edges = (b - a).abs() + (c - a).abs();
    let magnitude = stretch * (a.abs() + edges) + Vec3::from(object.transform.translation).abs();
    4.8e-7 * (normal.abs().dot(magnitude) + (stretch * edges).max_element())
}

/// Luminaires of one file share its tables.
pub fn pack_profiles(profiles: &[Profile], packer: &mut Packer) -> u64 {
    let in_radians = |degrees: &[f32]| degrees.iter().map(|angle| angle.to_radians()).collect::<Vec<_>>();
    let mut known = HashMap::new();
    let pack = |Profile { photometry, ahead, .. }: &Profile| {
        let shared = known.entry(Arc::as_ptr(photometry)).or_insert_with(|| LightProfile {
            polar_count: photometry.polar_angles.len() as u32,
            polar_angles: packer.add(&in_radians(&photometry.polar_angles)),
            azimuths: packer.add(&in_radians(&photometry.azimuths)),
            values: packer.add(&photometry.values),
            azimuth_count: photometry.azimuths.len() as u32,
            ..LightProfile::default()
        });
        LightProfile { ahead: *ahead, ..*shared }
    };
    let packed: Vec<LightProfile> = profiles.iter().map(pack).collect();
    packer.add(&packed)
}

impl Lights {
    pub fn new(
        device: &Arc<Device>,
        scene: &Scene,
        solids: &Solids,
        table: &mut Table,
        maps: &mut Cache<Same<LightImage>, DeviceMap>,
    ) -> Result<Self> {
        let mut described: Vec<_> =
            scene.lights.iter().filter(|light| !light.emission.colour.is_black() && light.laser().is_none()).collect();
        described.sort_by_key(|light| matches!(light.source, LightSource::Point { .. }));
        let images = described.iter().filter_map(|light| match &light.source {
            LightSource::Map { image, .. } => Some(Same(image.clone())),
            _ => None,
        });
        let held = maps.keep(images.collect(), |image| DeviceMap::new(device, &image.0))?;
        let mut lights = Self { held, ..Self::default() };
        for light in described {
            lights.add_source(light, solids, table);
            lights.groups.resize(lights.sources.len(), scene.light_group_number(light.group.as_deref()));
        }

        let is_lamp = |object: &&Object| scene.materials[object.material].is_lamp();
        let count: usize = scene.objects.iter().filter(is_lamp).map(|object| object.mesh.triangles.len()).sum();
        ensure!(
            count <= MAX_EMISSIVE_TRIANGLES,
            "the scene has {count} emissive triangles, and the limit is {MAX_EMISSIVE_TRIANGLES}"
        );
        for (instance, object) in (0..).zip(&scene.objects) {
            let first = if is_lamp(&object) {
                lights.add_lamp(scene, solids, &table.sensitivity, instance, object)
            } else {
                NONE
            };
            lights.first_of_object.push(first);
        }

        let tree = Tree::new(std::mem::take(&mut lights.emitters));
        // The bound of one plain spot light is tight.
        let is_loose = |branch: &u32| tree.nodes[*branch as usize].second_child != NONE || !lights.profiles.is_empty();
        lights.beam_branch = tree.confined_branch.filter(is_loose).unwrap_or(NONE);
        lights.strays = if lights.profiles.is_empty() { Vec::new() } else { tree.strays };
        lights.nodes = tree.nodes;
        for Trail { light, turns } in tree.trails {
            match (light as usize).checked_sub(lights.sources.len()) {
                Some(triangle) => lights.triangles[triangle].trail = turns,
                None => lights.sources[light as usize].trail = turns,
            }
        }
        Ok(lights)
    }

    pub fn has_points(&self) -> bool {
        self.sources.len() > self.infinite as usize
    }

    pub fn can_be_sampled(&self) -> bool {
        !self.nodes.is_empty() || self.sources.iter().any(|light| light.illuminance > 0.0)
    }

    pub fn is_small_cone(light: &Light) -> bool {
        light.kind != LIGHT_MAP && light.chord > 0.0 && PI * light.chord * light.chord < WIDE_SOURCE
    }

    pub fn is_small_triangle(&self, triangle: &LightTriangle, bounds: Box3) -> bool {
        let centre = triangle.corner + (triangle.edge1 + triangle.edge2) / 3.0;
        let farthest = (centre - bounds.min).max(bounds.max - centre).length_squared();
        triangle.trail != NONE && 0.5 * self.lamps[triangle.lamp as usize].area < WIDE_SOURCE * farthest
    }

    /// `has_small_lamps` says whether any has an outline for glints.
    pub fn survey(&self, bounds: Box3, has_small_lamps: bool) -> LightSurvey {
        LightSurvey {
            can_be_sampled: self.can_be_sampled(),
            has_profiles: !self.profiles.is_empty(),
            has_maps: !self.maps.is_empty(),
            has_small_lamps,
            smallness: self.smallness(bounds),
        }
    }

    /// As `chain_share` in `shaders-glsl/techniques/techniques.glsl` judges it, from anywhere within the bounds.
    fn smallness(&self, bounds: Box3) -> Smallness {
        let is_small_triangle = |triangle| self.is_small_triangle(triangle, bounds);
        if self.has_points() {
            Smallness::SomePoints
        } else if self.sources.iter().any(Self::is_small_cone) || self.triangles.iter().any(is_small_triangle) {
            Smallness::SomeSmall
        } else {
            Smallness::AllWide
        }
    }

    fn add_source(&mut self, described: &described::Light, solids: &Solids, table: &mut Table) {
        let colour = table.emission(&described.emission);
        let strength = luminance(colour.rgb) * table.sensitivity.worth_of(&described.emission);
        let line_nm = described.emission.line_nm.unwrap_or(0.0);
        let light = Light {
            trail: NONE,
            profile: NONE,
            rgb: colour.rgb,
            spectrum: colour.spectrum,
            line_nm,
            ..Light::default()
        };
        let light = match &described.source {
            LightSource::Distant { from, diameter } => {
                let half_angle = 0.5 * diameter.to_radians();
                let rgb = light.rgb / (PI * half_angle.sin().powi(2));
                Light {
                    kind: LIGHT_DISTANT,
                    illuminance: strength,
                    axis: *from,
                    chord: chord_of(half_angle),
                    rgb,
                    ..light
                }
            }
            // A surface's own sampling is as good for an even sky, and needs no shadow ray.
            LightSource::Uniform => Light { kind: LIGHT_UNIFORM, ..light },
            LightSource::Sky { sky, toward_sun } => {
                let map = self.skies.len() as u32;
                self.skies.extend(&sky.table);
                Light { kind: LIGHT_SKY, axis: *toward_sun, map, ..light }
            }
            LightSource::Map { rotate, .. } => return self.add_map(light, strength, *rotate),
            LightSource::Point { position, cone, range, profile } => {
                let placed = Light { position: *position, range: range.unwrap_or(1e30), ..light };
                let mut light = self.point_light(placed, strength, *cone);
                if let Some(profile) = profile {
                    self.confine_to_beam(profile, cone.is_some());
                    light.axis = profile.nadir;
                    light.profile = self.profiles.len() as u32;
                    self.profiles.push(profile.clone());
                }
                light
            }
            // Its beam has a stage of its own.
            LightSource::Laser(_) => return,
        };
        let medium = if light.kind == LIGHT_POINT { solids.likely_medium(light.position) } else { 0 };
        self.push_source(light, medium);
    }

    fn push_source(&mut self, light: Light, medium: u32) {
        self.lamps.push(Lamp { first_light: self.sources.len() as u32, lights: 1, area: 0.0, medium });
        self.infinite += u32::from(light.kind != LIGHT_POINT);
        self.sources.push(light);
    }

    /// Narrows the last emitter to a luminaire's beam, unless a spot light's cone is narrower.
    fn confine_to_beam(&mut self, profile: &Profile, has_cone: bool) {
        let Some(emitter) = self.emitters.last_mut() else { return };
        let beam = profile.photometry.beam;
        if !has_cone || beam.half_angle.to_radians() < emitter.spread {
            let stray = beam.stray * emitter.intensity;
            *emitter = Emitter {
                axis: profile.nadir,
                spread: beam.half_angle.to_radians(),
                is_confined: true,
                stray,
                ..*emitter
            };
        }
    }

    fn add_map(&mut self, light: Light, strength: f32, degrees: f32) {
        let number = self.maps.len();
        let map = self.held[number].clone();
        self.maps.push(LightMap { turn: (degrees / 360.0).rem_euclid(1.0), ..map.packed });
        let whole = Light { kind: LIGHT_MAP, map: number as u32, illuminance: strength * map.illuminance, ..light };
        let turn = glam::Quat::from_rotation_y(degrees.to_radians());
        let aimed = |spot: Spot| Light { axis: turn * spot.axis, chord: spot.chord, ..whole };
        self.push_source(map.brightest.map_or(Light { axis: Vec3::Y, ..whole }, aimed), 0);
        for spot in &map.small_spots {
            // A surface that faces it gets twice its share of the mean over all normals.
            let illuminance = 2.0 * spot.share as f32 * whole.illuminance;
            self.push_source(Light { kind: LIGHT_MAP_SPOT, illuminance, ..aimed(*spot) }, 0);
        }
    }

    fn point_light(&mut self, light: Light, intensity: f32, cone: Option<Cone>) -> Light {
        let Cone { axis, inner, outer } = cone.unwrap_or(Cone { axis: Vec3::Z, inner: PI, outer: PI });
        let bounds = Box3::around([light.position]);
        let number = self.sources.len() as u32;
        self.emitters.push(Emitter {
            bounds,
            axis,
            spread: outer,
            is_confined: cone.is_some(),
            intensity,
            stray: 0.0,
            light: number,
        });
        let light = Light { kind: LIGHT_POINT, axis, chord: chord_of(outer), spot_offset: 1.0, ..light };
        if cone.is_none() {
            return light;
        }
        let spot_scale = 1.0 / (inner.cos() - outer.cos()).max(1e-3 * (1.0 - outer.cos())).max(1e-7);
        Light { spot_scale, spot_offset: -outer.cos() * spot_scale, ..light }
    }

    /// Returns the number of its first light.
    fn add_lamp(
        &mut self,
        scene: &Scene,
        solids: &Solids,
        sensitivity: &Sensitivity,
        instance: u32,
        object: &Object,
    ) -> u32 {
        let first_triangle = self.triangles.len();
        let first_light = (self.sources.len() + first_triangle) as u32;
        let spread = if scene.materials[object.material].emits_both_ways { PI } else { 0.0 };
        let worth = sensitivity.worth_of(&scene.materials[object.material].emission);
        let mut area = 0.0;
        let mut power = 0.0f64;
        for triangle in 0..object.mesh.triangles.len() {
            let corners = object.corners(triangle);
            let area_vector = object.area_vector(triangle);
            let axis = area_vector.normalize_or(Vec3::Z);
            self.triangles.push(LightTriangle {
                corner: corners[0],
                edge1: corners[1] - corners[0],
                edge2: corners[2] - corners[0],
                instance,
                primitive: triangle as u32,
                trail: NONE,
                handedness: if object.is_mirrored() { -1.0 } else { 1.0 },
                clearance: clearance(object, triangle, axis),
                lamp: self.lamps.len() as u32,
                share_before: power as f32,
            });
            // One that seems dark stays out of the tree. Paths that hit it still get its light.
            let intensity = area_vector.length() * worth * scene.emitted_strength(object, triangle);
            if intensity > 0.0 {
                let light = first_light + triangle as u32;
                let bounds = Box3::around(corners);
                self.emitters.push(Emitter { bounds, axis, spread, is_confined: false, intensity, stray: 0.0, light });
                area += area_vector.length();
                power += f64::from(intensity);
            }
        }
        let own = &mut self.triangles[first_triangle..];
        own.iter_mut().for_each(|triangle| triangle.share_before /= (power as f32).max(f32::MIN_POSITIVE));
        let medium = own.first().map_or(0, |triangle| solids.likely_medium(triangle.corner));
        self.lamps.push(Lamp { first_light, lights: own.len() as u32, area, medium });
        first_light
    }
}
