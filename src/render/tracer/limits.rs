//! What the user is told of the limits that paths have met.

use crate::layout::*;

const NOTES: [(u32, &str); 8] = [
    (
        LIMIT_LIST_FULL,
        "more edges diffract toward some points than a list holds, so their farther fringes are dropped; a fine weave \
         should be a `mask`",
    ),
    (LIMIT_TANGLED_OUTLINE, "some outlines are too tangled to diffract in full, so their farther fringes are dropped"),
    (
        LIMIT_NARROW_SLIT,
        "a slit or hole is so narrow that some of its light is bent beyond the reach of edges, and is lost",
    ),
    (
        LIMIT_EDGES_IN_ROW,
        "a lamp's light passes edges at more than two depths, at depths without a clear gap, or on both sides of a \
         mirror or window. The contrast of those fringes may be far off",
    ),
    (
        LIMIT_PRISM_AT_EDGES,
        "edges do not diffract a lamp's light that a prism has turned, so that throws sharp shadows",
    ),
    (
        LIMIT_SHEET_AT_EDGES,
        "a polarizer or another sheet on the straight way to a lamp acts on all that edges diffract there, so a sheet \
         over part of an aperture gives wrong fringes",
    ),
    (
        LIMIT_NESTING,
        "some paths lie within more than 4 solids at once, and forget the outermost. They take it for air as they leave \
         the next one",
    ),
    (
        LIMIT_PLUMB_LINE,
        "more than 256 faces of solids lie above the camera or a lamp, so a solid around that may be taken for air",
    ),
];

/// Of all paths' light.
const NOTABLE_LOSS: f64 = 0.01;

#[derive(Clone, Copy, Debug, Default)]
pub struct LimitsMet {
    /// `LIMIT_` bits.
    pub bits: u32,
    /// That were started, and what `max_bounces` ended of them in media.
    pub paths: u64,
    pub lost_in_media: f64,
}

impl LimitsMet {
    pub fn add(&mut self, more: Self) {
        self.bits |= more.bits;
        self.paths += more.paths;
        self.lost_in_media += more.lost_in_media;
    }

    pub fn notes(self) -> impl Iterator<Item = String> {
        let share = self.lost_in_media / self.paths.max(1) as f64;
        let on_loss = (share > NOTABLE_LOSS).then(|| {
            let percent = 100.0 * share.min(1.0);
            format!("`max_bounces` ends paths in a medium, which takes about {percent:.0}% of the picture's light, if that comes evenly from all sides")
        });
        NOTES
            .into_iter()
            .filter(move |(limit, _)| self.bits & limit != 0)
            .map(|(_, note)| note.to_owned())
            .chain(on_loss)
    }
}
