//! The line around what is selected: the edges at which its meshes turn away from the eye.

use super::items::Item;
use super::perspective::Perspective;
use crate::scene::Scene;
use crate::scene::mesh::{Box3, Object};
use glam::{DVec3, Vec2, Vec3};
use std::collections::HashMap;
use std::sync::Arc;

/// With more triangles or lines than these, the bounding box is drawn.
const MOST_TRIANGLES: usize = 50_000;
const MOST_LINES: usize = 4000;

struct Edge {
    ends: [DVec3; 2],
    /// Of the faces beside it. A border has only one.
    normals: (DVec3, Option<DVec3>),
}

pub struct Outline {
    scene: Arc<Scene>,
    item: Item,
    edges: Vec<Edge>,
    of_box: Vec<[DVec3; 2]>,
}

fn edges_of(object: &Object, origin: DVec3) -> impl Iterator<Item = Edge> {
    let mut edges = HashMap::<_, Edge>::new();
    for triangle in 0..object.mesh.triangles.len() {
        let corners = object.corners(triangle);
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).as_dvec3();
        for side in (0..3).filter(|_| normal != DVec3::ZERO) {
            let ends = [corners[side], corners[(side + 1) % 3]];
            let mut key = ends.map(|end| (end + 0.0).to_array().map(f32::to_bits));
            key.sort_unstable();
            let new = Edge { ends: ends.map(|end| origin + end.as_dvec3()), normals: (normal, None) };
            edges.entry(key).and_modify(|edge| edge.normals.1 = Some(normal)).or_insert(new);
        }
    }
    edges.into_values()
}

fn sides_of(bounds: Box3, origin: DVec3) -> Vec<[DVec3; 2]> {
    let corners: Vec<Vec3> = bounds.corners().collect();
    let pairs =
        (0..8).flat_map(|corner| [1, 2, 4].map(|bit| [corner, corner | bit])).filter(|[one, other]| one != other);
    pairs.map(|pair| pair.map(|corner| origin + corners[corner].as_dvec3())).collect()
}

impl Outline {
    pub fn new(scene: &Arc<Scene>, item: &Item) -> Self {
        let is_its = |object: &&Object| item.holds(scene, object);
        let objects: Vec<&Object> = scene.objects.iter().chain(&scene.volumes).filter(is_its).collect();
        let mut outline = Self { scene: scene.clone(), item: item.clone(), edges: Vec::new(), of_box: Vec::new() };
        if !objects.is_empty() {
            let corners =
                objects.iter().flat_map(|object| object.mesh.bounds().transformed(object.transform).corners());
            outline.of_box = sides_of(Box3::around(corners), scene.origin);
        }
        if objects.iter().map(|object| object.mesh.triangles.len()).sum::<usize>() <= MOST_TRIANGLES {
            outline.edges = objects.iter().flat_map(|object| edges_of(object, scene.origin)).collect();
        }
        outline
    }

    pub fn is_of(&self, scene: &Arc<Scene>, item: &Item) -> bool {
        Arc::ptr_eq(&self.scene, scene) && self.item == *item
    }

    /// In the window.
    pub fn lines(&self, view: &Perspective) -> Vec<[Vec2; 2]> {
        let turns_away = |edge: &&Edge| {
            let faces_eye = |normal: DVec3| normal.dot(view.sight_of(edge.ends[0])) < 0.0;
            edge.normals.1.is_none_or(|other| faces_eye(other) != faces_eye(edge.normals.0))
        };
        let own: Vec<[DVec3; 2]> = self.edges.iter().filter(turns_away).map(|edge| edge.ends).collect();
        let lines = if (1..=MOST_LINES).contains(&own.len()) { &own } else { &self.of_box };
        lines.iter().filter_map(|[start, end]| Some([view.project(*start)?, view.project(*end)?])).collect()
    }
}
