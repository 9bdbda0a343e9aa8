//! Runs the shipped shaders outside a path: for tables, measurements and tests.

use super::upload::{DeviceScene, Uploader};
use crate::error::Result;
use crate::gpu::{Bindings, Buffer, ComputePipeline, Device, Kernel, Specialization};
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::mesh::Object;
use crate::scene::shapes::SHAPES;
use bytemuck::Pod;
use glam::{Affine3A, Vec2, Vec3};
use std::sync::Arc;

const GROUP_SIZE: u32 = 64;
const QUERIES_PER_SUBMISSION: u32 = 1 << 14;

/// `buffers` are the queries and the answers.
pub fn dispatch_probe(
    device: &Device,
    pipeline: &ComputePipeline,
    bindings: Option<&Bindings>,
    buffers: [&Buffer; 2],
    count: u32,
) -> Result<()> {
    (0..count).step_by(QUERIES_PER_SUBMISSION as usize).try_for_each(|first| {
        let probe = Probe {
            queries: buffers[0].address(),
            answers: buffers[1].address(),
            first,
            end: count.min(first + QUERIES_PER_SUBMISSION),
        };
        device.run(|commands| {
            pipeline.dispatch(commands, bindings, &probe, [(probe.end - first).div_ceil(GROUP_SIZE), 1])
        })
    })
}

/// A kernel with one answer to each query.
pub struct Prober {
    device: Arc<Device>,
    pipeline: ComputePipeline,
    scene: Option<DeviceScene>,
}

impl Prober {
    pub fn new(device: &Arc<Device>, kernel: Kernel, scene: Option<DeviceScene>) -> Result<Self> {
        let constants = scene.as_ref().map_or(Specialization::default(), |scene| scene.constants);
        Ok(Self { device: device.clone(), pipeline: ComputePipeline::new(device, kernel, constants)?, scene })
    }

    /// For one material of a scene, which becomes material 0.
    pub fn for_material(device: &Arc<Device>, uploader: &mut Uploader, scene: &Scene, material: usize) -> Result<Self> {
        let patch = Object { mesh: SHAPES[0].1.clone(), rest: None, material: 0, transform: Affine3A::IDENTITY };
        let alone = Scene {
            objects: vec![patch],
            materials: vec![scene.materials[material].clone()],
            lights: Vec::new(),
            ..scene.clone()
        };
        Self::new(device, Kernel::Material, Some(uploader.upload(device, &alone)?))
    }

    pub fn ask<Q: Pod, A: Pod>(&self, queries: &[Q]) -> Result<Vec<A>> {
        let asked = Buffer::with(&self.device, queries)?;
        let answers = Buffer::new(&self.device, (queries.len() * size_of::<A>()) as u64)?;
        let bindings = self.scene.as_ref().map(|scene| &scene.bindings);
        dispatch_probe(&self.device, &self.pipeline, bindings, [&asked, &answers], queries.len() as u32)?;
        answers.read()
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
