//! Translates the structs and constants of `shaders-glsl/interface` to Rust.
//!
//! GLSL's scalar layout is C's. Deriving `Pod` then proves that no struct has padding.

use crate::{Result, files_in};
use std::fmt::Write;
use std::fs;
use std::path::Path;

pub fn translate(folder: &Path, out: &Path) -> Result<()> {
    let mut glsl = String::new();
    for file in files_in(folder)? {
        glsl += &fs::read_to_string(file)?;
    }
    let lines = || glsl.lines().map(|line| line.split("//").next().unwrap_or_default().trim());
    let arrays: Vec<&str> = lines().filter_map(|line| line.strip_prefix("ARRAY(")?.split(',').next()).collect();
    let mut rust = String::new();
    let mut in_struct = false;
    for line in lines().filter(|line| !line.is_empty()) {
        let unknown = || format!("cannot translate `{line}` in {}", folder.display());
        if let Some(name) = line.strip_prefix("struct ") {
            in_struct = true;
            writeln!(rust, "#[repr(C)]\n#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]")?;
            writeln!(rust, "pub struct {name}")?;
        } else if line == "};" {
            in_struct = false;
            writeln!(rust, "}}")?;
        } else if in_struct {
            let (kind, name) = line.trim_end_matches(';').split_once(' ').ok_or_else(unknown)?;
            let kind = if arrays.contains(&kind) { "u64" } else { rust_type(kind) };
            match name.trim_end_matches(']').split_once('[') {
                Some((name, length)) if length.parse::<usize>().is_ok() => {
                    writeln!(rust, "pub {name}: [{kind}; {length}],")?
                }
                Some((name, length)) => writeln!(rust, "pub {name}: [{kind}; {length} as usize],")?,
                None => writeln!(rust, "pub {name}: {kind},")?,
            }
        } else if let Some(constant) = line.strip_prefix("const ") {
            let (kind, rest) = constant.split_once(' ').ok_or_else(unknown)?;
            let (name, value) = rest.trim_end_matches(';').split_once(" = ").ok_or_else(unknown)?;
            let value: Vec<&str> = value.split(' ').map(|word| word.trim_end_matches('u')).collect();
            writeln!(rust, "pub const {name}: {} = {};", rust_type(kind), value.join(" "))?;
        }
    }
    Ok(fs::write(out, rust)?)
}

fn rust_type(glsl: &str) -> &str {
    match glsl {
        "uint" => "u32",
        "int" => "i32",
        "float" => "f32",
        "vec2" => "glam::Vec2",
        "vec3" => "glam::Vec3",
        // glam aligns its four-vectors to 16 bytes.
        "vec4" => "[f32; 4]",
        "uvec2" => "glam::UVec2",
        "ivec2" => "glam::IVec2",
        other => other,
    }
}
