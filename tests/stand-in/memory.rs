//! A vendor's memory types, all of which are the software driver's one, and memory that starts full of garbage.

use crate::calls::{drivers_own, vendor};
use crate::is_asked_for;
use ash::vk;

/// With `crowded`, another program has left room for no larger allocation.
const ROOM_WHEN_CROWDED: u64 = 256 << 20;

pub unsafe extern "system" fn properties(device: vk::PhysicalDevice, found: &mut vk::PhysicalDeviceMemoryProperties) {
    let name = c"vkGetPhysicalDeviceMemoryProperties";
    unsafe { drivers_own::<vk::PFN_vkGetPhysicalDeviceMemoryProperties>(name)(device, found) };
    vendor().inspect(|vendor| vendor.describe_memory(found));
}

pub unsafe extern "system" fn properties2(device: vk::PhysicalDevice, found: &mut vk::PhysicalDeviceMemoryProperties2) {
    unsafe { properties(device, &mut found.memory_properties) };
}

pub unsafe extern "system" fn buffer_requirements(
    device: vk::Device,
    buffer: vk::Buffer,
    found: &mut vk::MemoryRequirements,
) {
    let name = c"vkGetBufferMemoryRequirements";
    unsafe { drivers_own::<vk::PFN_vkGetBufferMemoryRequirements>(name)(device, buffer, found) };
    vendor().inspect(|vendor| vendor.require_of_buffer(found));
}

pub unsafe extern "system" fn image_requirements(
    device: vk::Device,
    image: vk::Image,
    found: &mut vk::MemoryRequirements,
) {
    let name = c"vkGetImageMemoryRequirements";
    unsafe { drivers_own::<vk::PFN_vkGetImageMemoryRequirements>(name)(device, image, found) };
    vendor().inspect(|vendor| vendor.require_of_image(found));
}

pub unsafe extern "system" fn allocate(
    device: vk::Device,
    info: &vk::MemoryAllocateInfo,
    callbacks: *const vk::AllocationCallbacks,
    memory: *mut vk::DeviceMemory,
) -> vk::Result {
    if is_asked_for("crowded") && info.allocation_size > ROOM_WHEN_CROWDED {
        return vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
    }
    let info = info.memory_type_index(0);
    unsafe { drivers_own::<vk::PFN_vkAllocateMemory>(c"vkAllocateMemory")(device, &info, callbacks, memory) }
}

/// NaN, infinity, the largest integers and arbitrary bits take turns. The software driver may map any memory twice.
unsafe fn spoil(device: vk::Device, memory: vk::DeviceMemory, offset: u64, size: u64) {
    if !is_asked_for("garbage") {
        return;
    }
    let mut start = std::ptr::null_mut();
    let words = unsafe {
        let map: vk::PFN_vkMapMemory = drivers_own(c"vkMapMemory");
        map(device, memory, offset, size, Default::default(), &mut start).result().unwrap();
        std::slice::from_raw_parts_mut(start.cast::<u32>(), size as usize / 4)
    };
    for (place, word) in (0u32..).zip(words) {
        let bits = place.wrapping_mul(0x9e37_79b9).rotate_left(13).wrapping_mul(0x85eb_ca6b);
        *word = [f32::NAN.to_bits(), f32::INFINITY.to_bits(), u32::MAX - 1, bits][(bits >> 30) as usize];
    }
}

pub unsafe extern "system" fn bind_buffer(
    device: vk::Device,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
    offset: u64,
) -> vk::Result {
    let mut requirements = Default::default();
    unsafe {
        buffer_requirements(device, buffer, &mut requirements);
        spoil(device, memory, offset, requirements.size);
        drivers_own::<vk::PFN_vkBindBufferMemory>(c"vkBindBufferMemory")(device, buffer, memory, offset)
    }
}

pub unsafe extern "system" fn bind_image(
    device: vk::Device,
    image: vk::Image,
    memory: vk::DeviceMemory,
    offset: u64,
) -> vk::Result {
    let mut requirements = Default::default();
    unsafe {
        image_requirements(device, image, &mut requirements);
        spoil(device, memory, offset, requirements.size);
        drivers_own::<vk::PFN_vkBindImageMemory>(c"vkBindImageMemory")(device, image, memory, offset)
    }
}
