//! Recording commands.

use super::{Buffer, Device, Usage};
use crate::error::Result;
use ash::vk;
use std::cell::Cell;

/// Enough to time every stage of every round of a submission.
pub(super) const MAX_STAMPS: u32 = 2048;

/// A command buffer in the making. Its commands may overlap until [`Commands::barrier`], or until its end.
pub struct Commands<'a> {
    pub(super) device: &'a Device,
    pub(super) raw: vk::CommandBuffer,
    /// Null if the queue has no clock.
    pub(super) clock: vk::QueryPool,
    pub(super) stamps: Cell<u32>,
    /// For compute and for ray tracing, each set that is bound.
    pub(super) bound: [[Cell<vk::DescriptorSet>; 2]; 2],
}

impl<'a> Commands<'a> {
    pub(super) fn new(device: &'a Device, raw: vk::CommandBuffer, clock: vk::QueryPool) -> Self {
        Self { device, raw, clock, stamps: Cell::new(0), bound: Default::default() }
    }

    /// Later commands wait for all earlier ones, and see what they wrote.
    pub fn barrier(&self) {
        let access = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
        self.barrier_before(vk::PipelineStageFlags::ALL_COMMANDS, access);
    }

    /// The same for later submissions and for the host.
    pub(super) fn closing_barrier(&self) {
        let access = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE | vk::AccessFlags::HOST_READ;
        self.barrier_before(vk::PipelineStageFlags::ALL_COMMANDS | vk::PipelineStageFlags::HOST, access);
    }

    fn barrier_before(&self, stage: vk::PipelineStageFlags, access: vk::AccessFlags) {
        let barrier =
            vk::MemoryBarrier::default().src_access_mask(vk::AccessFlags::MEMORY_WRITE).dst_access_mask(access);
        let earlier = vk::PipelineStageFlags::ALL_COMMANDS;
        Usage::count(|usage| &mut usage.barriers);
        // SAFETY: the command buffer is recording.
        unsafe {
            self.device.raw.cmd_pipeline_barrier(self.raw, earlier, stage, Default::default(), &[barrier], &[], &[]);
        }
    }

    /// Notes the device's time once all earlier commands are done.
    pub fn stamp(&self) {
        let index = self.stamps.get();
        assert!(index < MAX_STAMPS);
        self.stamps.set(index + 1);
        if self.clock == vk::QueryPool::null() {
            return;
        }
        // SAFETY: the query exists, and is reset before it is written.
        unsafe {
            self.device.raw.cmd_reset_query_pool(self.raw, self.clock, index, 1);
            self.device.raw.cmd_write_timestamp(self.raw, vk::PipelineStageFlags::BOTTOM_OF_PIPE, self.clock, index);
        }
    }

    pub(super) fn change_layout(
        &self,
        image: vk::Image,
        levels: std::ops::Range<u32>,
        from: vk::ImageLayout,
        to: vk::ImageLayout,
    ) {
        let barrier = vk::ImageMemoryBarrier::default()
            .src_access_mask(accesses_in(from))
            .dst_access_mask(accesses_in(to))
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .old_layout(from)
            .new_layout(to)
            .image(image)
            .subresource_range(colour_levels(levels));
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        // SAFETY: the command buffer is recording.
        unsafe { self.device.raw.cmd_pipeline_barrier(self.raw, all, all, Default::default(), &[], &[], &[barrier]) };
    }

    pub fn copy(&self, from: &Buffer, src_offset: u64, to: &Buffer, dst_offset: u64, size: u64) {
        assert!(src_offset + size <= from.size() && dst_offset + size <= to.size());
        let region = vk::BufferCopy { src_offset, dst_offset, size };
        // SAFETY: both ranges were just checked.
        unsafe { self.device.raw.cmd_copy_buffer(self.raw, from.raw, to.raw, &[region]) };
    }

    /// Fills a range of bytes with zeros. Both its ends are multiples of four.
    pub fn clear(&self, buffer: &Buffer, bytes: std::ops::Range<u64>) {
        assert!(bytes.end <= buffer.size());
        if bytes.is_empty() {
            return;
        }
        // SAFETY: the range was just checked.
        unsafe { self.device.raw.cmd_fill_buffer(self.raw, buffer.raw, bytes.start, bytes.end - bytes.start, 0) };
    }
}

/// What is done to an image while it has a layout.
fn accesses_in(layout: vk::ImageLayout) -> vk::AccessFlags {
    use vk::{AccessFlags as Access, ImageLayout as Layout};
    match layout {
        Layout::TRANSFER_SRC_OPTIMAL => Access::TRANSFER_READ,
        Layout::TRANSFER_DST_OPTIMAL => Access::TRANSFER_WRITE,
        Layout::SHADER_READ_ONLY_OPTIMAL => Access::SHADER_READ,
        Layout::COLOR_ATTACHMENT_OPTIMAL => Access::COLOR_ATTACHMENT_READ | Access::COLOR_ATTACHMENT_WRITE,
        Layout::UNDEFINED | Layout::PRESENT_SRC_KHR => Access::empty(),
        _ => Access::MEMORY_READ | Access::MEMORY_WRITE,
    }
}

pub(super) fn colour_levels(levels: std::ops::Range<u32>) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default()
        .aspect_mask(vk::ImageAspectFlags::COLOR)
        .base_mip_level(levels.start)
        .level_count(levels.end - levels.start)
        .layer_count(1)
}

pub(super) struct Queries<'a> {
    device: &'a Device,
    pub raw: vk::QueryPool,
    count: u32,
}

impl<'a> Queries<'a> {
    pub fn new(device: &'a Device, kind: vk::QueryType, count: u32) -> Result<Self> {
        let info = vk::QueryPoolCreateInfo::default().query_type(kind).query_count(count);
        // SAFETY: the device is valid.
        Ok(Self { device, raw: unsafe { device.raw.create_query_pool(&info, None) }?, count })
    }

    pub fn reset(&self, commands: &Commands) {
        // SAFETY: the command buffer is recording.
        unsafe { self.device.raw.cmd_reset_query_pool(commands.raw, self.raw, 0, self.count) };
    }

    pub fn results(&self) -> Result<Vec<u64>> {
        query_results(self.device, self.raw, self.count)
    }
}

/// The first `count` queries have been written by a submission that has ended.
pub(super) fn query_results(device: &Device, pool: vk::QueryPool, count: u32) -> Result<Vec<u64>> {
    let mut results = vec![0u64; count as usize];
    let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
    // SAFETY: there is one 64-bit result for each query.
    unsafe { device.raw.get_query_pool_results(pool, 0, &mut results, flags) }?;
    Ok(results)
}

impl Drop for Queries<'_> {
    fn drop(&mut self) {
        // SAFETY: no submission outlives its flight.
        unsafe { self.device.raw.destroy_query_pool(self.raw, None) };
    }
}
