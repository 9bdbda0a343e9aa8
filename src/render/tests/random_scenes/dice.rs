//! Seeded choices.

use crate::builtin::random;
use glam::{Quat, Vec3};

pub struct Dice {
    seed: u32,
    thrown: u32,
}

impl Dice {
    pub fn new(seed: u32) -> Self {
        Self { seed, thrown: 0 }
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        self.thrown += 1;
        low + (high - low) * random(self.seed, self.thrown)
    }

    pub fn chance(&mut self, probability: f32) -> bool {
        self.between(0.0, 1.0) < probability
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.between(0.0, options.len() as f32) as usize].clone()
    }

    pub fn vector(&mut self, reach: f32) -> Vec3 {
        Vec3::from_array([(); 3].map(|()| self.between(-reach, reach)))
    }

    pub fn turn(&mut self, reach: f32) -> Quat {
        Quat::from_scaled_axis(self.vector(reach))
    }
}
