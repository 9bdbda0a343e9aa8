//! The ray-tracing pipeline and the compute kernels, from the embedded SPIR-V.

use super::binding_table::GROUPS;
use super::{Bindings, Buffer, Commands, Device};
use crate::error::{Error, Result};
use ash::vk::{self, ShaderStageFlags as Stage};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;

macro_rules! spirv {
    ($name:literal) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/", $name, ".spv")).as_slice()
    };
}

/// The constants of `shaders-glsl/interface/features.glsl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
pub struct Specialization {
    pub features: u32,
    pub textured: u32,
    pub transport: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kernel {
    EnergyTable,
    Material,
    #[cfg(test)]
    Light,
    #[cfg(test)]
    Ray,
    Scout,
    Slits,
    Post,
}

impl Kernel {
    fn code(self) -> &'static [u8] {
        match self {
            Self::EnergyTable => spirv!("energy_table.comp"),
            Self::Material => spirv!("material.comp"),
            #[cfg(test)]
            Self::Light => spirv!("light.comp"),
            #[cfg(test)]
            Self::Ray => spirv!("ray.comp"),
            Self::Scout => spirv!("scout.comp"),
            Self::Slits => spirv!("slits.comp"),
            Self::Post => spirv!("post.comp"),
        }
    }
}

pub(super) struct Pipeline {
    device: Arc<Device>,
    pub raw: vk::Pipeline,
}

impl Pipeline {
    /// Calls `create` with the stages, which last no longer than that.
    fn new(
        device: &Arc<Device>,
        shaders: &[(Stage, &[u8])],
        constants: Specialization,
        create: impl FnOnce(
            &[vk::PipelineShaderStageCreateInfo],
        ) -> std::result::Result<Vec<vk::Pipeline>, (Vec<vk::Pipeline>, vk::Result)>,
    ) -> Result<Self> {
        let entries = [0, 1, 2].map(|id| vk::SpecializationMapEntry { constant_id: id, offset: 4 * id, size: 4 });
        let specialization =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::bytes_of(&constants));
        let mut stages = Vec::new();
        let loaded = shaders.iter().try_for_each(|(stage, code)| {
            let words = ash::util::read_spv(&mut std::io::Cursor::new(code)).map_err(Error::new)?;
            // SAFETY: build.rs compiled this code.
            let module =
                unsafe { device.raw.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None) }?;
            let info = vk::PipelineShaderStageCreateInfo::default().stage(*stage).module(module).name(c"main");
            stages.push(info.specialization_info(&specialization));
            Ok(())
        });
        let created = loaded.and_then(|()| create(&stages).map_err(|(_, error)| Error::from(error)));
        // SAFETY: a pipeline does not need its modules.
        stages.iter().for_each(|stage| unsafe { device.raw.destroy_shader_module(stage.module, None) });
        let pipeline = Self { device: device.clone(), raw: created?[0] };
        device.save_pipeline_cache();
        Ok(pipeline)
    }

    /// The groups are those of `binding_table::GROUPS`.
    pub fn tracing(
        device: &Arc<Device>,
        generation: &[u8],
        constants: Specialization,
        flags: vk::PipelineCreateFlags,
    ) -> Result<Self> {
        let shaders = [
            (Stage::RAYGEN_KHR, generation),
            (Stage::MISS_KHR, spirv!("escape.rmiss")),
            (Stage::CLOSEST_HIT_KHR, spirv!("surface.rchit")),
            (Stage::ANY_HIT_KHR, spirv!("alpha.rahit")),
            (Stage::CALLABLE_KHR, spirv!("solve.rcall")),
            (Stage::CALLABLE_KHR, spirv!("manifold.rcall")),
        ];
        let unused = vk::RayTracingShaderGroupCreateInfoKHR::default()
            .general_shader(vk::SHADER_UNUSED_KHR)
            .closest_hit_shader(vk::SHADER_UNUSED_KHR)
            .any_hit_shader(vk::SHADER_UNUSED_KHR)
            .intersection_shader(vk::SHADER_UNUSED_KHR);
        let general = |shader| unused.ty(vk::RayTracingShaderGroupTypeKHR::GENERAL).general_shader(shader);
        let hit =
            unused.ty(vk::RayTracingShaderGroupTypeKHR::TRIANGLES_HIT_GROUP).closest_hit_shader(2).any_hit_shader(3);
        let groups = [general(0), general(1), hit, general(4), general(5)];
        Self::new(device, &shaders, constants, |stages| {
            let info = vk::RayTracingPipelineCreateInfoKHR::default()
                .flags(flags)
                .stages(stages)
                .groups(&groups)
                .max_pipeline_ray_recursion_depth(1)
                .layout(device.layouts.pipeline);
            // SAFETY: the shaders match the layout.
            unsafe {
                device.tracing.create_ray_tracing_pipelines(Default::default(), device.pipeline_cache, &[info], None)
            }
        })
    }

    fn bind(&self, commands: &Commands, point: vk::PipelineBindPoint, bindings: Option<&Bindings>, push: &[u8]) {
        let (raw, layout) = (&self.device.raw, self.device.layouts.pipeline);
        assert!(push.len() <= super::bindings::PUSH_BYTES as usize);
        // SAFETY: all pipelines and sets share one layout.
        unsafe {
            raw.cmd_bind_pipeline(commands.raw, point, self.raw);
            if let Some(bindings) = bindings {
                raw.cmd_bind_descriptor_sets(commands.raw, point, layout, 0, &[bindings.set], &[]);
            }
            raw.cmd_push_constants(commands.raw, layout, Stage::ALL, 0, push);
        }
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        // SAFETY: no submission outlives the call that made it.
        unsafe { self.device.raw.destroy_pipeline(self.raw, None) };
    }
}

pub(super) fn path_tracer() -> &'static [u8] {
    spirv!("path.rgen")
}

pub struct RayPipeline {
    pipeline: Pipeline,
    regions: [vk::StridedDeviceAddressRegionKHR; 4],
    _table: Buffer,
}

impl RayPipeline {
    pub fn path_tracer(device: &Arc<Device>, constants: Specialization) -> Result<Self> {
        Self::new(device, path_tracer(), constants)
    }

    pub fn bare_traversal(device: &Arc<Device>, constants: Specialization) -> Result<Self> {
        Self::new(device, spirv!("traversal.rgen"), constants)
    }

    fn new(device: &Arc<Device>, generation: &[u8], constants: Specialization) -> Result<Self> {
        let pipeline = Pipeline::tracing(device, generation, constants, vk::PipelineCreateFlags::empty())?;
        let (limits, count) = (device.limits.groups, GROUPS.iter().sum::<u64>());
        let bytes = (count * limits.handle_size) as usize;
        // SAFETY: the pipeline has this many groups.
        let handles =
            unsafe { device.tracing.get_ray_tracing_shader_group_handles(pipeline.raw, 0, count as u32, bytes) }?;
        let contents = limits.table(&handles);
        let (table, address) = Buffer::aligned(device, contents.len() as u64, limits.base_alignment)?;
        table.write(address - table.address(), &contents)?;
        Ok(Self { pipeline, regions: limits.regions(address), _table: table })
    }

    pub fn trace(&self, commands: &Commands, bindings: &Bindings, push: &impl Pod, size: glam::UVec2) {
        self.pipeline.bind(commands, vk::PipelineBindPoint::RAY_TRACING_KHR, Some(bindings), bytemuck::bytes_of(push));
        let [generation, miss, hit, callable] = &self.regions;
        // SAFETY: the regions are this pipeline's.
        unsafe {
            commands.device.tracing.cmd_trace_rays(commands.raw, generation, miss, hit, callable, size.x, size.y, 1)
        };
        commands.barrier();
    }
}

pub struct ComputePipeline(Pipeline);

impl ComputePipeline {
    pub fn new(device: &Arc<Device>, kernel: Kernel, constants: Specialization) -> Result<Self> {
        let pipeline = Pipeline::new(device, &[(Stage::COMPUTE, kernel.code())], constants, |stages| {
            let info = vk::ComputePipelineCreateInfo::default().stage(stages[0]).layout(device.layouts.pipeline);
            // SAFETY: the shader matches the layout.
            unsafe { device.raw.create_compute_pipelines(device.pipeline_cache, &[info], None) }
        });
        pipeline.map(Self)
    }

    pub fn dispatch(&self, commands: &Commands, bindings: Option<&Bindings>, push: &impl Pod, groups: [u32; 2]) {
        self.0.bind(commands, vk::PipelineBindPoint::COMPUTE, bindings, bytemuck::bytes_of(push));
        // SAFETY: the pipeline is bound.
        unsafe { commands.device.raw.cmd_dispatch(commands.raw, groups[0], groups[1], 1) };
        commands.barrier();
    }
}
