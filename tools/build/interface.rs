//! Translates the structs and constants of `shaders-glsl/interface` to Rust.
//!
//! GLSL's scalar layout is C's. Deriving `Pod` then proves that no struct has padding.

use crate::{Result, files_in};
use std::fmt::Write;
use std::fs;
use std::path::Path;

/// `layout(buffer_reference ...) buffer Name { Element at[]; };`
struct Array<'a> {
    name: &'a str,
    element: &'a str,
    alignment: &'a str,
}

impl<'a> Array<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let (qualifiers, block) = line.strip_prefix("layout(buffer_reference")?.split_once(" buffer ")?;
        let (name, members) = block.split_once(" { ")?;
        let stated = qualifiers.split_once("align = ").and_then(|(_, rest)| rest.split(')').next());
        Some(Self { name, element: members.split(' ').next()?, alignment: stated.unwrap_or("16") })
    }
}

pub fn translate(folder: &Path, out: &Path) -> Result<()> {
    let mut glsl = String::new();
    for file in files_in(folder)? {
        glsl += &fs::read_to_string(file)?;
    }
    let lines: Vec<&str> = glsl.lines().map(|line| line.split("//").next().unwrap_or_default().trim()).collect();
    let arrays: Vec<Array> = lines.iter().filter_map(|line| Array::parse(line)).collect();

    let mut rust = String::new();
    let mut in_struct = false;
    for line in lines.into_iter().filter(|line| !line.is_empty()) {
        let unknown = || format!("cannot translate `{line}` in {}", folder.display());
        if let Some(name) = line.strip_prefix("struct ") {
            in_struct = true;
            writeln!(rust, "#[repr(C)]\n#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]")?;
            writeln!(rust, "pub struct {name}")?;
        } else if line == "};" {
            in_struct = false;
            writeln!(rust, "}}")?;
        } else if in_struct {
            writeln!(rust, "{}", field(line, &arrays).ok_or_else(unknown)?)?;
        } else if let Some(declaration) = line.strip_prefix("const ").filter(|rest| !rest.starts_with("bool")) {
            writeln!(rust, "{}", constant(declaration).ok_or_else(unknown)?)?;
        }
    }
    for Array { element, alignment, .. } in &arrays {
        writeln!(rust, "const _: () = assert!(size_of::<{}>().is_multiple_of({alignment}));", rust_type(element))?;
    }
    Ok(fs::write(out, rust)?)
}

fn field(line: &str, arrays: &[Array]) -> Option<String> {
    let (kind, name) = line.trim_end_matches(';').split_once(' ')?;
    let kind = if arrays.iter().any(|array| array.name == kind) { "u64" } else { rust_type(kind) };
    Some(match name.trim_end_matches(']').split_once('[') {
        Some((name, length)) if length.parse::<usize>().is_ok() => format!("pub {name}: [{kind}; {length}],"),
        Some((name, length)) => format!("pub {name}: [{kind}; {length} as usize],"),
        None => format!("pub {name}: {kind},"),
    })
}

fn constant(declaration: &str) -> Option<String> {
    let (kind, rest) = declaration.split_once(' ')?;
    let (name, value) = rest.trim_end_matches(';').split_once(" = ")?;
    let words: Vec<&str> = value.split(' ').map(|word| word.trim_end_matches('u')).collect();
    Some(format!("pub const {name}: {} = {};", rust_type(kind), words.join(" ")))
}

fn rust_type(glsl: &str) -> &str {
    match glsl {
        "uint" => "u32",
        "uint64_t" => "u64",
        "int" => "i32",
        "float" => "f32",
        "vec2" => "glam::Vec2",
        "vec3" => "glam::Vec3",
        // glam aligns its four-vectors to 16 bytes.
        "vec4" => "[f32; 4]",
        "mat2x4" => "[[f32; 4]; 2]",
        "mat4" => "[[f32; 4]; 4]",
        "uvec2" => "glam::UVec2",
        "uvec3" => "glam::UVec3",
        "uvec4" => "[u32; 4]",
        "ivec2" => "glam::IVec2",
        other => other,
    }
}
