//! Detectors, bands and sweeps, as a user at a bench meets them.

use crate::support::{Exr, TempProject};

/// Two milliwatts that no eye sees, through a polarizer.
const BENCH: &str = r#"format = 1
render = { size = [16, 16], spp = 16, range_nm = [1500, 1600] }
camera = { type = "detector", position = [0, 0, 0], look_at = [0, 0, 1], height = 0.008 }
shape = [{ type = "rectangle", material = "filter", scale = 0.02, translate = [0, 0, 0.05] }]
material.filter = { type = "polarizer", angle = 30 }

[[light]]
type = "laser"
position = [-0.001, 0.0005, 0.1]
look_at = [-0.001, 0.0005, 0]
waist = 0.001
power = 0.002
polarization = 0
spectrum = { line_nm = 1550 }
"#;

fn bench() -> TempProject {
    let project = TempProject::new();
    project.write("bench.toml", BENCH);
    project
}

fn column(table: &str, title: &str) -> Vec<f64> {
    let place = table.lines().next().unwrap().split(',').position(|own| own == title).expect(title);
    table.lines().skip(1).map(|line| line.split(',').nth(place).unwrap().parse().unwrap()).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64) {
    assert!((found - expected).abs() <= within, "found {found}, expected {expected} ± {within}");
}

#[test]
fn a_detector_gives_its_power_its_pixels_and_their_polarization() {
    let project = bench();
    let half = "--set camera.response=0.5";
    let said = project.run(&format!("render bench.toml {half} --stokes --bands 5 -o a.csv -o a.exr --report a.json"));
    assert!(said.stdout.contains("total power 7.") && said.stdout.contains("e-4 W ± "), "{}", said.stdout);
    let watts = project.json("a.json")["images"][0]["power"]["watts"].as_f64().unwrap();
    assert_near(watts, 0.5 * 0.75 * 0.002, 5e-6);

    let table = project.read("a.csv");
    let levels = column(&table, "radiant.total [W/m^2]");
    let level: f64 = levels.iter().sum();
    let share = |title: &str| column(&table, title).iter().sum::<f64>() / level;
    let centre =
        |title: &str| column(&table, title).iter().zip(&levels).map(|(own, watts)| own * watts).sum::<f64>() / level;
    assert_near(level * 0.0005f64.powi(2), watts, 1e-8);
    // It looks toward +Z, so its right is toward -X.
    assert_near(centre("x [m]"), 0.001, 1e-5);
    assert_near(centre("y [m]"), 0.0005, 1e-5);
    assert_near(share("radiant.S1 [W/m^2]"), 0.5, 1e-3);
    assert_near(share("radiant.S2 [W/m^2]"), -0.866, 1e-3);
    assert_near(20.0 * share("S0.1550.000000nm [W/m^2 per nm]"), 2.0, 1e-3);
    assert_eq!(share("G [lx]"), 0.0);
    assert!(Exr::read(&project.path("a.exr")).channels.contains_key("S0.1550,000000nm"));
}

#[test]
fn parts_of_unseen_light_join_and_are_shown_in_false_colour() {
    let project = bench();
    let render = "render bench.toml --size 160x90 --spp 8 --stokes";
    let whole = project.expect(&format!("{render} -o whole.exr -o whole.png"), 0, "false colours run from 0 to 9.");
    project.run(&format!("{render} --samples 0..3 -o a.exr"));
    project.run(&format!("{render} --samples 3..8 -o b.exr"));
    let merged = project.run("merge a.exr b.exr -o merged.exr");
    project.assert_same_image("whole.exr", "merged.exr");
    assert_eq!(whole.stdout, merged.stdout);

    let picture = image::open(project.path("whole.png")).unwrap().into_rgb8();
    let [spot, dark, top_of_scale] = [(91, 39), (159, 0), (144, 64)].map(|(x, y)| picture.get_pixel(x, y).0);
    assert!(spot[0] == 255 && dark == [0; 3] && top_of_scale[..2] == [255; 2], "{spot:?} {top_of_scale:?}");
}

#[test]
fn a_sweep_tabulates_maluss_law() {
    let project = bench();
    project.run("render bench.toml --sweep material.filter.angle=-30..90:5 -o malus.csv");
    let table = project.read("malus.csv");
    let angles = column(&table, "material.filter.angle");
    assert_eq!(angles, [-30.0, 0.0, 30.0, 60.0, 90.0]);
    for (angle, watts) in angles.iter().zip(column(&table, "power [W]")) {
        assert_near(watts, 0.002 * angle.to_radians().cos().powi(2), 1e-5);
    }

    project.run("render bench.toml --sweep light.0.power=1..2:2 --spp 1 -o series/");
    assert!(project.path("series/bench-0001.exr").exists() && project.read("series/sweep.csv").lines().count() == 3);
    project.expect("render bench.toml --sweep light.0.power=1..2:2 -o one.exr", 2, "put {step} in the name");
    project.expect("render bench.toml --sweep light.0.power=1..2 -o a.csv", 2, "expected KEY=A..B:N");
    project.expect("render bench.toml --sweep light.0.pwer=1..2:2 -o a.csv", 1, "unknown key `pwer`");
}

#[test]
fn beams_are_listed_as_text_and_as_a_table() {
    let project = bench();
    let text = project.run("beams bench.toml").stdout;
    assert!(text.contains("light 0 at 1550 nm") && text.contains("split at `filter`"), "{text}");
    project.run("beams bench.toml -o beams.csv");
    let table = project.read("beams.csv");
    assert_near(column(&table, "watts")[1], 0.75 * 0.002, 1e-8);
    assert_near(column(&table, "jones_y_re")[1].abs(), 0.5, 1e-6);
    project.expect("beams scene.toml", 1, "has no laser");
}

#[test]
fn a_metal_blaze_is_scanned_in_littrows_mount() {
    let project = TempProject::new();
    let grating = "{ model = 'rigorous', profile = 'blazed', lines_per_mm = 1200, depth_nm = 239 }";
    project.write("blaze.toml", &format!("format = 1\nmaterial.it = {{ type = 'conductor', grating = {grating} }}"));
    project.run("material blaze.toml it --littrow 1 --wavelengths 400..600/100 --angles 0..10:2 -o it.csv");
    let table = project.read("it.csv");
    let is_wanted = |line: &&str| {
        line.starts_with("order_wavelength") && line.contains("reflected,1,") && line.contains("rigorous")
    };
    let table = table.lines().take(1).chain(table.lines().filter(is_wanted)).collect::<Vec<_>>().join("\n");
    assert_eq!(column(&table, "wavelength_nm"), [400.0, 500.0, 600.0]);
    assert_near(column(&table, "angle_deg")[1], -0.3f64.asin().to_degrees(), 1e-3);
    assert_near(column(&table, "efficiency_s")[1], 0.67, 0.01);
    assert_near(column(&table, "efficiency_p")[1], 0.86, 0.01);
    project.expect("material blaze.toml it --littrow 5", 1, "cannot leave");
}

#[test]
fn a_medium_is_measured_and_reported() {
    let project = TempProject::new();
    let drops = "particles = { ior = 1.5, radius_nm = 10, per_m3 = 1e18 }";
    project.write("mist.toml", &format!("format = 1\nmaterial.it = {{ type = 'volume', absorption = 2, {drops} }}"));
    assert!(
        project.run("info mist.toml").stdout.contains("medium in it: 1e18 particles of 10 nm in a m³, absorption 2/m")
    );
    project.run("material mist.toml it --wavelength 500 --wavelengths 500..600:2 -o it.csv -o it.png");
    let table = project.read("it.csv");
    let rows = |start: &str| {
        table.lines().take(1).chain(table.lines().filter(|line| line.starts_with(start))).collect::<Vec<_>>().join("\n")
    };
    // By Rayleigh's law.
    assert_near(column(&rows("coefficients"), "scattering_per_m")[0], 0.01807, 1e-4);
    assert_near(column(&rows("coefficients"), "absorption_per_m")[1], 2.0, 1e-5);
    let [angles, polarizations, phases] =
        ["out_angle_deg", "polarization", "phase_per_sr"].map(|name| column(&rows("phase"), name));
    let sideways = angles.iter().position(|degrees| *degrees == 90.0).unwrap();
    assert_near(polarizations[sideways], 1.0, 1e-3);
    assert_near(phases[sideways], 3.0 / (16.0 * std::f64::consts::PI), 1e-4);
}
