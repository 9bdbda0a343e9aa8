//! The Fourier series of masks and reliefs: see `shaders-glsl/materials/pattern.glsl`.

use crate::error::{Result, ensure};
use crate::gpu::{Buffer, Device};
use crate::layout::*;
use crate::optics::Band;
use crate::render::analysis::Solids;
use crate::render::analysis::traits::{HIGHEST_ORDER, deepest_phase};
use crate::render::cache::{Cache, Same};
use crate::scene::Scene;
use crate::scene::input::TextureImage;
use crate::scene::material::{self as described, Pattern};
use crate::scene::mesh::{Box3, Object};
use glam::{IVec2, Vec2};
use rayon::prelude::*;
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;
use std::f32::consts::{PI, TAU};
use std::sync::Arc;

/// Orders times phase depths, for one pattern.
const MAX_ENTRIES: usize = 1 << 24;
/// A ray that spreads less than this many radians is taken as a plane wave, if its orders stay apart.
const NEGLIGIBLE_SPREAD: f32 = 5e-4;
const NOTABLE_LOSS: f32 = 0.02;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    image: Same<TextureImage>,
    is_mask: bool,
    highest: IVec2,
    phases: u32,
    with_amplitudes: bool,
}

struct Series {
    sums: Vec<f32>,
    amplitudes: Vec<[f32; 2]>,
    /// The share of the power that lies beyond the highest order.
    lost: f32,
}

pub struct Buffers {
    pub powers: Buffer,
    pub amplitudes: Buffer,
}

#[derive(Default)]
pub struct Patterns {
    each: Cache<Key, Series>,
    all: Cache<Vec<Key>, Buffers>,
}

/// Whether the image changes along x, and along y.
pub fn varies(image: &TextureImage) -> [bool; 2] {
    let width = image.size.x as usize;
    let count = image.size.element_product() as usize;
    [
        (0..count).any(|at| image.grey(at) != image.grey(at - at % width)),
        (0..count).any(|at| image.grey(at) != image.grey(at % width)),
    ]
}

fn order_count(highest: IVec2) -> usize {
    (2 * highest + 1).element_product() as usize
}

/// What a scene's patterns have in common.
struct Setting<'a> {
    scene: &'a Scene,
    camera: CameraData,
    densest_medium: f32,
    has_lasers: bool,
    /// Of the smallest curved surface that may focus a ray, if there is one.
    lens_radius: Option<f32>,
}

impl<'a> Setting<'a> {
    /// `boxes` are the objects'.
    fn new(scene: &'a Scene, solids: &Solids, boxes: &[Box3], packed: &[Material]) -> Self {
        let has_patterns = scene.materials.iter().any(|material| material.pattern().is_some());
        let may_focus = |object: &Object| {
            let material = &packed[object.material];
            let is_metal_mirror =
                material.flags & MATERIAL_MIRRORS != 0 && material.numbers[SLOT_METALLIC as usize].value >= 0.5;
            has_patterns && (material.flags & MATERIAL_SOLID != 0 || is_metal_mirror) && object.mesh.is_curved()
        };
        let lenses = scene.objects.iter().zip(boxes).filter(|(object, _)| may_focus(object));
        Self {
            scene,
            camera: CameraData::new(&scene.camera, scene.settings.size),
            densest_medium: solids.densest,
            has_lasers: scene.lights.iter().any(|light| light.laser().is_some()),
            lens_radius: lenses.map(|(_, bounds)| bounds.radius()).reduce(f32::min),
        }
    }

    /// The narrowest that a camera's ray of this wavelength may become.
    fn least_waist(&self, nm: f32) -> f32 {
        let own = self.camera.waist(nm);
        let wavenumber = TAU * 1e9 / nm;
        let beta_at_lens = own.hypot(self.scene.bounds.radius() / (wavenumber * own));
        self.lens_radius.map_or(own, |radius| own.min(0.25 * radius / (wavenumber * beta_at_lens)))
    }
}

struct Extent {
    highest: IVec2,
    /// Whether orders that could propagate are left out.
    truncated: bool,
}

fn extent_of(setting: &Setting, pattern: &Pattern, phases: u32) -> Result<Extent> {
    let texels = pattern.image.size.as_ivec2();
    let reachable = (2.0 * setting.densest_medium * pattern.size_nm / setting.scene.band().shortest_nm).as_ivec2();
    let reachable = IVec2::select(varies(&pattern.image).into(), reachable, IVec2::ZERO);
    let needed = reachable.min(texels / 2);
    let fits = |highest: IVec2| {
        highest.max_element() <= HIGHEST_ORDER && order_count(highest) * phases as usize <= MAX_ENTRIES
    };
    ensure!(
        fits(needed) && texels.element_product() as usize * phases as usize <= 16 * MAX_ENTRIES,
        "{}: the texture is too large: {}×{} texels at {phases} phase depths pass the limit of {MAX_ENTRIES} orders in all and \
         {HIGHEST_ORDER} each way; use a smaller tile or a lower height",
        pattern.place,
        texels.x,
        texels.y
    );
    // The edges of texels diffract beyond the image's own resolution.
    let mut highest = reachable.min(texels.max(IVec2::splat(128)));
    while !fits(highest) {
        highest = (highest * 7 / 8).max(needed);
    }
    Ok(Extent { highest, truncated: highest != reachable })
}

/// If the camera's rays are narrow enough to resolve the pattern, the least waist that the shaders should allow them.
fn resolving_waist(
    setting: &Setting,
    pattern: &Pattern,
    highest: IVec2,
    notes: &mut Vec<String>,
) -> Result<Option<f32>> {
    // What a detector's rays meet, they meet as part of a continuum.
    if setting.scene.camera.detector_height().is_some() {
        return Ok(None);
    }
    let Band { shortest_nm, longest_nm } = setting.scene.band();
    // In units of each axis's order spacing, a ray's spread does not depend on the wavelength.
    let spread_in_orders = |waist: f32| 1e-9 * pattern.size_nm / (TAU * waist) * highest.min(IVec2::ONE).as_vec2();
    let overlap = |waist: f32| {
        (4.0 * PATTERN_REACH * spread_in_orders(waist) + 1.0).min((2 * highest + 1).as_vec2()).element_product()
    };
    let own_spread = 1e-9 * longest_nm / (TAU * setting.camera.waist(longest_nm));
    let mut waist = setting.least_waist(shortest_nm);
    if own_spread <= NEGLIGIBLE_SPREAD && spread_in_orders(waist).max_element() <= 0.125 {
        return Ok(None);
    }
    let own = setting.camera.waist(shortest_nm);
    if setting.has_lasers && overlap(own) > MAX_OVERLAPPING_ORDERS {
        notes.push(format!(
            "{}: the tile is too large for this camera's rays, so the view through it is that of wide ones. A laser's light \
             is not changed by that",
            pattern.place
        ));
        return Ok(None);
    }
    ensure!(
        overlap(own) <= MAX_OVERLAPPING_ORDERS,
        "{}: the tile is too large for rays {:.2} µm wide, each of which would overlap {:.0} orders; the limit is \
         {MAX_OVERLAPPING_ORDERS}. Use a smaller `size_nm`, or a camera whose rays are wider",
        pattern.place,
        1e6 * own,
        overlap(own)
    );
    while overlap(waist) > MAX_OVERLAPPING_ORDERS {
        waist = own.min(1.5 * waist);
    }
    Ok(Some(0.5 * waist))
}

/// Fills in the material's fields. Returns also whether orders that could propagate are left out.
fn plan(
    setting: &Setting,
    material: &described::Material,
    pattern: &Pattern,
    packed: &mut Material,
    notes: &mut Vec<String>,
) -> Result<(Key, bool)> {
    let phases =
        (deepest_phase(material, setting.densest_medium, setting.scene.band()) / PATTERN_PHASE_STEP).ceil() as u32 + 1;
    let Extent { highest, truncated } = extent_of(setting, pattern, phases)?;
    let least_waist = resolving_waist(setting, pattern, highest, notes)?;
    packed.highest_order = highest;
    packed.pitch_v_nm = pattern.size_nm.y;
    packed.pattern_phases = phases;
    if let Some(waist) = least_waist {
        packed.flags |= MATERIAL_NEAR_FIELD;
        packed.least_waist = waist;
    }
    let is_mask = matches!(material.kind, described::Kind::Mask);
    let with_amplitudes = least_waist.is_some() || setting.has_lasers;
    Ok((Key { image: Same(pattern.image.clone()), is_mask, highest, phases, with_amplitudes }, truncated))
}

/// The coefficients of one phase depth, with y running up the image, and the field's whole power.
fn coefficients(key: &Key, phase: f32) -> (Vec<Complex32>, f32) {
    let image = &key.image.0;
    let size = key.image.0.size.as_ivec2();
    let width = size.x as usize;
    let height = size.y as usize;
    let field = |grey: f32| if key.is_mask { grey.into() } else { Complex32::cis(phase * (0.5 - grey)) };
    let mut rows: Vec<Complex32> =
        (0..width * height).map(|at| field(image.grey((height - 1 - at / width) * width + at % width))).collect();
    let power = rows.iter().map(|value| f64::from(value.norm_sqr())).sum::<f64>() / rows.len() as f64;
    let mut planner = FftPlanner::new();
    planner.plan_fft_forward(width).process(&mut rows);
    let mut columns: Vec<_> = (0..width * height).map(|at| rows[at % height * width + at / height]).collect();
    planner.plan_fft_forward(height).process(&mut columns);
    // Each texel is a box, half a texel from the corner.
    let texel_factors = |highest: i32, texels: i32| -> Vec<_> {
        let factor = |x: f32| Complex32::cis(-x) * if x == 0.0 { 1.0 } else { x.sin() / x } / texels as f32;
        (-highest..=highest)
            .map(|order| (order.rem_euclid(texels) as usize, factor(PI * order as f32 / texels as f32)))
            .collect()
    };
    let along_x = texel_factors(key.highest.x, size.x);
    let along_y = texel_factors(key.highest.y, size.y);
    let orders = along_y.iter().flat_map(|y| along_x.iter().map(move |x| (x, y)));
    (orders.map(|((x, x_factor), (y, y_factor))| columns[x * height + y] * x_factor * y_factor).collect(), power as f32)
}

fn series(key: &Key) -> Series {
    let slices: Vec<_> =
        (0..key.phases).into_par_iter().map(|slice| coefficients(key, slice as f32 * PATTERN_PHASE_STEP)).collect();
    let mut series = Series { sums: Vec::new(), amplitudes: Vec::new(), lost: 0.0 };
    for (coefficients, power) in slices {
        let mut sum = 0.0;
        series.sums.push(0.0);
        series.sums.extend(coefficients.iter().map(|value| {
            sum += f64::from(value.norm_sqr());
            sum as f32
        }));
        series.lost = series.lost.max(1.0 - sum as f32 / power);
        if key.with_amplitudes {
            series.amplitudes.extend(coefficients.iter().map(|value| [value.re, value.im]));
        }
    }
    series
}

impl Patterns {
    pub fn upload(
        &mut self,
        device: &Arc<Device>,
        scene: &Scene,
        solids: &Solids,
        boxes: &[Box3],
        packed: &mut [Material],
        notes: &mut Vec<String>,
    ) -> Result<Arc<Buffers>> {
        let setting = Setting::new(scene, solids, boxes, packed);
        let mut keys = Vec::new();
        let mut users = Vec::new();
        for (material, packed) in scene.materials.iter().zip(packed) {
            let Some(pattern) = material.pattern() else { continue };
            let (key, truncated) = plan(&setting, material, pattern, packed, notes)?;
            keys.push(key);
            users.push((pattern, packed, truncated));
        }
        let all = self.each.keep(keys.clone(), |key| Ok(series(key)))?;
        let mut sums = 0;
        let mut amplitudes = 0;
        for ((pattern, packed, truncated), series) in users.into_iter().zip(&all) {
            packed.pattern_powers = sums;
            packed.pattern_amplitudes = amplitudes;
            sums += series.sums.len() as u32;
            amplitudes += series.amplitudes.len() as u32;
            if truncated && series.lost > NOTABLE_LOSS {
                let Vec2 { x, y } = pattern.size_nm / pattern.image.size.as_vec2();
                notes.push(format!(
                    "{}: the texture is too coarse: its texels of {x:.0}×{y:.0} nm send up to {:.0}% of the light beyond the limit of \
                     order {}, and that is lost; smooth the image or give it more texels",
                    pattern.place,
                    100.0 * series.lost,
                    packed.highest_order.max_element()
                ));
            }
        }
        self.all.keep_one(keys, |_| {
            Ok(Buffers {
                powers: Buffer::with(device, &all.iter().map(|series| &series.sums[..]).collect::<Vec<_>>().concat())?,
                amplitudes: Buffer::with(
                    device,
                    &all.iter().map(|series| &series.amplitudes[..]).collect::<Vec<_>>().concat(),
                )?,
            })
        })
    }
}
