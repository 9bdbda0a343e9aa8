//! One exposure for a whole animation, whichever of its frames are rendered.

use crate::error::Result;
use crate::output::{meter, white_for};
use crate::render::Tracer;
use crate::scene::settings::Settings;
use crate::scene::{Scene, Source};
use glam::UVec2;

/// Evenly spread from the animation's start to its end.
const MOMENTS: u8 = 5;
const LONGER_SIDE: f32 = 48.0;
const SAMPLES: u32 = 16;

fn thumbnail(settings: &Settings) -> Settings {
    let size = settings.size.as_vec2();
    let small = (size * (LONGER_SIDE / size.max_element()).min(1.0)).as_uvec2().max(UVec2::ONE);
    Settings { spp: SAMPLES, stokes: false, bands: 0, aov: Vec::new(), denoise: false, ..settings.resized(small) }
}

/// The median of the automatic whites of a few moments that have light, so that neither a fade from black nor a flash
/// decides. It replaces the tracer's scene.
pub fn white_of_animation(
    tracer: &mut Tracer,
    source: &mut Source,
    duration: f32,
    is_turning: bool,
) -> Result<Option<f32>> {
    let mut whites = Vec::new();
    for moment in 0..MOMENTS {
        let mut scene = source.scene(Some(duration * f32::from(moment) / f32::from(MOMENTS - 1)))?;
        if is_turning {
            super::turntable::turn(&mut scene, f32::from(moment) / f32::from(MOMENTS))?;
        }
        let scene = Scene { settings: thumbnail(&scene.settings), motion: None, ..scene };
        tracer.load(&scene)?;
        let cells = meter(&tracer.render(&scene.settings)?);
        if cells.iter().any(|cell| cell[..3].iter().any(|value| *value > 0.0)) {
            whites.push(white_for(&scene.settings, &cells));
        }
    }
    whites.sort_by(f32::total_cmp);
    Ok(whites.get(whites.len() / 2).copied())
}
