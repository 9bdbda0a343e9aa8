//! Maxwell's equations at a one-dimensional grating. It is a crate of its own because its linear algebra takes minutes
//! to compile.
//!
//! x runs across the grooves, y along them, and z from the substrate to the cover. Wavevectors are in units of the
//! vacuum's. With G = wavelength / pitch, channel j of either side has the momentum ((t + j) G, beta).

mod algebra;
mod channels;
mod coupled_waves;
mod curvilinear;
mod layers;
mod rayleigh;

pub use channels::{Jones, Scattering};
use num_complex::Complex64;

/// Efficiencies count as converged if four more harmonics move none by more than this.
const CONVERGED: f64 = 0.005;
/// The most wavelengths, in the densest medium, that a pitch may span.
const MAX_WAVES_PER_PITCH: f64 = 30.0;

/// At x = 0 lies the top of a sinusoid, and the middle of a ridge or of a blaze.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Profile {
    Sinusoid,
    /// `duty` is the raised share.
    Rectangle {
        duty: f64,
    },
    /// Its height falls along x.
    Blaze,
}

#[derive(Clone, Copy, Debug)]
pub struct Coating {
    pub index: Complex64,
    pub thickness_nm: f64,
}

/// At one wavelength.
#[derive(Clone, Debug)]
pub struct Grating {
    pub profile: Profile,
    pub lambda_nm: f64,
    pub pitch_nm: f64,
    pub depth_nm: f64,
    pub cover: f64,
    pub substrate: Complex64,
    /// Whether light travels on in the substrate, whose index is then real.
    pub transmits: bool,
    pub ridge: Option<Complex64>,
    /// Outermost first.
    pub coatings: Vec<Coating>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Theory {
    Rayleigh,
    CoupledWaves,
    Chandezon,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Method {
    pub theory: Theory,
    pub extra_harmonics: usize,
}

/// All of a solution that does not depend on beta.
pub struct Column<'a> {
    grating: &'a Grating,
    /// Of each harmonic, from the lowest on.
    alphas: Vec<f64>,
    prepared: Prepared,
}

enum Prepared {
    Nothing,
    Layers(Vec<layers::Modes>),
    Coordinates(Box<curvilinear::Coordinates>),
}

impl Grating {
    /// Of the half-spaces that light travels in.
    pub fn densest(&self) -> f64 {
        if self.transmits { self.cover.max(self.substrate.re) } else { self.cover }
    }

    fn spacing(&self) -> f64 {
        self.lambda_nm / self.pitch_nm
    }

    fn waves_per_pitch(&self) -> f64 {
        self.densest() / self.spacing()
    }

    /// No channel is open beyond it.
    pub fn largest_t(&self) -> f64 {
        self.waves_per_pitch().min(0.5)
    }

    fn is_rectangular(&self) -> bool {
        matches!(self.profile, Profile::Rectangle { .. })
    }

    fn has_metal(&self) -> bool {
        let mut indices = self.coatings.iter().map(|coating| coating.index).chain([self.substrate]).chain(self.ridge);
        indices.any(|index| index.im > 0.5 * index.re)
    }

    fn highest_harmonic(&self, method: Method) -> usize {
        let (stretch, spare) = match method.theory {
            Theory::Chandezon => (3.0, 4),
            _ if self.is_rectangular() => (1.5, 7),
            _ => (1.0, 7),
        };
        (stretch * self.waves_per_pitch()).ceil() as usize + spare + method.extra_harmonics
    }

    /// What one solution costs, as layers times the cube of the harmonics.
    pub fn work(&self, method: Method) -> f64 {
        let layers = match method.theory {
            Theory::Rayleigh => 1,
            Theory::CoupledWaves => layers::slices(self).len(),
            // Its two eigenproblems depend on beta.
            Theory::Chandezon => 8,
        };
        layers as f64 * (2.0 * self.highest_harmonic(method) as f64 + 1.0).powi(3)
    }

    /// Roughly how many channels are open at once.
    pub fn open_channels(&self) -> f64 {
        let substrate = if self.transmits { self.substrate.re } else { 0.0 };
        1.0 + 2.0 * (self.cover + substrate) / self.spacing()
    }

    /// `None` if an eigenproblem does not converge.
    pub fn column(&self, method: Method, t: f64) -> Option<Column<'_>> {
        // At exactly 0 the modes come in pairs that cannot be told apart.
        let t = if t == 0.0 { 1e-6 } else { t };
        let highest = self.highest_harmonic(method) as i32;
        let orders: Vec<f64> = (-highest..=highest).map(|order| t + f64::from(order)).collect();
        if method.theory == Theory::CoupledWaves {
            let basis = layers::Basis::new(self, orders)?;
            let layers = layers::slices(self).iter().map(|slice| basis.modes(slice)).collect::<Option<_>>()?;
            return Some(Column { grating: self, alphas: basis.alphas, prepared: Prepared::Layers(layers) });
        }
        let alphas: Vec<f64> = orders.iter().map(|order| order * self.spacing()).collect();
        let prepared = match method.theory {
            Theory::Chandezon => Prepared::Coordinates(Box::new(curvilinear::Coordinates::new(self, &alphas))),
            _ => Prepared::Nothing,
        };
        Some(Column { grating: self, alphas, prepared })
    }

    /// Of all pairs of channels, at a few directions.
    fn probe(&self, method: Method) -> Option<Vec<f64>> {
        let mut efficiencies = Vec::new();
        for [t_share, sine] in [[0.26, 0.0], [0.74, 0.4]] {
            let scattering = self.column(method, t_share * self.largest_t())?.solve(sine * self.cover)?;
            efficiencies.extend(scattering.matrices.iter().map(Jones::efficiency));
        }
        Some(efficiencies)
    }
}

impl Column<'_> {
    /// `None` if an eigenproblem does not converge.
    pub fn solve(&self, beta: f64) -> Option<Scattering> {
        let channels = channels::Channels::new(self.grating, &self.alphas, beta);
        if channels.open.is_empty() {
            return Some(Scattering::default());
        }
        let fields = match &self.prepared {
            Prepared::Nothing => rayleigh::solve(self.grating, &channels),
            Prepared::Layers(layers) => coupled_waves::solve(&channels, layers),
            Prepared::Coordinates(coordinates) => coordinates.solve(&channels)?,
        };
        Some(channels.scattering(&fields))
    }
}

/// The methods that can suit a grating, the cheapest first; or why none can. `ends` are its extreme wavelengths.
pub fn methods(ends: &[Grating]) -> Result<Vec<Method>, &'static str> {
    if ends.iter().any(|grating| grating.waves_per_pitch() > MAX_WAVES_PER_PITCH) {
        return Err("its pitch spans more than 30 wavelengths");
    }
    let first = &ends[0];
    let is_bare = first.coatings.is_empty() && first.ridge.is_none();
    let is_sliceable = first.is_rectangular() || !ends.iter().any(Grating::has_metal);
    let suitable = [
        (Theory::Rayleigh, is_bare && first.profile == Profile::Sinusoid),
        (Theory::CoupledWaves, is_sliceable),
        (Theory::Chandezon, is_bare && first.profile == Profile::Blaze && !first.transmits && !is_sliceable),
    ];
    let methods: Vec<Method> = suitable
        .into_iter()
        .filter(|(_, suits)| *suits)
        .map(|(theory, _)| Method { theory, extra_harmonics: 0 })
        .collect();
    if methods.is_empty() {
        Err("a blaze or a sinusoid with metal can be solved only if it is bare")
    } else {
        Ok(methods)
    }
}

pub const TOO_DEAR: &str = "its table would take too long to solve";

/// The cheapest method whose efficiencies converge. None is tried that is not affordable.
pub fn converged_method(ends: &[Grating], is_affordable: impl Fn(Method) -> bool) -> Result<Method, &'static str> {
    let probe =
        |method| ends.iter().map(|grating| grating.probe(method)).collect::<Option<Vec<_>>>().map(|all| all.concat());
    let mut refusal = TOO_DEAR;
    for mut method in methods(ends)?.into_iter().filter(|method| is_affordable(*method)) {
        refusal = "its solution does not converge, since its grooves are too deep";
        let mut known = probe(method);
        for _ in 0..4 {
            let finer_method = Method { extra_harmonics: method.extra_harmonics + 4, ..method };
            let finer = probe(finer_method);
            if let (Some(known), Some(finer)) = (&known, &finer)
                && known.len() == finer.len()
                && known.iter().zip(finer).all(|(one, other)| (one - other).abs() < CONVERGED)
            {
                return Ok(method);
            }
            if !is_affordable(finer_method) {
                refusal = TOO_DEAR;
                break;
            }
            method = finer_method;
            known = finer;
        }
    }
    Err(refusal)
}
