//! A straight part of a laser's way.

use super::beam::Beam;
use super::train::Train;

/// Why a segment ends. Each material is the one that takes most of it.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Leaves,
    Stopped {
        material: usize,
    },
    /// All of it meets one face, from which other segments leave.
    Split {
        material: usize,
    },
    Cut {
        material: usize,
    },
    /// It is the sum of all round trips on one leg of a cavity.
    Cavity {
        material: usize,
    },
    /// It was not followed.
    PastBounces,
    PastBudget,
}

/// Where one of a beam's rays meets something that shows it.
#[derive(Clone, Copy)]
pub struct Receipt {
    pub depth: f64,
    pub share: f64,
    pub object: usize,
}

#[derive(Clone)]
pub struct Segment {
    pub train: Train,
    pub length: f64,
    /// The depth beyond which it has no light, but for its faintest skirts.
    pub reach: f64,
    /// The object at which it ends.
    pub target: Option<usize>,
    pub ending: Ending,
    pub receipts: Vec<Receipt>,
}

impl Segment {
    pub fn unfollowed(train: Train, ending: Ending) -> Self {
        Self { train, length: 0.0, reach: 0.0, target: None, ending, receipts: Vec::new() }
    }

    pub fn is_followed(&self) -> bool {
        !matches!(self.ending, Ending::PastBounces | Ending::PastBudget)
    }

    /// Whether other segments take over where it ends.
    pub fn hands_over(&self) -> bool {
        matches!(self.ending, Ending::Split { .. } | Ending::Cut { .. } | Ending::Cavity { .. })
    }

    pub fn end(&self) -> Beam {
        self.train.leader().flown(self.length)
    }
}
