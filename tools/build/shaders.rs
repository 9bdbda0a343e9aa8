//! Compiles every entry point under `shaders-glsl` to `<file name>.spv`.

use crate::{Result, files_in};
use shaderc::{CompileOptions, Compiler, EnvVersion, OptimizationLevel, ResolvedInclude, ShaderKind, TargetEnv};
use std::cell::RefCell;
use std::collections::HashSet;
use std::fs;
use std::path::Path;

const EXTENSIONS: [&str; 6] = [
    "GL_EXT_buffer_reference",
    "GL_EXT_scalar_block_layout",
    "GL_EXT_nonuniform_qualifier",
    "GL_EXT_shader_explicit_arithmetic_types_int64",
    "GL_EXT_ray_tracing",
    "GL_EXT_ray_query",
];

pub fn compile_all(root: &Path, out: &Path) -> Result<()> {
    let mut entries = Vec::new();
    for folder in ["stages", "probes", "post"] {
        entries.extend(files_in(&root.join(folder))?);
    }
    std::thread::scope(|scope| {
        let jobs: Vec<_> = entries.iter().map(|path| scope.spawn(move || compile(root, path, out))).collect();
        jobs.into_iter().try_for_each(|job| job.join().expect("the compiler does not panic"))
    })
}

fn compile(root: &Path, path: &Path, out: &Path) -> Result<()> {
    let kind = match path.extension().and_then(|extension| extension.to_str()) {
        Some("rgen") => ShaderKind::RayGeneration,
        Some("rchit") => ShaderKind::ClosestHit,
        Some("rahit") => ShaderKind::AnyHit,
        Some("rmiss") => ShaderKind::Miss,
        Some("rcall") => ShaderKind::Callable,
        Some("comp") => ShaderKind::Compute,
        _ => return Ok(()),
    };
    let included = RefCell::new(HashSet::new());
    let mut options = CompileOptions::new()?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
    // Drivers optimize after specialization. Inlining here would only multiply their input.
    options.set_optimization_level(OptimizationLevel::Zero);
    options.set_warnings_as_errors();
    // Paths are relative to the root, and each file is included once.
    options.set_include_callback(|name, _, _, _| {
        let text = fs::read_to_string(root.join(name)).map_err(|error| format!("{name}: {error}"))?;
        let first = included.borrow_mut().insert(name.to_owned());
        Ok(ResolvedInclude { resolved_name: name.to_owned(), content: if first { text } else { "\n".to_owned() } })
    });
    let extensions = EXTENSIONS.map(|name| format!("#extension {name} : require\n")).concat();
    let source = format!("#version 460\n{extensions}#line 1\n{}", fs::read_to_string(path)?);
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let module = Compiler::new()?.compile_into_spirv(&source, kind, &name, "main", Some(&options))?;
    Ok(fs::write(out.join(format!("{name}.spv")), module.as_binary_u8())?)
}
