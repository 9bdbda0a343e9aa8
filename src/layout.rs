//! Plain data that the host shares with the shaders.

pub use generated::*;

/// The structs and constants of `shaders-glsl/interface`, translated by `build.rs`.
#[allow(dead_code, reason = "the host needs only some of them")]
mod generated {
    use bytemuck::{Pod, Zeroable};
    include!(concat!(env!("OUT_DIR"), "/interface.rs"));
}

impl From<crate::optics::Band> for BandData {
    fn from(band: crate::optics::Band) -> Self {
        Self {
            shortest_nm: band.shortest_nm,
            longest_nm: band.longest_nm,
            steps_per_nm: band.step_nm().recip() as f32,
            samples: band.steps() + 1,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    #[default]
    Repeat,
    Mirror,
    Clamp,
}

/// How a texture is filtered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sampling {
    pub wrap: [Wrap; 2],
    pub nearest: bool,
    pub sharpest_level_only: bool,
}
