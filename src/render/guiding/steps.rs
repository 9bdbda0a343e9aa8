//! Cuts training paths into steps from one diffuse vertex to the next, and finds the light that each region sends back.

use crate::layout::*;
use glam::Vec3;
use rayon::prelude::*;

/// Light is what the vertex sends back along the path, as luminance.
pub struct Step {
    pub position: Vec3,
    pub normal: Vec3,
    pub direction: Vec3,
    /// To the next surface.
    pub distance: f32,
    /// 0 if the direction was not scattered.
    pub pdf: f32,
    /// Of its connections to lights.
    direct: f32,
    /// What the path gathered before the next step.
    between: f32,
    /// The weight of the next step's light; 0 if there is none. That step is the next in the list.
    carry: f32,
    /// With which roulette let the path go on.
    chance: f32,
    /// For a path's first step: its weight in the image, and all that the path added from there.
    pub first: Option<[f32; 2]>,
    /// Whether the record ends before the path does.
    pub is_cut_short: bool,
    pub region: Option<usize>,
}

/// The moments of a region's light.
#[derive(Clone, Copy, Default)]
pub struct Light {
    pub mean: f32,
    square: f32,
    pub onward_square: f32,
    pub direct_square: f32,
}

pub fn steps_of(visits: &[Visit]) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    for path in visits.chunks(VISITS_PER_PATH as usize) {
        let path = &path[..path.iter().take_while(|visit| visit.flags & VISIT_MADE != 0).count()];
        let Some(last) = path.last() else { continue };
        let is_sound =
            |visit: &Visit| (visit.light_so_far + visit.direct_light + visit.throughput + visit.pdf).is_finite();
        if !path.iter().all(is_sound) {
            continue;
        }
        let is_step = |depth: &usize| path[*depth].flags & VISIT_GUIDABLE != 0 && path[*depth].throughput > 1e-12;
        let mut depths = (0..path.len()).filter(is_step).peekable();
        let first_of_path = steps.len();
        while let Some(depth) = depths.next() {
            let visit = &path[depth];
            let next = depths.peek().map(|depth| &path[*depth]);
            let gathered = next.map_or(last.light_so_far, |next| next.light_so_far - next.direct_light);
            let following = path.get(depth + 1);
            steps.push(Step {
                position: visit.position,
                normal: visit.normal,
                direction: visit.direction,
                distance: following.map_or(0.0, |following| following.distance),
                pdf: visit.pdf,
                direct: visit.direct_light.max(0.0) / visit.throughput,
                between: (gathered - visit.light_so_far).max(0.0) / visit.throughput,
                carry: next.map_or(0.0, |next| next.throughput / visit.throughput),
                chance: following.map_or(1.0, |following| (visit.onward_throughput / following.throughput).min(1.0)),
                first: (steps.len() == first_of_path)
                    .then_some([visit.throughput, last.light_so_far - visit.light_so_far + visit.direct_light]),
                is_cut_short: depth + 1 == VISITS_PER_PATH as usize,
                region: None,
            });
        }
    }
    steps
}

fn light_ahead(steps: &[Step], number: usize, lights: &[Light]) -> Light {
    let Some(next) = steps.get(number + 1).filter(|_| steps[number].carry > 0.0) else { return Light::default() };
    let own = next.direct + next.between;
    next.region.map_or(Light { mean: own, square: own * own, ..Light::default() }, |region| lights[region])
}

/// What a step's direction brought, with the next region's mean in place of the rest of the path.
pub fn onward_light(steps: &[Step], number: usize, lights: &[Light]) -> f32 {
    steps[number].between + steps[number].carry * light_ahead(steps, number, lights).mean
}

/// By value iteration, so that one path's find is known to all that pass its regions.
pub fn region_lights(steps: &[Step], members: &[Vec<usize>]) -> Vec<Light> {
    let mut lights = vec![Light::default(); members.len()];
    for _ in 0..6 {
        let improved = |members: &Vec<usize>| {
            let mut light = Light::default();
            let share = 1.0 / members.len() as f32;
            for number in members {
                let step = &steps[*number];
                let ahead = light_ahead(steps, *number, &lights);
                let onward = step.between + step.carry * ahead.mean;
                let onward_square =
                    step.chance * (onward * onward + step.carry.powi(2) * (ahead.square - ahead.mean.powi(2)).max(0.0));
                light.mean += share * (step.direct + onward);
                light.square += share * (step.direct * (step.direct + 2.0 * onward) + onward_square);
                light.onward_square += share * onward_square;
                light.direct_square += share * step.direct.powi(2);
            }
            light
        };
        lights = members.par_iter().map(improved).collect();
    }
    lights
}
