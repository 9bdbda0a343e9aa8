//! The scenes of `tests/conformance`, against values from the independent sources that they name.

use crate::support::TempProject;

/// Runs `husimi selftest` outside the checkout, and holds its report against the list of cases.
fn assert_pass(prefixes: &str) {
    let project = TempProject::new();
    project.run(&format!("selftest {prefixes} --json report.json"));
    let listed: Vec<serde_json::Value> = serde_json::from_str(include_str!("../conformance/cases.json")).unwrap();
    let is_chosen = |name: &&str| prefixes.split(' ').any(|prefix| name.starts_with(prefix));
    let wanted: Vec<&str> = listed.iter().filter_map(|case| case["name"].as_str()).filter(is_chosen).collect();
    let report = project.json("report.json");
    let passed = report["cases"].as_array().unwrap().iter().filter(|case| case["passed"] == true);
    assert_eq!(passed.map(|case| case["name"].as_str().unwrap()).collect::<Vec<_>>(), wanted);
    assert!(report["format"] == 1 && report["device"].is_string() && report["driver"].is_string());
}

#[test]
fn core() {
    assert_pass("core");
}

#[test]
fn all_others() {
    let listed: Vec<serde_json::Value> = serde_json::from_str(include_str!("../conformance/cases.json")).unwrap();
    let mut prefixes: Vec<&str> = listed.iter().filter_map(|case| case["name"].as_str()?.split('-').next()).collect();
    prefixes.retain(|prefix| *prefix != "core");
    prefixes.dedup();
    assert_pass(&prefixes.join(" "));
}

#[test]
fn a_bug_report_holds_the_cases_a_benchmark_and_the_shaders() {
    let project = TempProject::new();
    project.run("selftest core-sun --report report.json");
    let report = project.json("report.json");
    assert!(report["device"].is_string() && report["cases"][0]["passed"] == true);
    let counts = &report["bench"]["scenes"][0]["counts"];
    assert!(counts["launches"].as_f64() > counts["barriers"].as_f64() && counts["barriers"].as_f64() > Some(0.0));
    // A software driver keeps no statistics.
    assert!(report["shaders"]["executables"].is_array() || report["bench"]["software"] == true);
}

#[test]
fn an_unknown_case_is_refused() {
    TempProject::new().expect("selftest gratng", 1, "no case's name starts with `gratng`");
}

#[test]
fn the_double_slit_is_within_one_percent_of_the_peak() {
    let project = TempProject::new();
    project.run("slits");
    let rows = |text: &str| -> Vec<Vec<f64>> {
        text.lines().filter_map(|line| line.split(',').map(|cell| cell.parse().ok()).collect()).collect()
    };
    let truth = rows(include_str!("../conformance/double_slit.csv"));
    let found = rows(&project.read("slits.csv"));
    assert!(found.len() == 5 * truth.len() && image::open(project.path("slits.png")).is_ok());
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
    project.run("slits --d 90 --b 12 --z 2500 --sigma 30 --pixel 9 --pixels 60 -o other.csv");
    let other = rows(&project.read("other.csv"));
    let peak = other.iter().map(|row| row[3]).fold(0.0, f64::max);
    assert!(other.len() == 60 && other.iter().all(|row| (row[2] - row[3]).abs() < 0.01 * peak));
    project.expect("slits --sigma 5", 1, "no ray is that narrow");
}
