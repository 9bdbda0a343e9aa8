//! Where photons should be aimed, how many there should be and how far they should be merged, from the scouts whose
//! chains no search owns.

use super::MAX_PHOTONS;
use crate::layout::*;
use glam::Vec3;
use std::collections::HashMap;
use std::f32::consts::PI;

const CELLS: usize = (AIM_CELLS * AIM_CELLS) as usize;
/// This share of the photons is spread evenly, whatever the scouts found.
const EVEN_SHARE: f32 = 0.25;
/// What light that lands out of view counts.
const UNSEEN_WEIGHT: f32 = 0.02;
/// For a pixel's worth of caustic that is as bright as direct light.
const PHOTONS_PER_PIXEL: f32 = 2.0;
/// Photons cost a crop as much as the whole image, so they grow only with the image's side.
const MOST_PHOTONS_PER_SIDE: f32 = 24.0;
/// Within a merge, where the unowned light is typically dense.
const PHOTONS_PER_MERGE: f32 = 3.0;
/// Photons are rare if they carry less of the caustics than this.
const RARE_SHARE: f32 = 0.1;

/// What the camera may see, judged without tracing.
pub struct View {
    camera: CameraData,
    margin: f32,
}

impl View {
    pub fn new(frame: &FrameData, margin: f32) -> Self {
        Self { camera: frame.camera, margin }
    }

    /// Of the whole image, at a point's distance.
    fn height_at(&self, point: Vec3) -> f32 {
        self.camera.height_at(point.distance(self.camera.position))
    }

    /// A detector is for measuring, and may be far smaller than what casts light on it.
    fn widest_merge(&self) -> f32 {
        const SHARE_OF_A_DETECTOR: f32 = 0.03;
        if self.camera.is_detector() { SHARE_OF_A_DETECTOR * self.camera.height_at(0.0) } else { f32::INFINITY }
    }

    fn weight(&self, point: Vec3) -> f32 {
        if self.camera.may_see(point, self.margin) { 1.0 } else { UNSEEN_WEIGHT }
    }

    /// The share of the image that a scout could light as brightly as direct light does.
    fn worth(&self, scout: &Photon) -> f32 {
        let side = self.height_at(scout.position) + self.margin;
        let aspect = self.camera.size.x / self.camera.size.y;
        let worth = self.weight(scout.position) * scout.shown * scout.power / (scout.direct * aspect * side * side);
        if worth.is_finite() { worth } else { 0.0 }
    }
}

pub struct Aims {
    /// The running sum of the probabilities of all groups' cells.
    pub sums: Vec<f32>,
    /// Of all unowned scouts together.
    worth: f32,
    /// That over the worth of all scouts.
    unowned_share: f32,
    /// Where unowned light typically lands: the area that one photon of one has to itself, and the image's height.
    typical_area: f32,
    typical_height: f32,
    widest_radius: f32,
}

fn running_sums(probabilities: &[f32]) -> Vec<f32> {
    let total: f64 = probabilities.iter().map(|share| f64::from(*share)).sum();
    let mut sum = 0.0;
    let mut sums = vec![0.0];
    for probability in probabilities {
        sum += f64::from(*probability);
        sums.push((sum / total) as f32);
    }
    sums
}

pub fn even_sums(groups: usize) -> Vec<f32> {
    running_sums(&vec![1.0; groups * CELLS])
}

/// A group's cells are rings times sectors. Each takes some of its neighbours' value, where a scout may have been missed.
fn blurred(cells: &[f32]) -> Vec<f32> {
    let side = AIM_CELLS as usize;
    let around = |cell: usize| {
        let ring = cell % side;
        let sector = cell / side % side;
        let rings = [ring.saturating_sub(1), ring, (ring + 1).min(side - 1)];
        let sectors = [(sector + side - 1) % side, sector, (sector + 1) % side];
        sectors.into_iter().flat_map(move |sector| rings.map(|ring| cell / CELLS * CELLS + sector * side + ring))
    };
    (0..cells.len()).map(|cell| around(cell).map(|other| cells[other]).sum::<f32>() / 9.0).collect()
}

/// The value at which half of the weight lies on either side.
fn weighted_median(mut weighted: Vec<(f32, f32)>) -> Option<f32> {
    weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = 0.5 * weighted.iter().map(|(_, weight)| weight).sum::<f32>();
    let middle = weighted.into_iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    middle.map(|(value, _)| value)
}

/// A scout that no search owns.
struct Unowned {
    position: Vec3,
    worth: f32,
    /// Of a photon going its way, by the new aims.
    probability: f32,
}

/// For each scout the area over the probability of the photons that land near it, from a cell that holds a few.
fn areas_per_photon(scouts: &[Unowned], finest: f32) -> Vec<f32> {
    let mut areas = vec![f32::INFINITY; scouts.len()];
    for width in (0..12).map(|level| finest * (1 << level) as f32) {
        let cell_of = |scout: &Unowned| (scout.position / width + SEED_GRID_OFFSET).floor().as_ivec3();
        let mut cells: HashMap<_, (u32, f32)> = HashMap::new();
        for scout in scouts {
            let (count, probability) = cells.entry(cell_of(scout)).or_default();
            *count += 1;
            *probability += scout.probability;
        }
        for (area, scout) in areas.iter_mut().zip(scouts).filter(|(area, _)| area.is_infinite()) {
            let (count, probability) = cells[&cell_of(scout)];
            if count >= 6 {
                *area = width * width / probability;
            }
        }
    }
    areas
}

impl Aims {
    /// The scouts were aimed evenly.
    pub fn new(scouts: &[Photon], groups: usize, view: &View, seed_spacing: f32) -> Self {
        let unowned = || scouts.iter().filter(|scout| scout.etendue > 0.0);
        // The variance is least if a cell's probability follows the root of its scouts' squares.
        let mut squares = vec![0.0; groups * CELLS];
        let worth: f32 = unowned().map(|scout| view.worth(scout)).sum();
        for scout in unowned().filter(|_| worth > 0.0) {
            squares[scout.aim_cell as usize] += (view.worth(scout) / worth).powi(2);
        }
        let roots: Vec<f32> = blurred(&squares).into_iter().map(f32::sqrt).collect();
        let total = roots.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        let even = 1.0 / roots.len() as f32;
        let sums = running_sums(
            &roots.iter().map(|root| EVEN_SHARE * even + (1.0 - EVEN_SHARE) * root / total).collect::<Vec<_>>(),
        );

        let describe = |scout: &Photon| {
            let cell = scout.aim_cell as usize;
            let probability = (sums[cell + 1] - sums[cell]) / even / scouts.len() as f32;
            Unowned { position: scout.position, worth: view.worth(scout), probability }
        };
        let described: Vec<Unowned> = unowned().map(describe).collect();
        let areas = areas_per_photon(&described, seed_spacing / 16.0);
        let landed = || scouts.iter().filter(|scout| scout.normal != Vec3::ZERO && scout.power > 0.0);
        let heights = landed().map(|scout| (view.height_at(scout.position), view.worth(scout)));
        let all_worth: f32 = landed().map(|scout| view.worth(scout)).sum();
        Self {
            worth,
            unowned_share: worth / all_worth.max(f32::MIN_POSITIVE),
            typical_area: weighted_median(areas.into_iter().zip(described.iter().map(|scout| scout.worth)).collect())
                .unwrap_or(f32::INFINITY),
            typical_height: weighted_median(heights.collect()).unwrap_or(0.0),
            widest_radius: seed_spacing.min(view.widest_merge()),
            sums,
        }
    }

    /// For each sample index of an image.
    pub fn photons_for(&self, pixels: u32) -> u32 {
        let pixels = pixels as f32;
        let wanted = (PHOTONS_PER_PIXEL * self.worth).max(1.0 / 128.0) * pixels;
        // A tiny image needs more than its share, since a merge reaches beyond it.
        let fewest = (8192.0 * self.unowned_share).clamp(256.0, 2048.0);
        (wanted.min(MOST_PHOTONS_PER_SIDE * pixels.sqrt()).max(fewest) as u32).min(MAX_PHOTONS)
    }

    /// Where photons carry only a little of the caustics, they are rare and each is bright. Blurring that little more keeps
    /// them from making fireflies. It runs from 0 to 1.
    fn rarity(&self) -> f32 {
        (1.0 - self.unowned_share / RARE_SHARE).max(0.0)
    }

    /// At the first sample. It need not be below half a pixel.
    pub fn radius_for(&self, photons: u32, rows: u32) -> f32 {
        let by_density = (PHOTONS_PER_MERGE * self.typical_area / (PI * photons as f32)).sqrt();
        by_density.min(self.widest_radius).max((0.5 + self.rarity()) * self.typical_height / rows as f32)
    }

    /// Of the spectrum, at the first sample. A dispersive photon serves one.
    pub fn wavelength_intervals(&self) -> u32 {
        if self.rarity() > 0.5 { 8 } else { 32 }
    }
}
