//! Compiles every entry point under `shaders-glsl` to `<file name>.spv`, and lists them for the crate to embed.

use crate::{Result, files_in};
use shaderc::{CompileOptions, Compiler, EnvVersion, OptimizationLevel, ResolvedInclude, ShaderKind, TargetEnv};
use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

const EXTENSIONS: [&str; 6] = [
    "GL_EXT_buffer_reference",
    "GL_EXT_scalar_block_layout",
    "GL_EXT_nonuniform_qualifier",
    "GL_EXT_shader_explicit_arithmetic_types_int64",
    "GL_EXT_ray_tracing",
    "GL_EXT_ray_query",
];

pub fn compile_all(root: &Path, out: &Path) -> Result<()> {
    let mut entries: Vec<(PathBuf, ShaderKind)> = Vec::new();
    for folder in ["stages", "probes", "post"] {
        entries
            .extend(files_in(&root.join(folder))?.into_iter().filter_map(|path| Some((path.clone(), kind_of(&path)?))));
    }
    let errors: Vec<String> = std::thread::scope(|scope| {
        let jobs: Vec<_> = entries.iter().map(|(path, kind)| scope.spawn(|| compile(root, path, *kind, out))).collect();
        let results = jobs.into_iter().map(|job| job.join().expect("the compiler does not panic"));
        results.filter_map(|result| Some(result.err()?.to_string())).collect()
    });
    if !errors.is_empty() {
        return Err(errors.join("\n").into());
    }

    let mut list = String::from("&[\n");
    for (path, _) in &entries {
        let name = file_name(path);
        writeln!(list, r#"("{name}", include_bytes!(concat!(env!("OUT_DIR"), "/{name}.spv"))),"#)?;
    }
    Ok(fs::write(out.join("shaders.rs"), list + "]\n")?)
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn kind_of(path: &Path) -> Option<ShaderKind> {
    match path.extension()?.to_str()? {
        "rgen" => Some(ShaderKind::RayGeneration),
        "rchit" => Some(ShaderKind::ClosestHit),
        "rahit" => Some(ShaderKind::AnyHit),
        "rmiss" => Some(ShaderKind::Miss),
        "rcall" => Some(ShaderKind::Callable),
        "comp" => Some(ShaderKind::Compute),
        _ => None,
    }
}

fn compile(root: &Path, path: &Path, kind: ShaderKind, out: &Path) -> Result<()> {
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
    let name = file_name(path);
    let module = Compiler::new()?.compile_into_spirv(&source, kind, &name, "main", Some(&options))?;
    Ok(fs::write(out.join(format!("{name}.spv")), module.as_binary_u8())?)
}
