//! The device cannot carry a field from plane to plane. So it gets each field on the few planes near which that lights
//! something: one for a card, and many for a surface along the beam.

use super::beam::Beam;
use super::bench::{Bench, Block};
use super::haze::Haze;
use super::omissions::{NOTABLE_RANK, Omissions};
use super::segment::{Receipt, Segment};
use super::sightings::block_along;
use super::silhouette::clipped;
use super::train::samples_on_a_plane;
use crate::error::Result;
use crate::render::detector::Detector;
use crate::scene::mesh::Box3;
use crate::scene::ray_cast::Ray;
use glam::{DAffine2, DMat2, DVec2, DVec3, DVec4};
use husimi_fields::{Interval, Sheet};
use rayon::prelude::*;

/// Between two slices, the finer detail of a field may turn by this phase.
const PHASE_BETWEEN_SLICES: f64 = 1.0;
const MOST_SLICES: f64 = 384.0;
/// The slices of one field may take so many times the samples of one plane to work out.
const PLANES_OF_WORK: usize = 30;
/// The user hears if slices lie so many times farther apart than they should.
const NOTABLE_SPARSENESS: f64 = 8.0;
/// Of one line of a laser: the coefficients of all slices, and the Gaussians.
const MOST_COEFFICIENTS: usize = 48_000_000;
const MOST_LIGHTS: usize = 8192;
/// A field shows in a medium from so many planes, each with this share of a usual plane's samples.
const PLANES_IN_MEDIA: u32 = 24;
const SAMPLES_IN_MEDIA: f64 = 0.02;
/// Fainter beams do not show in a medium. A field's rank is roughly its share of the power too.
const LEAST_RANK_IN_MEDIA: f64 = 1e-4;
/// Of an object with more, the bounding box stands for the triangles.
const MOST_TRIANGLES: usize = 1024;

pub struct Slice {
    pub depth: f64,
    pub gouy_phase: f64,
    pub sheet: Sheet,
}

/// One beam of a segment, as the device needs it.
pub struct BeamLight {
    pub beam: Beam,
    pub length: f64,
    /// The depth beyond which it lights nothing; and the same if shadow rays may be left to tell.
    pub reach: f64,
    pub reach_in_shadow: f64,
    pub target: Option<usize>,
    /// Whether it has been cut, or ends at a cut.
    pub is_of_a_cut: bool,
    /// By rising depth. A Gaussian has none.
    pub slices: Vec<Slice>,
}

/// What shows a segment's light.
struct Receivers<'a> {
    bench: &'a Bench<'a>,
    detector: Option<&'a Detector>,
    /// The depths at which its rays meet them, rising, each with its share of the power.
    receipts: Vec<(f64, f64)>,
    depths: Interval,
}

fn faces_of_box(bounds: Box3) -> [Vec<glam::Vec3>; 6] {
    let corners: Vec<_> = bounds.corners().collect();
    [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]]
        .map(|face| face.map(|own| corners[own]).to_vec())
}

impl<'a> Receivers<'a> {
    fn new(bench: &'a Bench<'a>, segment: &Segment, detector: Option<&'a Detector>) -> Self {
        let beam = segment.train.leader();
        let high = if segment.hands_over() { segment.reach } else { bench.depth_of_scene(beam) };
        let on_detector = |ray: Ray| detector?.distance_within(ray).map(|distance| beam.depth_of(ray.at(distance)));
        let mut receipts: Vec<(f64, f64)> = match detector {
            Some(own) => {
                let of_rays = beam
                    .rays(false)
                    .into_iter()
                    .filter_map(|ray| Some((on_detector(beam.ray_of(ray.state))?, ray.share)));
                let corners = own.corners().into_iter().chain([own.centre]);
                of_rays
                    .chain(corners.map(|corner| (beam.depth_of(corner), 1e-9)))
                    .filter(|(depth, _)| *depth > 0.0)
                    .collect()
            }
            None => segment.receipts.iter().map(|receipt| (receipt.depth, receipt.share)).collect(),
        };
        receipts.retain(|(depth, _)| *depth <= high);
        receipts.sort_by(|one, other| one.0.total_cmp(&other.0));
        let low = receipts.first().map_or(0.0, |(depth, _)| depth.min(0.0)) - beam.radius();
        Self { bench, detector, receipts, depths: Interval { low, high } }
    }

    /// Convex polygons that hold all receivers within a block.
    fn outlines(&self, block: Block) -> Vec<Vec<DVec3>> {
        if let Some(detector) = self.detector {
            return vec![detector.corners().to_vec()];
        }
        let mut outlines = Vec::new();
        for number in self.bench.objects_in(block).filter(|object| self.bench.scatters(*object)) {
            let object = &self.bench.scene.objects[number];
            if object.mesh.triangles.len() <= MOST_TRIANGLES {
                outlines
                    .extend(self.bench.triangles_in(number, block).map(|own| self.bench.corners(number, own).to_vec()));
            } else {
                let placed = |face: Vec<glam::Vec3>| {
                    face.iter().map(|own| object.transform.transform_point3(*own).as_dvec3()).collect()
                };
                outlines.extend(faces_of_box(object.mesh.bounds()).map(placed));
            }
        }
        outlines
    }

    /// The places on a slice from which its light goes to the receivers in a range of depths. `None` stands for all.
    fn places_on(&self, there: &Beam, window: DAffine2, curvature: DMat2, depths: Interval) -> Option<Vec<DVec2>> {
        let magnification = |depth: f64| DMat2::IDENTITY + depth * curvature;
        let ends = [depths.low, depths.high].map(magnification);
        let to_window = window.matrix2.inverse();
        let middle = (to_window * window.translation).abs();
        let widest = ends
            .iter()
            .map(|own| (to_window * *own * window.matrix2).abs() * (1.0 + middle))
            .fold(1.0 + middle, DVec2::max);
        let block = block_along(there, DAffine2::from_mat2(window.matrix2 * DMat2::from_diagonal(widest)), depths);
        let mut places = Vec::new();
        for outline in self.outlines(block) {
            let mut corners: Vec<DVec3> = outline.into_iter().map(|corner| block.0.transform_point3(corner)).collect();
            for side in [DVec4::X, DVec4::Y, DVec4::Z].into_iter().flat_map(|axis| [DVec4::W + axis, DVec4::W - axis]) {
                corners = clipped(corners, side);
            }
            for corner in corners {
                let local = there.local(block.0.inverse().transform_point3(corner));
                let scale = magnification(local.z);
                if scale.determinant() < 1e-4 || scale.x_axis.x < 0.0 {
                    return None;
                }
                places.push(scale.inverse() * local.truncate());
            }
        }
        Some(places)
    }

    /// The depths of slices that lie so many times as far apart as they should. They begin at the middle of the light.
    fn depths_of_slices(&self, beam: &Beam, sparseness: f64) -> Vec<f64> {
        let detail = beam.spread_of_detail();
        let step_at =
            |depth: f64| sparseness * 2.0 * PHASE_BETWEEN_SLICES / (beam.wavenumber() * detail.blur_at(depth));
        let middle = Interval::holding_most(self.receipts.clone(), 0.499).low;
        let mut depths = vec![middle];
        for sense in [-1.0, 1.0] {
            let mut ahead: Vec<f64> =
                self.receipts.iter().map(|(depth, _)| sense * depth).filter(|own| *own > sense * middle).collect();
            ahead.sort_by(f64::total_cmp);
            let mut last = sense * middle;
            for depth in ahead {
                let step = step_at(sense * last).min(step_at(sense * depth));
                // A gap of a few steps may be one between the rays, and not between the surfaces.
                let steps = ((depth - last) / step).round();
                if steps > 8.0 {
                    depths.push(sense * depth);
                    last = depth;
                } else if steps >= 1.0 {
                    let even = if depth - last < steps * step { (depth - last) / steps } else { step };
                    depths.extend((1..=steps as u32).map(|number| sense * (last + f64::from(number) * even)));
                    last += steps * even;
                }
            }
        }
        depths.sort_by(f64::total_cmp);
        depths
    }

    /// With how many times too far apart they lie.
    fn slices(&self, beam: &Beam, rank: f64) -> (Vec<Slice>, f64) {
        let most_samples = samples_on_a_plane(beam, rank);
        let middle = Interval::holding_most(self.receipts.clone(), 0.499).low;
        let work = beam.moved(middle).projection().map_or(0, |own| own.work(most_samples, Some(&[DVec2::ZERO])));
        let affordable =
            ((PLANES_OF_WORK * most_samples) as f64 * rank.sqrt() / work.max(1) as f64).clamp(1.0, MOST_SLICES);
        let mut sparseness = 1.0;
        let mut depths = self.depths_of_slices(beam, sparseness);
        while depths.len() as f64 > affordable {
            sparseness *= 1.25;
            depths = self.depths_of_slices(beam, sparseness);
        }
        let slice = |(number, depth): (usize, &f64)| {
            let before = number.checked_sub(1).map_or(self.depths.low, |own| depths[own]);
            let after = depths.get(number + 1).copied().unwrap_or(self.depths.high);
            let there = beam.moved(*depth);
            let projection = there.projection()?;
            let served = Interval { low: before - depth, high: after - depth }.widened(1e-6);
            let curvatures = [there.wavelength() * projection.carrier, there.spread().curvature_at(0.0)];
            let [of_skirts, of_core] =
                curvatures.map(|curvature| self.places_on(&there, projection.window(), curvature, served));
            let places = of_skirts.zip(of_core).map(|(of_skirts, of_core)| [of_skirts, of_core].concat());
            let sheet = projection.sheet(most_samples, places.as_deref())?;
            Some(Slice { depth: *depth, gouy_phase: there.gouy_phase(), sheet })
        };
        (depths.par_iter().enumerate().filter_map(slice).collect(), sparseness)
    }

    fn name(&self, receipts: &[Receipt]) -> String {
        let brightest = receipts.iter().max_by(|one, other| one.share.total_cmp(&other.share));
        let object = brightest.filter(|_| self.detector.is_none()).map(|receipt| receipt.object);
        object.map_or("the detector".to_owned(), |object| self.bench.material_of(object).name.clone())
    }
}

/// A detector stops no beam, but beams interfere on it as if they ended there.
fn light_of(segment: &Segment, beam: &Beam, detector: Option<&Detector>) -> BeamLight {
    let leader = segment.train.leader();
    let lag = beam.depth_of(leader.ray.origin);
    let reaches = |distance: &f64| segment.target.is_none() || *distance <= segment.length + lag;
    let on_detector = detector.and_then(|own| own.distance_along(beam.ray)).filter(reaches);
    let is_cut = matches!(segment.ending, super::segment::Ending::Cut { .. });
    let reach = segment.reach + lag;
    BeamLight {
        beam: beam.clone(),
        length: on_detector.unwrap_or(segment.length + lag),
        reach,
        reach_in_shadow: if segment.hands_over() && (is_cut || on_detector.is_none()) { reach } else { f64::INFINITY },
        target: segment.target.filter(|_| on_detector.is_none()),
        is_of_a_cut: is_cut || beam.sampled.is_some(),
        slices: Vec::new(),
    }
}

/// For the scene's surfaces, or else for its detector.
pub fn lights_of(
    bench: &Bench,
    segments: &[Segment],
    detector: Option<&Detector>,
    omissions: &mut Omissions,
) -> Vec<BeamLight> {
    let mut lights = Vec::new();
    let mut coefficients = 0;
    for segment in segments.iter().filter(|segment| segment.is_followed()) {
        let train = &segment.train;
        if train.beams.len() == 1 && train.leader().sampled.is_none() {
            lights.push(light_of(segment, train.leader(), detector));
            continue;
        }
        let receivers = Receivers::new(bench, segment, detector);
        if receivers.receipts.is_empty() {
            continue;
        }
        if coefficients > MOST_COEFFICIENTS || lights.len() + train.beams.len() > MOST_LIGHTS {
            omissions.end_beam(
                &format!("the limit of {MOST_COEFFICIENTS} samples and {MOST_LIGHTS} beams on the device"),
                train.rank,
            );
            continue;
        }
        for beam in &train.beams {
            let mut light = light_of(segment, beam, detector);
            if beam.sampled.is_some() {
                let sparseness;
                (light.slices, sparseness) = receivers.slices(beam, train.rank / train.beams.len() as f64);
                coefficients += light.slices.iter().map(|slice| slice.sheet.coefficients().len()).sum::<usize>();
                let name = receivers.name(&segment.receipts);
                omissions.lose_detail(
                    &name,
                    light.slices.iter().map(|slice| slice.sheet.lost).fold(0.0, f64::max),
                    train.rank,
                );
                if sparseness > NOTABLE_SPARSENESS && train.rank > NOTABLE_RANK {
                    omissions.note(format!(
                        "a laser's field falls on `{name}` at more depths than it can be worked out for, so its finest detail \
                         is blurred along the beam"
                    ));
                }
            }
            lights.extend((beam.sampled.is_none() || !light.slices.is_empty()).then_some(light));
        }
    }
    lights
}

/// They crowd toward the first depth, where a field that has just been cut changes fastest.
fn slices_along(beam: &Beam, depths: Interval, rank: f64) -> Vec<Slice> {
    let most_samples = (SAMPLES_IN_MEDIA * samples_on_a_plane(beam, rank) as f64) as usize;
    let slice = |number: u32| {
        let depth =
            depths.low + (depths.high - depths.low) * (f64::from(number + 1) / f64::from(PLANES_IN_MEDIA)).powi(2);
        let there = beam.moved(depth);
        Some(Slice { depth, gouy_phase: there.gouy_phase(), sheet: there.projection()?.sheet(most_samples, None)? })
    };
    (0..PLANES_IN_MEDIA).into_par_iter().filter_map(slice).collect()
}

/// The beams whose axes pass through a medium that scatters, and all Gaussians.
pub fn lights_in_media(haze: &Haze, segments: &[Segment], omissions: &mut Omissions) -> Result<Vec<BeamLight>> {
    let mut lights = Vec::new();
    for segment in segments.iter().filter(|segment| segment.is_followed()) {
        let train = &segment.train;
        if train.rank < LEAST_RANK_IN_MEDIA || lights.len() + train.beams.len() > MOST_LIGHTS {
            omissions.end_beam(
                "the limit of the beams that show in media",
                train.rank * f64::from(train.rank >= LEAST_RANK_IN_MEDIA),
            );
            continue;
        }
        let length = if segment.hands_over() || segment.target.is_some() { segment.reach } else { f64::INFINITY };
        let depths = haze.cross(train.leader(), length)?.depths;
        for beam in &train.beams {
            let mut light = light_of(segment, beam, None);
            light.reach = light.reach.max(length);
            light.reach_in_shadow = light.reach;
            if let Some(depths) = depths.filter(|_| beam.sampled.is_some()) {
                light.slices = slices_along(beam, depths, train.rank / train.beams.len() as f64);
                omissions.note(format!(
                    "a laser's beam that has been cut shows in a medium from {PLANES_IN_MEDIA} planes, so its fine fringes are blurred there"
                ));
            }
            lights.extend((beam.sampled.is_none() || !light.slices.is_empty()).then_some(light));
        }
    }
    Ok(lights)
}
