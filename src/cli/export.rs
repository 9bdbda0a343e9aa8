//! `husimi export`.

use super::say;
use crate::builtin;
use crate::error::{Context, Result, ensure};
use crate::output::write_atomically;
use crate::scene::input::{BUILT_IN, Document};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A built-in scene
    #[arg(value_parser = clap::builder::PossibleValuesParser::new(builtin::names()))]
    scene: String,
    /// The folder to write to
    #[arg(short, long, value_name = "FOLDER", default_value = ".")]
    output: PathBuf,
    /// Replace files that are already there
    #[arg(long)]
    force: bool,
}

pub fn run(Arguments { scene, output, force }: &Arguments) -> Result<()> {
    let text = builtin::scene(scene).unwrap_or_default();
    let name = output.join(format!("{scene}.toml"));
    let mut files = BTreeMap::from([(name.clone(), text.replace(BUILT_IN, "").into_bytes())]);
    Document::parse(&name, text.as_bytes())?.rename_files(&mut |name| {
        let name = name.trim_start_matches(BUILT_IN);
        files.insert(output.join(name), builtin::file(name)?);
        Ok(name.to_owned())
    })?;
    for (path, bytes) in &files {
        ensure!(
            *force || std::fs::read(path).map_or(true, |old| old == *bytes),
            "{}: exists and differs; --force replaces it",
            path.display()
        );
    }
    std::fs::create_dir_all(output).in_file(output)?;
    files.iter().try_for_each(|(path, bytes)| write_atomically(path, bytes))?;
    say(format!("wrote {}", files.keys().map(|path| path.to_string_lossy()).collect::<Vec<_>>().join(", ")));
    Ok(())
}
