//! Scene files and tables, well formed and not.

mod crystals;
mod documents;
mod idle_keys;
mod instruments;
mod light_files;
mod media;
mod prescriptions;
mod refusals;
mod saving;
mod studio;
mod tables;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// A property test that tries the same cases on every run.
pub fn for_all<S: Strategy>(cases: S, check: impl Fn(S::Value)) {
    let config = Config { cases: 300, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let result = runner.run(&cases, |case| {
        check(case);
        Ok(())
    });
    result.unwrap();
}

/// Every value in a tree, as JSON pointers.
pub fn pointers(value: &serde_json::Value, prefix: &str) -> Vec<String> {
    let keyed = value.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), value));
    let listed = value.as_array().into_iter().flatten().enumerate().map(|(index, value)| (index.to_string(), value));
    keyed
        .chain(listed)
        .flat_map(|(step, value)| {
            [vec![format!("{prefix}/{step}")], pointers(value, &format!("{prefix}/{step}"))].concat()
        })
        .collect()
}

/// Values that some key or other does not expect.
pub fn strange_values() -> Vec<serde_json::Value> {
    let all = serde_json::json!([null, true, -1, 0, 1, 3, 0.5, 65535, 4e9, 1e39, "", "x", [], [0, 0, 0], [[]], {}, { "n": 1 }]);
    all.as_array().unwrap().clone()
}
