//! Decoded images: textures, and environment maps.

use crate::error::{Error, Result, bail, ensure};
use crate::optics::colour::luminance;
use glam::{UVec2, Vec2, Vec3, Vec4};
use image::{DynamicImage, ImageReader};
use std::io::Cursor;

pub const MAX_TEXTURE_SIDE: u32 = 16384;

const KTX2_MAGIC: &[u8] = b"\xabKTX 20\xbb";
const EXR_MAGIC: &[u8] = b"\x76\x2f\x31\x01";

/// RGBA, as stored.
#[derive(Debug)]
pub enum Texels {
    Narrow(Vec<u8>),
    Wide(Vec<u16>),
}

#[derive(Debug)]
pub struct TextureImage {
    pub size: UVec2,
    pub texels: Texels,
}

/// Linear radiance.
#[derive(Debug)]
pub struct LightImage {
    pub size: UVec2,
    pub texels: Vec<Vec3>,
}

fn checked_size(width: impl TryInto<u32>, height: impl TryInto<u32>) -> Result<UVec2> {
    let size = UVec2::new(width.try_into().unwrap_or(u32::MAX), height.try_into().unwrap_or(u32::MAX));
    ensure!(
        size.min_element() > 0 && size.max_element() <= MAX_TEXTURE_SIDE,
        "the image is {}×{}, and the limit is {MAX_TEXTURE_SIDE} a side",
        size.x,
        size.y
    );
    Ok(size)
}

fn decode_common(bytes: &[u8]) -> Result<(UVec2, DynamicImage)> {
    let reader = || ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(Error::new);
    let broken = |error| Error::new(format!("the image cannot be read: {error}"));
    let (width, height) = reader()?.into_dimensions().map_err(broken)?;
    let size = checked_size(width, height)?;
    let mut reader = reader()?;
    reader.no_limits();
    Ok((size, reader.decode().map_err(broken)?))
}

impl TextureImage {
    /// PNG, JPEG, WebP, or KTX2 with Basis Universal.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        if bytes.starts_with(KTX2_MAGIC) {
            let broken = |error| Error::new(format!("the KTX2 image cannot be read: {error:?}"));
            let side = |at: usize| bytes.get(at..at + 4).map_or(0, bytemuck::pod_read_unaligned::<u32>);
            let size = checked_size(side(20), side(24))?;
            let transcoder = basisu::Transcoder::new(bytes).map_err(broken)?;
            let texels =
                transcoder.transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::NONE).map_err(broken)?;
            ensure!(texels.len() == 4 * size.element_product() as usize, "the KTX2 image is not a plain 2D texture");
            return Ok(Self { size, texels: Texels::Narrow(texels) });
        }
        let (size, image) = decode_common(bytes)?;
        let texels = match image.color().bytes_per_pixel() / image.color().channel_count() {
            1 => Texels::Narrow(image.into_rgba8().into_raw()),
            2 => Texels::Wide(image.into_rgba16().into_raw()),
            _ => bail!("a texture must be PNG, JPEG, WebP or KTX2"),
        };
        Ok(Self { size, texels })
    }

    /// From 0 to 1, not decoded from sRGB.
    pub fn texel(&self, index: usize) -> Vec4 {
        Vec4::from(std::array::from_fn(|channel| match &self.texels {
            Texels::Narrow(texels) => f32::from(texels[4 * index + channel]) / 255.0,
            Texels::Wide(texels) => f32::from(texels[4 * index + channel]) / 65535.0,
        }))
    }

    pub fn grey(&self, index: usize) -> f32 {
        luminance(self.texel(index).truncate())
    }

    /// The nearest texel of the repeated image.
    pub fn at(&self, uv: Vec2) -> Vec4 {
        let texel = (uv.fract_gl() * self.size.as_vec2()).as_uvec2().min(self.size - 1);
        self.texel((texel.y * self.size.x + texel.x) as usize)
    }
}

impl LightImage {
    /// Radiance HDR or OpenEXR. Colours outside Rec. 709 are clipped to it.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let mut image = match bytes.starts_with(EXR_MAGIC) {
            true => Self::decode_exr(bytes)?,
            false => match decode_common(bytes)? {
                (size, DynamicImage::ImageRgb32F(image)) => {
                    Self { size, texels: image.pixels().map(|pixel| pixel.0.into()).collect() }
                }
                _ => bail!("an environment map must be a .hdr or .exr file"),
            },
        };
        if let Some(index) = image.texels.iter().position(|texel| !texel.is_finite()) {
            bail!("the pixel at ({}, {}) is not finite", index as u32 % image.size.x, index as u32 / image.size.x);
        }
        image.texels.iter_mut().for_each(|texel| *texel = texel.max(Vec3::ZERO));
        Ok(image)
    }

    fn decode_exr(bytes: &[u8]) -> Result<Self> {
        use exr::prelude::{MetaData, ReadChannels, ReadLayers, read};
        let broken = |error| Error::new(format!("the image cannot be read as RGB OpenEXR: {error}"));
        for header in MetaData::read_from_buffered(Cursor::new(bytes), false).map_err(broken)?.headers {
            checked_size(header.layer_size.0, header.layer_size.1)?;
        }
        let pixels = read().no_deep_data().largest_resolution_level().rgb_channels(
            |size, _| Self { size: UVec2::new(size.0 as u32, size.1 as u32), texels: vec![Vec3::ZERO; size.area()] },
            |image, place, rgb: (f32, f32, f32)| image.texels[place.1 * image.size.x as usize + place.0] = rgb.into(),
        );
        let image = pixels.first_valid_layer().all_attributes().from_buffered(Cursor::new(bytes)).map_err(broken)?;
        Ok(image.layer_data.channel_data.pixels)
    }
}
