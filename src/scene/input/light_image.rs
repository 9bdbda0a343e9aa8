//! Environment maps, from OpenEXR and Radiance files.

use super::image::checked_size;
use super::radiance;
use crate::error::{Context, Error, Result, bail, ensure};
use crate::optics::colour::Chromaticities;
use exr::prelude::{AnyChannel, FlatSamples, MetaData, ReadChannels, ReadLayers, read};
use glam::{UVec2, Vec3};
use std::io::Cursor;

const EXR_MAGIC: &[u8] = b"\x76\x2f\x31\x01";
const TEXEL_BYTES: u64 = size_of::<Vec3>() as u64;

/// Linear Rec. 709 radiance, row by row from the top left.
#[derive(Debug)]
pub struct LightImage {
    pub size: UVec2,
    pub texels: Vec<Vec3>,
}

impl LightImage {
    /// Colours outside Rec. 709 are clipped to it. `reserve` is told the bytes that it will take, and may refuse.
    pub fn decode(bytes: &[u8], reserve: impl Fn(u64) -> Result<()>) -> Result<Self> {
        let mut image = if bytes.starts_with(EXR_MAGIC) {
            decode_exr(bytes, reserve)?
        } else {
            ensure!(bytes.starts_with(b"#?"), "an environment map must be a .hdr or .exr file");
            let file = radiance::File::open(bytes)?;
            reserve(TEXEL_BYTES * u64::from(file.size().element_product()))?;
            Self { size: file.size(), texels: file.texels()? }
        };
        if let Some(index) = image.texels.iter().position(|texel| !texel.is_finite()) {
            bail!("the pixel at ({}, {}) is not finite", index as u32 % image.size.x, index as u32 / image.size.x);
        }
        for texel in &mut image.texels {
            *texel = texel.max(Vec3::ZERO);
        }
        Ok(image)
    }
}

/// R, G and B, of the first layer that has them if there are no plain ones; or else Y for all three.
fn colour_channels(channels: &[AnyChannel<FlatSamples>]) -> Option<[&FlatSamples; 3]> {
    let named = |name: &str| channels.iter().find(|channel| channel.name == *name).map(|channel| &channel.sample_data);
    let in_layer = |prefix: &str| {
        Some([named(&format!("{prefix}R"))?, named(&format!("{prefix}G"))?, named(&format!("{prefix}B"))?])
    };
    let mut names = channels.iter().map(|channel| channel.name.to_string());
    let in_any_layer = || names.find_map(|name| in_layer(name.strip_suffix('R')?));
    let grey = || named("Y").filter(|_| named("RY").is_none()).map(|luminance| [luminance; 3]);
    in_layer("").or_else(grey).or_else(in_any_layer)
}

fn decode_exr(bytes: &[u8], reserve: impl Fn(u64) -> Result<()>) -> Result<LightImage> {
    const BROKEN: &str = "the image cannot be read as OpenEXR";
    let headers = MetaData::read_from_buffered(Cursor::new(bytes), false).at(BROKEN)?.headers;
    let header = headers.first().ok_or_else(|| Error::new("the file has no image"))?;
    let display = header.shared_attributes.display_window;
    let size = checked_size(display.size.0, display.size.1)?;
    let stored = checked_size(header.layer_size.0, header.layer_size.1)?;
    let stored_bytes = header.channels.bytes_per_pixel as u64 * u64::from(stored.element_product());
    reserve(stored_bytes.max(TEXEL_BYTES * u64::from(size.element_product())))?;

    let reader = read().no_deep_data().largest_resolution_level().all_channels().first_valid_layer().all_attributes();
    let image = reader.from_buffered(Cursor::new(bytes)).at(BROKEN)?;
    let layer = &image.layer_data;
    let channels =
        colour_channels(&layer.channel_data.list).ok_or("it has neither R, G and B nor Y alone").at(BROKEN)?;
    let is_grey = std::ptr::eq(channels[0], channels[1]);
    let stated = image.attributes.chromaticities.filter(|_| !is_grey).map_or(Chromaticities::REC_709, |stated| {
        let [red, green, blue, white] =
            [stated.red, stated.green, stated.blue, stated.white].map(|xy| [xy.0.into(), xy.1.into()]);
        Chromaticities { primaries: [red, green, blue], white }
    });
    let to_rec_709 = stated.to_rec_709().ok_or_else(|| Error::new("its chromaticities span no colours"))?;

    // What the data window leaves of the display window is black.
    let mut texels = vec![Vec3::ZERO; size.element_product() as usize];
    let left = i64::from(layer.attributes.layer_position.0) - i64::from(display.position.0);
    let top = i64::from(layer.attributes.layer_position.1) - i64::from(display.position.1);
    for index in 0..layer.size.area() {
        let x = left + (index % layer.size.0) as i64;
        let y = top + (index / layer.size.0) as i64;
        if (0..size.x.into()).contains(&x) && (0..size.y.into()).contains(&y) {
            let stored = Vec3::from(channels.map(|channel| channel.value_by_flat_index(index).to_f32()));
            texels[(y * i64::from(size.x) + x) as usize] = to_rec_709 * stored;
        }
    }
    Ok(LightImage { size, texels })
}
