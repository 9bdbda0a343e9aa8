//! The header of a Radiance picture. The `image` crate unpacks its pixels, but reads only the commonest header.

use super::image::checked_size;
use crate::error::{Error, Result, bail};
use crate::optics::colour::{Chromaticities, rgb_to_xyz_and_back};
use glam::{Mat3, UVec2, Vec3};
use image::codecs::hdr::HdrDecoder;
use image::{DynamicImage, ImageResult};
use std::io::Read;

/// One half of the resolution line, such as `-Y 512`.
#[derive(Clone, Copy)]
struct Axis {
    is_vertical: bool,
    /// Whether it runs up the picture, or leftward.
    is_reversed: bool,
    length: u32,
}

pub struct File<'a> {
    across_scanlines: Axis,
    along_scanlines: Axis,
    to_radiance: Mat3,
    scanlines: &'a [u8],
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    let parsed: Option<Vec<f64>> = text.split_whitespace().map(|word| word.parse().ok()).collect();
    parsed?.try_into().ok()
}

fn axis(name: &str, length: &str) -> Option<Axis> {
    let is_reversed = match name {
        "-Y" | "+X" => false,
        "+Y" | "-X" => true,
        _ => return None,
    };
    Some(Axis { is_vertical: name.ends_with('Y'), is_reversed, length: length.parse().ok()? })
}

fn resolution(line: &str) -> Option<[Axis; 2]> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let [first, first_length, second, second_length] = words[..] else { return None };
    let axes = [axis(first, first_length)?, axis(second, second_length)?];
    (axes[0].is_vertical != axes[1].is_vertical).then_some(axes)
}

/// Undoes what the header says was done to the pixels. Writers put zeros where they know nothing.
fn pixels_to_radiance(header: &[String]) -> Result<Mat3> {
    let mut gains = Vec3::ONE;
    let mut primaries = Mat3::IDENTITY;
    let mut is_xyz = false;
    for (key, value) in header.iter().filter_map(|line| line.split_once('=')) {
        match (key, value.trim()) {
            ("FORMAT", "32-bit_rle_rgbe") => {}
            ("FORMAT", "32-bit_rle_xyze") => is_xyz = true,
            ("FORMAT", other) => bail!("the pixel format `{other}` is neither RGBE nor XYZE"),
            ("EXPOSURE", _) => gains *= numbers(value).filter(|[gain]| *gain > 0.0).map_or(1.0, |[gain]| gain as f32),
            ("COLORCORR", _) => {
                let factors = numbers::<3>(value).filter(|factors| factors.iter().all(|factor| *factor > 0.0));
                gains *= factors.map_or(Vec3::ONE, |factors| glam::DVec3::from(factors).as_vec3());
            }
            ("PRIMARIES", _) => {
                let stated = numbers(value).map(|[rx, ry, gx, gy, bx, by, wx, wy]| Chromaticities {
                    primaries: [[rx, ry], [gx, gy], [bx, by]],
                    white: [wx, wy],
                });
                primaries = stated.and_then(Chromaticities::to_rec_709).unwrap_or(Mat3::IDENTITY);
            }
            _ => {}
        }
    }
    Ok(if is_xyz { rgb_to_xyz_and_back()[1] } else { primaries } * Mat3::from_diagonal(gains.recip()))
}

impl<'a> File<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut header = Vec::new();
        let mut rest = bytes;
        while let Some(end) = rest.iter().position(|byte| *byte == b'\n') {
            let line = String::from_utf8_lossy(&rest[..end]).trim_end().to_owned();
            rest = &rest[end + 1..];
            if let Some([across_scanlines, along_scanlines]) = resolution(&line) {
                checked_size(along_scanlines.length, across_scanlines.length)?;
                let to_radiance = pixels_to_radiance(&header)?;
                return Ok(Self { across_scanlines, along_scanlines, to_radiance, scanlines: rest });
            }
            header.push(line);
        }
        bail!("the Radiance header has no line that gives the picture's size")
    }

    pub fn size(&self) -> UVec2 {
        let stored = UVec2::new(self.along_scanlines.length, self.across_scanlines.length);
        if self.across_scanlines.is_vertical { stored } else { UVec2::new(stored.y, stored.x) }
    }

    fn unpack(&self) -> ImageResult<image::Rgb32FImage> {
        let rows = self.across_scanlines.length;
        let columns = self.along_scanlines.length;
        let header = format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {rows} +X {columns}\n");
        let decoder = HdrDecoder::new(header.as_bytes().chain(self.scanlines))?;
        Ok(DynamicImage::from_decoder(decoder)?.into_rgb32f())
    }

    /// Row by row from the top left.
    pub fn texels(&self) -> Result<Vec<Vec3>> {
        let stored = self.unpack().map_err(|error| Error::new(format!("the image cannot be read: {error}")))?;
        let size = self.size();
        let stored_place = |axis: Axis, pixel: UVec2| {
            let place = if axis.is_vertical { pixel.y } else { pixel.x };
            if axis.is_reversed { axis.length - 1 - place } else { place }
        };
        let texel = |index: u32| {
            let pixel = UVec2::new(index % size.x, index / size.x);
            let colour =
                stored[(stored_place(self.along_scanlines, pixel), stored_place(self.across_scanlines, pixel))];
            self.to_radiance * Vec3::from(colour.0)
        };
        Ok((0..size.element_product()).map(texel).collect())
    }
}
