//! What a driver's compiler makes of a program.

use super::device::Roles;
use super::{Device, Pipeline, Program, Shaders, adapters, pick};
use crate::error::{Context, Result};
use ash::vk::{self, PipelineExecutableStatisticFormatKHR as Format, ShaderGroupShaderKHR as Slot};
use serde_json::{Map, Value, json};
use std::sync::Arc;

pub struct Statistics {
    /// For each shader of a ray-tracing pipeline, by its file's name.
    pub stack_bytes: Vec<(&'static str, u64)>,
    /// Under the driver's own names.
    pub executables: Vec<Map<String, Value>>,
}

/// A device that is opened only to compile.
pub struct Inspector(Arc<Device>);

impl Inspector {
    pub fn open(index: Option<usize>) -> Result<Self> {
        let roles = Roles { traces: true, gives_statistics: true, presents: false };
        let device = Device::on(pick(adapters()?, index)?, roles);
        device.at("statistics need a device with VK_KHR_pipeline_executable_properties").map(Self)
    }

    pub fn device_name(&self) -> &str {
        &self.0.adapter.name
    }

    pub fn inspect(&self, program: Program) -> Result<Statistics> {
        let pipeline = Pipeline::compile(&self.0, program, vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)?;
        Ok(Statistics {
            stack_bytes: self.stack_bytes(&pipeline, program.shaders),
            executables: self.executables(&pipeline)?,
        })
    }

    fn stack_bytes(&self, pipeline: &Pipeline, shaders: Shaders) -> Vec<(&'static str, u64)> {
        if let Shaders::Compute(_) = shaders {
            return Vec::new();
        }
        let places = [(0, Slot::GENERAL), (1, Slot::GENERAL), (2, Slot::CLOSEST_HIT), (2, Slot::ANY_HIT)];
        // SAFETY: the pipeline has a group for each of its stages, in this order.
        let size = |(group, slot)| unsafe {
            self.0.tracing.get_ray_tracing_shader_group_stack_size(pipeline.raw, group, slot)
        };
        shaders.stages().into_iter().zip(places).map(|((_, name), place)| (name, size(place))).collect()
    }

    fn executables(&self, pipeline: &Pipeline) -> Result<Vec<Map<String, Value>>> {
        let loader = ash::khr::pipeline_executable_properties::Device::new(&self.0.adapter.instance.raw, &self.0.raw);
        let mut executables = Vec::new();
        // SAFETY: the pipeline captured statistics, and each value is read in its own format.
        unsafe {
            let all =
                loader.get_pipeline_executable_properties(&vk::PipelineInfoKHR::default().pipeline(pipeline.raw))?;
            for (index, executable) in (0..).zip(&all) {
                let info = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline.raw).executable_index(index);
                let mut entry = Map::new();
                entry.insert("name".into(), executable.name_as_c_str().unwrap_or_default().to_string_lossy().into());
                for statistic in loader.get_pipeline_executable_statistics(&info)? {
                    let value = match statistic.format {
                        Format::BOOL32 => json!(statistic.value.b32 != 0),
                        Format::INT64 => json!(statistic.value.i64),
                        Format::UINT64 => json!(statistic.value.u64),
                        _ => json!(statistic.value.f64),
                    };
                    entry.insert(statistic.name_as_c_str().unwrap_or_default().to_string_lossy().into(), value);
                }
                executables.push(entry);
            }
        }
        Ok(executables)
    }
}
