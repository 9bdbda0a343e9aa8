//! Scattering media: their samplers, and their light together with each technique.

use super::*;
use crate::gpu::Program;
use crate::layout::*;
use crate::render::instruments::medium::MediumSpecimen;
use crate::render::lasers::table::list;
use crate::render::tables::gratings::Patience;
use std::f32::consts::PI;
use std::sync::Arc;

const DRAWS: u32 = 60_000;
const RAMP: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/grids/ramp.npy");
const SMOKE: &str = "particles = { ior = { n = 1.5, k = 0.01 }, radius_nm = 250, spread = 0.2, per_m3 = 1e12 }";

fn specimen(keys: &str) -> MediumSpecimen {
    let scene = scene(&format!("material.it = {{ type = 'volume', {keys} }}"), &[]);
    with_uploader(|uploader| MediumSpecimen::new(uploader, &scene, 0, 550.0).unwrap())
}

/// Returns the answers over the whole sphere.
fn assert_directions_follow(prober: &Prober, asked: MaterialQuery) -> Vec<MaterialAnswer> {
    let ask = |queries: Vec<MaterialQuery>| prober.ask::<_, MaterialAnswer>(&queries).unwrap();
    let mut bins = vec![(0.0, 0.0); sphere::BINS];
    for answer in
        ask((0..DRAWS).map(|index| MaterialQuery { ask: ASK_SAMPLE, u: random_point(index), ..asked }).collect())
    {
        bins[sphere::bin(answer.wi)].0 += 1.0;
    }
    let all = ask(sphere::cells().into_iter().map(|wi| MaterialQuery { wi, ..asked }).collect());
    for answer in &all {
        bins[sphere::bin(answer.wi)].1 += f64::from(DRAWS) * f64::from(answer.pdf) * sphere::CELL_SOLID_ANGLE;
    }
    assert_chi_square(bins);
    all
}

#[test]
fn each_phase_function_is_drawn_as_it_says_and_keeps_its_light() {
    let given = ["'isotropic'", "{ g = 0.7 }", "{ g = -0.4 }", "'rayleigh'"]
        .map(|phase| format!("scattering = 1, phase = {phase}"));
    for keys in given.iter().map(String::as_str).chain([SMOKE]) {
        let all =
            assert_directions_follow(&specimen(keys).prober, MaterialQuery { lambda_nm: 502.0, ..Default::default() });
        let total: f64 = all.iter().map(|answer| f64::from(answer.mueller[0][0]) * sphere::CELL_SOLID_ANGLE).sum();
        assert_near(total, 1.0, 0.004);
        for MaterialAnswer { mueller, .. } in all {
            // It is reciprocal, and makes no light more than fully polarized.
            assert_eq!((mueller[0][1], mueller[2][3]), (mueller[1][0], -mueller[3][2]));
            assert!(Vec3::new(mueller[0][1], mueller[2][2], mueller[2][3]).length() <= 1.0001 * mueller[0][0]);
        }
    }
}

#[test]
fn steps_toward_the_sun_are_drawn_as_they_say() {
    let sun = MaterialQuery { wo: Vec3::new(0.6, 0.0, 0.8), waist: 0.4, ..Default::default() };
    assert_directions_follow(&specimen(SMOKE).prober, sun);
}

/// Along X through the origin: a coloured box from -0.5 to 0.5, and a ball with a grid from -0.25 to 0.75.
fn overlapping_media() -> Prober {
    let text = format!(
        "shape = [{{ type = 'box', material = 'fog' }}, {{ type = 'sphere', material = 'smoke', translate = [0.25, 0, 0] }}]
        material.fog = {{ type = 'volume', scattering = {{ nm = [400, 700], value = [1.5, 0.3] }}, absorption = 0.2 }}
        material.smoke = {{ type = 'volume', scattering = {{ nm = [400, 700], value = [0.002, 0.008] }}, absorption = 0.001, density.file = '{RAMP}' }}"
    );
    with_uploader(|uploader| {
        let on_device = uploader.upload(&scene(&text, &[]), Patience::Wait(&mut |_| true)).unwrap();
        Prober::over(uploader, Program::compute("haze.comp", on_device.needs.media), Some(Arc::new(on_device))).unwrap()
    })
}

const LANE_NM: [f32; 4] = [450.0, 520.0, 600.0, 690.0];

fn ask_along_x(prober: &Prober, ask: u32, focus: [f32; 2]) -> Vec<HazeAnswer> {
    let query = |noise| HazeQuery {
        ask,
        origin: -Vec3::X,
        direction: Vec3::X,
        reach: 2.0,
        medium: 0,
        lambda_nm: LANE_NM,
        focus: focus.into(),
        u: random_point(noise)[0],
        noise,
    };
    prober.ask(&(0..DRAWS).map(query).collect::<Vec<_>>()).unwrap()
}

/// The optical depths of scattering and of absorption, up to a distance.
fn depths_along_x(distance: f32, nm: f32) -> [f64; 2] {
    let in_fog = (distance - 0.5).clamp(0.0, 1.0);
    let in_smoke = (distance - 0.75).clamp(0.0, 1.0);
    let density = |step: u16| 176.0 + (10.0 * in_smoke * (f32::from(step) + 0.5) / 100.0 - 0.5).clamp(0.0, 9.0);
    let column = in_smoke * (0..100).map(density).sum::<f32>() / 100.0;
    let share = (nm - 400.0) / 300.0;
    [in_fog * (1.5 - 1.2 * share) + column * (0.002 + 0.006 * share), 0.2 * in_fog + 0.001 * column].map(f64::from)
}

#[test]
fn free_paths_through_overlapping_media_follow_the_first_lane_and_serve_all() {
    let prober = overlapping_media();
    let free = ask_along_x(&prober, ASK_FREE_PATH, [0.0; 2]);
    let unscattered = |distance: f32| (-depths_along_x(distance, LANE_NM[0])[0]).exp();
    let bin = |step: u8| {
        let [start, end] = [step, step + 1].map(|step| 0.05 * f32::from(step));
        let count = free.iter().filter(|answer| (start..end).contains(&answer.distance)).count();
        (count as f64, f64::from(DRAWS) * (unscattered(start) - if end > 2.0 { 0.0 } else { unscattered(end) }))
    };
    assert_chi_square((0..=40).map(bin));

    let crossings = ask_along_x(&prober, ASK_CROSSING, [0.0; 2]);
    let mean_of = |answers: &mut dyn Iterator<Item = &HazeAnswer>, lane: usize| {
        answers.map(|answer| f64::from(answer.weights[lane])).sum::<f64>() / f64::from(DRAWS)
    };
    for (lane, nm) in LANE_NM.into_iter().enumerate() {
        let transmittance = |distance| (-depths_along_x(distance, nm).iter().sum::<f64>()).exp();
        assert_near(mean_of(&mut crossings.iter(), lane), transmittance(2.0), 0.003);
        assert_near(mean_of(&mut free.iter().filter(|answer| answer.distance == 2.0), lane), transmittance(2.0), 0.005);
        let scattered_in = |step: u16| {
            let [start, end] = [step, step + 1].map(|step| 0.005 * f32::from(step));
            (depths_along_x(end, nm)[0] - depths_along_x(start, nm)[0]) * transmittance(start + 0.0025)
        };
        assert_near(
            mean_of(&mut free.iter().filter(|answer| answer.distance < 2.0), lane),
            (0..400).map(scattered_in).sum::<f64>(),
            0.012,
        );
    }
}

#[test]
fn places_for_glows_follow_their_densities() {
    let prober = overlapping_media();
    for focus in [[0.0, 0.0], [1.1, 0.2], [-30.0, 0.01]] {
        let places = ask_along_x(&prober, ASK_PLACE, focus);
        // The inverse densities in an interval sum to its width. Only one volume is in these.
        let bin = |step: u8| {
            let start = 0.5 + 0.025 * f32::from(step);
            let within = places.iter().filter(|answer| (start..start + 0.025).contains(&answer.distance));
            let (count, sum) =
                within.fold((0.0, 0.0), |sums, answer| (sums.0 + 1.0, sums.1 + f64::from(answer.end_or_pdf.recip())));
            (count, f64::from(DRAWS) * 0.025 * count / sum)
        };
        assert_chi_square((0..10).chain(40..49).map(bin));
    }
}

/// A camera looks down Z at the origin, through a box of fog.
const FOG: &str = "
    render = { size = [16, 16], spp = 256, max_bounces = 4 }
    camera = { position = [0, 0, 2], look_at = [0, 0, 0], height = 0.02 }
    shape = [{ type = 'box', material = 'fog', scale = 0.2 }]
    material.fog = { type = 'volume', scattering = 0.1 }
    material.mirror = { type = 'conductor', ior = { n = 0.001, k = 300 } }
    material.glass = { type = 'dielectric', ior = 1.5 }
    material.polarizer = { type = 'polarizer' }
    material.black = { type = 'diffuse', reflectance = 0 }
";

/// Of thin fog in so many lux that come from the side.
fn glow_in(lux: f32) -> f32 {
    lux * 0.1 * 0.2 * (-0.1f32 * 0.2).exp() / (4.0 * PI)
}

#[test]
fn a_sun_shows_in_fog_through_a_sheet_and_as_a_shaft_off_a_mirror() {
    let sun = "light=[{ type = 'distant', from = [1, 0, 0], illuminance = 1000 }]";
    let sheet = "shape.1={ type = 'rectangle', material = 'polarizer', rotate = [0, 90, 0], translate = [0.5, 0, 0] }";
    assert_near(brightness(&scene(FOG, &[sun, sheet, "render.spp=1024"])) / glow_in(500.0), 1.0, 0.04);

    // The sun shines down on a mirror beside the fog, which a roof keeps in shadow.
    let shaft = [
        "light=[{ type = 'distant', from = [0, 1, 0], illuminance = 1000 }]",
        "shape.1={ type = 'rectangle', material = 'mirror', scale = 0.4, rotate = [-45, -90, 0], translate = [0.5, 0, 0] }",
        "shape.2={ type = 'rectangle', material = 'black', scale = 0.3, rotate = [-90, 0, 0], translate = [0, 0.2, 0] }",
        "render.spp=512",
    ];
    let by_searches = brightness(&scene(FOG, &shaft));
    assert_near(by_searches / glow_in(1000.0), 1.0, 0.06);
    // From a far point light without searches, only photons carry it.
    let point = ["light=[{ type = 'point', position = [0.5, 99.5, 0], intensity = 1e7 }]", "render.manifold=false"];
    assert_near(brightness(&scene(FOG, &[&shaft[..], &point].concat())) / glow_in(1000.0), 1.0, 0.1);
}

#[test]
fn a_spot_light_and_a_lamp_glow_as_the_integral_along_the_ray_says() {
    let once = "render.max_bounces=1";
    let thin = "material.fog.scattering=0.001";
    // From 5 cm beside the ray, the cone of 45° covers a right angle of it.
    let spot = "light=[{ type = 'spot', position = [0.05, 0, 0], look_at = [0, 0, 0], intensity = 1, inner_angle = 44.9, outer_angle = 45 }]";
    let expected = 0.001 / (4.0 * PI) * 0.5 * PI / 0.05;
    assert_near(brightness(&scene(FOG, &[once, thin, spot, "camera.height=0.001"])) / expected, 1.0, 0.01);
    let lamp = [
        "shape.1={ type = 'sphere', material = 'lamp', scale = 0.01, translate = [0.05, 0, 0] }",
        "material.lamp={ type = 'diffuse', reflectance = 0, emission.luminance = 12732 }",
        "camera.height=0.001",
    ];
    let expected = 0.001 / (4.0 * PI) * 2.0 * 2f32.atan() / 0.05;
    assert_near(brightness(&scene(FOG, &[&[once, thin], &lamp[..]].concat())) / expected, 1.0, 0.03);
}

#[test]
fn fog_counts_outside_a_solid_that_it_holds_and_inside_one_that_holds_it() {
    let dark = [
        "light=[{ type = 'environment' }]",
        "material.fog={ type = 'volume', absorption = 5 }",
        "material.glass.ior=1.0001",
    ];
    let with_glass = |scale: f32| {
        let glass = format!("shape.1={{ type = 'box', material = 'glass', scale = {scale} }}");
        brightness(&scene(FOG, &[&dark[..], &[&glass]].concat()))
    };
    assert_near(with_glass(0.1), (-0.5f32).exp(), 0.005);
    assert_near(with_glass(0.4), (-1f32).exp(), 0.005);
}

#[test]
fn a_dense_medium_tells_what_max_bounces_takes() {
    let milk = scene(FOG, &["light=[{ type = 'environment' }]", "material.fog.scattering=60", "render.spp=64"]);
    let lost = 100.0 * (1.0 - brightness(&milk));
    let notes = notes_of(&milk);
    let told = notes.iter().find_map(|note| note.split_once("about ")?.1.split_once('%')?.0.parse::<f32>().ok());
    assert_near(told.unwrap(), lost, 2.0);
    assert!(lost > 30.0);
}

#[test]
fn a_medium_that_may_not_be_what_was_meant_gets_a_note() {
    let notes_with = |changes: &[&str]| {
        let scene = scene(FOG, &[&["light=[{ type = 'environment' }]"], changes].concat());
        with_tracer(|tracer| {
            tracer.load(&scene).unwrap();
            tracer.notes().join("\n")
        })
    };
    let tank = |scale: f32| format!("shape.1={{ type = 'box', material = 'glass', scale = {scale} }}");
    let milk = ["shape.0.material=glass", "material.glass.scattering=1000"];
    assert_eq!(notes_with(&milk), "");
    assert_eq!(notes_with(&[&tank(0.1)]), "");
    assert_eq!(notes_with(&[&tank(0.2)]), "");
    assert!(notes_with(&[&tank(0.199)]).contains("it sticks out of `glass`"));
    assert!(notes_with(&[&tank(0.1), "material.glass.ior=1"]).contains("it fills `glass` too"));
    assert!(notes_with(&[milk[0], milk[1], "shape.0.type=rectangle"]).contains("its mesh is open"));
    assert!(notes_with(&[milk[0], "material.glass.scattering=1e6"]).contains("mean free path of 1.0e-6 m"));
    assert!(notes_with(&["material.fog.scattering=1e7"]).contains("mean free path"));
}

#[test]
fn haze_only_dims_a_gratings_solved_orders() {
    let disc = "
        render = { size = [16, 16], spp = 64, max_bounces = 1 }
        camera = { position = [0, 0, 1], look_at = [0, 0, 0], fov = 2 }
        shape = [{ type = 'rectangle', material = 'disc' }]
        light = [{ type = 'distant', from = [0.35, 0, 0.937], illuminance = 1 }]
        material.disc = { type = 'conductor', grating = { pitch_nm = 1600, depth_nm = 150 } }
    ";
    let haze = [
        "shape.1={ type = 'box', material = 'haze', translate = [0, 0, 0.2] }",
        "material.haze={ type = 'volume', scattering = { nm = [360, 500, 501, 830], value = [1.5, 1.5, 0.4, 0.4] } }",
    ];
    // The first order is yellow. Both ways lie within the box for 0.7 m of height.
    let expected = (-0.4 * 0.7 * (1.0 + 1.0 / 0.937f32)).exp();
    assert_near(brightness(&scene(disc, &haze)) / brightness(&scene(disc, &[])), expected, 0.02);
}

#[test]
fn a_laser_is_dimmed_by_fog_and_shows_in_it_after_a_mirror_and_a_blade() {
    let folded = [
        "light=[{ type = 'laser', position = [0.05, 0.5, 0], look_at = [0.05, 0, 0], waist = 0.001, power = 0.001, spectrum.line_nm = 555 }]",
        "shape.1={ type = 'rectangle', material = 'mirror', scale = 0.02, rotate = [-45, -90, 0], translate = [0.05, 0, 0] }",
        "material.fog={ type = 'volume', scattering = 0.01, absorption = 1.99 }",
        "render.spp=64",
    ];
    let (rows, _) = with_uploader(|uploader| list(uploader, &scene(FOG, &folded)).unwrap());
    assert_near(rows[1].watts, 0.001 * (-0.2f64).exp(), 1e-6);
    // The lumens that a metre of the beam scatters, over the picture's height.
    let expected = 0.683 * (-2.0 * (0.1 + 0.05 + 0.1f32)).exp() * 0.01 / (4.0 * PI) / 0.02;
    assert_near(brightness(&scene(FOG, &folded)) / expected, 1.0, 0.03);
    let blade = "shape.2={ type = 'rectangle', material = 'black', scale = 0.02, rotate = [90, 0, 0], translate = [0.06, 0.3, 0] }";
    assert_near(brightness(&scene(FOG, &[&folded[..], &[blade]].concat())) / expected, 0.5, 0.03);
}

/// The same air as a slab of a volume, through which paths are traced, is independent of the sky's tables.
#[test]
fn the_sky_is_that_of_a_layer_of_air() {
    let view = "
        render = { size = [16, 16], spp = 512, max_bounces = 32, stokes = true, range_nm = [449, 451] }
        camera = { position = [0, 0.001, 0], look_at = [-0.3, 0.6, 0.7], fov = 1 }
    ";
    let tabled = render(&scene(view, &["light=[{ type = 'sky', from = [0.8, 0.6, 0], turbidity = 1, ground = 0.3 }]"]));
    let traced = render(&scene(
        view,
        &[
            // Of Planck's law for 5772 K and 1361 W/m² in all.
            "light=[{ type = 'distant', from = [0.8, 0.6, 0], irradiance = 3.4595, spectrum = 1 }]",
            "shape=[{ type = 'box', material = 'air', scale = [400, 1, 400], translate = [0, 0.502, 0] }]",
            "shape.1={ type = 'rectangle', material = 'ground', scale = 400, rotate = [-90, 0, 0] }",
            "material={ air = { type = 'volume', scattering = 0.2213, phase = 'rayleigh' }, ground = { type = 'diffuse', reflectance = 0.3 } }",
        ],
    ));
    let stokes = |film: &Film| [0, film.layout.stokes, film.layout.stokes + 3].map(|first| mean(film, first).z);
    let power = stokes(&traced)[0];
    assert!(stokes(&traced)[1].hypot(stokes(&traced)[2]) > 0.3 * power);
    for (of_table, of_paths) in stokes(&tabled).into_iter().zip(stokes(&traced)) {
        assert_near(of_table / power, of_paths / power, 0.015);
    }
}
