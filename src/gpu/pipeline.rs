//! Pipelines, and launching them.

use super::binding_table::GroupCounts;
use super::bindings::{PUSH_BYTES, Sets};
use super::program::{Program, Shaders, spirv};
use super::{Buffer, Commands, Device, Usage};
use crate::error::{Error, Result};
use ash::vk;
use bytemuck::Pod;
use rayon::prelude::*;
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

struct BindingTable {
    regions: [vk::StridedDeviceAddressRegionKHR; 4],
    _buffer: Buffer,
}

pub struct Pipeline {
    device: Arc<Device>,
    pub(super) raw: vk::Pipeline,
    /// Of a ray-tracing pipeline.
    table: Option<BindingTable>,
}

/// How much a launch runs.
#[derive(Clone, Copy)]
pub enum Extent<'a> {
    /// Workgroups of a compute shader, or rays.
    Fixed([u32; 2]),
    /// The device reads three numbers at an offset in a buffer.
    Indirect(&'a Buffer, u64),
}

/// Shader modules, which are needed only while a pipeline is made.
struct Modules<'a> {
    device: &'a Device,
    stages: Vec<vk::PipelineShaderStageCreateInfo<'a>>,
}

impl<'a> Modules<'a> {
    fn new(device: &'a Device, program: Program, constants: &'a vk::SpecializationInfo) -> Result<Self> {
        let mut modules = Self { device, stages: Vec::new() };
        for (stage, name) in program.shaders.stages() {
            let words = spirv(name, program.features)?;
            // SAFETY: build.rs compiled this code.
            let module =
                unsafe { device.raw.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None) }?;
            let info = vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main");
            modules.stages.push(info.specialization_info(constants));
        }
        Ok(modules)
    }
}

impl Drop for Modules<'_> {
    fn drop(&mut self) {
        for stage in &self.stages {
            // SAFETY: a pipeline does not need its modules.
            unsafe { self.device.raw.destroy_shader_module(stage.module, None) };
        }
    }
}

/// For the stages of `Shaders::stages`.
fn shader_groups(shaders: Shaders) -> (Vec<vk::RayTracingShaderGroupCreateInfoKHR<'static>>, GroupCounts) {
    use vk::RayTracingShaderGroupTypeKHR as Kind;
    let unused = vk::RayTracingShaderGroupCreateInfoKHR::default()
        .general_shader(vk::SHADER_UNUSED_KHR)
        .closest_hit_shader(vk::SHADER_UNUSED_KHR)
        .any_hit_shader(vk::SHADER_UNUSED_KHR)
        .intersection_shader(vk::SHADER_UNUSED_KHR);
    let general = |stage| unused.ty(Kind::GENERAL).general_shader(stage);
    let hit = unused.ty(Kind::TRIANGLES_HIT_GROUP).closest_hit_shader(2).any_hit_shader(3);
    match shaders {
        Shaders::Tracing(_) => (vec![general(0), general(1), hit], [1, 1, 1, 0]),
        _ => (vec![general(0), general(1)], [1, 0, 0, 1]),
    }
}

impl Pipeline {
    /// It cannot be launched before it has its binding table.
    pub(super) fn compile(device: &Arc<Device>, program: Program, flags: vk::PipelineCreateFlags) -> Result<Self> {
        let entries = [vk::SpecializationMapEntry { constant_id: 0, offset: 0, size: 4 }];
        let constants =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::bytes_of(&program.features));
        let modules = Modules::new(device, program, &constants)?;
        let cache = device.pipeline_cache.raw;
        let layout = device.layouts.pipeline;
        let created = if let Shaders::Compute(_) = program.shaders {
            let info = vk::ComputePipelineCreateInfo::default().flags(flags).stage(modules.stages[0]).layout(layout);
            // SAFETY: the shader matches the layout.
            unsafe { device.raw.create_compute_pipelines(cache, &[info], None) }
        } else {
            let (groups, _) = shader_groups(program.shaders);
            let info = vk::RayTracingPipelineCreateInfoKHR::default()
                .flags(flags)
                .stages(&modules.stages)
                .groups(&groups)
                .max_pipeline_ray_recursion_depth(1)
                .layout(layout);
            // SAFETY: the shaders match the layout.
            unsafe { device.tracing.create_ray_tracing_pipelines(Default::default(), cache, &[info], None) }
        };
        let raw = created.map_err(|(_, error)| Error::from(error))?[0];
        Ok(Self { device: device.clone(), raw, table: None })
    }

    fn new(device: &Arc<Device>, program: Program) -> Result<Self> {
        let mut pipeline = Self::compile(device, program, vk::PipelineCreateFlags::empty())?;
        if let Shaders::Compute(_) = program.shaders {
            return Ok(pipeline);
        }
        let limits = device.limits.groups;
        let (groups, counts) = shader_groups(program.shaders);
        let bytes = groups.len() * limits.handle_size as usize;
        // SAFETY: the pipeline has this many groups.
        let handles = unsafe {
            device.tracing.get_ray_tracing_shader_group_handles(pipeline.raw, 0, groups.len() as u32, bytes)
        }?;
        let contents = limits.table(counts, &handles);
        let (buffer, address) = Buffer::aligned(device, contents.len() as u64, limits.base_alignment)?;
        buffer.write(address - buffer.address(), &contents)?;
        pipeline.table = Some(BindingTable { regions: limits.regions(counts, address), _buffer: buffer });
        Ok(pipeline)
    }

    pub fn traces_rays(&self) -> bool {
        self.table.is_some()
    }

    /// Later commands do not wait for it unless a barrier follows.
    pub fn launch(&self, commands: &Commands, sets: Sets, push: &impl Pod, extent: Extent) {
        let Device { raw, tracing, layouts, .. } = &*self.device;
        let point =
            if self.traces_rays() { vk::PipelineBindPoint::RAY_TRACING_KHR } else { vk::PipelineBindPoint::COMPUTE };
        let mut padded = [0; PUSH_BYTES as usize];
        padded[..size_of_val(push)].copy_from_slice(bytemuck::bytes_of(push));
        Usage::count(|usage| &mut usage.launches);
        // SAFETY: all pipelines and sets share one layout, and the regions are this pipeline's.
        unsafe {
            raw.cmd_bind_pipeline(commands.raw, point, self.raw);
            for (number, set) in sets.numbered() {
                if commands.bound[usize::from(self.traces_rays())][number as usize].replace(set) != set {
                    raw.cmd_bind_descriptor_sets(commands.raw, point, layouts.pipeline, number, &[set], &[]);
                }
            }
            raw.cmd_push_constants(commands.raw, layouts.pipeline, vk::ShaderStageFlags::ALL, 0, &padded);
            match (self.table.as_ref().map(|table| &table.regions), extent) {
                (None, Extent::Fixed([x, y])) => raw.cmd_dispatch(commands.raw, x, y, 1),
                (None, Extent::Indirect(buffer, offset)) => raw.cmd_dispatch_indirect(commands.raw, buffer.raw, offset),
                (Some([generation, miss, hit, callable]), Extent::Fixed([x, y])) => {
                    tracing.cmd_trace_rays(commands.raw, generation, miss, hit, callable, x, y, 1);
                }
                (Some([generation, miss, hit, callable]), Extent::Indirect(buffer, offset)) => {
                    tracing.cmd_trace_rays_indirect(
                        commands.raw,
                        generation,
                        miss,
                        hit,
                        callable,
                        buffer.address() + offset,
                    );
                }
            }
        }
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        // SAFETY: no submission outlives its flight.
        unsafe { self.device.raw.destroy_pipeline(self.raw, None) };
    }
}

/// Every pipeline made so far. There are only a few dozen programs, so none is ever dropped.
pub struct Pipelines {
    device: Arc<Device>,
    made: RefCell<HashMap<Program, Arc<Pipeline>>>,
}

impl Pipelines {
    pub fn new(device: &Arc<Device>) -> Self {
        Self { device: device.clone(), made: RefCell::default() }
    }

    /// Compiles those that are new in parallel, the largest first so that none is left to run alone. `take` gets each
    /// as it is done, on this thread. If it says no, those that have not started are left out, and this says no too.
    pub fn compile(&self, programs: &[Program], mut take: impl FnMut(Program) -> Result<bool>) -> Result<bool> {
        let (known, mut new): (Vec<Program>, Vec<Program>) =
            programs.iter().partition(|program| self.made.borrow().contains_key(program));
        new.sort_by_key(|program| std::cmp::Reverse((program.shaders.bytes(), program.features)));
        let device = &self.device;
        let is_wanted = AtomicBool::new(true);
        let (sender, done) = std::sync::mpsc::channel();
        let finished = std::thread::scope(|scope| {
            scope.spawn(|| {
                let wanted = new.iter().take_while(|_| is_wanted.load(Ordering::Relaxed)).par_bridge();
                wanted.for_each_with(sender, |sender, program| {
                    drop(sender.send((*program, Pipeline::new(device, *program))))
                });
            });
            let keep = |(program, pipeline): (Program, Result<Pipeline>)| -> Result<Program> {
                self.made.borrow_mut().insert(program, Arc::new(pipeline?));
                Ok(program)
            };
            let mut answers = known.into_iter().map(Ok).chain(done.iter().map(keep)).map(|program| take(program?));
            let refusal = answers.find(|answer| *answer != Ok(true));
            is_wanted.store(false, Ordering::Relaxed);
            refusal.unwrap_or(Ok(true))
        });
        if !new.is_empty() {
            self.device.pipeline_cache.save(&self.device.raw);
        }
        finished
    }

    pub fn get(&self, program: Program) -> Result<Arc<Pipeline>> {
        if !self.made.borrow().contains_key(&program) {
            self.compile(&[program], |_| Ok(true))?;
        }
        Ok(self.compiled(program))
    }

    /// For a program that has been compiled.
    pub fn compiled(&self, program: Program) -> Arc<Pipeline> {
        self.made.borrow()[&program].clone()
    }
}
