pub struct Launch { pub scene: std::path::PathBuf, pub adjust: Box<dyn Fn(&mut crate::scene::Source) -> crate::Result<()> + Send + Sync>, pub size: [u32; 2], pub device: Option<usize>, pub status: Option<std::path::PathBuf> }
pub fn run(_: Launch) -> crate::Result<()> { Ok(()) }
