//! Meshes and their acceleration structures.

use super::cache::{Cache, Same};
use super::packer::Packer;
use crate::error::Result;
use crate::gpu::{Blas, Buffer, Device, Placement, Tlas, Triangles};
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::mesh::{Mesh, Object};
use glam::Affine3A;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

struct DeviceMesh {
    buffer: Buffer,
    arrays: Instance,
    triangles: Triangles,
    blas: Blas,
}

/// A mesh as it was loaded, and which of its deformed copies this is.
type Key = (Same<Mesh>, Option<usize>);

/// All that decides the top-level structure: mesh, transform, mask, opacity and culling.
type Placed = (Same<Mesh>, [u32; 12], u8, bool, bool);

#[derive(Default)]
pub struct Geometry {
    meshes: HashMap<Key, Arc<DeviceMesh>>,
    tlas: Cache<Vec<Placed>, Tlas>,
}

pub struct World {
    pub instances: Vec<Instance>,
    pub tlas: Arc<Tlas>,
    pub meshes: Vec<Arc<dyn Send + Sync>>,
    pub build_time: Duration,
    pub bytes: u64,
}

fn pack(mesh: &Mesh, packer: &mut Packer) -> Instance {
    let flag = |flag, absent: bool| if absent { 0 } else { flag };
    Instance {
        triangles: packer.add(&mesh.triangles),
        positions: packer.add(&mesh.positions),
        normals: packer.add(&mesh.normals),
        tangents: packer.add(&mesh.tangents),
        uvs: packer.add(&mesh.uv_sets.concat()),
        colours: packer.add(&mesh.colours),
        flags: flag(MESH_NORMALS, mesh.normals.is_empty())
            | flag(MESH_TANGENTS, mesh.tangents.is_empty())
            | flag(MESH_COLOURS, mesh.colours.is_empty()),
        vertex_count: mesh.positions.len() as u32,
        uv_sets: mesh.uv_sets.len() as u32,
        ..Instance::default()
    }
}

fn keys_of(objects: &[Object]) -> Vec<Key> {
    let mut copies: HashMap<Same<Mesh>, HashMap<Same<Mesh>, usize>> = HashMap::new();
    let key = |object: &Object| {
        let Some(rest) = object.rest.clone().map(Same) else { return (Same(object.mesh.clone()), None) };
        let known = copies.entry(rest.clone()).or_default();
        let next = known.len();
        (rest, Some(*known.entry(Same(object.mesh.clone())).or_insert(next)))
    };
    objects.iter().map(key).collect()
}

impl Geometry {
    /// `caster_groups` has an entry for each object.
    pub fn upload(&mut self, device: &Arc<Device>, scene: &Scene, caster_groups: &[u32]) -> Result<World> {
        let keys = keys_of(&scene.objects);
        let wanted: HashMap<&Key, &Mesh> = keys.iter().zip(scene.objects.iter().map(|object| &*object.mesh)).collect();
        self.meshes.retain(|key, _| wanted.contains_key(key));
        let (mut fresh, mut moved) = (Vec::new(), Vec::new());
        for (key, mesh) in wanted {
            match self.meshes.get(key) {
                Some(known) if known.triangles.deforms => {
                    Packer::rewrite(&known.buffer, |packer| pack(mesh, packer))?;
                    moved.push(known.clone());
                }
                Some(_) => {}
                None => {
                    let (buffer, arrays) = Packer::upload(device, |packer| pack(mesh, packer))?;
                    let (count, vertex_count, deforms) =
                        (mesh.triangles.len() as u32, arrays.vertex_count, key.1.is_some());
                    let triangles = Triangles {
                        positions: arrays.positions,
                        vertex_count,
                        indices: arrays.triangles,
                        count,
                        deforms,
                    };
                    fresh.push((key.clone(), buffer, arrays, triangles));
                }
            }
        }

        let start = Instant::now();
        moved.iter().try_for_each(|mesh| mesh.blas.refit(&mesh.triangles))?;
        let built = Blas::build_all(device, &fresh.iter().map(|(.., triangles)| *triangles).collect::<Vec<_>>())?;
        for ((key, buffer, arrays, triangles), blas) in fresh.into_iter().zip(built) {
            self.meshes.insert(key, Arc::new(DeviceMesh { buffer, arrays, triangles, blas }));
        }
        let placements: Vec<_> = (scene.objects.iter().zip(&keys).zip(caster_groups))
            .map(|((object, key), group)| Placement {
                blas: &self.meshes[key].blas,
                transform: object.transform,
                mask: (MASK_ANY | if *group == NONE { 0 } else { MASK_CASTER }) as u8,
                opaque: !scene.materials[object.material].has(MATERIAL_ALPHA_MASK | MATERIAL_ALPHA_BLEND),
                culled: scene.materials[object.material].culled,
            })
            .collect();
        let placed = scene.objects.iter().zip(&placements).map(|(object, placed)| {
            (
                Same(object.mesh.clone()),
                placed.transform.to_cols_array().map(f32::to_bits),
                placed.mask,
                placed.opaque,
                placed.culled,
            )
        });
        let tlas = self.tlas.keep_one(placed.collect(), |_| Tlas::build(device, &placements))?;
        Ok(World {
            build_time: start.elapsed(),
            instances: scene
                .objects
                .iter()
                .zip(&keys)
                .map(|(object, key)| instance(object, self.meshes[key].arrays))
                .collect(),
            meshes: self.meshes.values().map(|mesh| mesh.clone() as _).collect(),
            bytes: tlas.bytes() + self.meshes.values().map(|mesh| mesh.blas.bytes()).sum::<u64>(),
            tlas,
        })
    }
}

fn instance(object: &Object, arrays: Instance) -> Instance {
    let Affine3A { matrix3, translation } = object.transform;
    Instance {
        x_axis: matrix3.x_axis.into(),
        y_axis: matrix3.y_axis.into(),
        z_axis: matrix3.z_axis.into(),
        origin: translation.into(),
        flags: arrays.flags | if object.is_mirrored() { INSTANCE_MIRRORED } else { 0 },
        material: object.material as u32,
        ..arrays
    }
}
