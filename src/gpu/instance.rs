//! The Vulkan instance and its validation layer.

use crate::error::{Result, bail, ensure};
use ash::{ext, vk};
use std::ffi::{CStr, c_char, c_void};
use std::sync::{Mutex, OnceLock};

pub const ADVICE: &str = "Install a GPU driver with ray tracing, or Mesa 24.1 or later, and the Vulkan loader:
  Debian 13, Ubuntu  apt install libvulkan1 mesa-vulkan-drivers
  Debian 12          apt install -t bookworm-backports libvulkan1 mesa-vulkan-drivers, or tools/install in a checkout
  Fedora             dnf install vulkan-loader mesa-vulkan-drivers
  Arch               pacman -S vulkan-icd-loader vulkan-swrast
  openSUSE           zypper install libvulkan1 libvulkan_lvp";

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// Where set-up puts a software driver, the fastest first.
const CACHED_DRIVERS: [&str; 2] = ["recent-mesa/lvp.json", "mesa/lvp.json"];

static VALIDATION_MESSAGES: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub struct Instance {
    pub entry: ash::Entry,
    pub raw: ash::Instance,
    messenger: Option<(ext::debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
}

/// Shows later instances the software driver that set-up fetched. Returns whether there is one.
pub fn add_cached_driver() -> bool {
    static ADDED: OnceLock<bool> = OnceLock::new();
    *ADDED.get_or_init(|| {
        let in_cache = |name| super::cache_folder().map(|folder| folder.join(name)).filter(|file| file.exists());
        let manifest = CACHED_DRIVERS.into_iter().find_map(in_cache);
        // SAFETY: Debian 12's loader can be told of a driver in no other way. This runs once, before any
        // driver has started threads, and Husimi's own read the environment only through Rust's lock.
        manifest.map(|file| unsafe { std::env::set_var("VK_ADD_DRIVER_FILES", file) }).is_some()
    })
}

impl Instance {
    pub fn new(extensions: &[*const c_char]) -> Result<Self> {
        // SAFETY: this loads the system's Vulkan loader.
        let Ok(entry) = (unsafe { ash::Entry::load() }) else {
            bail!("the Vulkan loader is not installed (on Debian and Ubuntu it is the package libvulkan1)");
        };
        let asked = std::env::var_os("HUSIMI_VALIDATE");
        let validating = cfg!(test) || asked.as_ref().is_some_and(|value| value != "0");
        let application = vk::ApplicationInfo::default().application_name(c"husimi").api_version(vk::API_VERSION_1_3);
        let mut extensions = extensions.to_vec();
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);

        let layers = [VALIDATION_LAYER.as_ptr()];
        let mut wanted = vec![vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION];
        let mut unwanted = Vec::new();
        if asked.is_some_and(|value| value == "gpu") {
            wanted.push(vk::ValidationFeatureEnableEXT::GPU_ASSISTED);
            // The layer advises against running both.
            unwanted.push(vk::ValidationFeatureDisableEXT::CORE_CHECKS);
        }
        let mut checks = vk::ValidationFeaturesEXT::default()
            .enabled_validation_features(&wanted)
            .disabled_validation_features(&unwanted);
        if validating {
            extensions.extend([ext::debug_utils::NAME.as_ptr(), ext::validation_features::NAME.as_ptr()]);
            info = info.enabled_layer_names(&layers).push_next(&mut checks);
        }
        // SAFETY: all that `info` points to outlives the call.
        let raw = match unsafe { entry.create_instance(&info.enabled_extension_names(&extensions), None) } {
            Err(vk::Result::ERROR_LAYER_NOT_PRESENT) => bail!("the Vulkan validation layer is not installed"),
            Err(vk::Result::ERROR_INCOMPATIBLE_DRIVER) => bail!("no Vulkan driver is installed. {ADVICE}"),
            other => other?,
        };
        let mut instance = Self { entry, raw, messenger: None };
        if validating {
            instance.listen()?;
        }
        Ok(instance)
    }

    fn listen(&mut self) -> Result<()> {
        use vk::DebugUtilsMessageSeverityFlagsEXT as Severity;
        use vk::DebugUtilsMessageTypeFlagsEXT as Kind;
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(Kind::VALIDATION | Kind::PERFORMANCE)
            .pfn_user_callback(Some(record_message));
        let loader = ext::debug_utils::Instance::new(&self.entry, &self.raw);
        // SAFETY: the callback is a plain function.
        let messenger = unsafe { loader.create_debug_utils_messenger(&info, None) }?;
        self.messenger = Some((loader, messenger));
        Ok(())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: each device owns its instance, and is destroyed first.
        unsafe {
            if let Some((loader, messenger)) = &self.messenger {
                loader.destroy_debug_utils_messenger(*messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

/// GPU-assisted validation tells which features it turns on for its own use, and that its checks are slow. That says
/// nothing of the program.
const ABOUT_THE_LAYER: [&std::ffi::CStr; 2] = [c"WARNING-Setting-Limit-Adjusted", c"GPUAV-Compile-time-general-buffer"];

unsafe extern "system" fn record_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid data for the length of the call.
    let data = unsafe { &*data };
    // SAFETY: so are its strings.
    if unsafe { data.message_id_name_as_c_str() }.is_some_and(|name| ABOUT_THE_LAYER.contains(&name)) {
        return vk::FALSE;
    }
    // SAFETY: as above.
    let message = unsafe { data.message_as_c_str() }.unwrap_or_default().to_string_lossy();
    eprintln!("Vulkan validation: {message}");
    if let Ok(mut messages) = VALIDATION_MESSAGES.lock() {
        messages.push(message.into_owned());
    }
    vk::FALSE
}

/// Fails once the validation layer has said anything.
pub fn check_validation() -> Result<()> {
    let count = VALIDATION_MESSAGES.lock().map_or(1, |messages| messages.len());
    ensure!(count == 0, "the validation layer reported {count} problems");
    Ok(())
}
