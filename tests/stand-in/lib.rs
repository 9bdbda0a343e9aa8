//! A Vulkan driver that stands in for the GPUs that the tests lack. It passes every call on to Mesa's software driver,
//! but is as harsh as the specification allows in the ways that `STAND_IN` lists. It lies below the validation layer,
//! so that holds Husimi to the limits that it reports.

mod arithmetic;
mod calls;
mod editor;
mod faults;
mod invocations;
mod memory;
mod vendors;

use ash::vk;
use std::ffi::{CStr, c_char};
use std::sync::LazyLock;

/// The words of `STAND_IN`, which commas separate.
fn is_asked_for(word: &str) -> bool {
    static WORDS: LazyLock<String> = LazyLock::new(|| std::env::var("STAND_IN").unwrap_or_default());
    WORDS.split(',').any(|own| own == word)
}

/// An entry point of the library that `STAND_IN_DRIVER` names.
fn exported<F: Copy>(name: &CStr) -> F {
    static DRIVER: LazyLock<libloading::Library> = LazyLock::new(|| {
        let path = std::env::var_os("STAND_IN_DRIVER").expect("STAND_IN_DRIVER names the software driver");
        // SAFETY: it is a Vulkan driver.
        unsafe { libloading::Library::new(path) }.expect("the software driver loads")
    });
    // SAFETY: each caller gives the type that the loader's interface lays down.
    *unsafe { DRIVER.get(name.to_bytes_with_nul()) }.expect("the software driver has the loader's interface")
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> vk::Result {
    let negotiate: unsafe extern "system" fn(*mut u32) -> vk::Result =
        exported(c"vk_icdNegotiateLoaderICDInterfaceVersion");
    // SAFETY: the loader's arguments are passed on.
    unsafe { negotiate(version) }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let look_up: vk::PFN_vkGetInstanceProcAddr = exported(c"vk_icdGetInstanceProcAddr");
    // SAFETY: the loader's arguments are passed on.
    unsafe { calls::intercept(CStr::from_ptr(name), look_up(instance, name)) }
}

#[unsafe(no_mangle)]
unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    let look_up: vk::PFN_vkGetInstanceProcAddr = exported(c"vk_icdGetPhysicalDeviceProcAddr");
    // SAFETY: the loader's arguments are passed on.
    unsafe { calls::intercept(CStr::from_ptr(name), look_up(instance, name)) }
}
