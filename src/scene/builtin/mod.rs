use crate::error::{Result, bail};
mod studio;
pub fn names() -> Vec<&'static str> { vec!["cd"] }
pub fn scene(_: &str) -> Option<&'static str> { None }
pub fn mean_luminance(_: &str) -> Option<f64> { None }
pub fn file(name: &str) -> Result<Vec<u8>> { if name == "studio.hdr" { return studio::map(); } bail!("no") }
