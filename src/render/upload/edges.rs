//! The edges of diffracting meshes, in the tree that `shaders-glsl/techniques/edges/aperture.glsl` walks.

use crate::error::{Result, ensure};
use crate::gpu::{Buffer, Device};
use crate::layout::{Edge, EdgeNode};
use crate::memory;
use crate::render::cache::{Cache, Same};
use crate::render::packer::Packer;
use crate::scene::Scene;
use crate::scene::mesh::{Box3, Mesh, Object, order_spatially};
use glam::{Affine3A, Vec3};
use std::collections::{BTreeMap, HashMap};
use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

const MAX_TRIANGLES: usize = 1 << 24;
const EDGES_PER_LEAF: usize = 4;

pub struct EdgeTree {
    pub edges: u64,
    pub nodes: u64,
    pub node_count: u32,
    pub count: usize,
    _buffer: Arc<Buffer>,
}

/// Each mesh with the bits of its transform.
pub type Trees = Cache<Vec<(Same<Mesh>, [u32; 12])>, EdgeTree>;

/// Welded by position. An edge between faces of one plane is no outline from anywhere.
fn edges_of(mesh: &Mesh, transform: Affine3A) -> Vec<Edge> {
    // Adding 0 makes -0 into 0.
    let bits = |point: Vec3| (point + 0.0).to_array().map(f32::to_bits);
    let mut faces: BTreeMap<[[u32; 3]; 2], Vec<Vec3>> = BTreeMap::new();
    for triangle in 0..mesh.triangles.len() {
        let corners = mesh.corners(triangle).map(|corner| transform.transform_point3(corner));
        let [a, b, c] = corners.map(|corner| corner.as_dvec3());
        let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
        for side in 0..3 {
            let [start, end] = [corners[side], corners[(side + 1) % 3]].map(bits);
            let sense = if start < end { 1.0 } else { -1.0 };
            faces.entry([start.min(end), start.max(end)]).or_default().push(sense * normal.as_vec3());
        }
    }
    let mut edges = Vec::new();
    for (ends, normals) in faces {
        let [start, end] = ends.map(|bits| Vec3::from(bits.map(f32::from_bits)));
        for pair in normals.chunks(2) {
            let second_normal = pair.get(1).copied().unwrap_or_default();
            if (pair[0] + second_normal).length() > 1e-6 {
                edges.push(Edge { start, end, first_normal: pair[0], second_normal });
            }
        }
    }
    edges
}

/// The normals about an axis or its opposite. From a quarter turn on it says nothing.
#[derive(Clone, Copy)]
struct Facing {
    axis: Vec3,
    spread: f32,
}

impl Facing {
    fn of(edge: &Edge) -> Self {
        let axis = (edge.first_normal - edge.second_normal).normalize_or(Vec3::Z);
        let is_border = edge.second_normal == Vec3::ZERO || edge.first_normal == edge.second_normal;
        Self {
            axis,
            spread: if is_border {
                FRAC_PI_2
            } else {
                axis.cross(edge.first_normal).length().atan2(axis.dot(edge.first_normal))
            },
        }
    }

    fn joined(self, other: Self) -> Self {
        let axis = (self.axis + self.axis.dot(other.axis).signum() * other.axis).normalize();
        let reach = |part: Self| axis.cross(part.axis).length().atan2(axis.dot(part.axis).abs()) + part.spread;
        Self { axis, spread: reach(self).max(reach(other)) }
    }
}

fn add_node(nodes: &mut Vec<EdgeNode>, run: &[(Vec3, Edge)], first_edge: usize) -> Facing {
    let place = nodes.len();
    nodes.push(EdgeNode::default());
    let is_leaf = run.len() <= EDGES_PER_LEAF;
    let facing = if is_leaf {
        run[1..].iter().fold(Facing::of(&run[0].1), |all, (_, edge)| all.joined(Facing::of(edge)))
    } else {
        let (left, right) = run.split_at(run.len().div_ceil(2));
        add_node(nodes, left, first_edge).joined(add_node(nodes, right, first_edge + left.len()))
    };
    let ends = || run.iter().flat_map(|(_, edge)| [edge.start, edge.end]);
    let centre = Box3::around(ends()).centre();
    nodes[place] = EdgeNode {
        centre,
        radius: 1.0001 * ends().map(|end| end.distance(centre)).fold(0.0, f32::max) + 1e-6 * centre.abs().max_element(),
        axis: if facing.spread < 0.99 * FRAC_PI_2 { facing.axis } else { Vec3::ZERO },
        sin_spread: facing.spread.min(FRAC_PI_2).sin() + 1e-5,
        after_subtree: nodes.len() as u32,
        first_edge: first_edge as u32,
        edge_count: if is_leaf { run.len() as u32 } else { 0 },
        unused: 0,
    };
    facing
}

pub fn upload(device: &Arc<Device>, scene: &Scene, known: &mut Trees) -> Result<Arc<EdgeTree>> {
    let objects: Vec<_> =
        scene.objects.iter().filter(|object| scene.materials[object.material].edge_diffraction).collect();
    let triangles: usize = objects.iter().map(|object| object.mesh.triangles.len()).sum();
    ensure!(
        triangles <= MAX_TRIANGLES,
        "{triangles} triangles have `edge_diffraction`, and the limit is {MAX_TRIANGLES}"
    );
    let key =
        objects.iter().map(|object| (Same(object.mesh.clone()), object.transform.to_cols_array().map(f32::to_bits)));
    known.keep_one(key.collect(), |_| {
        let mut counts = HashMap::new();
        let count_of = |object: &&Object| {
            *counts.entry(Arc::as_ptr(&object.mesh)).or_insert_with(|| edges_of(&object.mesh, object.transform).len())
        };
        memory::EDGES.check((objects.iter().map(count_of).sum::<usize>() * size_of::<Edge>()) as u64)?;
        let edges = objects.iter().flat_map(|object| edges_of(&object.mesh, object.transform));
        let mut keyed: Vec<_> = edges.map(|edge| (edge.start.midpoint(edge.end), edge)).collect();
        order_spatially(&mut keyed);
        let mut nodes = Vec::new();
        if !keyed.is_empty() {
            add_node(&mut nodes, &keyed, 0);
        }
        let edges: Vec<Edge> = keyed.into_iter().map(|(_, edge)| edge).collect();
        let count = edges.len();
        let (buffer, [edges, node_address]) =
            Packer::upload_now(device, |packer| [packer.add(&edges), packer.add(&nodes)])?;
        Ok(EdgeTree { edges, nodes: node_address, node_count: nodes.len() as u32, count, _buffer: buffer })
    })
}
