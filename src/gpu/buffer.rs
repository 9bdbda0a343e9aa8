//! Buffers, which shaders reach by address.

use super::Device;
use crate::error::{Result, ensure};
use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::Allocation;
use std::sync::Arc;

/// Transfers go through at most this much host-visible memory at a time.
pub(super) const STAGING_BYTES: usize = 16 << 20;

/// Serves vertex data, instances and acceleration structures.
const ALIGNMENT: u64 = 256;

pub struct Buffer {
    pub(super) device: Arc<Device>,
    pub(super) raw: vk::Buffer,
    allocation: Option<Allocation>,
    address: u64,
    size: u64,
}

impl Buffer {
    /// In the device's own memory, with undefined contents.
    pub fn new(device: &Arc<Device>, size: u64) -> Result<Self> {
        Self::located(device, size, MemoryLocation::GpuOnly)
    }

    /// In memory that the host can read through `mapped`, once a submission that copied to it has ended.
    pub fn for_readback(device: &Arc<Device>, size: u64) -> Result<Self> {
        Self::located(device, size, MemoryLocation::GpuToCpu)
    }

    pub fn with<T: Pod>(device: &Arc<Device>, values: &[T]) -> Result<Self> {
        let buffer = Self::new(device, size_of_val(values) as u64)?;
        buffer.write(0, values)?;
        Ok(buffer)
    }

    /// A buffer with `size` bytes after the returned address, which is a multiple of `alignment`.
    pub(super) fn aligned(device: &Arc<Device>, size: u64, alignment: u64) -> Result<(Self, u64)> {
        let buffer = Self::new(device, size + alignment)?;
        let address = buffer.address.next_multiple_of(alignment);
        Ok((buffer, address))
    }

    pub(super) fn located(device: &Arc<Device>, size: u64, location: MemoryLocation) -> Result<Self> {
        use vk::BufferUsageFlags as Usage;
        let limit = device.limits.allocation_bytes;
        ensure!(size <= limit, "a buffer of {} MB is needed, and the device allows {} MB", size >> 20, limit >> 20);
        let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        if device.roles.traces {
            usage |= Usage::STORAGE_BUFFER
                | Usage::UNIFORM_BUFFER
                | Usage::INDIRECT_BUFFER
                | Usage::SHADER_DEVICE_ADDRESS
                | Usage::ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR
                | Usage::ACCELERATION_STRUCTURE_STORAGE_KHR
                | Usage::SHADER_BINDING_TABLE_KHR;
        }
        let (sharing, families) = device.sharing();
        let info = vk::BufferCreateInfo::default()
            .size(size.max(16))
            .usage(usage)
            .sharing_mode(sharing)
            .queue_family_indices(&families);
        // SAFETY: the buffer is bound to memory that meets its requirements before any other use.
        unsafe {
            let raw = device.raw.create_buffer(&info, None)?;
            let mut buffer = Self { device: device.clone(), raw, allocation: None, address: 0, size };
            let mut requirements = device.raw.get_buffer_memory_requirements(raw);
            requirements.alignment = requirements.alignment.max(ALIGNMENT);
            let allocation = buffer.allocation.insert(device.allocate(requirements, location, true)?);
            device.raw.bind_buffer_memory(raw, allocation.memory(), allocation.offset())?;
            if device.roles.traces {
                buffer.address =
                    device.raw.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(raw));
            }
            Ok(buffer)
        }
    }

    pub fn address(&self) -> u64 {
        self.address
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// The bytes of a buffer that the host can see.
    pub fn mapped(&self) -> &[u8] {
        let bytes = self.allocation.as_ref().and_then(Allocation::mapped_slice);
        &bytes.expect("the buffer is host-visible")[..self.size as usize]
    }

    pub(super) fn mapped_mut(&mut self) -> &mut [u8] {
        let bytes = self.allocation.as_mut().and_then(Allocation::mapped_slice_mut);
        &mut bytes.expect("the buffer is host-visible")[..self.size as usize]
    }

    pub(super) fn staging(device: &Arc<Device>, bytes: &[u8]) -> Result<Self> {
        let mut buffer = Self::located(device, bytes.len() as u64, MemoryLocation::CpuToGpu)?;
        buffer.mapped_mut().copy_from_slice(bytes);
        Ok(buffer)
    }

    pub fn write<T: Pod>(&self, offset: u64, values: &[T]) -> Result<()> {
        for (index, bytes) in bytemuck::cast_slice::<T, u8>(values).chunks(STAGING_BYTES).enumerate() {
            let staging = Self::staging(&self.device, bytes)?;
            let place = offset + (index * STAGING_BYTES) as u64;
            self.device.run(|commands| commands.copy(&staging, 0, self, place, staging.size))?;
        }
        Ok(())
    }

    pub fn read<T: Pod>(&self) -> Result<Vec<T>> {
        self.read_part(0, self.size as usize / size_of::<T>())
    }

    /// From an offset in bytes.
    pub fn read_part<T: Pod>(&self, offset: u64, count: usize) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity(count);
        self.visit(offset, count, |part| values.extend_from_slice(part))?;
        Ok(values)
    }

    /// Shows the first `count` values a part at a time, each with the index of its first.
    pub fn read_in_parts<T: Pod>(&self, count: usize, mut take: impl FnMut(usize, &[T])) -> Result<()> {
        let mut first = 0;
        self.visit(0, count, |part| {
            take(first, part);
            first += part.len();
        })
    }

    fn visit<T: Pod>(&self, offset: u64, count: usize, mut take: impl FnMut(&[T])) -> Result<()> {
        let most = STAGING_BYTES / size_of::<T>();
        let staging = Self::for_readback(&self.device, (count.min(most) * size_of::<T>()) as u64)?;
        for first in (0..count).step_by(most) {
            let bytes = most.min(count - first) * size_of::<T>();
            let start = offset + (first * size_of::<T>()) as u64;
            self.device.run(|commands| commands.copy(self, start, &staging, 0, bytes as u64))?;
            take(bytemuck::cast_slice(&staging.mapped()[..bytes]));
        }
        Ok(())
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: no submission outlives its flight.
        unsafe { self.device.raw.destroy_buffer(self.raw, None) };
        if let Some(allocation) = self.allocation.take() {
            self.device.free(allocation);
        }
    }
}
