//! The smooth surfaces at which manifold chains are aimed.

use crate::layout::*;
use crate::scene::Scene;
use crate::scene::light::Source;
use crate::scene::material::Material;
use crate::scene::mesh::{Box3, Object};
use glam::Vec3;
use std::f32::consts::TAU;

pub struct Casters {
    /// For each object its group, or `NONE`.
    pub groups: Vec<u32>,
    pub spheres: Vec<Caster>,
    pub points: Vec<Vec3>,
}

/// A chain needs a mirror part, and a direction that no texture changes.
fn casts(material: &Material) -> bool {
    let roughness = material[SLOT_ROUGHNESS].middle();
    let rms_nm =
        if material.has(MATERIAL_MEASURED) { roughness } else { roughness * roughness * GLTF_CORRELATION_NM / TAU };
    let bends = material.has(MATERIAL_SOLID) && !material.is_solid_of_air();
    let steering = [&material[SLOT_PITCH_NM], &material[SLOT_ANGLE], &material.index.n, &material.index.abbe];
    material.manifold
        && material.model == MODEL_SURFACE
        && (material[SLOT_METALLIC].value > 0.5 || bends || material.is_grating())
        && rms_nm < 70.0
        && material.grooves != GROOVES_CROSSED
        && material.normal_map.is_none()
        && steering.iter().all(|number| number.texture.is_none())
        && !material.has(MATERIAL_ALPHA_MASK | MATERIAL_ALPHA_BLEND)
}

impl Casters {
    pub fn new(scene: &Scene) -> Self {
        let has_target = scene.lights.iter().any(|light| !matches!(light.source, Source::Uniform))
            || scene.objects.iter().any(|object| scene.materials[object.material].is_lamp());
        let enabled = scene.settings.manifold && has_target;
        let chosen: Vec<_> = (0..scene.objects.len())
            .filter(|index| enabled && casts(&scene.materials[scene.objects[*index].material]))
            .collect();
        let mut casters = Self { groups: vec![NONE; scene.objects.len()], spheres: Vec::new(), points: Vec::new() };
        // Objects are in spatial order, so a run of them lies together.
        for run in chosen.chunks(chosen.len().div_ceil(MAX_CASTERS as usize).max(1)) {
            run.iter().for_each(|index| casters.groups[*index] = casters.spheres.len() as u32);
            casters.add_group(&run.iter().map(|index| &scene.objects[*index]).collect::<Vec<_>>());
        }
        casters
    }

    pub fn centre(&self) -> Vec3 {
        self.spheres.iter().map(|sphere| sphere.centre).sum::<Vec3>() / self.spheres.len().max(1) as f32
    }

    /// Of the finest grid of seeds: a fraction of the typical group's size.
    pub fn seed_spacing(&self) -> f32 {
        (self.spheres.iter().map(|sphere| sphere.radius.ln()).sum::<f32>() / self.spheres.len().max(1) as f32).exp()
            / 8.0
    }

    fn add_group(&mut self, objects: &[&Object]) {
        // A regular subset of the triangles stands for a very large group.
        let count: usize = objects.iter().map(|object| object.mesh.triangles.len()).sum();
        let stride = count.div_ceil(1 << 18);
        let all =
            objects.iter().flat_map(|object| (0..object.mesh.triangles.len()).map(move |triangle| (*object, triangle)));
        let mut area = 0.0;
        let running: Vec<_> = (all.step_by(stride))
            .map(|(object, triangle)| {
                area += f64::from(object.area_vector(triangle).length());
                (area, object.corners(triangle))
            })
            .collect();
        for index in 0..CASTER_POINTS {
            let wanted = area * (f64::from(index) + 0.5) / f64::from(CASTER_POINTS);
            let [a, b, c] = running[running.partition_point(|(before, _)| *before < wanted).min(running.len() - 1)].1;
            let [u, v] = [0.754_877_7, 0.569_840_3].map(|step| (0.5 + step * index as f32).fract());
            self.points.push(a + u.sqrt() * ((1.0 - v) * (b - a) + v * (c - a)));
        }
        let corners = || running.iter().flat_map(|(_, corners)| *corners);
        let centre = Box3::around(corners()).centre();
        self.spheres.push(Caster {
            centre,
            radius: 1.001 * corners().map(|corner| corner.distance(centre)).fold(1e-12, f32::max),
            area: area as f32 * stride as f32,
        });
    }
}
