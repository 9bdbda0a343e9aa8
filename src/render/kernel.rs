//! Runs a compute shader that gives one answer to each query.

use crate::error::Result;
use crate::gpu::{Buffer, Device, Extent, Pipeline, Sets};
use crate::layout::{FrameData, GROUP_SIZE, PoolData, Probe};
use bytemuck::{Pod, Zeroable};
use std::sync::Arc;

pub const QUERIES_PER_LAUNCH: u32 = 1 << 14;

/// The block `FrameBlock` of `shaders-glsl/interface/bindings.glsl`.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct FrameBlock {
    pub frame: FrameData,
    pub pool: PoolData,
}

/// How many invocations there are, and how many answers they give together.
#[derive(Clone, Copy)]
pub struct Counts {
    pub invocations: u32,
    pub answers: usize,
}

pub fn run_kernel<Q: Pod, A: Pod>(
    device: &Arc<Device>,
    pipeline: &Pipeline,
    sets: Sets,
    queries: &[Q],
    counts: Counts,
) -> Result<Vec<A>> {
    let queries = Buffer::with(device, queries)?;
    let answers = Buffer::new(device, (counts.answers * size_of::<A>()) as u64)?;
    let mut flight = device.flight();
    for first in (0..counts.invocations).step_by(QUERIES_PER_LAUNCH as usize) {
        let end = counts.invocations.min(first + QUERIES_PER_LAUNCH);
        let probe = Probe { queries: queries.address(), answers: answers.address(), first, end };
        let groups = Extent::Fixed([(end - first).div_ceil(GROUP_SIZE), 1]);
        flight.submit(|commands| pipeline.launch(commands, sets, &probe, groups))?;
        flight.land(flight.under_way().saturating_sub(1))?;
    }
    flight.land_all()?;
    answers.read()
}
