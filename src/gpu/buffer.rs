//! Buffers, which shaders reach by address.

use super::Device;
use crate::error::{Result, ensure};
use ash::vk;
use bytemuck::Pod;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::Allocation;
use std::sync::Arc;

/// Transfers go through at most this much host-visible memory at a time.
const STAGING_BYTES: usize = 16 << 20;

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
        let usage = Usage::TRANSFER_SRC
            | Usage::TRANSFER_DST
            | Usage::STORAGE_BUFFER
            | Usage::UNIFORM_BUFFER
            | Usage::SHADER_DEVICE_ADDRESS
            | Usage::ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR
            | Usage::ACCELERATION_STRUCTURE_STORAGE_KHR
            | Usage::SHADER_BINDING_TABLE_KHR;
        // SAFETY: the buffer is bound to memory that meets its requirements before any other use.
        unsafe {
            let raw =
                device.raw.create_buffer(&vk::BufferCreateInfo::default().size(size.max(16)).usage(usage), None)?;
            let mut buffer = Self { device: device.clone(), raw, allocation: None, address: 0, size };
            let mut requirements = device.raw.get_buffer_memory_requirements(raw);
            requirements.alignment = requirements.alignment.max(ALIGNMENT);
            let allocation = buffer.allocation.insert(device.allocate(requirements, location, true)?);
            device.raw.bind_buffer_memory(raw, allocation.memory(), allocation.offset())?;
            buffer.address = device.raw.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(raw));
            Ok(buffer)
        }
    }

    pub fn address(&self) -> u64 {
        self.address
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// The bytes of a host-visible buffer.
    pub(super) fn mapped(&mut self) -> &mut [u8] {
        let bytes = self.allocation.as_mut().and_then(Allocation::mapped_slice_mut);
        &mut bytes.expect("the buffer is host-visible")[..self.size as usize]
    }

    pub(super) fn staging(device: &Arc<Device>, bytes: &[u8]) -> Result<Self> {
        let mut buffer = Self::located(device, bytes.len() as u64, MemoryLocation::CpuToGpu)?;
        buffer.mapped().copy_from_slice(bytes);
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

    pub fn read_part<T: Pod>(&self, first: usize, count: usize) -> Result<Vec<T>> {
        let mut values = vec![T::zeroed(); count];
        for (index, bytes) in bytemuck::cast_slice_mut::<T, u8>(&mut values).chunks_mut(STAGING_BYTES).enumerate() {
            let mut staging = Self::located(&self.device, bytes.len() as u64, MemoryLocation::GpuToCpu)?;
            let place = (first * size_of::<T>() + index * STAGING_BYTES) as u64;
            self.device.run(|commands| commands.copy(self, place, &staging, 0, staging.size))?;
            bytes.copy_from_slice(staging.mapped());
        }
        Ok(values)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: no submission outlives the call that made it.
        unsafe { self.device.raw.destroy_buffer(self.raw, None) };
        if let Some(allocation) = self.allocation.take() {
            self.device.free(allocation);
        }
    }
}
