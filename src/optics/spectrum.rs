//! A function of wavelength, tabulated every nanometre over the visible band.

use std::sync::Arc;

pub const SHORTEST_NM: f32 = 360.0;
pub const LONGEST_NM: f32 = 830.0;
const SPECTRUM_SAMPLES: u32 = (LONGEST_NM - SHORTEST_NM) as u32 + 1;

#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum(Arc<[f32]>);

pub fn wavelengths() -> impl Iterator<Item = f64> + Clone {
    (0..SPECTRUM_SAMPLES).map(|step| f64::from(SHORTEST_NM) + f64::from(step))
}

/// Linear between ascending points, and level beyond them.
pub fn interpolate(points: &[(f64, f64)], nm: f64) -> f64 {
    let after = points.partition_point(|point| point.0 <= nm);
    let (a, low) = points[after.max(1) - 1];
    let (b, high) = points[after.min(points.len() - 1)];
    if b > a { low + (high - low) * (nm - a) / (b - a) } else { low }
}

/// The integral of the points' curve over the nanometre about `nm`.
fn integrate(points: &[(f64, f64)], nm: f64) -> f64 {
    let first = points.partition_point(|point| point.0 <= nm - 0.5).max(1) - 1;
    let pieces = points[first..].windows(2).take_while(|piece| piece[0].0 < nm + 0.5).map(|piece| {
        let start = piece[0].0.max(nm - 0.5);
        let end = piece[1].0.min(nm + 0.5);
        (end - start).max(0.0) * interpolate(piece, 0.5 * (start + end))
    });
    pieces.sum()
}

impl Spectrum {
    pub fn from_fn(value: impl Fn(f64) -> f64) -> Self {
        Self(wavelengths().map(|nm| value(nm) as f32).collect())
    }

    /// Zero outside the points. Detail finer than a nanometre keeps its power.
    pub fn bounded(points: &[(f64, f64)]) -> Self {
        let first = points[0].0;
        let last = points[points.len() - 1].0;
        let fine = points.windows(2).any(|piece| piece[1].0 - piece[0].0 < 0.999);
        Self::from_fn(|nm| match nm {
            _ if fine || nm == first || nm == last => {
                // The band's own ends are no edge of the curve.
                let at_end = wavelengths().next() == Some(nm) || wavelengths().last() == Some(nm);
                if at_end && (first..=last).contains(&nm) { interpolate(points, nm) } else { integrate(points, nm) }
            }
            _ if (nm - first).abs() < 0.5 || (nm - last).abs() < 0.5 => integrate(points, nm),
            _ if (first..=last).contains(&nm) => interpolate(points, nm),
            _ => 0.0,
        })
    }

    /// Level outside the points.
    pub fn extended(points: &[(f64, f64)]) -> Self {
        Self::from_fn(|nm| interpolate(points, nm))
    }

    /// Planck's law, with a peak of 1 within the band.
    pub fn blackbody(kelvin: f64) -> Self {
        const SECOND_RADIATION_NM_K: f64 = 1.438_776_877e7;
        let planck = |nm: f64| nm.powi(-5) / (SECOND_RADIATION_NM_K / (nm * kelvin)).exp_m1();
        let peak = wavelengths().map(planck).fold(f64::MIN_POSITIVE, f64::max);
        Self::from_fn(|nm| planck(nm) / peak)
    }

    pub fn values(&self) -> &[f32] {
        &self.0
    }

    pub fn at(&self, nm: f64) -> f64 {
        let place = (nm - f64::from(SHORTEST_NM)).clamp(0.0, f64::from(SPECTRUM_SAMPLES - 1));
        let [low, high] = [place.floor(), place.ceil()].map(|step| f64::from(self.0[step as usize]));
        low + (high - low) * place.fract()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self::from_fn(|nm| self.at(nm) * factor)
    }

    pub fn largest(&self) -> f32 {
        self.0.iter().copied().fold(0.0, f32::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_keeps_its_integral_however_narrow() {
        let total = |points: &[(f64, f64)]| Spectrum::bounded(points).values().iter().sum::<f32>();
        assert!((total(&[(546.05, 0.0), (546.1, 10.0), (546.15, 0.0)]) - 0.5).abs() < 1e-5);
        assert!((total(&[(500.0, 1.0), (510.0, 1.0)]) - 10.0).abs() < 1e-5);
        assert!((total(&[(500.3, 1.0), (503.9, 1.0)]) - 3.6).abs() < 1e-5);
    }

    #[test]
    fn a_blackbody_peaks_where_wien_says() {
        let spectrum = Spectrum::blackbody(5000.0);
        assert_eq!(spectrum.at((2.897_772e6_f64 / 5000.0).round()), 1.0);
    }
}
