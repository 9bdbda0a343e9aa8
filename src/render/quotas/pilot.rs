//! What a few paths to each pixel of a small image say of the noise.

use glam::{IVec2, UVec2, Vec3};

/// A pixel's relative error counts against at least this share of the image's mean.
pub const DARKEST_SHARE: f32 = 0.02;

/// Each is blurred twice as far as the last.
const SCALES: u32 = 4;
/// Of those and the unblurred one, so many count toward a noise that is to be reached.
const NOISE_SCALES: usize = 4;

/// Over some of one pixel's paths.
#[derive(Clone, Copy, Default)]
struct Sums {
    colour: Vec3,
    /// Of the colours' lengths.
    squares: f32,
    rays: f32,
}

#[derive(Clone)]
pub struct Pilot {
    size: UVec2,
    /// Of the even paths and of the odd ones. Where the two agree, the noise of the noise is small.
    halves: [Vec<Sums>; 2],
    pub paths: u32,
}

impl std::ops::Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { colour: self.colour + other.colour, squares: self.squares + other.squares, rays: self.rays + other.rays }
    }
}

impl Sums {
    /// Of one path.
    fn variance(self, paths: f32) -> f32 {
        (self.squares - self.colour.length_squared() / paths).max(0.0) / (paths - 1.0)
    }
}

fn mean(values: &[f32]) -> f32 {
    (values.iter().map(|value| f64::from(*value)).sum::<f64>() / values.len() as f64) as f32
}

fn zipped(one: &[f32], other: &[f32], join: impl Fn(f32, f32) -> f32) -> Vec<f32> {
    one.iter().zip(other).map(|(one, other)| join(*one, *other)).collect()
}

fn ratio(numerator: f32, denominator: f32) -> f32 {
    Some(numerator / denominator).filter(|ratio| ratio.is_finite()).unwrap_or(0.0)
}

impl Pilot {
    pub fn new(size: UVec2) -> Self {
        let half = vec![Sums::default(); size.element_product() as usize];
        Self { size, halves: [half.clone(), half], paths: 0 }
    }

    /// One path of each pixel: its colour, and the rays that it took.
    pub fn add(&mut self, paths: impl Iterator<Item = (Vec3, f32)>) {
        for (sums, (colour, rays)) in self.halves[self.paths as usize % 2].iter_mut().zip(paths) {
            *sums = *sums + Sums { colour, squares: colour.length_squared(), rays };
        }
        self.paths += 1;
    }

    fn of_all(&self, value: impl Fn(Sums) -> f32) -> Vec<f32> {
        self.halves[0].iter().zip(&self.halves[1]).map(|(even, odd)| value(*even + *odd)).collect()
    }

    /// Of the pilot's pixel that holds one of a larger image.
    pub fn place_of(&self, pixel: UVec2, image_size: UVec2) -> usize {
        let own = (2 * pixel + 1) * self.size / (2 * image_size);
        (own.y * self.size.x + own.x) as usize
    }

    /// Binomial, over three pixels each way that lie `step` apart.
    fn blurred(&self, values: &[f32], step: i32) -> Vec<f32> {
        let last = self.size.as_ivec2() - 1;
        let at = |pixel: IVec2| {
            let inside = pixel.clamp(IVec2::ZERO, last);
            values[(inside.y * (last.x + 1) + inside.x) as usize]
        };
        let around = |pixel: IVec2| -> f32 {
            let offsets = (0..9).map(|tap| IVec2::new(tap % 3 - 1, tap / 3 - 1));
            offsets.map(|offset| at(pixel + step * offset) / (4 << offset.abs().element_sum()) as f32).sum()
        };
        (0..=last.y).flat_map(|y| (0..=last.x).map(move |x| IVec2::new(x, y))).map(around).collect()
    }

    /// Standard deviations from variances that are blurred ever more.
    fn pyramid(&self, mut variances: Vec<f32>) -> Vec<Vec<f32>> {
        let mut levels = vec![variances.clone()];
        for scale in 0..SCALES {
            variances = self.blurred(&variances, 1 << scale);
            levels.push(variances.clone());
        }
        levels.into_iter().map(|level| level.into_iter().map(f32::sqrt).collect()).collect()
    }

    /// How many paths each pixel deserves beside the others: its standard deviation over the root of its cost. Noise counts
    /// as an eye weighs it, so less in a dark part.
    pub fn deserts(&self) -> Vec<f32> {
        let paths = self.paths as f32;
        let levels = self.of_all(|sums| sums.colour.length() / paths);
        let image_mean = mean(&levels);
        let relative =
            |variances: Vec<f32>| zipped(&variances, &levels, |own, level| ratio(own, (level + image_mean).powi(2)));
        let [even, odd] = self
            .halves
            .each_ref()
            .map(|half| self.pyramid(relative(half.iter().map(|sums| sums.variance(0.5 * paths)).collect())));
        let whole = self.pyramid(relative(self.of_all(|sums| sums.variance(paths))));

        // Each scale's detail is kept as far as both halves show it, as by Wiener's filter.
        let mut deviations = whole[SCALES as usize].clone();
        for scale in (0..SCALES as usize).rev() {
            let [even, odd, whole] =
                [&even, &odd, &whole].map(|own| zipped(&own[scale], &own[scale + 1], |fine, coarse| fine - coarse));
            let around =
                |values: Vec<f32>| (0..3).fold(values, |values, step| self.blurred(&values, 1 << (scale + step)));
            let shared = around(zipped(&even, &odd, |even, odd| even * odd));
            let all = around(zipped(&even, &odd, |even, odd| even.midpoint(odd).powi(2)));
            let trust = zipped(&shared, &all, |shared, all| ratio(shared, all).clamp(0.0, 1.0));
            deviations =
                zipped(&deviations, &zipped(&whole, &trust, |detail, trust| detail * trust), |sum, more| sum + more);
        }
        let costs = self.blurred(&self.of_all(|sums| 1.0 + sums.rays / paths), 1);
        zipped(&deviations, &costs, |deviation, cost| deviation.max(0.0) / cost.sqrt())
    }

    /// Of one path, against each pixel's own brightness. Rare light may have shown only in its neighbours, so the largest
    /// counts among the pixel's own and those of ever wider surroundings.
    pub fn relative_variances(&self) -> Vec<f32> {
        let paths = self.paths as f32;
        let levels = self.of_all(|sums| sums.colour.length() / paths);
        let darkest = DARKEST_SHARE * mean(&levels);
        let own = zipped(&self.of_all(|sums| sums.variance(paths)), &levels, |own, level| {
            ratio(own, level.max(darkest).powi(2))
        });
        let largest =
            self.pyramid(own).into_iter().take(NOISE_SCALES).reduce(|one, other| zipped(&one, &other, f32::max));
        largest.unwrap_or_default().into_iter().map(|deviation| deviation * deviation).collect()
    }
}
