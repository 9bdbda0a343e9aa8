//! Acceleration structures: one for each mesh, and one over their instances.

use super::commands::Queries;
use super::{Buffer, Device};
use crate::error::{Result, ensure};
use ash::vk::{
    self, AccelerationStructureBuildGeometryInfoKHR as BuildInfo, AccelerationStructureBuildRangeInfoKHR as Range,
    AccelerationStructureGeometryKHR as Geometry, AccelerationStructureTypeKHR as Level,
    BuildAccelerationStructureFlagsKHR as Flags, BuildAccelerationStructureModeKHR as Mode,
};
use bytemuck::{Pod, Zeroable};
use glam::Affine3A;
use std::sync::Arc;

/// One submission builds about this many triangles, which bounds its time and its scratch memory.
const BATCH_TRIANGLES: u32 = 1 << 20;
const BATCH_MESHES: usize = 256;

/// Indexed triangles in device memory.
#[derive(Clone, Copy)]
pub struct Triangles {
    pub positions: u64,
    pub vertex_count: u32,
    pub indices: u64,
    pub count: u32,
    /// Whether the positions will change.
    pub deforms: bool,
}

struct Structure {
    raw: vk::AccelerationStructureKHR,
    buffer: Buffer,
}

pub struct Blas(Structure);
pub struct Tlas(Structure);

/// An instance of a mesh.
pub struct Placement<'a> {
    pub blas: &'a Blas,
    pub transform: Affine3A,
    pub mask: u8,
    /// What hit shaders get as the custom index.
    pub custom: u8,
    pub opaque: bool,
    /// Whether rays that ask for it pass through back faces.
    pub culled: bool,
}

/// `VkAccelerationStructureInstanceKHR`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct PackedInstance {
    rows: [[f32; 4]; 3],
    index_and_mask: u32,
    offset_and_flags: u32,
    address: u64,
}

struct Build<'a> {
    level: Level,
    flags: Flags,
    geometry: Geometry<'a>,
    count: u32,
}

impl Build<'_> {
    fn info(&self) -> BuildInfo<'_> {
        BuildInfo::default().ty(self.level).flags(self.flags).geometries(std::slice::from_ref(&self.geometry))
    }

    fn sizes(&self, device: &Device) -> vk::AccelerationStructureBuildSizesInfoKHR<'static> {
        let mut sizes = Default::default();
        let place = vk::AccelerationStructureBuildTypeKHR::DEVICE;
        // SAFETY: there is one count for the one geometry.
        unsafe {
            device.structures.get_acceleration_structure_build_sizes(place, &self.info(), &[self.count], &mut sizes)
        };
        sizes
    }
}

/// Where each build's scratch memory starts, and then the total.
pub(super) fn scratch_offsets(sizes: impl Iterator<Item = u64>, alignment: u64) -> Vec<u64> {
    let ends = sizes.scan(0, |end: &mut u64, size| {
        *end = (*end + size).next_multiple_of(alignment);
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

fn run_builds(device: &Arc<Device>, builds: &[Build], targets: &[&Structure], mode: Mode) -> Result<()> {
    let scratch_size = |build: &Build| match build.sizes(device) {
        sizes if mode == Mode::UPDATE => sizes.update_scratch_size,
        sizes => sizes.build_scratch_size,
    };
    let offsets = scratch_offsets(builds.iter().map(scratch_size), device.limits.scratch_alignment);
    let (_scratch, start) = Buffer::aligned(device, offsets[builds.len()], device.limits.scratch_alignment)?;
    let infos: Vec<_> = (builds.iter().zip(targets).zip(&offsets))
        .map(|((build, target), offset)| {
            let info = build.info().mode(mode).dst_acceleration_structure(target.raw);
            let info = info.scratch_data(vk::DeviceOrHostAddressKHR { device_address: start + offset });
            if mode == Mode::UPDATE { info.src_acceleration_structure(target.raw) } else { info }
        })
        .collect();
    let ranges: Vec<_> = builds.iter().map(|build| Range::default().primitive_count(build.count)).collect();
    let ranges: Vec<_> = ranges.iter().map(std::slice::from_ref).collect();
    // SAFETY: each build has its own target and scratch range, of the sizes that the device asked for.
    device.run(|commands| unsafe { device.structures.cmd_build_acceleration_structures(commands.raw, &infos, &ranges) })
}

impl Structure {
    fn new(device: &Arc<Device>, level: Level, size: u64) -> Result<Self> {
        let buffer = Buffer::new(device, size)?;
        let info = vk::AccelerationStructureCreateInfoKHR::default().buffer(buffer.raw).size(size).ty(level);
        // SAFETY: the buffer is large enough, and lives as long as the structure.
        Ok(Self { raw: unsafe { device.structures.create_acceleration_structure(&info, None) }?, buffer })
    }

    fn build_all(device: &Arc<Device>, builds: &[Build]) -> Result<Vec<Self>> {
        let empty = |build: &Build| Self::new(device, build.level, build.sizes(device).acceleration_structure_size);
        let structures = builds.iter().map(empty).collect::<Result<Vec<_>>>()?;
        run_builds(device, builds, &structures.iter().collect::<Vec<_>>(), Mode::BUILD)?;
        Ok(structures)
    }

    fn compact_all(device: &Arc<Device>, loose: &[Self]) -> Result<Vec<Self>> {
        let kind = vk::QueryType::ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR;
        let queries = Queries::new(device, kind, loose.len() as u32)?;
        let handles: Vec<_> = loose.iter().map(|structure| structure.raw).collect();
        device.run(|commands| {
            queries.reset(commands);
            // SAFETY: all were built to allow compaction.
            unsafe {
                device.structures.cmd_write_acceleration_structures_properties(
                    commands.raw,
                    &handles,
                    kind,
                    queries.raw,
                    0,
                )
            };
        })?;
        let compact = queries.results()?.into_iter().map(|size| Self::new(device, Level::BOTTOM_LEVEL, size));
        let compact = compact.collect::<Result<Vec<_>>>()?;
        device.run(|commands| {
            for (from, to) in loose.iter().zip(&compact) {
                let copy = vk::CopyAccelerationStructureInfoKHR::default().src(from.raw).dst(to.raw);
                let copy = copy.mode(vk::CopyAccelerationStructureModeKHR::COMPACT);
                // SAFETY: the target has the size that the device reported.
                unsafe { device.structures.cmd_copy_acceleration_structure(commands.raw, &copy) };
            }
        })?;
        Ok(compact)
    }
}

impl Drop for Structure {
    fn drop(&mut self) {
        // SAFETY: no submission outlives its flight.
        unsafe { self.buffer.device.structures.destroy_acceleration_structure(self.raw, None) };
    }
}

impl Triangles {
    /// Opacity is left to the instance, so that a change of material needs no new build.
    fn build(&self) -> Build<'static> {
        let triangles = vk::AccelerationStructureGeometryTrianglesDataKHR::default()
            .vertex_format(vk::Format::R32G32B32_SFLOAT)
            .vertex_data(vk::DeviceOrHostAddressConstKHR { device_address: self.positions })
            .vertex_stride(12)
            .max_vertex(self.vertex_count - 1)
            .index_type(vk::IndexType::UINT32)
            .index_data(vk::DeviceOrHostAddressConstKHR { device_address: self.indices });
        let geometry = Geometry::default()
            .geometry_type(vk::GeometryTypeKHR::TRIANGLES)
            .geometry(vk::AccelerationStructureGeometryDataKHR { triangles })
            // The cover of diffracting geometry counts each triangle once.
            .flags(vk::GeometryFlagsKHR::NO_DUPLICATE_ANY_HIT_INVOCATION);
        let updating = if self.deforms { Flags::ALLOW_UPDATE } else { Flags::empty() };
        let flags = Flags::PREFER_FAST_TRACE | Flags::ALLOW_COMPACTION | updating;
        Build { level: Level::BOTTOM_LEVEL, flags, geometry, count: self.count }
    }
}

/// How many of the first meshes go into one submission.
fn batch_length<'a>(meshes: impl Iterator<Item = &'a Triangles>) -> usize {
    let mut triangles = 0;
    let fits = |mesh: &&Triangles| {
        let before = triangles;
        triangles += mesh.count;
        before < BATCH_TRIANGLES
    };
    meshes.take(BATCH_MESHES).take_while(fits).count()
}

impl Blas {
    /// Builds and compacts a structure for each mesh.
    pub fn build_all(device: &Arc<Device>, mut meshes: &[Triangles]) -> Result<Vec<Self>> {
        let limit = device.limits.primitives;
        ensure!(
            meshes.iter().all(|mesh| u64::from(mesh.count) <= limit),
            "the device allows {limit} triangles in a mesh"
        );
        let mut built = Vec::new();
        while !meshes.is_empty() {
            let (batch, later) = meshes.split_at(batch_length(meshes.iter()));
            let loose = Structure::build_all(device, &batch.iter().map(Triangles::build).collect::<Vec<_>>())?;
            built.extend(Structure::compact_all(device, &loose)?.into_iter().map(Self));
            meshes = later;
        }
        Ok(built)
    }

    /// Follows positions that have moved.
    pub fn refit_all(device: &Arc<Device>, moved: &[(&Self, Triangles)]) -> Result<()> {
        assert!(moved.iter().all(|(_, mesh)| mesh.deforms));
        let mut rest = moved;
        while !rest.is_empty() {
            let (batch, later) = rest.split_at(batch_length(rest.iter().map(|(_, mesh)| mesh)));
            let builds: Vec<_> = batch.iter().map(|(_, mesh)| mesh.build()).collect();
            let targets: Vec<_> = batch.iter().map(|(blas, _)| &blas.0).collect();
            run_builds(device, &builds, &targets, Mode::UPDATE)?;
            rest = later;
        }
        Ok(())
    }

    pub fn bytes(&self) -> u64 {
        self.0.buffer.size()
    }
}

impl Placement<'_> {
    fn packed(&self) -> PackedInstance {
        use vk::GeometryInstanceFlagsKHR as Flag;
        let info = vk::AccelerationStructureDeviceAddressInfoKHR::default().acceleration_structure(self.blas.0.raw);
        let opacity = if self.opaque { Flag::FORCE_OPAQUE } else { Flag::empty() };
        let culling = if self.culled { Flag::empty() } else { Flag::TRIANGLE_FACING_CULL_DISABLE };
        let matrix = glam::Mat4::from(self.transform);
        PackedInstance {
            rows: [0, 1, 2].map(|row| matrix.row(row).to_array()),
            index_and_mask: u32::from(self.mask) << 24 | u32::from(self.custom),
            offset_and_flags: (opacity | culling).as_raw() << 24,
            // SAFETY: the structure is valid.
            address: unsafe { self.blas.0.buffer.device.structures.get_acceleration_structure_device_address(&info) },
        }
    }
}

impl Tlas {
    /// The meshes' structures must outlive every trace through this one.
    pub fn build(device: &Arc<Device>, placements: &[Placement]) -> Result<Self> {
        let limit = device.limits.instances;
        ensure!(placements.len() as u64 <= limit, "the device allows {limit} instances");
        let packed = Buffer::with(device, &placements.iter().map(Placement::packed).collect::<Vec<_>>())?;
        let instances = vk::AccelerationStructureGeometryInstancesDataKHR::default()
            .data(vk::DeviceOrHostAddressConstKHR { device_address: packed.address() });
        let geometry = Geometry::default()
            .geometry_type(vk::GeometryTypeKHR::INSTANCES)
            .geometry(vk::AccelerationStructureGeometryDataKHR { instances });
        let build = Build {
            level: Level::TOP_LEVEL,
            flags: Flags::PREFER_FAST_TRACE,
            geometry,
            count: placements.len() as u32,
        };
        Ok(Self(Structure::build_all(device, &[build])?.remove(0)))
    }

    pub(super) fn raw(&self) -> vk::AccelerationStructureKHR {
        self.0.raw
    }

    pub fn bytes(&self) -> u64 {
        self.0.buffer.size()
    }
}
