//! Decoded textures.

use crate::error::{Error, Result, bail, ensure};
use crate::optics::colour::luminance;
use glam::{UVec2, Vec2, Vec4};
use image::{DynamicImage, ImageDecoder, ImageReader};
use std::io::Cursor;

pub const MAX_TEXTURE_SIDE: u32 = 16384;

const KTX2_MAGIC: &[u8] = b"\xabKTX 20\xbb";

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

pub(super) fn checked_size(width: impl TryInto<u32>, height: impl TryInto<u32>) -> Result<UVec2> {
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

fn ktx2_size(bytes: &[u8]) -> Result<UVec2> {
    let side = |at: usize| bytes.get(at..at + 4).map_or(0, bytemuck::pod_read_unaligned::<u32>);
    checked_size(side(20), side(24))
}

impl TextureImage {
    /// By its header. It is 0 if that is of no use, since decoding then fails at once.
    pub fn decoded_bytes(bytes: &[u8]) -> u64 {
        if bytes.starts_with(KTX2_MAGIC) {
            return ktx2_size(bytes).map_or(0, |size| 4 * u64::from(size.element_product()));
        }
        let Ok(mut reader) = ImageReader::new(Cursor::new(bytes)).with_guessed_format() else { return 0 };
        reader.no_limits();
        let Ok(decoder) = reader.into_decoder() else { return 0 };
        let (width, height) = decoder.dimensions();
        let colour = decoder.color_type();
        let texel_bytes = 4 * u64::from(colour.bytes_per_pixel() / colour.channel_count());
        checked_size(width, height).map_or(0, |size| texel_bytes * u64::from(size.element_product()))
    }

    /// PNG, JPEG, WebP, or KTX2 with Basis Universal.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        if bytes.starts_with(KTX2_MAGIC) {
            let broken = |error| Error::new(format!("the KTX2 image cannot be read: {error:?}"));
            let size = ktx2_size(bytes)?;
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
