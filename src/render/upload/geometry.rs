//! Meshes and their acceleration structures.

use crate::error::Result;
use crate::gpu::{Blas, Buffer, Device, Placement, Tlas, Triangles, Uploads};
use crate::layout::*;
use crate::render::analysis::Needs;
use crate::render::analysis::traits::bits;
use crate::render::cache::{Cache, Same};
use crate::render::packer::Packer;
use crate::scene::Scene;
use crate::scene::material::Kind;
use crate::scene::mesh::{Mesh, Object};
use glam::Affine3A;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A structure traces more slowly the further its mesh has moved since it was built.
const MAX_REFITS: u32 = 16;

struct DeviceMesh {
    buffer: Arc<Buffer>,
    /// With the fields that depend on the mesh alone.
    arrays: Instance,
    triangles: Triangles,
    blas: Blas,
}

struct Known {
    on_device: Arc<DeviceMesh>,
    pose: Arc<Mesh>,
    refits: u32,
}

/// A mesh as it was loaded, and which of its deformed copies this is.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    mesh: Same<Mesh>,
    copy: Option<usize>,
}

/// All of an object that decides the top-level structure.
#[derive(PartialEq, Eq, Hash)]
struct Placed {
    mesh: Same<Mesh>,
    transform: [u32; 12],
    visibility: (u8, u8, bool, bool),
}

#[derive(Default)]
pub struct Geometry {
    meshes: HashMap<Key, Known>,
    tlas: Cache<Vec<Placed>, Tlas>,
}

pub struct World {
    pub instances: Vec<Instance>,
    pub tlas: Arc<Tlas>,
    pub meshes: Vec<Arc<dyn Send + Sync>>,
    pub build_time: Duration,
    pub bytes: u64,
}

fn mesh_flags(mesh: &Mesh, deforms: bool) -> u32 {
    bits([
        (MESH_NORMALS, !mesh.normals.is_empty() && (deforms || mesh.is_curved())),
        (MESH_TANGENTS, !mesh.tangents.is_empty()),
        (MESH_COLOURS, !mesh.colours.is_empty()),
        (INSTANCE_SHELL, !mesh.encloses_a_body()),
    ])
}

fn pack(mesh: &Mesh, packer: &mut Packer) -> Instance {
    Instance {
        triangles: packer.add(&mesh.triangles),
        positions: packer.add(&mesh.positions),
        normals: packer.add(&mesh.normals),
        tangents: packer.add(&mesh.tangents),
        uvs: packer.add(&mesh.uv_sets.concat()),
        colours: packer.add(&mesh.colours),
        vertex_count: mesh.positions.len() as u32,
        uv_sets: mesh.uv_sets.len() as u32,
        ..Instance::default()
    }
}

fn keys_of<'a>(objects: impl Iterator<Item = &'a Object>) -> Vec<Key> {
    let mut copies: HashMap<Same<Mesh>, HashMap<Same<Mesh>, usize>> = HashMap::new();
    let key = |object: &Object| {
        let Some(rest) = object.rest.clone().map(Same) else {
            return Key { mesh: Same(object.mesh.clone()), copy: None };
        };
        let known = copies.entry(rest.clone()).or_default();
        let next = known.len();
        Key { mesh: rest, copy: Some(*known.entry(Same(object.mesh.clone())).or_insert(next)) }
    };
    objects.map(key).collect()
}

/// A mesh that is on the device and has no structure yet.
struct Fresh {
    key: Key,
    pose: Arc<Mesh>,
    buffer: Arc<Buffer>,
    arrays: Instance,
    triangles: Triangles,
}

impl Fresh {
    fn upload(device: &Arc<Device>, uploads: &mut Uploads, key: &Key, pose: &Arc<Mesh>) -> Result<Self> {
        let deforms = key.copy.is_some();
        let (buffer, mut arrays) = Packer::upload(device, uploads, |packer| pack(pose, packer))?;
        arrays.flags = mesh_flags(pose, deforms);
        let triangles = Triangles {
            positions: arrays.positions,
            vertex_count: arrays.vertex_count,
            indices: arrays.triangles,
            count: pose.triangles.len() as u32,
            deforms,
        };
        Ok(Self { key: key.clone(), pose: pose.clone(), buffer, arrays, triangles })
    }
}

impl Geometry {
    /// Returns what building and refitting took.
    fn update_meshes(&mut self, device: &Arc<Device>, wanted: HashMap<&Key, &Arc<Mesh>>) -> Result<Duration> {
        self.meshes.retain(|key, _| wanted.contains_key(key));
        let mut uploads = Uploads::new(device);
        let mut fresh = Vec::new();
        let mut moved = Vec::new();
        for (key, pose) in wanted {
            match self.meshes.get_mut(key) {
                Some(known) if Arc::ptr_eq(&known.pose, pose) || known.pose == *pose => {}
                Some(known) if known.refits < MAX_REFITS => {
                    Packer::rewrite(&known.on_device.buffer, &mut uploads, |packer| pack(pose, packer))?;
                    known.pose = pose.clone();
                    known.refits += 1;
                    moved.push(known.on_device.clone());
                }
                _ => fresh.push(Fresh::upload(device, &mut uploads, key, pose)?),
            }
        }
        uploads.finish()?;

        let start = Instant::now();
        Blas::refit_all(device, &moved.iter().map(|mesh| (&mesh.blas, mesh.triangles)).collect::<Vec<_>>())?;
        let built = Blas::build_all(device, &fresh.iter().map(|mesh| mesh.triangles).collect::<Vec<_>>())?;
        for (Fresh { key, pose, buffer, arrays, triangles }, blas) in fresh.into_iter().zip(built) {
            self.meshes.insert(
                key,
                Known { on_device: Arc::new(DeviceMesh { buffer, arrays, triangles, blas }), pose, refits: 0 },
            );
        }
        Ok(start.elapsed())
    }

    /// The instances still lack what depends on the lights. Those of `volumes` come last.
    pub fn upload(&mut self, device: &Arc<Device>, scene: &Scene, volumes: &[&Object], needs: &Needs) -> Result<World> {
        let objects = || scene.objects.iter().chain(volumes.iter().copied());
        let keys = keys_of(objects());
        let mesh_time = self.update_meshes(device, keys.iter().zip(objects().map(|object| &object.mesh)).collect())?;
        let start = Instant::now();
        let on_device = || objects().zip(keys.iter().map(|key| &self.meshes[key].on_device));
        let placements: Vec<_> =
            on_device().map(|(object, mesh)| placement(scene, needs, object, &mesh.blas)).collect();
        let placed = objects().zip(&placements).map(|(object, placement)| Placed {
            mesh: Same(object.mesh.clone()),
            transform: placement.transform.to_cols_array().map(f32::to_bits),
            visibility: (placement.mask, placement.custom, placement.opaque, placement.culled),
        });
        let tlas = self.tlas.keep_one(placed.collect(), |_| Tlas::build(device, &placements))?;
        Ok(World {
            build_time: mesh_time + start.elapsed(),
            instances: on_device().map(|(object, mesh)| instance(scene, object, mesh.arrays)).collect(),
            meshes: self.meshes.values().map(|known| known.on_device.clone() as _).collect(),
            bytes: tlas.bytes() + self.meshes.values().map(|known| known.on_device.blas.bytes()).sum::<u64>(),
            tlas,
        })
    }
}

fn placement<'a>(scene: &Scene, needs: &Needs, object: &Object, blas: &'a Blas) -> Placement<'a> {
    let material = &scene.materials[object.material];
    let may_pass = needs.sheets && material.is_clear();
    let edge_mask = if material.edge_diffraction { MASK_DIFFRACTING } else { MASK_NOT_DIFFRACTING };
    let of_surface = MASK_ANY | edge_mask | bits([(MASK_SOLID, material.is_solid()), (MASK_SEEN, !material.is_hidden)]);
    let mask = match material.kind {
        Kind::Volume => MASK_VOLUME,
        _ if material.detects => MASK_DETECTOR,
        _ => of_surface,
    };
    Placement {
        blas,
        transform: object.transform,
        mask: mask as u8,
        custom: bits([(CUSTOM_SINGLE_SIDED, material.culled), (CUSTOM_SHEET, may_pass)]) as u8,
        opaque: material.coverage.alpha().is_none(),
        culled: material.culled,
    }
}

fn instance(scene: &Scene, object: &Object, arrays: Instance) -> Instance {
    let material = &scene.materials[object.material];
    let Affine3A { matrix3, translation } = object.transform;
    let mut flags = arrays.flags
        | bits([(INSTANCE_MIRRORED, object.is_mirrored()), (INSTANCE_EMITS, !material.emission.colour.is_black())]);
    if !material.culled || material.is_lamp() {
        flags &= !INSTANCE_SHELL;
    }
    Instance {
        x_axis: matrix3.x_axis.into(),
        y_axis: matrix3.y_axis.into(),
        z_axis: matrix3.z_axis.into(),
        origin: translation.into(),
        flags,
        material: object.material as u32,
        light_group: scene.light_group_number(material.light_group.as_deref()),
        ..arrays
    }
}
