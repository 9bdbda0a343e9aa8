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
    let entries = entry_points(root)?;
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

fn entry_points(folder: &Path) -> Result<Vec<(PathBuf, ShaderKind)>> {
    let mut entries = Vec::new();
    for path in files_in(folder)? {
        if path.is_dir() {
            entries.extend(entry_points(&path)?);
        } else if let Some(kind) = kind_of(&path) {
            entries.push((path, kind));
        }
    }
    Ok(entries)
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

fn to_spirv(root: &Path, path: &Path, kind: ShaderKind, level: OptimizationLevel) -> Result<Vec<u8>> {
    let included = RefCell::new(HashSet::new());
    let mut options = CompileOptions::new()?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
    options.set_optimization_level(level);
    options.set_warnings_as_errors();
    // Paths are relative to the root, and each file is included once.
    options.set_include_callback(|name, _, _, _| {
        let text = fs::read_to_string(root.join(name)).map_err(|error| format!("{name}: {error}"))?;
        let first = included.borrow_mut().insert(name.to_owned());
        Ok(ResolvedInclude { resolved_name: name.to_owned(), content: if first { text } else { "\n".to_owned() } })
    });
    let extensions = EXTENSIONS.map(|name| format!("#extension {name} : require\n")).concat();
    let source = format!("#version 460\n{extensions}#line 1\n{}", fs::read_to_string(path)?);
    let module = Compiler::new()?.compile_into_spirv(&source, kind, &file_name(path), "main", Some(&options))?;
    Ok(module.as_binary_u8().to_vec())
}

/// A driver would otherwise inline and clean up ten times the code, and the software driver does that at every start.
/// Optimizing takes seconds, so it is skipped if the plain module is the same as last time.
fn compile(root: &Path, path: &Path, kind: ShaderKind, out: &Path) -> Result<()> {
    let name = file_name(path);
    let plain = to_spirv(root, path, kind, OptimizationLevel::Zero)?;
    let last_plain = out.join(format!("{name}.plain"));
    if fs::read(&last_plain).is_ok_and(|last| last == plain) {
        return Ok(());
    }
    let optimized =
        to_spirv(root, path, kind, OptimizationLevel::Performance).map_err(|error| format!("{name}: {error}"))?;
    fs::write(out.join(format!("{name}.spv")), optimized)?;
    Ok(fs::write(last_plain, plain)?)
}
