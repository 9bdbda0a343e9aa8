//! Images on the device.

use crate::error::Result;
use crate::gpu::{Device, TexelFormat, Texture};
use crate::layout::Sampling;
use crate::optics::colour::decode_srgb;
use crate::render::cache::{Cache, Same};
use crate::scene::input::{Texels, TextureImage};
use half::f16;
use std::sync::Arc;

/// An image, and whether it is encoded as sRGB.
pub type Key = (Same<TextureImage>, bool);

#[derive(Default)]
pub struct Textures(Cache<Key, Texture>);

impl Textures {
    pub fn upload(&mut self, device: &Arc<Device>, uses: &[(Key, Sampling)]) -> Result<Vec<(Arc<Texture>, Sampling)>> {
        let textures = self.0.keep(uses.iter().map(|(key, _)| key.clone()).collect(), |(Same(image), srgb)| {
            match &image.texels {
                Texels::Narrow(texels) => Texture::new(
                    device,
                    image.size.into(),
                    if *srgb { TexelFormat::Srgb8 } else { TexelFormat::Linear8 },
                    texels,
                ),
                Texels::Wide(texels) => {
                    let linear = |(index, value): (usize, &u16)| match f32::from(*value) / 65535.0 {
                        value if *srgb && index % 4 < 3 => f16::from_f32(decode_srgb(value)),
                        value => f16::from_f32(value),
                    };
                    let halves: Vec<f16> = texels.iter().enumerate().map(linear).collect();
                    Texture::new(device, image.size.into(), TexelFormat::Half, bytemuck::cast_slice(&halves))
                }
            }
        })?;
        Ok(textures.into_iter().zip(uses.iter().map(|(_, sampling)| *sampling)).collect())
    }
}
