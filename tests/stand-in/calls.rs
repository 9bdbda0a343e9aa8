//! The calls that are intercepted. Each passes its caller's arguments on, which makes it as safe as the driver's own.

use crate::editor::{Edit, Editor};
use crate::{arithmetic, faults, invocations, is_asked_for, memory, vendors};
use ash::vk;
use std::collections::HashMap;
use std::ffi::{CStr, CString, c_char};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{LazyLock, Mutex};

type Function = unsafe extern "system" fn();

static DRIVERS_OWN: LazyLock<Mutex<HashMap<CString, Function>>> = LazyLock::new(Mutex::default);
static HAS_DEVICE: AtomicBool = AtomicBool::new(false);
static INDIRECT_LAUNCHES: AtomicU32 = AtomicU32::new(0);

/// # Safety
/// `F` is the type of the Vulkan function of that name.
pub unsafe fn drivers_own<F: Copy>(name: &CStr) -> F {
    let function = DRIVERS_OWN.lock().unwrap()[name];
    // SAFETY: as the caller promises.
    unsafe { std::mem::transmute_copy(&function) }
}

pub fn intercept(name: &CStr, own: vk::PFN_vkVoidFunction) -> vk::PFN_vkVoidFunction {
    DRIVERS_OWN.lock().unwrap().insert(name.to_owned(), own?);
    let replacement = match name.to_str().ok()?.trim_end_matches("KHR") {
        "vkGetDeviceProcAddr" => look_up as *const (),
        "vkGetPhysicalDeviceProperties" => properties as _,
        "vkGetPhysicalDeviceProperties2" => properties2 as _,
        "vkGetPhysicalDeviceMemoryProperties" => memory::properties as _,
        "vkGetPhysicalDeviceMemoryProperties2" => memory::properties2 as _,
        "vkGetBufferMemoryRequirements" => memory::buffer_requirements as _,
        "vkGetImageMemoryRequirements" => memory::image_requirements as _,
        "vkAllocateMemory" => memory::allocate as _,
        "vkBindBufferMemory" => memory::bind_buffer as _,
        "vkBindImageMemory" => memory::bind_image as _,
        "vkGetDeviceQueue" => device_queue as _,
        "vkCreateShaderModule" => create_shader_module as _,
        "vkCmdFillBuffer" => fill_buffer as _,
        "vkCmdDispatch" => dispatch as _,
        "vkCmdDispatchIndirect" => dispatch_indirect as _,
        "vkCmdTraceRaysIndirect" => trace_rays_indirect as _,
        "vkWaitForFences" => wait_for_fences as _,
        _ => return own,
    };
    // SAFETY: each replacement has the type of the function that it replaces.
    Some(unsafe { std::mem::transmute::<*const (), Function>(replacement) })
}

/// With the fault `ignored-limits`, the validation layer learns the vendor's limits, and Husimi, which asks once it has
/// a device, the software driver's.
pub fn vendor() -> Option<&'static vendors::Vendor> {
    let hides = is_asked_for("ignored-limits") && HAS_DEVICE.load(Ordering::Relaxed);
    vendors::chosen().filter(|_| !hides)
}

unsafe extern "system" fn device_queue(device: vk::Device, family: u32, index: u32, queue: *mut vk::Queue) {
    HAS_DEVICE.store(true, Ordering::Relaxed);
    unsafe { drivers_own::<vk::PFN_vkGetDeviceQueue>(c"vkGetDeviceQueue")(device, family, index, queue) };
}

unsafe extern "system" fn look_up(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    unsafe {
        let own: vk::PFN_vkGetDeviceProcAddr = drivers_own(c"vkGetDeviceProcAddr");
        intercept(CStr::from_ptr(name), own(device, name))
    }
}

unsafe extern "system" fn properties(device: vk::PhysicalDevice, found: &mut vk::PhysicalDeviceProperties) {
    unsafe { drivers_own::<vk::PFN_vkGetPhysicalDeviceProperties>(c"vkGetPhysicalDeviceProperties")(device, found) };
    vendor().inspect(|vendor| vendor.describe(found));
}

unsafe extern "system" fn properties2(device: vk::PhysicalDevice, found: &mut vk::PhysicalDeviceProperties2) {
    unsafe {
        drivers_own::<vk::PFN_vkGetPhysicalDeviceProperties2>(c"vkGetPhysicalDeviceProperties2")(device, found);
        vendor().inspect(|vendor| vendor.describe_chain(found));
    }
}

unsafe extern "system" fn create_shader_module(
    device: vk::Device,
    info: &vk::ShaderModuleCreateInfo,
    callbacks: *const vk::AllocationCallbacks,
    module: *mut vk::ShaderModule,
) -> vk::Result {
    let words = unsafe { std::slice::from_raw_parts(info.p_code, info.code_size / 4) };
    let mut edited = words.to_vec();
    let edits: [(&str, Edit); 6] = [
        ("unreduced-angles", faults::leave_angles_unreduced),
        ("through-denormals", faults::take_roots_through_denormals),
        ("leaked-places", faults::leak_places),
        ("eight-lanes", faults::assume_eight_lanes),
        ("shuffled", invocations::shuffle),
        ("coarse", arithmetic::coarsen),
    ];
    for (_, edit) in edits.into_iter().filter(|(word, _)| is_asked_for(word)) {
        edited = Editor::apply(&edited, edit);
    }
    let info = vk::ShaderModuleCreateInfo::default().code(&edited);
    unsafe { drivers_own::<vk::PFN_vkCreateShaderModule>(c"vkCreateShaderModule")(device, &info, callbacks, module) }
}

unsafe extern "system" fn fill_buffer(
    commands: vk::CommandBuffer,
    buffer: vk::Buffer,
    from: u64,
    size: u64,
    word: u32,
) {
    // Only the pool is cleared from within, and its memory is new.
    if !is_asked_for("skipped-clears") || from == 0 {
        unsafe { drivers_own::<vk::PFN_vkCmdFillBuffer>(c"vkCmdFillBuffer")(commands, buffer, from, size, word) };
    }
}

/// With `lost`, the device runs nothing after its third indirect launch.
fn is_lost() -> bool {
    is_asked_for("lost") && INDIRECT_LAUNCHES.load(Ordering::Relaxed) >= 3
}

unsafe extern "system" fn dispatch(commands: vk::CommandBuffer, x: u32, y: u32, z: u32) {
    if !is_lost() {
        unsafe { drivers_own::<vk::PFN_vkCmdDispatch>(c"vkCmdDispatch")(commands, x, y, z) };
    }
}

unsafe extern "system" fn dispatch_indirect(commands: vk::CommandBuffer, buffer: vk::Buffer, offset: u64) {
    if !is_lost() {
        INDIRECT_LAUNCHES.fetch_add(1, Ordering::Relaxed);
        unsafe { drivers_own::<vk::PFN_vkCmdDispatchIndirect>(c"vkCmdDispatchIndirect")(commands, buffer, offset) };
    }
}

unsafe extern "system" fn trace_rays_indirect(
    commands: vk::CommandBuffer,
    generation: *const vk::StridedDeviceAddressRegionKHR,
    miss: *const vk::StridedDeviceAddressRegionKHR,
    hit: *const vk::StridedDeviceAddressRegionKHR,
    callable: *const vk::StridedDeviceAddressRegionKHR,
    address: vk::DeviceAddress,
) {
    if !is_lost() {
        INDIRECT_LAUNCHES.fetch_add(1, Ordering::Relaxed);
        let own = unsafe { drivers_own::<vk::PFN_vkCmdTraceRaysIndirectKHR>(c"vkCmdTraceRaysIndirectKHR") };
        unsafe { own(commands, generation, miss, hit, callable, address) };
    }
}

unsafe extern "system" fn wait_for_fences(
    device: vk::Device,
    count: u32,
    fences: *const vk::Fence,
    all: vk::Bool32,
    timeout: u64,
) -> vk::Result {
    let result =
        unsafe { drivers_own::<vk::PFN_vkWaitForFences>(c"vkWaitForFences")(device, count, fences, all, timeout) };
    if is_lost() { vk::Result::ERROR_DEVICE_LOST } else { result }
}
