//! What a beam meets, as seen along it: convex polygons with labels, of which the nearest shows. Scan lines find their
//! visible parts exactly, so no hole is too small to be found.

use crate::interval::{Interval, Steps};
use glam::{DAffine2, DVec2, DVec3};

/// Of the lines that seek borders, in radians. No ordinary edge runs along them.
const SURVEY_ANGLE: f64 = 0.372_9;
const EVEN_LINES: usize = 96;
const MOST_LINES: usize = 2048;
/// For each row of cells.
const LINES_PER_ROW: usize = 8;

/// Each corner is a place and a depth.
#[derive(Clone)]
pub struct Polygon {
    pub corners: Vec<DVec3>,
    pub label: usize,
}

pub struct Stencil {
    pub polygons: Vec<Polygon>,
    /// The label of all that no polygon covers.
    pub background: usize,
    /// It takes the square from -1 to 1 to the part of the plane that counts.
    pub window: DAffine2,
    /// Anything narrower is taken for a flaw of rounding.
    pub least_width: f64,
}

/// A short, straight part of the line between two labels.
#[derive(Clone, Copy, Debug)]
pub struct Border {
    pub middle: DVec2,
    /// From one end to the other.
    pub along: DVec2,
    pub depth: f64,
    pub labels: [usize; 2],
}

/// Where a scan line crosses an edge.
#[derive(Clone, Copy)]
struct Crossing {
    x: f64,
    depth: f64,
    /// Of the edge: how x changes with y.
    slope: f64,
}

/// The part of a scan line within one polygon.
#[derive(Clone, Copy)]
struct Chord {
    ends: [Crossing; 2],
    label: usize,
}

/// A label shows from `start` on, up to the next run's.
#[derive(Clone, Copy)]
struct Run {
    start: Crossing,
    label: usize,
}

impl Chord {
    fn across(polygon: &Polygon, y: f64) -> Option<Self> {
        let corners = &polygon.corners;
        let mut ends: Option<[Crossing; 2]> = None;
        for (one, other) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            // Two polygons must agree on the edge that they share.
            let [lower, upper] = if one.y < other.y { [one, other] } else { [other, one] };
            if lower.y <= y && y < upper.y {
                let step = (upper - lower) / (upper.y - lower.y);
                let point = lower + (y - lower.y) * step;
                let own = Crossing { x: point.x, depth: point.z, slope: step.x };
                let [first, last] = ends.unwrap_or([own; 2]);
                ends = Some([if own.x < first.x { own } else { first }, if own.x > last.x { own } else { last }]);
            }
        }
        ends.filter(|[first, last]| first.x < last.x).map(|ends| Self { ends, label: polygon.label })
    }

    fn depth_at(&self, x: f64) -> f64 {
        let [first, last] = self.ends;
        first.depth + (last.depth - first.depth) * (x - first.x) / (last.x - first.x)
    }
}

/// The polygons in some coordinates, crossed by lines of rising y.
struct Scanner {
    /// By falling least y, so that the next one is the last.
    waiting: Vec<(Interval, Polygon)>,
    active: Vec<(Interval, Polygon)>,
    background: usize,
    least_width: f64,
}

impl Scanner {
    fn new(stencil: &Stencil, to_scan: DAffine2) -> Self {
        let placed = |polygon: &Polygon| {
            let corner = |corner: &DVec3| to_scan.transform_point2(corner.truncate()).extend(corner.z);
            let corners: Vec<DVec3> = polygon.corners.iter().map(corner).collect();
            (Interval::around(corners.iter().map(|corner| corner.y)), Polygon { corners, label: polygon.label })
        };
        let mut waiting: Vec<_> = stencil.polygons.iter().map(placed).collect();
        waiting.sort_by(|one, other| other.0.low.total_cmp(&one.0.low));
        let least_width = stencil.least_width / to_scan.matrix2.inverse().x_axis.length();
        Self { waiting, active: Vec::new(), background: stencil.background, least_width }
    }

    fn begin(&self, runs: &mut Vec<Run>, mut run: Run) {
        if let [_, .., last] = runs[..]
            && run.start.x - last.start.x < self.least_width
        {
            run.start.depth = run.start.depth.min(last.start.depth);
            runs.pop();
        }
        if runs.last().is_none_or(|last| last.label != run.label) {
            runs.push(run);
        }
    }

    /// The first starts infinitely far to the left.
    fn runs_at(&mut self, y: f64) -> Vec<Run> {
        while let Some(next) = self.waiting.pop_if(|(heights, _)| heights.low <= y) {
            self.active.push(next);
        }
        self.active.retain(|(heights, _)| heights.high > y);
        let mut chords: Vec<Chord> = self.active.iter().filter_map(|(_, polygon)| Chord::across(polygon, y)).collect();
        chords.sort_by(|one, other| other.ends[0].x.total_cmp(&one.ends[0].x));
        let mut crossings: Vec<Crossing> = chords.iter().flat_map(|chord| chord.ends).collect();
        crossings.sort_by(|one, other| one.x.total_cmp(&other.x));

        let outermost = Crossing { x: f64::NEG_INFINITY, depth: 0.0, slope: 0.0 };
        let mut runs = vec![Run { start: outermost, label: self.background }];
        let mut open: Vec<Chord> = Vec::new();
        for (number, start) in crossings.iter().enumerate() {
            let end = crossings.get(number + 1).map_or(f64::INFINITY, |next| next.x);
            while let Some(chord) = chords.pop_if(|chord| chord.ends[0].x <= start.x) {
                open.push(chord);
            }
            open.retain(|chord| chord.ends[1].x > start.x);
            let nearest = |x: f64| open.iter().min_by(|one, other| one.depth_at(x).total_cmp(&other.depth_at(x)));
            let Some((first, last)) = nearest(start.x).zip(nearest(end)) else {
                self.begin(&mut runs, Run { start: *start, label: self.background });
                continue;
            };
            self.begin(&mut runs, Run { start: *start, label: first.label });
            if first.label != last.label {
                // One passes through the other.
                let [before, after] = [start.x, end].map(|x| (first.depth_at(x) - last.depth_at(x)).abs());
                let x = start.x + (end - start.x) * before / (before + after).max(f64::MIN_POSITIVE);
                self.begin(
                    &mut runs,
                    Run { start: Crossing { x, depth: last.depth_at(x), slope: 0.0 }, label: last.label },
                );
            }
        }
        runs
    }
}

impl Stencil {
    /// All borders within the window. They are found in finer parts near the given places.
    pub fn borders(&self, finer_at: &[DVec2]) -> Vec<Border> {
        let to_window = self.window.inverse();
        let to_scan = DAffine2::from_angle(SURVEY_ANGLE) * to_window;
        let from_scan = to_scan.inverse();
        let mut scanner = Scanner::new(self, to_scan);
        let reach = std::f64::consts::SQRT_2;
        let corners = self.polygons.iter().flat_map(|polygon| &polygon.corners).map(|corner| corner.truncate());
        let mut heights: Vec<f64> = corners.map(|corner| to_scan.transform_point2(corner).y).collect();
        heights.retain(|height| height.abs() < reach);
        heights.sort_by(f64::total_cmp);
        heights.dedup();
        let mut heights: Vec<f64> =
            heights.iter().copied().step_by(heights.len().div_ceil(MOST_LINES).max(1)).collect();
        heights.extend((0..=EVEN_LINES).map(|line| reach * (2.0 * line as f64 / EVEN_LINES as f64 - 1.0)));
        heights.extend(finer_at.iter().map(|place| to_scan.transform_point2(*place).y));
        heights.sort_by(f64::total_cmp);

        let mut borders = Vec::new();
        for band in heights.windows(2).filter(|band| band[1] - band[0] > 1e-12) {
            let y = band[0].midpoint(band[1]);
            for pair in scanner.runs_at(y).windows(2) {
                let start = pair[1].start;
                let middle = from_scan.transform_point2(DVec2::new(start.x, y));
                if to_window.transform_point2(middle).abs().max_element() < 1.0 - 1e-6 {
                    let along = from_scan.transform_vector2((band[1] - band[0]) * DVec2::new(start.slope, 1.0));
                    borders.push(Border { middle, along, depth: start.depth, labels: [pair[0].label, pair[1].label] });
                }
            }
        }
        borders
    }

    pub fn labels_at(&self, places: &[DVec2]) -> Vec<usize> {
        let mut scanner = Scanner::new(self, DAffine2::IDENTITY);
        let mut rising: Vec<usize> = (0..places.len()).collect();
        rising.sort_by(|one, other| places[*one].y.total_cmp(&places[*other].y));
        let mut labels = vec![self.background; places.len()];
        for number in rising {
            let runs = scanner.runs_at(places[number].y);
            labels[number] = runs[runs.partition_point(|run| run.start.x <= places[number].x) - 1].label;
        }
        labels
    }

    /// The share of each cell that shows a label, row by row. It is exact along a row. `to_lattice` takes places to the
    /// coordinates of `cells`.
    pub(crate) fn coverage(&self, label: usize, to_lattice: DAffine2, cells: [Steps; 2]) -> Vec<f32> {
        let [columns, rows] = cells;
        let corner = DVec2::new(columns.span().low, rows.span().low);
        let from_cells = DAffine2::from_scale_angle_translation(DVec2::new(columns.step, rows.step), 0.0, corner);
        let mut scanner = Scanner::new(self, from_cells.inverse() * to_lattice);
        let mut coverage = Vec::with_capacity(columns.count * rows.count);
        let mut rises = vec![0.0; columns.count + 2];
        for row in 0..rows.count {
            rises.fill(0.0);
            for line in 0..LINES_PER_ROW {
                for pair in scanner.runs_at(row as f64 + (line as f64 + 0.5) / LINES_PER_ROW as f64).windows(2) {
                    let rise = f64::from(pair[1].label == label) - f64::from(pair[0].label == label);
                    let x = pair[1].start.x.clamp(0.0, columns.count as f64);
                    rises[x as usize] += rise * (1.0 - x.fract());
                    rises[x as usize + 1] += rise * x.fract();
                }
            }
            let mut lines = if label == self.background { LINES_PER_ROW as f64 } else { 0.0 };
            coverage.extend(rises[..columns.count].iter().map(|rise| {
                lines += rise;
                (lines / LINES_PER_ROW as f64) as f32
            }));
        }
        coverage
    }
}
