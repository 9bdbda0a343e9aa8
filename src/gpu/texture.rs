//! Mipmapped textures and their samplers.

use super::commands::colour_levels;
use super::{Buffer, Commands, Device};
use crate::error::{Result, ensure};
use crate::layout::{Sampling, Wrap};
use ash::vk;
use gpu_allocator::MemoryLocation;
use gpu_allocator::vulkan::Allocation;
use std::sync::Arc;

/// Four channels in formats that every device can filter and blit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TexelFormat {
    Linear8,
    Srgb8,
    Half,
}

pub struct Texture {
    device: Arc<Device>,
    image: vk::Image,
    pub(super) view: vk::ImageView,
    allocation: Option<Allocation>,
}

pub(super) fn colour_level(level: u32) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).mip_level(level).layer_count(1)
}

pub(super) fn whole(size: [u32; 2]) -> [vk::Offset3D; 2] {
    [vk::Offset3D::default(), vk::Offset3D { x: size[0].max(1) as i32, y: size[1].max(1) as i32, z: 1 }]
}

impl Texture {
    pub fn new(device: &Arc<Device>, size: [u32; 2], format: TexelFormat, texels: &[u8]) -> Result<Self> {
        let levels = size[0].max(size[1]).ilog2() + 1;
        let texture = Self::blank(device, size, format, levels)?;
        let texel_bytes = if format == TexelFormat::Half { 8 } else { 4 };
        assert_eq!(texels.len(), size[0] as usize * size[1] as usize * texel_bytes);
        let staging = Buffer::staging(device, texels)?;
        let mut flight = device.graphics_flight();
        flight.submit(|commands| texture.fill(commands, &staging, size, levels))?;
        flight.land_all()?;
        Ok(texture)
    }

    /// It must be filled before it is read.
    pub(super) fn blank(
        device: &Arc<Device>,
        [width, height]: [u32; 2],
        format: TexelFormat,
        levels: u32,
    ) -> Result<Self> {
        let limit = device.limits.core.max_image_dimension2_d;
        ensure!(
            width.max(height) <= limit,
            "a texture has {width}×{height} texels, and the device allows {limit} a side"
        );
        let format = match format {
            TexelFormat::Linear8 => vk::Format::R8G8B8A8_UNORM,
            TexelFormat::Srgb8 => vk::Format::R8G8B8A8_SRGB,
            TexelFormat::Half => vk::Format::R16G16B16A16_SFLOAT,
        };
        let (sharing, families) = device.sharing();
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(format)
            .extent(vk::Extent3D { width, height, depth: 1 })
            .mip_levels(levels)
            .array_layers(1)
            .samples(vk::SampleCountFlags::TYPE_1)
            .sharing_mode(sharing)
            .queue_family_indices(&families)
            .usage(
                vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST,
            );
        // SAFETY: the image is bound before its view is made, and `Drop` accepts null handles.
        unsafe {
            let image = device.raw.create_image(&info, None)?;
            let mut texture = Self { device: device.clone(), image, view: vk::ImageView::null(), allocation: None };
            let requirements = device.raw.get_image_memory_requirements(image);
            let allocation =
                texture.allocation.insert(device.allocate(requirements, MemoryLocation::GpuOnly, false)?);
            device.raw.bind_image_memory(image, allocation.memory(), allocation.offset())?;
            texture.view = create_view(device, image, format, levels)?;
            Ok(texture)
        }
    }

    pub(super) fn fill(&self, commands: &Commands, texels: &Buffer, size: [u32; 2], levels: u32) {
        let source = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
        let target = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
        let extent = vk::Extent3D { width: size[0], height: size[1], depth: 1 };
        let copy = vk::BufferImageCopy::default().image_subresource(colour_level(0)).image_extent(extent);
        commands.change_layout(self.image, 0..levels, vk::ImageLayout::UNDEFINED, target);
        // SAFETY: the buffer holds the whole first level.
        unsafe { self.device.raw.cmd_copy_buffer_to_image(commands.raw, texels.raw, self.image, target, &[copy]) };
        commands.change_layout(self.image, 0..1, target, source);
        for level in 1..levels {
            let blit = vk::ImageBlit::default()
                .src_subresource(colour_level(level - 1))
                .src_offsets(whole(size.map(|side| side >> (level - 1))))
                .dst_subresource(colour_level(level))
                .dst_offsets(whole(size.map(|side| side >> level)));
            // SAFETY: both levels exist, in these layouts.
            unsafe {
                self.device.raw.cmd_blit_image(
                    commands.raw,
                    self.image,
                    source,
                    self.image,
                    target,
                    &[blit],
                    vk::Filter::LINEAR,
                );
            }
            commands.change_layout(self.image, level..level + 1, target, source);
        }
        commands.change_layout(self.image, 0..levels, source, vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL);
    }

    pub(super) fn image(&self) -> vk::Image {
        self.image
    }
}

impl Drop for Texture {
    fn drop(&mut self) {
        // SAFETY: no submission outlives its flight.
        unsafe {
            self.device.raw.destroy_image_view(self.view, None);
            self.device.raw.destroy_image(self.image, None);
        }
        if let Some(allocation) = self.allocation.take() {
            self.device.free(allocation);
        }
    }
}

pub(super) fn create_view(device: &Device, image: vk::Image, format: vk::Format, levels: u32) -> Result<vk::ImageView> {
    let info = vk::ImageViewCreateInfo::default()
        .image(image)
        .view_type(vk::ImageViewType::TYPE_2D)
        .format(format)
        .subresource_range(colour_levels(0..levels));
    // SAFETY: the image has this format and these levels.
    Ok(unsafe { device.raw.create_image_view(&info, None) }?)
}

impl Sampling {
    pub(super) fn create_info(self) -> vk::SamplerCreateInfo<'static> {
        let [u, v] = self.wrap.map(|wrap| match wrap {
            Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
            Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
            Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
        });
        let filter = if self.nearest { vk::Filter::NEAREST } else { vk::Filter::LINEAR };
        vk::SamplerCreateInfo::default()
            .mag_filter(filter)
            .min_filter(filter)
            .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
            .address_mode_u(u)
            .address_mode_v(v)
            .max_lod(if self.sharpest_level_only { 0.0 } else { vk::LOD_CLAMP_NONE })
    }
}
