//! Compiles the GLSL to SPIR-V, turns the structs and constants it shares into Rust, and embeds the conformance cases.

#[path = "tools/build/cases.rs"]
mod cases;
#[path = "tools/build/interface.rs"]
mod interface;
#[path = "tools/build/shaders.rs"]
mod shaders;

use std::path::{Path, PathBuf};

// A static shaderc needs the C++ runtime, which the crate does not always ask for.
#[cfg(target_os = "linux")]
#[link(name = "stdc++")]
unsafe extern "C" {}

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() {
    println!("cargo::rerun-if-changed=shaders-glsl");
    println!("cargo::rerun-if-changed=tools/build");
    println!("cargo::rerun-if-changed=tests/conformance");
    let sources = Path::new("shaders-glsl");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    let built = interface::translate(&sources.join("interface"), &out.join("interface.rs"))
        .and_then(|()| shaders::compile_all(sources, &out))
        .and_then(|()| cases::list(Path::new("tests/conformance"), &out.join("cases.rs")));
    if let Err(error) = built {
        eprintln!("{error}");
        std::process::exit(1);
    }
}

/// The files of a folder, in the order of their names.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        files.push(entry?.path());
    }
    files.sort();
    Ok(files)
}
