//! Intervals of real numbers, and evenly spaced points.

use glam::DVec2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// Evenly spaced points.
#[derive(Clone, Copy, Debug)]
pub struct Steps {
    pub first: f64,
    pub step: f64,
    pub count: usize,
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    /// It is empty if there are none.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let empty = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values.into_iter().fold(empty, |all, value| Self { low: all.low.min(value), high: all.high.max(value) })
    }

    pub fn box_around(points: impl IntoIterator<Item = DVec2, IntoIter: Clone>) -> [Self; 2] {
        let points = points.into_iter();
        [0, 1].map(|axis| Self::around(points.clone().map(|point| point[axis])))
    }

    /// It leaves out at most `share` of the weight at each end. The pairs are of a value and its weight.
    pub fn holding_most(mut weighted: Vec<(f64, f64)>, share: f64) -> Self {
        weighted.sort_by(|one, other| one.0.total_cmp(&other.0));
        let allowed = share * weighted.iter().map(|(_, weight)| weight).sum::<f64>();
        let end = |pairs: &mut dyn Iterator<Item = &(f64, f64)>| {
            let mut passed = 0.0;
            for (value, weight) in pairs {
                passed += weight;
                if passed > allowed {
                    return Some(*value);
                }
            }
            None
        };
        Self::around(end(&mut weighted.iter()).into_iter().chain(end(&mut weighted.iter().rev())))
    }

    pub fn is_empty(self) -> bool {
        self.low >= self.high
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    /// How far it goes from 0.
    pub fn reach(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn holds(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn meets(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    pub fn within(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn joined(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub fn times(self, factor: f64) -> Self {
        Self::around([self.low * factor, self.high * factor])
    }

    pub fn plus(self, other: Self) -> Self {
        Self { low: self.low + other.low, high: self.high + other.high }
    }

    /// The middles of its fewest equal cells that are at most `widest` wide.
    pub(crate) fn cells(self, widest: f64) -> Steps {
        let count = (self.width() / widest).ceil().max(1.0);
        let step = self.width() / count;
        Steps { first: self.low + 0.5 * step, step, count: count as usize }
    }
}

impl Steps {
    pub fn at(self, number: usize) -> f64 {
        self.first + self.step * number as f64
    }

    /// With half a step at each end.
    pub fn span(self) -> Interval {
        Interval { low: self.first, high: self.at(self.count - 1) }.widened(0.5 * self.step)
    }

    /// The numbers of the points within an interval.
    pub fn numbers_in(self, interval: Interval) -> std::ops::Range<usize> {
        let number = |value: f64| (((value - self.first) / self.step).ceil().max(0.0) as usize).min(self.count);
        number(interval.low)..number(interval.high)
    }
}
