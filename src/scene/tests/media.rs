//! Media and their grids, well formed and not.

use super::for_all;
use crate::Result;
use crate::scene::{Scene, Source};
use glam::{DVec3, USizeVec3};
use husimi_media::Grid;
use proptest::prelude::*;

const VDB: &[u8] = include_bytes!("../../../tests/grids/ramp.vdb");
const NPY: &[u8] = include_bytes!("../../../tests/grids/ramp.npy");
const FORTRAN: &[u8] = include_bytes!("../../../tests/grids/ramp-fortran.npy");
const VOL: &[u8] = include_bytes!("../../../tests/grids/ramp.vol");

fn changed(assignments: &[&str]) -> Result<Scene> {
    let mut source = Source::from_text(
        "format = 1
        shape = [{ type = 'box', material = 'fog' }]
        material.fog = { type = 'volume' }",
    )?;
    assignments.iter().try_for_each(|assignment| source.document.assign(assignment))?;
    source.scene(None)
}

#[track_caller]
fn assert_refused(assignments: &[&str], cause: &str) {
    let Err(error) = changed(assignments) else { panic!("{assignments:?} is accepted") };
    assert!(error.to_string().contains(cause), "{error}");
}

#[track_caller]
fn assert_unreadable(file: &[u8], name: Option<&str>, cause: &str) {
    let error = Grid::decode(file, name).unwrap_err();
    assert!(error.contains(cause), "{error}");
}

fn density_at(grid: &Grid, point: DVec3) -> f32 {
    grid.density(grid.placement.unwrap().inverse().transform_point3(point).as_usizevec3())
}

#[test]
fn arrays_are_read_with_x_fastest() {
    for file in [NPY, FORTRAN, VOL] {
        let grid = Grid::decode(file, None).unwrap();
        assert_eq!(grid.size, USizeVec3::new(10, 6, 4));
        assert!((grid.density(USizeVec3::new(7, 2, 3)) - 328.0).abs() < 0.2);
        assert!((grid.largest() - 360.0).abs() < 0.01 && (grid.mean * grid.unit - 180.5).abs() < 0.01);
    }
}

#[test]
fn a_vdb_grid_lies_where_its_transform_says() {
    let plain = Grid::decode(VDB, None).unwrap();
    assert!((density_at(&plain, DVec3::new(0.44, 0.16, 0.5)) - 328.0).abs() < 0.2);
    assert_eq!(density_at(&plain, DVec3::new(-0.36, 0.0, 0.2)), 0.0);
    let turned = Grid::decode(VDB, Some("halves")).unwrap();
    assert!((density_at(&turned, DVec3::new(-0.2, 0.4, 0.3)) - 328.0).abs() < 0.2);
    let tiles = Grid::decode(VDB, Some("tiles")).unwrap();
    let total = tiles.mean * tiles.unit * tiles.size.element_product() as f32;
    assert!((total - 2.0 * 16.0 * 8.0 * 9.0).abs() < 0.1);
}

#[test]
fn a_grid_that_is_no_density_is_refused() {
    assert_unreadable(VDB, Some("velocity"), "a density is a grid of floats");
    assert_unreadable(VDB, Some("smoke"), "no grid `smoke`, but `velocity`, `halves`");
    assert_unreadable(NPY, Some("smoke"), "only a VDB file");
    assert_unreadable(b"P5 3 3", None, "must be a .vdb");
    let with_last = |value: f32| [&VOL[..VOL.len() - 4], &value.to_le_bytes()].concat();
    assert_unreadable(&with_last(-1.0), None, "x = 9, y = 5, z = 3 is -1");
    assert_unreadable(&with_last(f32::NAN), None, "is NaN");
    let huge = [&VOL[..8], &[0, 4, 0, 0].repeat(3), &VOL[20..]].concat();
    assert_unreadable(&huge, None, "1024 × 1024 × 1024 cells, and the limit is");
}

#[test]
fn a_grid_file_that_is_cut_off_says_so() {
    for_all((0..4usize, 0.0..1.0f64), |(kind, share)| {
        let file = [VDB, NPY, FORTRAN, VOL][kind];
        assert_unreadable(&file[..8 + (share * (file.len() - 8) as f64) as usize], None, "cut off");
    });
}

#[test]
fn a_damaged_grid_file_is_read_or_refused() {
    let has_content = |file: &[u8]| (0..file.len()).filter(|place| file[*place] != 0).collect::<Vec<_>>();
    let files = [VDB, NPY, VOL].map(|file| (file, has_content(file)));
    for_all(
        (0..3usize, prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)),
        |(kind, changes)| {
            let (file, places) = &files[kind];
            let mut damaged = file.to_vec();
            changes.iter().for_each(|(place, byte)| damaged[*place.get(places)] = *byte);
            match Grid::decode(&damaged, None) {
                Ok(grid) => assert!(grid.largest().is_finite() && grid.cells.iter().all(|cell| cell.to_f32() >= 0.0)),
                Err(cause) => assert!(!cause.is_empty()),
            }
        },
    );
}

#[test]
fn a_medium_must_be_possible() {
    assert_refused(&["material.fog.scattering=-1"], "scattering (from the command line): must not be negative");
    assert_refused(&["material.fog.absorption=[1, inf, 1]"], "absorption");
    assert_refused(&["material.fog.phase={ g = 1 }"], "must be from -0.999 to 0.999");
    let drops = "material.fog.particles={ ior = 1.33, radius_nm = 1000, per_m3 = 1e9 }";
    assert!(changed(&[drops]).is_ok());
    assert_refused(&[drops, "material.fog.scattering=1"], "give either this or `particles`");
    assert_refused(&[drops, "material.fog.particles.radius_nm=2e6"], "must be from 10 to 1000000");
    assert_refused(&[drops, "material.fog.particles.per_m3=1e20"], "times their space");
    assert_refused(&["material.fog={ type = 'dielectric', thin = true, scattering = 1 }"], "no volume to scatter in");
    assert_refused(&["material.fog.emission={ luminance = 1 }"], "needs a surface");
    assert_refused(&["light=[{ type = 'sky', from = [1, -0.1, 0] }]"], "below the horizon");
}

#[test]
fn a_volume_needs_a_closed_mesh() {
    assert_refused(&["shape.0.type='disc'"], "a volume needs a closed mesh");
    for shape in [
        "'box'",
        "'sphere'",
        "'prism'",
        "'wedge', angle = 30",
        "'lens', radii = [1, 0], thickness = 0.1, diameter = 0.2",
    ] {
        let scene = changed(&[&format!("shape.0={{ material = 'fog', type = {shape} }}")]).unwrap();
        assert_eq!((scene.objects.len(), scene.volumes.len()), (0, 1));
    }
}
