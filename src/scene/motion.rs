//! How a scene goes on while the shutter is open.

use super::Scene;
use crate::error::Result;
use std::fmt;
use std::sync::Arc;

#[derive(Clone)]
pub struct Motion(Arc<dyn Fn(f32) -> Result<Scene> + Send + Sync>);

impl Motion {
    pub fn new(after: impl Fn(f32) -> Result<Scene> + Send + Sync + 'static) -> Self {
        Self(Arc::new(after))
    }

    /// The scene so many frames later.
    pub fn after(&self, frames: f32) -> Result<Scene> {
        self.0(frames)
    }
}

impl fmt::Debug for Motion {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Motion")
    }
}
