//! Recording commands, running them to the end, and timing them.

use super::instance::check_validation;
use super::{Buffer, Device};
use crate::error::Result;
use ash::vk;
use std::time::Duration;

/// A command buffer in the making. Every command waits for all before it.
pub struct Commands<'a> {
    pub(super) device: &'a Device,
    pub(super) raw: vk::CommandBuffer,
    pub(super) pool: vk::CommandPool,
    fence: vk::Fence,
}

pub(super) struct Queries<'a> {
    device: &'a Device,
    pub raw: vk::QueryPool,
    count: u32,
}

impl Device {
    /// Records commands and waits until the device has run them.
    pub fn run(&self, record: impl FnOnce(&Commands)) -> Result<()> {
        let commands = Commands::begin(self)?;
        record(&commands);
        commands.submit(vk::SubmitInfo::default())
    }

    /// Like `run`, and returns the time between the device's own timestamps.
    pub fn run_timed(&self, record: impl FnOnce(&Commands)) -> Result<Duration> {
        if self.limits.core.timestamp_compute_and_graphics == vk::FALSE {
            let start = std::time::Instant::now();
            return self.run(record).map(|()| start.elapsed());
        }
        let queries = Queries::new(self, vk::QueryType::TIMESTAMP, 2)?;
        self.run(|commands| {
            // SAFETY: the pool holds two queries, which are reset first.
            let stamp = |index| unsafe {
                self.raw.cmd_write_timestamp(commands.raw, vk::PipelineStageFlags::BOTTOM_OF_PIPE, queries.raw, index);
            };
            queries.reset(commands);
            stamp(0);
            record(commands);
            stamp(1);
        })?;
        let ticks = queries.results()?;
        // Timestamps have at least 36 valid bits.
        let elapsed = ticks[1].wrapping_sub(ticks[0]) & ((1 << 36) - 1);
        Ok(Duration::from_secs_f64(elapsed as f64 * f64::from(self.limits.core.timestamp_period) * 1e-9))
    }
}

impl<'a> Commands<'a> {
    pub(super) fn begin(device: &'a Device) -> Result<Self> {
        let pool_info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.adapter.queue_family);
        let once = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the pool is this value's alone, and `Drop` accepts null handles.
        unsafe {
            let pool = device.raw.create_command_pool(&pool_info, None)?;
            let mut commands = Self { device, raw: vk::CommandBuffer::null(), pool, fence: vk::Fence::null() };
            commands.fence = device.raw.create_fence(&vk::FenceCreateInfo::default(), None)?;
            let one = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            commands.raw = device.raw.allocate_command_buffers(&one)?[0];
            device.raw.begin_command_buffer(commands.raw, &once)?;
            commands.barrier();
            Ok(commands)
        }
    }

    pub(super) fn submit(self, info: vk::SubmitInfo) -> Result<()> {
        let (raw, buffers) = (&self.device.raw, [self.raw]);
        self.barrier_before(vk::PipelineStageFlags::HOST, vk::AccessFlags::HOST_READ);
        // SAFETY: the queue is locked while it is used, and all that was recorded outlives the wait.
        unsafe {
            raw.end_command_buffer(self.raw)?;
            raw.queue_submit(*self.device.queue(), &[info.command_buffers(&buffers)], self.fence)?;
            raw.wait_for_fences(&[self.fence], true, u64::MAX)?;
        }
        check_validation()
    }

    pub(super) fn barrier(&self) {
        let access = vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE;
        self.barrier_before(vk::PipelineStageFlags::ALL_COMMANDS, access);
    }

    fn barrier_before(&self, stage: vk::PipelineStageFlags, access: vk::AccessFlags) {
        let barrier =
            vk::MemoryBarrier::default().src_access_mask(vk::AccessFlags::MEMORY_WRITE).dst_access_mask(access);
        let (all, flags) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
        // SAFETY: the command buffer is recording.
        unsafe { self.device.raw.cmd_pipeline_barrier(self.raw, all, stage, flags, &[barrier], &[], &[]) };
    }

    pub(super) fn change_layout(
        &self,
        image: vk::Image,
        levels: std::ops::Range<u32>,
        from: vk::ImageLayout,
        to: vk::ImageLayout,
    ) {
        let barrier = vk::ImageMemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
            .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
            .old_layout(from)
            .new_layout(to)
            .image(image)
            .subresource_range(colour_levels(levels));
        let (all, flags) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
        // SAFETY: the command buffer is recording.
        unsafe { self.device.raw.cmd_pipeline_barrier(self.raw, all, all, flags, &[], &[], &[barrier]) };
    }

    pub fn copy(&self, from: &Buffer, src_offset: u64, to: &Buffer, dst_offset: u64, size: u64) {
        assert!(src_offset + size <= from.size() && dst_offset + size <= to.size());
        // SAFETY: both ranges were just checked.
        unsafe {
            self.device.raw.cmd_copy_buffer(
                self.raw,
                from.raw,
                to.raw,
                &[vk::BufferCopy { src_offset, dst_offset, size }],
            )
        };
        self.barrier();
    }

    pub fn clear(&self, buffer: &Buffer) {
        // SAFETY: the command buffer is recording.
        unsafe { self.device.raw.cmd_fill_buffer(self.raw, buffer.raw, 0, vk::WHOLE_SIZE, 0) };
        self.barrier();
    }
}

impl Drop for Commands<'_> {
    fn drop(&mut self) {
        // SAFETY: the commands have run, were never submitted, or the device is lost.
        unsafe {
            self.device.raw.destroy_fence(self.fence, None);
            self.device.raw.destroy_command_pool(self.pool, None);
        }
    }
}

pub(super) fn colour_levels(levels: std::ops::Range<u32>) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default()
        .aspect_mask(vk::ImageAspectFlags::COLOR)
        .base_mip_level(levels.start)
        .level_count(levels.end - levels.start)
        .layer_count(1)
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
        let mut results = vec![0u64; self.count as usize];
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        // SAFETY: there is one 64-bit result for each query.
        unsafe { self.device.raw.get_query_pool_results(self.raw, 0, &mut results, flags) }?;
        Ok(results)
    }
}

impl Drop for Queries<'_> {
    fn drop(&mut self) {
        // SAFETY: no submission outlives the call that made it.
        unsafe { self.device.raw.destroy_query_pool(self.raw, None) };
    }
}
