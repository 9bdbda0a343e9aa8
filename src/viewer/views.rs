//! What the viewport can show.

/// In the order of the `VIEW_` constants, each with its scale.
pub const VIEWS: [(&str, &str); 10] = [
    ("beauty", ""),
    ("degree of polarization", "black is 0, pale yellow 1"),
    ("angle of polarization", "red is horizontal, cyan vertical; black is none"),
    ("polarizing filter", ""),
    ("coherence area", "black is 0.01 µm², pale yellow 10,000 µm²"),
    ("ray footprint", "black is 1 µm, pale yellow 10 mm"),
    ("manifold success", "red searches fail, green ones succeed"),
    ("albedo", ""),
    ("normal", ""),
    ("techniques", "hits grey, lights blue, orders green,\nsearches orange, photons red, lasers violet"),
];
