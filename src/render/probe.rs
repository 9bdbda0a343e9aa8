//! Runs the shipped shaders outside a path: for tables, measurements and tests.

use super::analysis::Needs;
use super::kernel::{Counts, FrameBlock, QUERIES_PER_LAUNCH, run_kernel};
use super::tables::gratings::Patience;
use super::upload::{DeviceScene, Uploader};
use crate::error::Result;
use crate::gpu::{Buffer, Device, Pipeline, Program, Uniforms};
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::mesh::Object;
use crate::scene::shapes::SHAPES;
use bytemuck::Pod;
use glam::{DAffine3, Vec2, Vec3};
use std::sync::Arc;

/// A shader of `shaders-glsl/probes`, with the scene that it looks at.
pub struct Prober {
    device: Arc<Device>,
    pipeline: Arc<Pipeline>,
    scene: Option<Arc<DeviceScene>>,
    uniforms: Uniforms<FrameBlock>,
    _texels: Buffer,
}

impl Prober {
    pub fn new(uploader: &mut Uploader, shader: &'static str, scene: Option<&Scene>) -> Result<Self> {
        let scene = scene.map(|scene| uploader.upload(scene, Patience::Wait(&mut |_| true))).transpose()?;
        let features_of = |needs: &Needs| {
            needs.families.first().map_or(0, |family| family.features)
                | needs.features() & (FEATURE_PROFILES | FEATURE_CRYSTALS)
        };
        let features = scene.as_ref().map_or(0, |scene| features_of(&scene.needs));
        Self::over(uploader, Program::compute(shader, features), scene.map(Arc::new))
    }

    /// For a scene that is on the device already.
    pub fn over(uploader: &mut Uploader, program: Program, scene: Option<Arc<DeviceScene>>) -> Result<Self> {
        let device = uploader.device.clone();
        let bindings = scene.as_ref().map_or(0, |scene| scene.needs.bindings_per_vertex);
        let texels = Buffer::new(&device, u64::from(16 * bindings * QUERIES_PER_LAUNCH))?;
        let block =
            FrameBlock { pool: PoolData { texels: texels.address(), ..Default::default() }, ..Default::default() };
        Ok(Self {
            pipeline: uploader.pipelines.get(program)?,
            uniforms: Uniforms::new(&device, &block)?,
            device,
            scene,
            _texels: texels,
        })
    }

    /// For one material of a scene, which becomes material 0.
    pub fn for_material(uploader: &mut Uploader, scene: &Scene, material: usize) -> Result<Self> {
        let patch = Object::new(SHAPES[0].1.clone(), 0, DAffine3::IDENTITY);
        let mut material = scene.materials[material].clone();
        material.medium = None;
        material.crystal.iter_mut().for_each(|crystal| crystal.rotation = glam::DMat3::IDENTITY);
        let alone = Scene {
            objects: vec![patch],
            volumes: Vec::new(),
            materials: vec![material],
            lights: Vec::new(),
            ..scene.clone()
        };
        Self::new(uploader, "material.comp", Some(&alone))
    }

    pub fn scene(&self) -> Option<&DeviceScene> {
        self.scene.as_deref()
    }

    pub fn ask<Q: Pod, A: Pod>(&self, queries: &[Q]) -> Result<Vec<A>> {
        let sets = self.scene.iter().fold(self.uniforms.sets(), |sets, scene| sets.with_scene(&scene.bindings));
        let counts = Counts { invocations: queries.len() as u32, answers: queries.len() };
        run_kernel(&self.device, &self.pipeline, sets, queries, counts)
    }
}

impl MaterialQuery {
    /// At the middle of the uv square, for a ray a millimetre wide.
    pub fn evaluation(lambda_nm: f32, wo: Vec3, event: u32, wi: Vec3) -> Self {
        Self { ask: ASK_EVALUATE, event, lambda_nm, wo, wi, uv: Vec2::splat(0.5), waist: 1e-3, ..Self::default() }
    }

    pub fn sample(lambda_nm: f32, wo: Vec3, u: [f32; 4]) -> Self {
        Self { ask: ASK_SAMPLE, u, ..Self::evaluation(lambda_nm, wo, 0, Vec3::Z) }
    }
}

impl MaterialAnswer {
    /// Turns radiance into power that travels from `wo` to `wi`, for unpolarized light.
    pub fn power(&self) -> f32 {
        self.mueller[0][0] * self.index_ratio * self.index_ratio
    }
}

/// The event of a coherent reflection or transmission into an order.
pub fn order_event(kind: u32, order: glam::IVec2) -> u32 {
    kind | (order.x as u32 & 0xfff) << 2 | (order.y as u32 & 0xfff) << 14
}
