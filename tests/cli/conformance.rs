//! The scenes of `tests/conformance`, against values from the independent sources that they name.

use crate::support::{Desk, Exr, outcome};
use serde::Deserialize;
use std::path::Path;

#[derive(Deserialize)]
struct Case {
    name: String,
    scene: String,
    spp: u32,
    args: Vec<String>,
    checks: Vec<Check>,
}

#[derive(Deserialize)]
struct Check {
    quantity: String,
    /// Left, top, right and bottom, as fractions.
    region: [f64; 4],
    expect: Vec<f64>,
    within: f64,
}

fn measure(image: &Exr, Check { quantity, region, .. }: &Check) -> Vec<f64> {
    let layer = if quantity.contains('S') { format!("{}.", quantity.trim_matches('|')) } else { String::new() };
    let [left, top, right, bottom] =
        [0, 1, 2, 3].map(|side| (region[side] * image.size[side % 2] as f64).round() as usize);
    let places = (top..bottom).flat_map(|y| (left..right).map(move |x| y * image.size[0] + x));
    let pixels: Vec<[f64; 3]> = places
        .map(|place| ["R", "G", "B"].map(|name| image.channels[&format!("{layer}{name}")][place].into()))
        .collect();
    let mean = |value: &dyn Fn(&[f64; 3]) -> f64| pixels.iter().map(value).sum::<f64>() / pixels.len() as f64;
    let luminance = |[r, g, b]: &[f64; 3]| 0.2126 * r + 0.7152 * g + 0.0722 * b;
    let level = mean(&luminance);
    match quantity.as_str() {
        "RGB" => (0..3).map(|part| mean(&|rgb| rgb[part])).collect(),
        "noise" => vec![mean(&|rgb| (luminance(rgb) - level).powi(2)).sqrt() / level],
        "|S3|" => vec![level.abs()],
        _ => vec![level],
    }
}

fn run_group(prefix: &str) {
    let (folder, desk) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/conformance"), Desk::new());
    let mut cases: Vec<Case> = serde_json::from_slice(&std::fs::read(folder.join("cases.json")).unwrap()).unwrap();
    cases.retain(|case| case.name.starts_with(prefix));
    assert!(!cases.is_empty());
    for Case { name, scene, spp, args, checks } in cases {
        let done = outcome(desk.command(&format!("render -o out.exr --spp {spp}")).args(args).arg(folder.join(scene)));
        assert!(done.status == Some(0) && !done.said.contains("not finite"), "{name}: {}", done.said);
        let image = Exr::read(&desk.path("out.exr"));
        for check in checks {
            let found = measure(&image, &check);
            let near =
                found.iter().zip(&check.expect).all(|(found, expected)| (found - expected).abs() <= check.within);
            assert!(near, "{name}: {} is {found:?}, not {:?} ± {}", check.quantity, check.expect, check.within);
        }
    }
}

macro_rules! groups {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            run_group(stringify!($name));
        }
    )*};
}

groups!(core, gltf, coating, plate, dispersion, rough, grating, manifold, micro);

#[test]
fn the_double_slit_is_within_one_percent_of_the_peak() {
    let desk = Desk::new();
    desk.run("slits");
    let rows = |text: &str| -> Vec<Vec<f64>> {
        text.lines().filter_map(|line| line.split(',').map(|cell| cell.parse().ok()).collect()).collect()
    };
    let (truth, found) = (rows(include_str!("../conformance/double_slit.csv")), rows(&desk.read("slits.csv")));
    assert!(found.len() == 5 * truth.len() && image::open(desk.path("slits.png")).is_ok());
    for (column, run) in (1..).zip(found.chunks(truth.len())) {
        let peak = truth.iter().map(|row| row[column]).fold(0.0, f64::max);
        for (row, exact) in run.iter().zip(&truth) {
            assert!(
                row[1] == exact[0]
                    && (row[2] - exact[column]).abs() < 0.01 * peak
                    && (row[3] - exact[column]).abs() < 0.001 * peak,
                "{row:?}"
            );
        }
    }
    desk.run("slits --d 90 --b 12 --z 2500 --sigma 30 --pixel 9 --pixels 60 -o other.csv");
    let other = rows(&desk.read("other.csv"));
    let peak = other.iter().map(|row| row[3]).fold(0.0, f64::max);
    assert!(other.len() == 60 && other.iter().all(|row| (row[2] - row[3]).abs() < 0.01 * peak));
    desk.expect("slits --sigma 5", 1, "no ray is that narrow");
}
