//! What a driver's compiler made of the path tracer's shaders.

use super::pipeline::{Pipeline, path_tracer};
use super::{Device, DeviceChoice, Specialization};
use crate::error::{Context, Result};
use ash::vk::{self, PipelineExecutableStatisticFormatKHR as Format, ShaderGroupShaderKHR as Slot};
use serde_json::{Map, Value, json};

const SHADERS: [(&str, u32, Slot); 6] = [
    ("path.rgen", 0, Slot::GENERAL),
    ("escape.rmiss", 1, Slot::GENERAL),
    ("surface.rchit", 2, Slot::CLOSEST_HIT),
    ("alpha.rahit", 2, Slot::ANY_HIT),
    ("solve.rcall", 3, Slot::GENERAL),
    ("manifold.rcall", 4, Slot::GENERAL),
];

/// Each shader's stack size, and each executable's statistics under the driver's own names.
pub fn shader_statistics(index: Option<usize>, constants: Specialization) -> Result<Value> {
    let device = Device::open(DeviceChoice { index, presents: false, statistics: true })
        .at("statistics need a device with VK_KHR_pipeline_executable_properties")?;
    let pipeline =
        Pipeline::tracing(&device, path_tracer(), constants, vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)?;
    let loader = ash::khr::pipeline_executable_properties::Device::new(&device.adapter.instance.raw, &device.raw);
    let (mut stacks, mut executables) = (Map::new(), Vec::new());
    // SAFETY: the pipeline captured statistics, and each value is read in its own format.
    unsafe {
        for (name, group, slot) in SHADERS {
            stacks.insert(
                name.into(),
                device.tracing.get_ray_tracing_shader_group_stack_size(pipeline.raw, group, slot).into(),
            );
        }
        let all = loader.get_pipeline_executable_properties(&vk::PipelineInfoKHR::default().pipeline(pipeline.raw))?;
        for (place, executable) in all.iter().enumerate() {
            let info = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline.raw).executable_index(place as u32);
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
    Ok(json!({ "format": 1, "device": device.adapter.name, "stack_bytes": stacks, "executables": executables }))
}
