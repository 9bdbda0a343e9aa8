//! A swapchain that shows a picture under an imgui interface. It has a logical device of its own,
//! so that it never queues behind a trace or a driver's compiling.

use super::commands::Commands;
use super::texture::{colour_level, create_view, whole};
use super::{Device, DeviceChoice, TexelFormat, Texture, adapter};
use crate::error::{Context, Error, Result, ensure};
use ash::{khr, vk};
use glam::UVec2;
use imgui_rs_vulkan_renderer::{DynamicRendering, Renderer};
use std::sync::Arc;
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::window::Window;

struct Target {
    image: vk::Image,
    view: vk::ImageView,
    drawn: vk::Semaphore,
}

pub struct Presenter {
    interface: Option<Renderer>,
    picture: Option<(Texture, UVec2)>,
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    surface: vk::SurfaceKHR,
    format: vk::SurfaceFormatKHR,
    swapchain: vk::SwapchainKHR,
    targets: Vec<Target>,
    acquired: vk::Semaphore,
    /// The window's size when the swapchain was made, or zero if it must be made again.
    made_for: UVec2,
    extent: vk::Extent2D,
    device: Arc<Device>,
    window: Arc<Window>,
}

impl Presenter {
    pub fn new(window: Arc<Window>, index: Option<usize>, imgui: &mut imgui::Context) -> Result<Self> {
        let display = window.display_handle().at("the window")?.as_raw();
        let handle = window.window_handle().at("the window")?.as_raw();
        let adapter =
            adapter::pick(adapter::adapters_with(ash_window::enumerate_required_extensions(display)?)?, index)?;
        let device = Device::on(adapter, DeviceChoice { index, presents: true, statistics: false })?;
        let (instance, physical) = (device.adapter.instance.clone(), device.adapter.raw);
        // SAFETY: the presenter holds the window for as long as the surface exists.
        unsafe {
            let mut presenter = Self {
                interface: None,
                picture: None,
                surfaces: khr::surface::Instance::new(&instance.entry, &instance.raw),
                swapchains: khr::swapchain::Device::new(&instance.raw, &device.raw),
                surface: ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None)?,
                format: vk::SurfaceFormatKHR::default(),
                swapchain: vk::SwapchainKHR::null(),
                targets: Vec::new(),
                acquired: device.raw.create_semaphore(&Default::default(), None)?,
                made_for: UVec2::ZERO,
                extent: vk::Extent2D::default(),
                device: device.clone(),
                window,
            };
            let (surfaces, surface) = (&presenter.surfaces, presenter.surface);
            let presents =
                surfaces.get_physical_device_surface_support(physical, device.adapter.queue_family, surface)?;
            ensure!(
                presents,
                "{} cannot show a window on this display; choose another with --device",
                device.adapter.name
            );
            // The picture and the interface are already encoded for the display.
            let plain = [vk::Format::B8G8R8A8_UNORM, vk::Format::R8G8B8A8_UNORM];
            let offered = surfaces.get_physical_device_surface_formats(physical, surface)?;
            let format = offered.into_iter().find(|offer| plain.contains(&offer.format));
            presenter.format = format.ok_or_else(|| Error::new("the display offers no 8-bit format"))?;
            let rendering =
                DynamicRendering { color_attachment_format: presenter.format.format, depth_attachment_format: None };
            let (upload, allocator) = (Commands::begin(&device)?, Arc::clone(&device.allocator));
            let interface = Renderer::with_gpu_allocator(
                allocator,
                device.raw.clone(),
                *device.queue(),
                upload.pool,
                rendering,
                imgui,
                None,
            );
            presenter.interface = Some(interface.at("the interface")?);
            Ok(presenter)
        }
    }

    fn destroy_swapchain(&mut self) {
        let raw = &self.device.raw;
        // SAFETY: the queue is idle, so nothing is being presented.
        unsafe {
            let _ = raw.queue_wait_idle(*self.device.queue());
            for target in self.targets.drain(..) {
                raw.destroy_image_view(target.view, None);
                raw.destroy_semaphore(target.drawn, None);
            }
            self.swapchains.destroy_swapchain(std::mem::take(&mut self.swapchain), None);
        }
    }

    fn make_swapchain(&mut self, size: UVec2) -> Result<()> {
        self.destroy_swapchain();
        // SAFETY: the settings are within the surface's capabilities.
        unsafe {
            let able = self.surfaces.get_physical_device_surface_capabilities(self.device.adapter.raw, self.surface)?;
            let (least, most) = (able.min_image_extent, able.max_image_extent);
            let (width, height) = (size.x.clamp(least.width, most.width), size.y.clamp(least.height, most.height));
            self.extent = vk::Extent2D { width, height };
            if width == 0 || height == 0 {
                return Ok(());
            }
            let blending = able.supported_composite_alpha.as_raw();
            let info = vk::SwapchainCreateInfoKHR::default()
                .surface(self.surface)
                .min_image_count(able.min_image_count)
                .image_format(self.format.format)
                .image_color_space(self.format.color_space)
                .image_extent(self.extent)
                .image_array_layers(1)
                .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_DST)
                .pre_transform(able.current_transform)
                .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(blending & blending.wrapping_neg()))
                .present_mode(vk::PresentModeKHR::FIFO)
                .clipped(true);
            self.swapchain = self.swapchains.create_swapchain(&info, None)?;
            for image in self.swapchains.get_swapchain_images(self.swapchain)? {
                let view = create_view(&self.device, image, self.format.format, 1)?;
                self.targets.push(Target {
                    image,
                    view,
                    drawn: self.device.raw.create_semaphore(&Default::default(), None)?,
                });
            }
        }
        self.made_for = size;
        Ok(())
    }

    /// 8-bit RGBA pixels, which are stretched over the window from now on.
    pub fn set_picture(&mut self, pixels: &[u8], size: UVec2) -> Result<()> {
        self.picture = Some((Texture::with_levels(&self.device, size.into(), TexelFormat::Linear8, pixels, 1)?, size));
        Ok(())
    }

    pub fn present(&mut self, interface: &imgui::DrawData) -> Result<()> {
        let size = UVec2::from(<[u32; 2]>::from(self.window.inner_size()));
        if size.min_element() > 0 && size != self.made_for {
            self.make_swapchain(size)?;
        }
        if size.min_element() == 0 || self.targets.is_empty() {
            return Ok(());
        }
        let device = self.device.clone();
        // SAFETY: the semaphore is unsignalled, since the last frame's submission has ended.
        let index = match unsafe {
            self.swapchains.acquire_next_image(self.swapchain, u64::MAX, self.acquired, vk::Fence::null())
        } {
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                self.made_for = UVec2::ZERO;
                return Ok(());
            }
            other => other?.0,
        };
        let commands = Commands::begin(&device)?;
        self.record(&commands, index as usize, interface)?;
        let (acquired, drawn) = ([self.acquired], [self.targets[index as usize].drawn]);
        let waiting = vk::SubmitInfo::default()
            .wait_semaphores(&acquired)
            .wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS]);
        commands.submit(waiting.signal_semaphores(&drawn))?;
        let (swapchains, indices) = ([self.swapchain], [index]);
        let info =
            vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&swapchains).image_indices(&indices);
        // SAFETY: the image was acquired, and the queue is locked.
        match unsafe { self.swapchains.queue_present(*device.queue(), &info) } {
            Ok(false) => {}
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.made_for = UVec2::ZERO,
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }

    fn record(&mut self, commands: &Commands, index: usize, interface: &imgui::DrawData) -> Result<()> {
        use vk::ImageLayout as Layout;
        let (raw, target) = (&self.device.raw, &self.targets[index]);
        let (source, destination) = (Layout::TRANSFER_SRC_OPTIMAL, Layout::TRANSFER_DST_OPTIMAL);
        commands.change_layout(target.image, 0..1, Layout::UNDEFINED, destination);
        if let Some((texture, size)) = &self.picture {
            let blit = vk::ImageBlit::default()
                .src_subresource(colour_level(0))
                .src_offsets(whole(size.to_array()))
                .dst_subresource(colour_level(0))
                .dst_offsets(whole([self.extent.width, self.extent.height]));
            commands.change_layout(texture.image(), 0..1, Layout::SHADER_READ_ONLY_OPTIMAL, source);
            // SAFETY: both images are in these layouts.
            unsafe {
                raw.cmd_blit_image(
                    commands.raw,
                    texture.image(),
                    source,
                    target.image,
                    destination,
                    &[blit],
                    vk::Filter::LINEAR,
                );
            }
            commands.change_layout(texture.image(), 0..1, source, Layout::SHADER_READ_ONLY_OPTIMAL);
        }
        commands.change_layout(target.image, 0..1, destination, Layout::COLOR_ATTACHMENT_OPTIMAL);
        let attachments = [vk::RenderingAttachmentInfo::default()
            .image_view(target.view)
            .image_layout(Layout::COLOR_ATTACHMENT_OPTIMAL)
            .load_op(if self.picture.is_some() { vk::AttachmentLoadOp::LOAD } else { vk::AttachmentLoadOp::CLEAR })
            .store_op(vk::AttachmentStoreOp::STORE)];
        let info =
            vk::RenderingInfo::default().render_area(self.extent.into()).layer_count(1).color_attachments(&attachments);
        // SAFETY: the command buffer is recording, and the target is ready to be drawn on.
        let drawn = unsafe {
            raw.cmd_begin_rendering(commands.raw, &info);
            let drawn = self.interface.as_mut().map_or(Ok(()), |renderer| renderer.cmd_draw(commands.raw, interface));
            raw.cmd_end_rendering(commands.raw);
            drawn
        };
        commands.change_layout(target.image, 0..1, Layout::COLOR_ATTACHMENT_OPTIMAL, Layout::PRESENT_SRC_KHR);
        drawn.at("the interface")
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        self.destroy_swapchain();
        // SAFETY: the queue is idle and the swapchain gone.
        unsafe {
            self.device.raw.destroy_semaphore(self.acquired, None);
            self.surfaces.destroy_surface(self.surface, None);
        }
    }
}
