//! The wavelengths that are traced.

use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f32; 2]", into = "[f32; 2]")]
pub struct Band {
    pub shortest_nm: f32,
    pub longest_nm: f32,
}

/// A narrow band is tabulated more finely than every nanometre.
const FEWEST_STEPS: u32 = 470;

impl Band {
    /// Where the observer is defined.
    pub const VISIBLE: Self = Self { shortest_nm: 360.0, longest_nm: 830.0 };
    pub const WIDEST: Self = Self { shortest_nm: 190.0, longest_nm: 25_000.0 };
    /// Outside it an eye sees next to nothing.
    const SEEN: Self = Self { shortest_nm: 380.0, longest_nm: 780.0 };
    const WELL_SEEN: Self = Self { shortest_nm: 420.0, longest_nm: 680.0 };

    /// The least that holds some wavelengths.
    pub fn around(wavelengths: impl Iterator<Item = f32>) -> Self {
        let empty = Self { shortest_nm: f32::INFINITY, longest_nm: 0.0 };
        wavelengths
            .fold(empty, |all, nm| Self { shortest_nm: all.shortest_nm.min(nm), longest_nm: all.longest_nm.max(nm) })
    }

    pub fn is_default(&self) -> bool {
        *self == Self::VISIBLE
    }

    pub fn shortest(self) -> f64 {
        self.shortest_nm.into()
    }

    pub fn longest(self) -> f64 {
        self.longest_nm.into()
    }

    pub fn width_nm(self) -> f64 {
        self.longest() - self.shortest()
    }

    pub fn holds(self, nm: f64) -> bool {
        (self.shortest()..=self.longest()).contains(&nm)
    }

    /// Whether it shares more than an end with the wavelengths between two others.
    pub fn meets(self, shortest: f64, longest: f64) -> bool {
        shortest < self.longest() && longest > self.shortest()
    }

    pub fn is_seen(self) -> bool {
        self.meets(Self::SEEN.shortest(), Self::SEEN.longest())
    }

    pub fn leaves_the_visible(self) -> bool {
        self.with_the_visible() != Self::VISIBLE
    }

    /// The least band that holds both.
    pub fn with_the_visible(self) -> Self {
        Self {
            shortest_nm: self.shortest_nm.min(Self::VISIBLE.shortest_nm),
            longest_nm: self.longest_nm.max(Self::VISIBLE.longest_nm),
        }
    }

    /// Between the samples of a spectrum.
    pub fn steps(self) -> u32 {
        (self.width_nm().ceil() as u32).max(FEWEST_STEPS)
    }

    pub fn step_nm(self) -> f64 {
        self.width_nm() / f64::from(self.steps())
    }

    /// Of a spectrum's samples.
    pub fn wavelengths(self) -> impl Iterator<Item = f64> + Clone {
        (0..=self.steps()).map(move |step| self.shortest() + f64::from(step) * self.step_nm())
    }

    /// At which a material is measured if no wavelength is asked for.
    pub fn usual_nm(self) -> f32 {
        if self.holds(550.0) { 550.0 } else { self.shortest_nm.midpoint(self.longest_nm) }
    }

    /// Over which a material's spectrum is plotted.
    pub fn plotted(self) -> Self {
        if self.is_default() { Self::SEEN } else { self }
    }

    /// For an index that is known only between two wavelengths, if more of it matters.
    pub fn note_on_gaps(self, name: &str, [first, last]: [f64; 2]) -> Option<String> {
        let (needed, title) = match self.is_default() {
            true => (Self::WELL_SEEN, "the visible band"),
            false => (self, "the band"),
        };
        (first > needed.shortest() + 1e-3 || last < needed.longest() - 1e-3).then(|| {
            format!("{name} is given only from {first} to {last} nm of {title}, and is taken as level beyond that")
        })
    }

    /// Evenly from end to end.
    pub fn spread(self, steps: u16) -> impl Iterator<Item = f32> {
        let step_nm = self.width_nm() / f64::from(steps);
        (0..=steps).map(move |step| (self.shortest() + f64::from(step) * step_nm) as f32)
    }
}

impl Default for Band {
    fn default() -> Self {
        Self::VISIBLE
    }
}

impl From<[f32; 2]> for Band {
    fn from([shortest_nm, longest_nm]: [f32; 2]) -> Self {
        Self { shortest_nm, longest_nm }
    }
}

impl From<Band> for [f32; 2] {
    fn from(band: Band) -> Self {
        [band.shortest_nm, band.longest_nm]
    }
}

impl fmt::Display for Band {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "from {} to {} nm", self.shortest_nm, self.longest_nm)
    }
}
