//! Experiments as users set them up, in `tests/experiments`. Each gives its right value or a true note.

use super::*;
use crate::render::instruments::measure::Incidence;
use crate::render::instruments::specimen::Specimen;
use crate::scene::camera::Projection;
use std::f64::consts::PI;
use std::path::Path;

const SCREEN_REFLECTANCE: f64 = 0.01;

fn experiment(name: &str, changes: &[&str]) -> Scene {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/experiments/{name}.toml"));
    let mut source = crate::builtin::open(&path).unwrap();
    changes.iter().for_each(|change| source.document.assign(change).unwrap());
    source.scene(None).unwrap()
}

fn small(name: &str, changes: &[&str]) -> Scene {
    experiment(name, &[&["render.size=[8, 8]", "render.spp=64"], changes].concat())
}

/// On the part of the screen that the camera sees.
fn milliwatts(name: &str, changes: &[&str]) -> f64 {
    let scene = experiment(name, changes);
    let Projection::Orthographic { height } = scene.camera.projection else { panic!("{name} has no flat view") };
    let film = render(&scene);
    let pixel_area = (f64::from(height) / f64::from(film.settings.size.y)).powi(2);
    let radiance = 470.0 * film.means(film.layout.bands).sum::<f64>();
    1e3 * radiance * pixel_area * PI / SCREEN_REFLECTANCE
}

fn specimen(scene: &Scene, material: &str) -> Specimen {
    with_uploader(|uploader| {
        Specimen::new(uploader, scene, scene.find_material(material).unwrap(), scene.band()).unwrap()
    })
}

#[test]
fn a_solid_of_two_materials_is_one_medium() {
    let of_two = render(&experiment("wedge", &[]));
    let of_one = render(&experiment("wedge", &["model.0.file=wedge-one.glb"]));
    let brightest = |film: &Film| {
        let levels = film.triples(0).into_iter().map(|colour| luminance(colour.into()));
        levels.enumerate().max_by(|one, other| one.1.total_cmp(&other.1)).unwrap().0
    };
    assert_eq!(brightest(&of_two), brightest(&of_one));
    assert_near(milliwatts("wedge", &[]), 0.92, 0.015);
    assert_noted(&experiment("wedge", &["material.front.ior=1.7"]), "bound one solid");
}

#[test]
fn a_polarizer_next_to_a_slit_makes_no_power() {
    for place in [0.099, 0.1, 0.101] {
        let moved = format!("shape.2.translate.2={place}");
        assert_near(milliwatts("slit-polarizer", &[&moved]), 0.945, 0.02);
        assert_near(milliwatts("slit-polarizer", &[&moved, "material.p.angle=90"]), 0.0, 1e-4);
    }
}

#[test]
fn a_soap_film_splits_a_beam_as_a_sheet_does() {
    assert_near(milliwatts("sagnac", &[]), 0.002, 0.002);
}

#[test]
fn a_plate_delays_a_beam() {
    assert_near(milliwatts("mach-zehnder", &[]), 0.02, 0.02);
    for name in ["laser-plate-thickness", "laser-wave-plate"] {
        assert!(brightness(&small(name, &[])) < 0.5, "{name}");
    }
    assert_near(brightness(&small("laser-wave-plate", &["material.retarder.angle=0"])), 45.9, 1.0);
}

#[test]
fn sliding_a_grating_by_half_a_pitch_swaps_its_fringes() {
    let [at_rest, slid] = ["laser-grating-at-rest", "laser-grating-slid"].map(|name| brightness(&small(name, &[])));
    // Two beams of 12.4 and of the order's share of that.
    let of_order = 0.5 * (at_rest + slid) - 12.4;
    assert!(of_order > 1.0);
    assert_near(0.25 * (at_rest - slid).abs(), (12.4 * of_order).sqrt(), 0.1);
}

#[test]
fn silicon_is_opaque() {
    assert_near(milliwatts("silicon", &[]), 0.0, 1e-6);
    assert_near(milliwatts("silicon", &["material.g.type=plate"]), 0.0, 1e-6);
}

#[test]
fn a_lasers_orders_at_a_mask_do_not_depend_on_the_camera() {
    assert_near(milliwatts("ronchi", &[]), 0.25, 0.01);
}

#[test]
fn a_laser_keeps_high_orders() {
    let [low, high] = [6750, 9000].map(|depth| format!("material.blaze.grating.depth_nm={depth}"));
    assert_near(
        brightness(&experiment("high-order", &[&high])) / brightness(&experiment("high-order", &[&low])),
        1.0,
        0.1,
    );
}

#[test]
fn a_narrow_luminaire_starves_no_lamp() {
    for colour in render(&small("ies-beside-a-lamp", &[])).triples(0) {
        assert_near(luminance(colour.into()), 3.97, 0.2);
    }
}

#[test]
fn each_scan_has_its_own_wavelengths() {
    for name in ["scans-side-by-side", "scans-of-unequal-length"] {
        let colour = mean(&render(&small(name, &[])), 0);
        assert!(colour.abs_diff_eq(Vec3::new(0.86, 0.03, 0.04), 0.02), "{name}: {colour}");
    }
}

#[test]
fn a_cavity_on_resonance_passes_all_whatever_the_bounces() {
    for bounces in [3, 250] {
        assert_near(milliwatts("etalon", &[&format!("render.max_bounces={bounces}")]), 1.0, 0.01);
    }
    assert_near(brightness(&small("laser-cavity", &[])), 49.6, 0.5);
}

#[test]
fn a_cut_beam_has_the_power_of_its_parts() {
    assert_near(milliwatts("knife-mirror", &[]), 0.51, 0.01);
    assert_near(milliwatts("knife-mirror", &["shape.0.translate.0=-0.00499"]), 0.48, 0.01);
    assert_near(milliwatts("arago", &[]), 0.061, 0.001);
}

/// The luminance of each column, over that of the brightest.
fn profile(name: &str, changes: &[&str]) -> Vec<f32> {
    let levels: Vec<f32> =
        render(&experiment(name, changes)).triples(0).into_iter().map(|own| luminance(own.into())).collect();
    let peak = levels.iter().copied().fold(0.0, f32::max);
    levels.iter().map(|level| level / peak).collect()
}

/// The reference is Fresnel's propagation of the beam and its image, cut at both ends of the mirror.
#[test]
fn a_short_mirror_has_lloyds_fringes_between_the_shadows_of_its_ends() {
    let found = profile("lloyd", &["render.size=[200, 1]", "camera.height=0.00004"]);
    for (column, expected) in
        [(56, 0.57), (64, 0.04), (75, 0.89), (84, 0.01), (93, 1.0), (125, 0.01), (150, 0.05), (185, 0.33)]
    {
        assert_near(found[column], expected, 0.03);
    }
}

#[test]
fn a_source_slit_sets_the_contrast_of_a_lamps_fringes() {
    let found = profile("young-source-slit", &["render.spp=4096"]);
    let [dark, bright] =
        [[15, 16, 47, 48], [31, 32, 31, 32]].map(|columns| columns.map(|column| found[column]).iter().sum::<f32>());
    assert_near((bright - dark) / (bright + dark), 0.90, 0.03);
}

#[test]
fn what_is_right_has_no_note() {
    for name in ["wedge", "sagnac", "laser-wave-plate", "laser-cavity", "etalon", "knife-mirror", "arago", "lloyd"] {
        assert_eq!(notes_of(&small(name, &["render.spp=1"])), [""; 0], "{name}");
    }
}

#[test]
fn a_grating_is_called_rigorous_only_if_it_is_solved_so() {
    let coated = "material.ruled.coating=[{ ior = 'MgF2', thickness_nm = 25 }]";
    let specimen_of = |changes: &[&str]| specimen(&experiment("rigorous-in-name", changes), "ruled");
    assert_eq!(specimen_of(&[]).theory, "rigorous");
    for specimen in [specimen_of(&[coated]), specimen(&experiment("slow-grating", &[]), "grating")] {
        assert_eq!(specimen.theory, "scalar");
        assert!(specimen.notes.iter().any(|note| note.contains("scalar")));
    }
}

/// The references are from Rayleigh's method and from coupled-wave analysis, at just these wavelengths and angles.
#[test]
fn a_measurement_has_narrow_resonances_and_both_polarizations() {
    let gold = specimen(&experiment("gratings", &[]), "gold");
    let [reflected, _] = gold.totals(&[Incidence::new(632.8, 5.0)], 1).unwrap()[0];
    assert_near(reflected.p, 0.18, 0.015);
    let lamellar = specimen(&experiment("order-rows", &[]), "lamellar");
    let order = lamellar.order_shares(&[Incidence::new(450.0, 20.0)], true, -1).unwrap()[0];
    assert_near(order.s, 0.158, 0.005);
    assert_near(order.p, 0.291, 0.005);
}

#[test]
fn a_turned_grating_is_measured_as_it_is_rendered() {
    let table = "type = 'conductor', grating = { model = 'rigorous', pitch_nm = 700, depth_nm = 60, angle = 35 }";
    let at = [Incidence::new(520.0, 25.0)];
    let exact = specimen(&scene(&format!("material.it = {{ {table} }}"), &[]), "it");
    let tabulated = prober(table, &[]);
    for order in [-1, 0, 1] {
        let exact = exact.order_shares(&at, false, order).unwrap()[0];
        let read = crate::render::instruments::measure::order_shares(&tabulated, &at, false, order).unwrap()[0];
        assert_near(exact.s, read.s, 0.01);
        assert_near(exact.p, read.p, 0.01);
    }
}
