//! The caps of `docs/limits.md` that the renderer keeps. Each is silent at its limit, and speaks one past it.

use super::*;
use crate::render::survey;

const CARD: &str = "render = { size = [4, 4], spp = 16 }\n\
    camera = { position = [0, 0, 0.5], look_at = [0, 0, 0], height = 0.01 }\n\
    material.card = { type = 'diffuse' }\n";
const LASER: &str = "{ type = 'laser', position = [0, 0, 9], look_at = [0, 0, 0], spectrum = { line_nm = 532 } }";
const BULB: &str = "{ type = 'point', position = [0, 0, 1] }";

/// A card, with more shapes and with lights. `tables` are further lines.
fn card_with(shapes: impl IntoIterator<Item = String>, lights: &str, tables: &str) -> Scene {
    let shapes: Vec<String> = shapes.into_iter().collect();
    let card = "{ type = 'rectangle', material = 'card' }";
    scene(&format!("{CARD}{tables}\nlight = [{lights}]\nshape = [{card}, {}]", shapes.join(", ")), &[])
}

fn surveyed(mut scene: Scene) -> Vec<String> {
    survey(&mut scene);
    scene.notes
}

#[track_caller]
fn assert_limit(limit: u32, note: &str, notes_with: impl Fn(u32) -> Vec<String>) {
    let says = |notes: &[String]| notes.iter().any(|own| own.contains(note));
    let [within, past] = [limit, limit + 1].map(notes_with);
    assert!(!says(&within), "at {limit}: {within:?}");
    assert!(says(&past), "past {limit}: {past:?}");
}

fn polarizers(count: u32, max_bounces: u32) -> Vec<String> {
    let sheet = |number| {
        format!("{{ type = 'rectangle', material = 'p', translate = [0, 0, {}] }}", 1.0 + 0.1 * f64::from(number))
    };
    let mut scene = card_with((0..count).map(sheet), LASER, "material.p = { type = 'polarizer' }");
    scene.settings.max_bounces = max_bounces;
    notes_of(&scene)
}

fn plates(count: u32) -> Vec<String> {
    let sheet = |number| {
        let z = 1.0 + 0.05 * f64::from(number);
        format!("{{ type = 'rectangle', material = 'p', scale = 0.02, rotate = [0, 45, 0], translate = [0, 0, {z}] }}")
    };
    let mut scene = card_with((0..count).map(sheet), LASER, "material.p = { type = 'plate', ior = 1.05 }");
    scene.settings.max_bounces = 250;
    with_uploader(|uploader| crate::render::lasers::table::list(uploader, &scene).unwrap().1)
}

#[test]
fn a_beam_has_256_segments_and_ends_with_the_bounces() {
    // Each plate has a beam that arrives, and one that it reflects out of the row.
    assert_limit(127, "the limit of 256 segments", plates);
    assert_limit(5, "`max_bounces` ends", |segments| polarizers(segments - 1, 5));
}

#[test]
fn solids_nest_four_deep() {
    assert_limit(4, "more than 4 solids", |count| {
        let shell =
            |number| format!("{{ type = 'box', material = 'g{number}', scale = {} }}", 0.4 - 0.05 * f64::from(number));
        let glass = |number| format!("material.g{number} = {{ type = 'dielectric', ior = 1.0{} }}\n", number + 1);
        notes_of(&card_with(
            (0..count).map(shell),
            "{ type = 'environment' }",
            &(0..count).map(glass).collect::<String>(),
        ))
    });
}

#[test]
fn the_plumb_line_crosses_128_solids() {
    assert_limit(128, "faces of solids lie above", |count| {
        let slab = |number| {
            format!(
                "{{ type = 'box', material = 'glass', scale = [9, 0.001, 9], translate = [0, {}, 0] }}",
                1.0 + 0.01 * f64::from(number)
            )
        };
        let around = "{ type = 'box', material = 'glass', scale = 20 }".to_owned();
        let shapes = (1..count).map(slab).chain([around]);
        notes_of(&card_with(shapes, "{ type = 'environment' }", "material.glass = { type = 'dielectric' }"))
    });
}

#[test]
fn a_material_has_tables_for_seven_solids() {
    assert_limit(7, "and has tables for", |count| {
        let cube = |number| {
            format!("{{ type = 'box', material = 'g{number}', scale = 0.01, translate = [0.{number}5, 0, 0] }}")
        };
        let glass = |number| format!("material.g{number} = {{ type = 'dielectric', ior = 1.{number}5 }}\n");
        let tables =
            (0..count).map(glass).collect::<String>() + "material.rough = { type = 'conductor', roughness = 0.3 }";
        let floor = "{ type = 'rectangle', material = 'rough', scale = 2 }".to_owned();
        surveyed(card_with((0..count).map(cube).chain([floor]), BULB, &tables))
    });
}

#[test]
fn a_point_light_is_followed_through_31_surfaces() {
    assert_limit(32, "31 smooth surfaces", |max_bounces| {
        let ball = "{ type = 'sphere', material = 'glass' }".to_owned();
        let mut scene = card_with([ball], BULB, "material.glass = { type = 'dielectric' }");
        scene.settings.max_bounces = max_bounces;
        surveyed(scene)
    });
}

#[test]
fn orders_that_are_left_out_are_noted() {
    let grating = |keys: String| {
        let table = format!("material.it = {{ type = 'conductor', grating = {{ {keys} }} }}");
        surveyed(card_with(["{ type = 'disc', material = 'it' }".to_owned()], BULB, &table))
    };
    // At 360 nm an order opens with each 180 nm of pitch.
    assert_limit(48, "orders beyond 48 are left out", |open| {
        grating(format!("profile = 'rectangular', depth_nm = 100, pitch_nm = {}", 180 * open - 1))
    });
    // Each of a crossed sinusoid's two gratings has its brightest order at π depth / 360 nm.
    assert_limit(32, "orders beyond 32 are bright", |brightest| {
        let depth_nm = (f64::from(brightest) - 0.01) * 360.0 / std::f64::consts::PI;
        grating(format!("layout = 'crossed', pitch_nm = 50000, depth_nm = {depth_nm}"))
    });
}

#[test]
fn a_rigorous_pitch_has_at_most_30_wavelengths() {
    assert_limit(30, "30 wavelengths", |waves| {
        let keys = format!("model = 'rigorous', depth_nm = 5, pitch_nm = {}", 532 * waves - 20);
        let table = format!("material.it = {{ type = 'conductor', grating = {{ {keys} }} }}");
        surveyed(card_with(["{ type = 'disc', material = 'it' }".to_owned()], LASER, &table))
    });
}

#[test]
fn lights_have_2048_lines() {
    let lines = |count: u32| {
        let lamp = |number| {
            let line_nm = 500.0 + 100.0 * f64::from(number) / f64::from(count);
            let intensity = 1.0 / f64::from(count);
            format!(
                "{{ type = 'point', position = [0, 0, 1], intensity = {intensity}, spectrum = {{ line_nm = {line_nm} }} }}"
            )
        };
        card_with([], &(0..count).map(lamp).collect::<Vec<_>>().join(", "), "")
    };
    let cells = |count| {
        let scene = lines(count);
        let sensitivity = crate::render::tables::sensitivity::Sensitivity::new(&scene);
        crate::render::tables::wavelengths::cells(&scene, &sensitivity).map(|(cells, _)| cells)
    };
    let mut wavelengths: Vec<f32> = cells(2048).unwrap().iter().map(|cell| cell.start_nm).collect();
    wavelengths.dedup();
    assert_eq!(wavelengths.len(), 2048);
    assert!(cells(2049).is_err_and(|error| error.to_string().contains("the limit is 2048")));
}

#[test]
fn a_list_holds_320_edges() {
    // Each small square has four.
    assert_limit(80, "than a list holds", |count| {
        let square = |number: u32| {
            let [x, y] = [number % 9, number / 9].map(|step| 4e-4 * f64::from(step));
            format!("{{ type = 'rectangle', material = 'blade', scale = 2e-4, translate = [{x}, {y}, 0.7] }}")
        };
        let lamp = "{ type = 'point', position = [0, 0, 9] }";
        let mut scene =
            card_with((0..count).map(square), lamp, "material.blade = { type = 'diffuse', edge_diffraction = true }");
        scene.settings.spp = 1;
        notes_of(&scene)
    });
}

#[test]
fn distant_solids_do_not_change_what_covers_a_grating() {
    let covered = |beads: u32| {
        let bead = |number: u32| {
            let [x, y] = [1.0 + f64::from(number % 70) / 100.0, f64::from(number / 70) / 100.0];
            format!("{{ type = 'box', material = 'b{}', scale = 0.002, translate = [{x}, {y}, 0] }}", number % 9)
        };
        let glass = |number| format!("material.b{number} = {{ type = 'dielectric', ior = 2.{number} }}\n");
        let tables = (0..9).map(glass).collect::<String>()
            + "material.glass = { type = 'dielectric' }\nmaterial.it = { type = 'conductor', roughness = 0.3 }";
        let pair =
            ["{ type = 'box', material = 'glass', scale = 0.1 }", "{ type = 'disc', material = 'it', scale = 0.05 }"];
        let scene = card_with((0..beads).map(bead).chain(pair.map(str::to_owned)), BULB, &tables);
        let solids = crate::render::analysis::Solids::new(&scene, &crate::scene::mesh::object_bounds(&scene.objects));
        let media = solids.outer_media(&scene, scene.find_material("it").unwrap());
        media.iter().map(|index| index.typical()).collect::<Vec<_>>()
    };
    assert_eq!([covered(9), covered(5000)], [[1.5], [1.5]]);
}
