//! The choices that a moving viewport hands from frame to frame: see `shaders-glsl/transport/reuse.glsl`.

use crate::error::Result;
use crate::gpu::{Buffer, Commands, Device};
use crate::layout::{RESERVOIRS_PER_CELL, Reuse};
use std::sync::Arc;

const PIXELS_PER_CELL: u32 = 8;
const FEWEST_CELLS: u32 = 256;

struct Grid {
    reservoirs: Buffer,
    /// A power of two, or 0 if it holds nothing.
    cells: u32,
}

impl Grid {
    fn bytes(&self) -> u64 {
        u64::from(self.cells * RESERVOIRS_PER_CELL) * size_of::<u32>() as u64
    }
}

pub struct Reservoirs {
    earlier: Grid,
    current: Grid,
    /// Whether the current grid has been cleared for its frame.
    pub is_in_use: bool,
}

impl Reservoirs {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let empty = || Buffer::new(device, 0).map(|reservoirs| Grid { reservoirs, cells: 0 });
        Ok(Self { earlier: empty()?, current: empty()?, is_in_use: false })
    }

    /// The last frame's choices become the earlier ones.
    pub fn start_frame(&mut self, device: &Arc<Device>, pixels: u32) -> Result<()> {
        if std::mem::take(&mut self.is_in_use) {
            std::mem::swap(&mut self.earlier, &mut self.current);
        }
        self.current.cells = (pixels / PIXELS_PER_CELL).max(FEWEST_CELLS).next_power_of_two();
        if self.current.reservoirs.size() < self.current.bytes() {
            self.current.reservoirs = Buffer::new(device, self.current.bytes())?;
        }
        Ok(())
    }

    /// Choices name lights by number, so they hold for one scene only.
    pub fn forget(&mut self) {
        self.earlier.cells = 0;
        self.is_in_use = false;
    }

    pub fn clear_if_new(&self, commands: &Commands) {
        if !self.is_in_use {
            commands.clear(&self.current.reservoirs, 0..self.current.bytes());
        }
    }

    pub fn data(&self) -> Reuse {
        Reuse {
            earlier: self.earlier.reservoirs.address(),
            current: self.current.reservoirs.address(),
            earlier_mask: self.earlier.cells.saturating_sub(1),
            current_mask: self.current.cells.saturating_sub(1),
        }
    }
}
