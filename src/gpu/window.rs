//! A swapchain that shows a picture under an imgui interface.

use super::surface::Surface;
use super::texture::{colour_level, create_view, whole};
use super::{Buffer, Commands, Device, TexelFormat, Texture};
use crate::error::{Context, Error, Result};
use ash::{khr, vk};
use glam::{UVec2, Vec2};
use imgui_rs_vulkan_renderer::{DynamicRendering, Renderer};
use std::sync::Arc;
use winit::window::Window;

/// A compositor may hold every image of a hidden window for as long as it is hidden.
const ACQUIRE_TIMEOUT_NS: u64 = 20_000_000;

struct Target {
    image: vk::Image,
    view: vk::ImageView,
    drawn: vk::Semaphore,
}

/// 8-bit RGBA pixels, at the start of a buffer.
#[derive(Clone)]
pub struct Picture {
    pub pixels: Arc<Buffer>,
    pub size: UVec2,
}

pub struct Presenter {
    interface: Option<Renderer>,
    /// The picture that is shown, and its size.
    shown: Option<(Texture, UVec2)>,
    /// One that is yet to be copied there, from a buffer of this device.
    incoming: Option<Picture>,
    /// For pictures from another device.
    staging: Option<Arc<Buffer>>,
    swapchains: khr::swapchain::Device,
    format: vk::SurfaceFormatKHR,
    swapchain: vk::SwapchainKHR,
    targets: Vec<Target>,
    acquired: vk::Semaphore,
    /// The window's size when the swapchain was made, or zero if it must be made again.
    made_for: UVec2,
    extent: vk::Extent2D,
    surface: Surface,
    device: Arc<Device>,
}

impl Presenter {
    /// Returns also the device to trace with, which is the presenter's own where that can do both at once.
    pub fn new(window: Arc<Window>, index: Option<usize>, imgui: &mut imgui::Context) -> Result<(Self, Arc<Device>)> {
        let (surface, devices) = Surface::open(window, index)?;
        let device = devices.presenting;
        let format = surface.plain_format(&device.adapter)?;
        let rendering = DynamicRendering { color_attachment_format: format.format, depth_attachment_format: None };
        let interface = device.graphics.with_pool(&device.raw, |pool| {
            let allocator = Arc::clone(&device.allocator);
            Renderer::with_gpu_allocator(
                allocator,
                device.raw.clone(),
                *device.graphics.lock(),
                pool,
                rendering,
                imgui,
                None,
            )
        })?;
        let presenter = Self {
            interface: Some(interface.at("the interface")?),
            shown: None,
            incoming: None,
            staging: None,
            swapchains: khr::swapchain::Device::new(&device.adapter.instance.raw, &device.raw),
            format,
            swapchain: vk::SwapchainKHR::null(),
            targets: Vec::new(),
            // SAFETY: the device is valid.
            acquired: unsafe { device.raw.create_semaphore(&Default::default(), None) }?,
            made_for: UVec2::ZERO,
            extent: vk::Extent2D::default(),
            surface,
            device,
        };
        Ok((presenter, devices.tracing))
    }

    fn destroy_swapchain(&mut self) {
        let raw = &self.device.raw;
        // SAFETY: the queue is idle, so nothing is being presented.
        unsafe {
            let _ = raw.queue_wait_idle(*self.device.graphics.lock());
            for target in self.targets.drain(..) {
                raw.destroy_image_view(target.view, None);
                raw.destroy_semaphore(target.drawn, None);
            }
            self.swapchains.destroy_swapchain(std::mem::take(&mut self.swapchain), None);
        }
    }

    fn make_swapchain(&mut self, size: UVec2) -> Result<()> {
        self.destroy_swapchain();
        let able = self.surface.capabilities(&self.device.adapter)?;
        self.extent = vk::Extent2D {
            width: size.x.clamp(able.min_image_extent.width, able.max_image_extent.width),
            height: size.y.clamp(able.min_image_extent.height, able.max_image_extent.height),
        };
        if self.extent.width == 0 || self.extent.height == 0 {
            return Ok(());
        }
        let blending = able.supported_composite_alpha.as_raw();
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface.raw)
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
        // SAFETY: the settings are within the surface's capabilities.
        unsafe {
            self.swapchain = self.swapchains.create_swapchain(&info, None)?;
            for image in self.swapchains.get_swapchain_images(self.swapchain)? {
                let view = create_view(&self.device, image, self.format.format, 1)?;
                let drawn = self.device.raw.create_semaphore(&Default::default(), None)?;
                self.targets.push(Target { image, view, drawn });
            }
        }
        self.made_for = size;
        Ok(())
    }

    /// Whether a picture from a device must be in memory that the host can read.
    pub fn needs_readback_from(&self, device: &Arc<Device>) -> bool {
        !Arc::ptr_eq(device, &self.device)
    }

    /// The picture is shown from now on.
    pub fn set_picture(&mut self, picture: &Picture) -> Result<()> {
        if !self.needs_readback_from(&picture.pixels.device) {
            self.incoming = Some(picture.clone());
            return Ok(());
        }
        let bytes = &picture.pixels.mapped()[..4 * picture.size.element_product() as usize];
        self.incoming = None;
        match self.staging.as_mut().and_then(Arc::get_mut).filter(|staging| staging.size() >= bytes.len() as u64) {
            Some(staging) => staging.mapped_mut()[..bytes.len()].copy_from_slice(bytes),
            None => self.staging = Some(Arc::new(Buffer::staging(&self.device, bytes)?)),
        }
        self.incoming = self.staging.clone().map(|pixels| Picture { pixels, size: picture.size });
        Ok(())
    }

    /// The index of the next image, if one can be had now.
    fn acquire(&mut self) -> Result<Option<u32>> {
        let size = UVec2::from(<[u32; 2]>::from(self.surface.window.inner_size()));
        if size.min_element() > 0 && size != self.made_for {
            self.make_swapchain(size)?;
        }
        if size.min_element() == 0 || self.targets.is_empty() {
            return Ok(None);
        }
        // SAFETY: the semaphore is unsignalled, since the last frame's submission has ended.
        match unsafe {
            self.swapchains.acquire_next_image(self.swapchain, ACQUIRE_TIMEOUT_NS, self.acquired, vk::Fence::null())
        } {
            Ok((index, _)) => Ok(Some(index)),
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => Ok(None),
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                self.made_for = UVec2::ZERO;
                Ok(None)
            }
            Err(error) => Err(error.into()),
        }
    }

    /// Skips the frame if the window cannot take one now. The picture is stretched between two corners, in shares of the window.
    pub fn present(&mut self, interface: &imgui::DrawData, corners: [Vec2; 2]) -> Result<()> {
        let Some(index) = self.acquire()? else { return Ok(()) };
        let incoming = self.incoming.take();
        if let Some(Picture { size, .. }) = incoming
            && self.shown.as_ref().is_none_or(|(_, shown)| *shown != size)
        {
            self.shown = Some((Texture::blank(&self.device, size.into(), TexelFormat::Linear8, 1)?, size));
        }
        let device = self.device.clone();
        let acquired = [self.acquired];
        let drawn = [self.targets[index as usize].drawn];
        let ordered = vk::SubmitInfo::default()
            .wait_semaphores(&acquired)
            .wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS])
            .signal_semaphores(&drawn);
        let mut flight = device.graphics_flight();
        let mut recorded = Ok(());
        flight.submit_with(ordered, |commands| {
            recorded = self.record(commands, incoming.as_ref(), index as usize, interface, corners)
        })?;
        flight.land_all()?;
        recorded?;

        self.surface.window.pre_present_notify();
        let swapchains = [self.swapchain];
        let indices = [index];
        let info =
            vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&swapchains).image_indices(&indices);
        // SAFETY: the image was acquired, and the queue is locked.
        match unsafe { self.swapchains.queue_present(*device.graphics.lock(), &info) } {
            Ok(false) => {}
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => self.made_for = UVec2::ZERO,
            Err(error) => return Err(Error::from(error)),
        }
        Ok(())
    }

    fn record_picture(&self, commands: &Commands, incoming: Option<&Picture>, target: vk::Image, corners: [Vec2; 2]) {
        use vk::ImageLayout as Layout;
        let Some((texture, size)) = &self.shown else { return };
        if let Some(picture) = incoming {
            texture.fill(commands, &picture.pixels, size.to_array(), 1);
        }
        let extent = UVec2::new(self.extent.width, self.extent.height).as_vec2();
        let in_pixels = |corner: Vec2| (corner.clamp(Vec2::ZERO, Vec2::ONE) * extent).round().as_ivec2();
        let [start, end] = corners.map(in_pixels);
        let blit = vk::ImageBlit::default()
            .src_subresource(colour_level(0))
            .src_offsets(whole(size.to_array()))
            .dst_subresource(colour_level(0))
            .dst_offsets([vk::Offset3D { x: start.x, y: start.y, z: 0 }, vk::Offset3D { x: end.x, y: end.y, z: 1 }]);
        let source = Layout::TRANSFER_SRC_OPTIMAL;
        let destination = Layout::TRANSFER_DST_OPTIMAL;
        commands.change_layout(texture.image(), 0..1, Layout::SHADER_READ_ONLY_OPTIMAL, source);
        // SAFETY: both images are in these layouts.
        unsafe {
            self.device.raw.cmd_blit_image(
                commands.raw,
                texture.image(),
                source,
                target,
                destination,
                &[blit],
                vk::Filter::LINEAR,
            );
        }
        commands.change_layout(texture.image(), 0..1, source, Layout::SHADER_READ_ONLY_OPTIMAL);
    }

    fn record(
        &mut self,
        commands: &Commands,
        incoming: Option<&Picture>,
        index: usize,
        interface: &imgui::DrawData,
        corners: [Vec2; 2],
    ) -> Result<()> {
        use vk::ImageLayout as Layout;
        let target = &self.targets[index];
        commands.change_layout(target.image, 0..1, Layout::UNDEFINED, Layout::TRANSFER_DST_OPTIMAL);
        self.record_picture(commands, incoming, target.image, corners);
        commands.change_layout(target.image, 0..1, Layout::TRANSFER_DST_OPTIMAL, Layout::COLOR_ATTACHMENT_OPTIMAL);
        let attachments = [vk::RenderingAttachmentInfo::default()
            .image_view(target.view)
            .image_layout(Layout::COLOR_ATTACHMENT_OPTIMAL)
            .load_op(if self.shown.is_some() { vk::AttachmentLoadOp::LOAD } else { vk::AttachmentLoadOp::CLEAR })
            .store_op(vk::AttachmentStoreOp::STORE)];
        let info =
            vk::RenderingInfo::default().render_area(self.extent.into()).layer_count(1).color_attachments(&attachments);
        // SAFETY: the command buffer is recording, and the target is ready to be drawn on.
        let drawn = unsafe {
            self.device.raw.cmd_begin_rendering(commands.raw, &info);
            let drawn = self.interface.as_mut().map_or(Ok(()), |renderer| renderer.cmd_draw(commands.raw, interface));
            self.device.raw.cmd_end_rendering(commands.raw);
            drawn
        };
        commands.change_layout(target.image, 0..1, Layout::COLOR_ATTACHMENT_OPTIMAL, Layout::PRESENT_SRC_KHR);
        drawn.at("the interface")
    }
}

impl Drop for Presenter {
    fn drop(&mut self) {
        self.destroy_swapchain();
        // SAFETY: the queue is idle.
        unsafe { self.device.raw.destroy_semaphore(self.acquired, None) };
    }
}
