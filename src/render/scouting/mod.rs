//! What scouts teach about a scene's caustics: where searches should start, and how many photons should fly where.
//! It depends on the scene and the seed alone. `shaders-glsl/techniques/techniques.glsl` says how it is used.

mod aims;
mod near_misses;
mod seeds;

use super::packer::Packer;
use super::upload::DeviceScene;
use crate::error::Result;
use crate::gpu::{Buffer, Device};
use crate::layout::*;
use crate::scene::mesh::Box3;
use aims::{Aims, View};
use std::sync::Arc;

/// The most photons that one sample index has.
pub const MAX_PHOTONS: u32 = 1 << 15;
/// The first flight leaves seeds. The second finds what the searches still miss.
const SEEDING_SCOUTS: u32 = MAX_PHOTONS;
const CHECKING_SCOUTS: u32 = MAX_PHOTONS / 2;

/// What is known before any scout has flown.
pub struct Survey {
    groups: usize,
    lamps: usize,
    searches: bool,
    has_only_lines: bool,
    seed_spacing: f32,
    view: View,
    receivers: Vec<Box3>,
}

pub struct Lessons {
    survey: Survey,
    scouting: Scouting,
    aims: Aims,
    _tables: Arc<Buffer>,
}

/// With its tables on the device.
fn upload(
    device: &Arc<Device>,
    survey: &Survey,
    grid: &seeds::Grid,
    aim_sums: &[f32],
    photons: u32,
) -> Result<(Arc<Buffer>, Scouting)> {
    Packer::upload_now(device, |packer| Scouting {
        seeds: packer.add(&grid.seeds),
        seed_cells: packer.add(&grid.cells),
        aim_sums: packer.add(aim_sums),
        seed_cell_mask: grid.cells.len() as u32 - 1,
        seed_spacing: survey.seed_spacing,
        seed_jitter: survey.seed_spacing,
        photons,
        ..Scouting::default()
    })
}

impl Lessons {
    pub fn survey(scene: &DeviceScene, frame: &FrameData) -> Survey {
        let groups = &scene.caster_groups;
        let typical_radius = (groups.iter().map(|group| group.radius.ln()).sum::<f32>() / groups.len() as f32).exp();
        let seed_spacing = typical_radius / 8.0;
        Survey {
            groups: groups.len(),
            lamps: scene.lamps,
            searches: scene.needs.searches,
            has_only_lines: scene.has_only_lines,
            seed_spacing,
            receivers: scene.smallest_receivers.clone(),
            view: View::new(frame, 2.0 * seed_spacing),
        }
    }

    /// `fly` sends scouts by some tables, and is told which flight it is.
    pub fn learn(
        device: &Arc<Device>,
        survey: Survey,
        mut fly: impl FnMut(Scouting, u32) -> Result<Vec<Photon>>,
    ) -> Result<Self> {
        let even_aims = aims::even_sums(survey.groups);
        let mut grid = seeds::Grid::new(&[], survey.seed_spacing);
        if survey.searches {
            let (_tables, scouting) = upload(device, &survey, &grid, &even_aims, SEEDING_SCOUTS)?;
            let mut scouts = fly(scouting, 0)?;
            scouts.extend(near_misses::near_misses(&scouts, &survey.receivers, survey.seed_spacing));
            grid = seeds::Grid::new(&scouts, survey.seed_spacing);
        }
        let (_tables, scouting) = upload(device, &survey, &grid, &even_aims, CHECKING_SCOUTS)?;
        let aims = Aims::new(&fly(scouting, 1)?, survey.groups, &survey.view, survey.seed_spacing);
        let (tables, scouting) = upload(device, &survey, &grid, &aims.sums, 0)?;
        Ok(Self { survey, scouting, aims, _tables: tables })
    }

    /// Whether they name only what another scene has too.
    pub fn fit(&self, scene: &DeviceScene) -> bool {
        let is_lit_alike = self.survey.has_only_lines == scene.has_only_lines;
        is_lit_alike
            && scene.needs.photons
            && self.survey.groups == scene.caster_groups.len()
            && self.survey.lamps == scene.lamps
    }

    /// A crop gets the photons of its whole image, and so the same pixels.
    pub fn for_image(&self, frame: &FrameData) -> Scouting {
        let photons = self.aims.photons_for(frame.camera.size.element_product() as u32);
        let merge_radius = self.aims.radius_for(photons, frame.camera.size.y as u32);
        Scouting {
            photons,
            photon_buckets: photons.next_power_of_two(),
            merge_radius,
            wavelength_intervals: if self.survey.has_only_lines { 0 } else { self.aims.wavelength_intervals() },
            ..self.scouting
        }
    }
}
