//! What a driver's compiler makes of every stage, with every feature on.

use crate::error::Result;
use crate::gpu::{Inspector, Program};
use crate::layout::*;
use crate::render::analysis::{Family, Needs};
use crate::render::post;
use crate::render::tracer::{Plan, Shape};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Map, Value};
use std::collections::BTreeMap;

#[derive(Serialize)]
pub struct ShaderReport {
    format: u32,
    device: String,
    /// The most that each shader takes in any pipeline.
    stack_bytes: BTreeMap<&'static str, u64>,
    /// Each has its `stage`, and then the driver's own fields.
    executables: Vec<Map<String, Value>>,
}

/// A scene that needs all there is.
pub fn fullest_shape() -> Shape {
    let surface = FEATURE_INTERFACE | FEATURE_LAYERS;
    let families = [
        (FAMILY_DIFFUSE, FEATURE_DIFFUSE | FEATURE_DETECTOR),
        (FAMILY_PLAIN, FEATURE_INTERFACE),
        (FAMILY_LAYERED, surface | FEATURE_GAPS),
        (FAMILY_GRATING, surface | FEATURE_GRATING | FEATURE_BLAZE),
        (FAMILY_PATTERN, surface | FEATURE_PATTERN),
        (FAMILY_SHEET, FEATURE_RETARDERS),
        (FAMILY_RIGOROUS, FEATURE_RIGOROUS | FEATURE_LAYERS),
        (FAMILY_MEDIUM, FEATURE_PHASE | FEATURE_PARTICLES),
        (FAMILY_CRYSTAL, FEATURE_CRYSTALS | FEATURE_LAYERS | FEATURE_GAPS),
    ];
    let needs = Needs {
        families: families.map(|(number, features)| Family { number, features }).to_vec(),
        bindings_per_vertex: 0,
        solids: true,
        contact: true,
        sheets: true,
        dispersion: true,
        orders: true,
        light_samples: 2,
        point_lights: true,
        photons: true,
        searches: true,
        glints: true,
        edges: true,
        lasers: true,
        fields: true,
        light_profiles: true,
        detector: true,
        lenses: true,
        pupil: true,
        media: FEATURE_MEDIA | FEATURE_GRIDS | FEATURE_VOLUME_MESHES | FEATURE_PARTICLES,
        crystals: FEATURE_CRYSTALS | FEATURE_STRESS | FEATURE_GAPS,
        sky: true,
        tints_paths: true,
    };
    Shape { needs, coherence: true, compositing: true, max_bounces: 16, stokes_components: 1, channels: 8 }
}

/// Each program once, with the name of its first stage.
fn every_program() -> Vec<(&'static str, Program)> {
    let mut programs = Vec::new();
    let plan = Plan::new(&fullest_shape(), true);
    for stage in plan.stages() {
        if programs.iter().all(|(_, known)| *known != stage.program) {
            programs.push((stage.name, stage.program));
        }
    }
    programs.push(("post", post::PROGRAM));
    programs
}

pub fn shader_report(device: Option<usize>) -> Result<ShaderReport> {
    let inspector = Inspector::open(device)?;
    let inspect = |(stage, program)| Ok((stage, inspector.inspect(program)?));
    let inspected: Vec<_> = every_program().into_par_iter().map(inspect).collect::<Result<_>>()?;
    let mut report = ShaderReport {
        format: 1,
        device: inspector.device_name().to_owned(),
        stack_bytes: BTreeMap::new(),
        executables: Vec::new(),
    };
    for (stage, statistics) in inspected {
        for (shader, bytes) in statistics.stack_bytes {
            // `path.rgen` stands for all ray generation.
            for name in [shader].into_iter().chain(shader.ends_with(".rgen").then_some("path.rgen")) {
                let most = report.stack_bytes.entry(name).or_default();
                *most = bytes.max(*most);
            }
        }
        for executable in statistics.executables {
            report.executables.push([("stage".to_owned(), stage.into())].into_iter().chain(executable).collect());
        }
    }
    Ok(report)
}
