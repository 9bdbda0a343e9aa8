//! The shape of a camera's aperture.

use super::input::{Files, Node, TextureImage};
use crate::error::Result;
use std::sync::Arc;

const MOST_BLADES: u32 = 64;

#[derive(Clone, Debug, Default)]
pub enum Pupil {
    #[default]
    Round,
    /// A regular polygon within the round one, with a corner at the top.
    Blades(u32),
    /// Its grey is the amplitude, over a square as wide as the round one.
    Image(Arc<TextureImage>),
}

impl Pupil {
    /// From a camera's table.
    pub fn read(camera: &Node, files: &Files) -> Result<Self> {
        match (camera.get("blades"), camera.get("pupil")) {
            (None, None) => Ok(Self::Round),
            (Some(_), Some(name)) => Err(name.error("give either this or `blades`")),
            (Some(count), None) => count.whole(3, MOST_BLADES).map(Self::Blades),
            (None, Some(name)) => {
                let image = name.wrap(files.image(&name.file()?))?;
                let is_open = (0..image.size.element_product() as usize).any(|texel| image.grey(texel) > 0.0);
                name.ensure(is_open, "is black all over, so no light comes in")?;
                Ok(Self::Image(image))
            }
        }
    }
}
