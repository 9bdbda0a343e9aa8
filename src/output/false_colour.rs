//! Watts that no eye sees, as a picture with a scale.

use crate::error::{Error, Result};
use glam::{UVec2, Vec3};
use plotters::prelude::*;

/// In pixels. A picture that is not well larger than this has no room for it.
const LEGEND: (i32, i32) = (150, 34);
const MARGIN: i32 = 5;
const BAR_HEIGHT: i32 = 8;

/// Linear from 0 to `top`.
pub struct Scale {
    pub top: f32,
    pub unit: &'static str,
}

pub fn top_of_scale(values: impl IntoIterator<Item = f32>) -> f32 {
    let most = values.into_iter().fold(0.0, f32::max);
    if most > 0.0 { most } else { 1.0 }
}

/// From black through violet and orange to pale yellow, as `heat` in `shaders-glsl/post/display.glsl`.
pub fn heat(share: f32) -> Vec3 {
    let share = share.clamp(0.0, 1.0);
    let rise = |from: f32, to: f32| {
        let place = ((share - from) / (to - from)).clamp(0.0, 1.0);
        place * place * (3.0 - 2.0 * place)
    };
    Vec3::new(rise(0.0, 0.7), share * share, 0.55 * rise(0.0, 0.3) * (1.0 - rise(0.3, 0.75)) + 0.7 * rise(0.75, 1.0))
}

fn heat_bytes(share: f32) -> [u8; 3] {
    heat(share).to_array().map(|part| (255.0 * part).round() as u8)
}

impl Scale {
    pub fn label(&self) -> String {
        format!("0 to {:.2e} {}", self.top, self.unit)
    }

    /// As 8-bit triples, with the legend in the lower left corner.
    pub fn picture(&self, watts: &[f32], size: UVec2) -> Result<Vec<u8>> {
        let mut pixels: Vec<u8> = watts.iter().flat_map(|value| heat_bytes(value / self.top)).collect();
        if size.x as i32 >= LEGEND.0 && size.y as i32 >= 2 * LEGEND.1 {
            super::plot::register_font()?;
            self.draw_legend(BitMapBackend::with_buffer(&mut pixels, size.into())).map_err(Error::new)?;
        }
        Ok(pixels)
    }

    fn draw_legend(&self, mut canvas: BitMapBackend) -> std::result::Result<(), Box<dyn std::error::Error>> {
        let top = canvas.get_size().1 as i32 - LEGEND.1;
        canvas.draw_rect((0, top), (LEGEND.0, top + LEGEND.1), &RGBColor(48, 48, 48), true)?;
        let length = LEGEND.0 - 2 * MARGIN;
        for step in 0..length {
            let [red, green, blue] = heat_bytes(step as f32 / (length - 1) as f32);
            let start = (MARGIN + step, top + MARGIN);
            canvas.draw_line(start, (start.0, start.1 + BAR_HEIGHT), &RGBColor(red, green, blue))?;
        }
        let style = ("sans-serif", 15).into_font().color(&WHITE);
        Ok(canvas.draw_text(&self.label(), &style, (MARGIN, top + MARGIN + BAR_HEIGHT + 3))?)
    }
}
