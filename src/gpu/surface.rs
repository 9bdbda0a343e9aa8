//! A window's surface, and the devices that present to it and trace for it.

use super::Device;
use super::adapter::{self, Adapter};
use super::device::Roles;
use super::instance::Instance;
use crate::error::{Context, Error, Result};
use ash::{khr, vk};
use std::sync::Arc;
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::window::Window;

pub struct Surface {
    pub raw: vk::SurfaceKHR,
    loader: khr::surface::Instance,
    _instance: Arc<Instance>,
    pub window: Arc<Window>,
}

/// They may be one.
pub struct Devices {
    pub presenting: Arc<Device>,
    pub tracing: Arc<Device>,
}

impl Surface {
    /// `index` is the tracing device's number in `husimi devices`.
    pub fn open(window: Arc<Window>, index: Option<usize>) -> Result<(Self, Devices)> {
        // An instance with a surface may list the devices in another order.
        let tracer = adapter::pick(adapter::adapters()?, index)?;
        let display = window.display_handle().at("the window")?.as_raw();
        let handle = window.window_handle().at("the window")?.as_raw();
        let instance = Arc::new(Instance::new(ash_window::enumerate_required_extensions(display)?)?);
        let surface = Self {
            // SAFETY: the surface holds the window for as long as it exists.
            raw: unsafe { ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None) }?,
            loader: khr::surface::Instance::new(&instance.entry, &instance.raw),
            _instance: instance.clone(),
            window,
        };
        let mut able: Vec<Adapter> =
            adapter::list(&instance)?.into_iter().filter(|adapter| surface.suits(adapter)).collect();
        able.sort_by_key(|adapter| (!adapter.is_same_device(&tracer), adapter.is_software()));
        let presenter = able
            .into_iter()
            .next()
            .ok_or_else(|| Error::new("no Vulkan 1.3 device can show a window on this display"))?;

        // On one queue the window would wait for every trace, and on a software driver for its compiler too.
        let may_share = presenter.has_two_queues() || std::env::var_os("HUSIMI_ONE_DEVICE").is_some();
        let shares = may_share && presenter.is_same_device(&tracer);
        let presenting = Device::on(presenter, Roles { presents: true, traces: shares, gives_statistics: false })?;
        let tracing =
            if shares { presenting.clone() } else { Device::on(tracer, Roles { traces: true, ..Roles::default() })? };
        Ok((surface, Devices { presenting, tracing }))
    }

    fn suits(&self, adapter: &Adapter) -> bool {
        // SAFETY: the adapter and the surface are of one instance.
        adapter.draws
            && unsafe {
                self.loader.get_physical_device_surface_support(adapter.raw, adapter.graphics_queue.family, self.raw)
            } == Ok(true)
    }

    /// The picture and the interface are already encoded for the display.
    pub fn plain_format(&self, adapter: &Adapter) -> Result<vk::SurfaceFormatKHR> {
        let plain = [vk::Format::B8G8R8A8_UNORM, vk::Format::R8G8B8A8_UNORM];
        // SAFETY: the adapter suits the surface.
        let offered = unsafe { self.loader.get_physical_device_surface_formats(adapter.raw, self.raw) }?;
        offered
            .into_iter()
            .find(|offer| plain.contains(&offer.format))
            .ok_or_else(|| Error::new("the display offers no 8-bit format"))
    }

    pub fn capabilities(&self, adapter: &Adapter) -> Result<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: the adapter suits the surface.
        Ok(unsafe { self.loader.get_physical_device_surface_capabilities(adapter.raw, self.raw) }?)
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: the presenter destroys its swapchain first.
        unsafe { self.loader.destroy_surface(self.raw, None) };
    }
}
