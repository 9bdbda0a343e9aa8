//! Denoising a finished film.

mod fidelity;
mod neural;

use super::Film;
use super::post::Post;
use crate::error::Result;
use crate::gpu::Device;
use crate::gpu::oidn::Oidn;
use std::sync::Arc;

type Image = Vec<[f32; 3]>;

pub fn with_oidn(oidn: &mut Oidn, film: &Film) -> Result<Image> {
    Ok(fidelity::restore(film, neural::denoise(oidn, film)?))
}

pub fn with_wavelets(device: &Arc<Device>, film: &Film) -> Result<Image> {
    Ok(fidelity::restore(film, Post::new(device)?.denoise_film(film)?))
}

/// With Open Image Denoise if it is present, and else on the device. Returns which was used.
pub fn denoise(film: &Film, device: impl FnOnce() -> Result<Arc<Device>>) -> Result<(Image, &'static str)> {
    match Oidn::find()? {
        Some(mut oidn) => Ok((with_oidn(&mut oidn, film)?, "Open Image Denoise")),
        None => Ok((with_wavelets(&device()?, film)?, "built-in")),
    }
}
