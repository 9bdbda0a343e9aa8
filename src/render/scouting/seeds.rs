//! Sorts the scouts that no straight search owns into the grids of `shaders-glsl/techniques/caustics/seeds.glsl`.

use crate::layout::*;
use glam::{IVec3, Vec3};
use std::collections::BTreeMap;

/// Fewer scouts of one kind of chain in a cell go on to the next coarser grid.
const FEWEST_SCOUTS: usize = 4;
const MAX_SEEDS_PER_CELL: usize = 24;
/// Light of one kind that arrives within this angle counts as one chain.
const SAME_DIRECTION: f32 = 0.3;
/// A seed's probability is this times the root of its brightness beside direct light.
const EAGERNESS: f32 = 2.0;
const LEAST_PROBABILITY: f32 = 0.02;

pub struct Grid {
    pub seeds: Vec<ChainSeed>,
    /// A hash table whose length is a power of two.
    pub cells: Vec<SeedCell>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    level: u32,
    place: [i32; 3],
}

/// A chain's lamp, band and plan.
type Kind = [u32; 5];

/// The seeds of one cell, and a point of a surface in it.
struct Sown {
    position: Vec3,
    seeds: Vec<ChainSeed>,
}

/// As in `shaders-glsl/math/random.glsl`.
fn hash(a: u32, b: u32) -> u32 {
    fn mix(x: u32) -> u32 {
        let x = (x ^ x >> 16).wrapping_mul(0x7feb_352d);
        let x = (x ^ x >> 15).wrapping_mul(0x846c_a68b);
        x ^ x >> 16
    }
    mix(mix(a).wrapping_add(0x9e37_79b9u32.wrapping_mul(b.wrapping_add(1))))
}

impl Cell {
    fn finest(position: Vec3, spacing: f32) -> Self {
        Self { level: 0, place: (position / spacing + SEED_GRID_OFFSET).floor().as_ivec3().into() }
    }

    fn at_level(self, level: u32) -> Self {
        Self { level, place: (IVec3::from(self.place) >> ((level - self.level) * SEED_LEVEL_SHIFT)).into() }
    }

    fn key(self) -> u32 {
        let [x, y, z] = self.place.map(|coordinate| coordinate as u32);
        hash(hash(hash(x, self.level), y), z).max(1)
    }
}

fn kind_of(seed: &ChainSeed) -> Kind {
    [seed.lamp, seed.band, seed.plan.reflections, seed.plan.diffractions[0], seed.plan.diffractions[1]]
}

fn is_same_chain(a: &ChainSeed, b: &ChainSeed, from: Vec3) -> bool {
    let direction = |seed: &ChainSeed| {
        if seed.image_is_direction != 0 { seed.image } else { (seed.image - from).normalize_or_zero() }
    };
    kind_of(a) == kind_of(b) && direction(a).distance(direction(b)) < SAME_DIRECTION
}

/// One seed for each direction from which scouts of one kind come, at the mean of their images.
fn sow(scouts: &[&Photon], cell_area: f32) -> Sown {
    struct Cluster {
        seed: ChainSeed,
        scouts: f32,
        brightness: f32,
    }
    let position = scouts.iter().map(|scout| scout.position).sum::<Vec3>() / scouts.len() as f32;
    let mut clusters: Vec<Cluster> = Vec::new();
    for scout in scouts {
        let brightness = scout.power / (scout.direct * cell_area).max(f32::MIN_POSITIVE);
        let alike = |cluster: &&mut Cluster| {
            cluster.seed.image_is_direction == scout.seed.image_is_direction
                && is_same_chain(&cluster.seed, &scout.seed, position)
        };
        match clusters.iter_mut().find(alike) {
            Some(cluster) => {
                cluster.scouts += 1.0;
                cluster.brightness += brightness;
                cluster.seed.image = cluster.seed.image.lerp(scout.seed.image, 1.0 / cluster.scouts);
            }
            None => clusters.push(Cluster { seed: scout.seed, scouts: 1.0, brightness }),
        }
    }
    let finish = |Cluster { seed, brightness, .. }| ChainSeed {
        image: if seed.image_is_direction != 0 { seed.image.normalize_or(Vec3::Z) } else { seed.image },
        probability: (EAGERNESS * brightness.sqrt()).clamp(LEAST_PROBABILITY, 1.0),
        ..seed
    };
    Sown { position, seeds: clusters.into_iter().map(finish).collect() }
}

/// Each kind of chain goes to the finest grid in which it has enough scouts.
fn sow_all(scouts: &[Photon], spacing: f32) -> BTreeMap<Cell, Sown> {
    let mut sown: BTreeMap<Cell, Sown> = BTreeMap::new();
    let mut left: Vec<&Photon> =
        scouts.iter().filter(|scout| scout.etendue > 0.0 && scout.seed.probability > 0.0).collect();
    for level in 0..SEED_LEVELS {
        let mut sorted: BTreeMap<(Cell, Kind), Vec<&Photon>> = BTreeMap::new();
        for scout in left.drain(..) {
            sorted
                .entry((Cell::finest(scout.position, spacing).at_level(level), kind_of(&scout.seed)))
                .or_default()
                .push(scout);
        }
        let width = spacing * (1 << (level * SEED_LEVEL_SHIFT)) as f32;
        for ((cell, _), scouts) in sorted {
            if scouts.len() < FEWEST_SCOUTS {
                left.extend(scouts);
                continue;
            }
            let new = sow(&scouts, width * width);
            sown.entry(cell).or_insert(Sown { position: new.position, seeds: Vec::new() }).seeds.extend(new.seeds);
        }
    }
    sown
}

/// A cell's own seeds, and those of the coarser cells around it for other chains. Their probabilities sum to at most 1.
fn seeds_of(cell: Cell, sown: &BTreeMap<Cell, Sown>) -> Vec<ChainSeed> {
    let own = &sown[&cell];
    let mut seeds = own.seeds.clone();
    for coarser in (cell.level + 1..SEED_LEVELS).filter_map(|level| sown.get(&cell.at_level(level))) {
        let is_new = |seed: &&ChainSeed| !seeds.iter().any(|known| is_same_chain(known, seed, own.position));
        let new: Vec<ChainSeed> = coarser.seeds.iter().filter(is_new).copied().collect();
        seeds.extend(new);
    }
    seeds.sort_by(|a, b| b.probability.total_cmp(&a.probability));
    seeds.truncate(MAX_SEEDS_PER_CELL);
    let total = seeds.iter().map(|seed| seed.probability).sum::<f32>().max(1.0);
    seeds.into_iter().map(|seed| ChainSeed { probability: seed.probability / total, ..seed }).collect()
}

impl Grid {
    pub fn new(scouts: &[Photon], spacing: f32) -> Self {
        let sown = sow_all(scouts, spacing);
        let mut grid =
            Self { seeds: Vec::new(), cells: vec![SeedCell::default(); (2 * sown.len() + 1).next_power_of_two()] };
        for cell in sown.keys() {
            let seeds = seeds_of(*cell, &sown);
            let key = cell.key();
            let mut place = key as usize % grid.cells.len();
            while grid.cells[place].key != 0 {
                place = (place + 1) % grid.cells.len();
            }
            grid.cells[place] = SeedCell { key, first: grid.seeds.len() as u32, count: seeds.len() as u32 };
            grid.seeds.extend(seeds);
        }
        grid
    }
}
