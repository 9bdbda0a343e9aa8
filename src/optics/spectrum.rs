//! A function of wavelength, tabulated evenly over a band.

use super::Band;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum {
    band: Band,
    values: Arc<[f32]>,
}

/// Linear between ascending points, and level beyond them.
pub fn interpolate(points: &[(f64, f64)], nm: f64) -> f64 {
    let after = points.partition_point(|point| point.0 <= nm);
    let (a, low) = points[after.max(1) - 1];
    let (b, high) = points[after.min(points.len() - 1)];
    if b > a { low + (high - low) * (nm - a) / (b - a) } else { low }
}

/// The mean of the points' curve over `width` about `nm`.
fn mean_around(points: &[(f64, f64)], nm: f64, width: f64) -> f64 {
    let [low, high] = [nm - 0.5 * width, nm + 0.5 * width];
    let first = points.partition_point(|point| point.0 <= low).max(1) - 1;
    let pieces = points[first..].windows(2).take_while(|piece| piece[0].0 < high).map(|piece| {
        let start = piece[0].0.max(low);
        let end = piece[1].0.min(high);
        (end - start).max(0.0) * interpolate(piece, 0.5 * (start + end))
    });
    pieces.sum::<f64>() / width
}

impl Spectrum {
    pub fn from_fn(band: Band, value: impl Fn(f64) -> f64) -> Self {
        Self { band, values: band.wavelengths().map(|nm| value(nm) as f32).collect() }
    }

    /// Zero outside the points. Detail finer than the band's step keeps its power.
    pub fn bounded(band: Band, points: &[(f64, f64)]) -> Self {
        let first = points[0].0;
        let last = points[points.len() - 1].0;
        let step = band.step_nm();
        let fine = points.windows(2).any(|piece| piece[1].0 - piece[0].0 < 0.999 * step);
        Self::from_fn(band, |nm| {
            let is_near = |other: f64| (nm - other).abs() < 0.5 * step;
            let is_within = (first..=last).contains(&nm);
            // The band's own ends are no edge of the curve.
            let at_end = is_near(band.shortest()) || is_near(band.longest());
            if !fine && !at_end && (nm == first || nm == last) {
                return 0.5 * interpolate(points, nm);
            }
            let is_smooth = at_end || !(fine || is_near(first) || is_near(last));
            if is_within && is_smooth { interpolate(points, nm) } else { mean_around(points, nm, step) }
        })
    }

    /// Level outside the points.
    pub fn extended(band: Band, points: &[(f64, f64)]) -> Self {
        Self::from_fn(band, |nm| interpolate(points, nm))
    }

    /// Planck's law, with a peak of 1 within `peak_band`.
    pub fn blackbody(band: Band, kelvin: f64, peak_band: Band) -> Self {
        const SECOND_RADIATION_NM_K: f64 = 1.438_776_877e7;
        let planck = |nm: f64| nm.powi(-5) / (SECOND_RADIATION_NM_K / (nm * kelvin)).exp_m1();
        let peak = peak_band.wavelengths().map(planck).fold(f64::MIN_POSITIVE, f64::max);
        Self::from_fn(band, |nm| planck(nm) / peak)
    }

    /// On another band. It is zero outside its own.
    pub fn within(&self, band: Band) -> Self {
        Self::from_fn(band, |nm| if self.band.holds(nm) { self.at(nm) } else { 0.0 })
    }

    pub fn band(&self) -> Band {
        self.band
    }

    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// Level outside its band.
    pub fn at(&self, nm: f64) -> f64 {
        let place = ((nm - self.band.shortest()) / self.band.step_nm()).clamp(0.0, f64::from(self.band.steps()));
        let [low, high] = [place.floor(), place.ceil()].map(|step| f64::from(self.values[step as usize]));
        low + (high - low) * place.fract()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { band: self.band, values: self.values.iter().map(|value| (f64::from(*value) * factor) as f32).collect() }
    }

    pub fn largest(&self) -> f32 {
        self.values.iter().copied().fold(0.0, f32::max)
    }

    /// Its integral over the band, times a weight.
    pub fn total(&self, weight: impl Fn(f64) -> f64) -> f64 {
        let weighted = self.band.wavelengths().zip(self.values()).map(|(nm, value)| weight(nm) * f64::from(*value));
        let weighted: Vec<f64> = weighted.collect();
        weighted.windows(2).map(|ends| ends[0].midpoint(ends[1])).sum::<f64>() * self.band.step_nm()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_keeps_its_integral_however_narrow() {
        let total = |points: &[(f64, f64)]| {
            let bands = [Band::VISIBLE, [499.0, 547.3].into(), Band::WIDEST];
            let totals = bands.map(|band| Spectrum::bounded(band, points).total(|_| 1.0));
            assert!(totals.iter().all(|total| (total - totals[0]).abs() < 1e-5), "{totals:?}");
            totals[0]
        };
        assert!((total(&[(546.05, 0.0), (546.1, 10.0), (546.15, 0.0)]) - 0.5).abs() < 1e-5);
        assert!((total(&[(500.0, 1.0), (510.0, 1.0)]) - 10.0).abs() < 1e-5);
        assert_eq!(Spectrum::bounded(Band::VISIBLE, &[(509.0, 0.0), (510.0, 1.0), (511.0, 0.0)]).total(|_| 1.0), 1.0);
        assert!((total(&[(500.3, 1.0), (503.9, 1.0)]) - 3.6).abs() < 1e-5);
    }

    #[test]
    fn a_blackbody_peaks_where_wien_says() {
        let spectrum = Spectrum::blackbody(Band::VISIBLE, 5000.0, Band::VISIBLE);
        assert_eq!(spectrum.at((2.897_772e6_f64 / 5000.0).round()), 1.0);
    }
}
