//! The embedded SPIR-V, and which of it makes up a pipeline.

use super::specialize::specialize;
use crate::error::{Error, Result};
use ash::vk::ShaderStageFlags as Stage;

/// Every entry point of `shaders-glsl`, by its file's name.
pub const MODULES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/shaders.rs"));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shaders {
    Compute(&'static str),
    /// Ray generation that traces, with the miss and hit shaders that carry a generalized ray.
    Tracing(&'static str),
    Calling {
        generation: &'static str,
        callable: &'static str,
    },
}

/// All that decides a pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Program {
    pub shaders: Shaders,
    /// As in `shaders-glsl/interface/features.glsl`.
    pub features: u32,
}

impl Program {
    pub const fn compute(name: &'static str, features: u32) -> Self {
        Self { shaders: Shaders::Compute(name), features }
    }
}

impl Shaders {
    pub(super) fn bytes(self) -> usize {
        self.stages().into_iter().filter_map(|(_, name)| module(name)).map(<[u8]>::len).sum()
    }

    /// In the order of the pipeline's stages.
    pub fn stages(self) -> Vec<(Stage, &'static str)> {
        match self {
            Self::Compute(name) => vec![(Stage::COMPUTE, name)],
            Self::Tracing(generation) => vec![
                (Stage::RAYGEN_KHR, generation),
                (Stage::MISS_KHR, "escape.rmiss"),
                (Stage::CLOSEST_HIT_KHR, "surface.rchit"),
                (Stage::ANY_HIT_KHR, "alpha.rahit"),
            ],
            Self::Calling { generation, callable } => {
                vec![(Stage::RAYGEN_KHR, generation), (Stage::CALLABLE_KHR, callable)]
            }
        }
    }
}

fn module(name: &str) -> Option<&'static [u8]> {
    MODULES.iter().find(|(own, _)| *own == name).map(|(_, bytes)| *bytes)
}

/// Without the code that `features` switch off.
pub fn spirv(name: &str, features: u32) -> Result<Vec<u32>> {
    let bytes = module(name).ok_or_else(|| Error::new(format!("there is no shader {name}")))?;
    specialize(&bytemuck::pod_collect_to_vec(bytes), features)
}
