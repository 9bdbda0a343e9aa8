//! PNG and JPEG files, in sRGB.

use super::write_atomically;
use crate::error::{Context, Error, Result};
use glam::UVec2;
use image::ExtendedColorType;
use image::codecs::jpeg::JpegEncoder;
use png::{BitDepth, ColorType};
use std::path::Path;

const JPEG_QUALITY: u8 = 95;

/// `values` run from 0 to 1.
pub fn to_8_bits(values: &[f32]) -> Vec<u8> {
    values.iter().map(|value| (255.0 * value).round() as u8).collect()
}

/// `pixels` are triples.
pub fn save_png(path: &Path, pixels: &[u8], size: UVec2) -> Result<()> {
    write_png(path, pixels, size, ColorType::Rgb, BitDepth::Eight)
}

/// The same with a fourth number for alpha, by which the colours are not multiplied.
pub fn save_png_with_alpha(path: &Path, pixels: &[u8], size: UVec2) -> Result<()> {
    write_png(path, pixels, size, ColorType::Rgba, BitDepth::Eight)
}

/// `values` run from 0 to 1.
pub fn save_deep_png(path: &Path, values: &[f32], size: UVec2, has_alpha: bool) -> Result<()> {
    let bytes: Vec<u8> = values.iter().flat_map(|value| ((65535.0 * value).round() as u16).to_be_bytes()).collect();
    write_png(path, &bytes, size, if has_alpha { ColorType::Rgba } else { ColorType::Rgb }, BitDepth::Sixteen)
}

pub fn save_jpeg(path: &Path, pixels: &[u8], size: UVec2) -> Result<()> {
    let mut bytes = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY);
    encoder.encode(pixels, size.x, size.y, ExtendedColorType::Rgb8).map_err(Error::new).in_file(path)?;
    write_atomically(path, &bytes)
}

fn write_png(path: &Path, pixels: &[u8], size: UVec2, channels: ColorType, depth: BitDepth) -> Result<()> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, size.x, size.y);
    encoder.set_color(channels);
    encoder.set_depth(depth);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    let mut writer = encoder.write_header().in_file(path)?;
    writer.write_image_data(pixels).in_file(path)?;
    writer.finish().in_file(path)?;
    write_atomically(path, &bytes)
}
