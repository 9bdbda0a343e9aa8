//! Where a scene's media are, and within which solid each counts.

use super::solids::Solids;
use crate::layout::*;
use crate::scene::Scene;
use crate::scene::material::Medium;
use crate::scene::mesh::{Box3, Object};
use crate::scene::ray_cast::{Ray, RayCaster};
use crate::scene::volumes::is_box;
use glam::DVec3;
use std::collections::BTreeSet;

/// So many corners of a volume tell which solid holds it.
const TRIED_CORNERS: usize = 32;
/// They are drawn toward its middle by this share, since it may line that solid.
const INSET: f64 = 1e-3;
/// A volume that a solid holds once it is drawn in by this share was probably meant to lie within it.
const NEAR_MISS: f64 = 0.1;
/// Of a solid's area. Its faces' directed areas sum to more only if it is open.
const NOTABLE_OPENING: f64 = 1e-3;

pub struct PlacedMedium<'a> {
    /// Of a solid's own medium, one of that solid's objects.
    pub object: &'a Object,
    pub medium: &'a Medium,
    /// The material of the solid within which it counts.
    pub host: Option<usize>,
    pub outline: Outline,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outline {
    /// It fills its host.
    Host,
    Box,
    Mesh,
}

/// Their materials, the innermost first.
fn solids_around(scene: &Scene, solids: &Solids, caster: &RayCaster, point: DVec3) -> Vec<usize> {
    let direction = DVec3::new(PLUMB_LEAN_X.into(), 1.0, PLUMB_LEAN_Z.into()).normalize();
    let hits = caster.hits(Ray { origin: point, direction }, |object| scene.materials[object.material].is_solid());
    let mut met = BTreeSet::new();
    let faces = hits.iter().map(|hit| (scene.objects[hit.object].material, hit.is_front));
    let left = faces.filter(|(material, is_front)| met.insert(solids.bodies[*material]) && !is_front);
    left.map(|(material, _)| material).collect()
}

/// The innermost solid that holds all of a volume.
fn host_of(scene: &Scene, solids: &Solids, caster: &RayCaster, volume: &Object, inset: f64) -> Option<usize> {
    let Box3 { min, max } = volume.mesh.bounds();
    let corners = volume.mesh.positions.iter().step_by(volume.mesh.positions.len().div_ceil(TRIED_CORNERS));
    let extremes =
        (0..3).flat_map(|axis| [min, max].map(|end| volume.mesh.positions.iter().find(|own| own[axis] == end[axis])));
    let around = |corner: &glam::Vec3| {
        let inside = corner.as_dvec3().lerp(min.midpoint(max).as_dvec3(), inset);
        solids_around(scene, solids, caster, volume.precise_transform().transform_point3(inside))
    };
    let holds_too = |common: Vec<usize>, own: Vec<usize>| {
        common
            .into_iter()
            .filter(|solid| own.iter().any(|other| solids.bodies[*other] == solids.bodies[*solid]))
            .collect()
    };
    let holders = corners.chain(extremes.flatten()).map(around).reduce(holds_too)?;
    // To a ray, a bubble in the air is no solid.
    holders.first().copied().filter(|_| !holders.iter().all(|solid| scene.materials[*solid].is_solid_of_air()))
}

/// `None` if no solid can hold a volume.
fn caster_for_hosts<'a>(scene: &'a Scene, solids: &Solids) -> Option<RayCaster<'a>> {
    let may_be_held = !scene.volumes.is_empty() && !solids.all.is_empty();
    may_be_held.then(|| RayCaster::new(&scene.objects))
}

/// Those of volumes, and then those of solids.
pub fn placed_media<'a>(scene: &'a Scene, solids: &Solids) -> Vec<PlacedMedium<'a>> {
    place_media(scene, solids, caster_for_hosts(scene, solids).as_ref())
}

fn place_media<'a>(scene: &'a Scene, solids: &Solids, caster: Option<&RayCaster>) -> Vec<PlacedMedium<'a>> {
    let filled = |object: &'a Object| {
        let medium = scene.materials[object.material].medium.as_ref().filter(|medium| !medium.is_empty())?;
        Some((object, medium))
    };
    let of_volumes = scene.volumes.iter().filter_map(filled).map(|(object, medium)| PlacedMedium {
        object,
        medium,
        host: caster.and_then(|caster| host_of(scene, solids, caster, object, INSET)),
        outline: if is_box(&object.mesh) { Outline::Box } else { Outline::Mesh },
    });
    let mut bodies = BTreeSet::new();
    let of_solids = scene
        .objects
        .iter()
        .filter_map(filled)
        .filter(|(object, medium)| medium.density.is_some() || bodies.insert(solids.bodies[object.material]))
        .map(|(object, medium)| PlacedMedium { object, medium, host: Some(object.material), outline: Outline::Host });
    of_volumes.chain(of_solids).collect()
}

fn is_open(scene: &Scene, solids: &Solids, material: usize) -> bool {
    let mut directed_area = DVec3::ZERO;
    let mut area = 0.0;
    for object in scene.objects.iter().filter(|object| solids.bodies[object.material] == solids.bodies[material]) {
        let transform = object.precise_transform();
        let handedness = transform.matrix3.determinant().signum();
        for triangle in 0..object.mesh.triangles.len() {
            let [a, b, c] = object.mesh.corners(triangle).map(|corner| transform.transform_point3(corner.into()));
            let own = handedness * (b - a).cross(c - a);
            directed_area += own;
            area += own.length();
        }
    }
    directed_area.length() > NOTABLE_OPENING * area
}

/// For a volume that counts in the air alone.
fn note_on_solids_near(scene: &Scene, solids: &Solids, caster: &RayCaster, volume: &Object) -> Option<String> {
    if let Some(solid) = host_of(scene, solids, caster, volume, NEAR_MISS) {
        let solid = &scene.materials[solid].name;
        return Some(format!("it sticks out of `{solid}`, so it counts only outside that solid; make it smaller"));
    }
    let in_world = |object: &Object| object.mesh.bounds().transformed(object.transform);
    let bounds = in_world(volume);
    let mut bubbles = scene.objects.iter().filter(|object| scene.materials[object.material].is_solid_of_air());
    let bubble = &scene.materials[bubbles.find(|bubble| in_world(bubble).touches(&bounds, 0.0))?.material].name;
    Some(format!("it fills `{bubble}` too, whose `ior` is 1; an `ior` of 1.0003 keeps it out"))
}

pub fn notes(scene: &Scene, solids: &Solids) -> BTreeSet<String> {
    let mut notes = BTreeSet::new();
    let caster = caster_for_hosts(scene, solids);
    for PlacedMedium { object, medium, host, outline } in place_media(scene, solids, caster.as_ref()) {
        let name = &scene.materials[object.material].name;
        if let Some(caster) = caster.as_ref().filter(|_| host.is_none()) {
            let note = note_on_solids_near(scene, solids, caster, object);
            notes.extend(note.map(|note| format!("material `{name}`: {note}")));
        }
        if outline == Outline::Host && medium.density.is_none() && is_open(scene, solids, object.material) {
            notes.insert(format!("material `{name}`: its mesh is open, so what scatters behind it has no end"));
        }
        if medium.density.as_ref().is_some_and(|grid| grid.largest() == 0.0) {
            notes.insert(format!("material `{name}`: its grid is 0 everywhere, so nothing shows"));
        }
        if let Some(host) = host.filter(|_| outline != Outline::Host && medium.particles().is_some()) {
            let solid = &scene.materials[host].name;
            notes.insert(format!(
                "material `{name}`: its particles scatter as they would in air, though it lies within `{solid}`; give them to that solid"
            ));
        }
        let Some((grid, placement)) = medium.density.as_ref().and_then(|grid| Some((grid, grid.placement?))) else {
            continue;
        };
        let of_grid = Box3 { min: glam::Vec3::ZERO, max: grid.size.as_vec3() }.transformed(placement.as_affine3a());
        if !of_grid.touches(&object.mesh.bounds(), 0.0) {
            let Box3 { min, max } = of_grid;
            notes.insert(format!(
                "material `{name}`: its grid lies from {min:.3} to {max:.3} in the shape's own space, which is outside the mesh, so nothing shows"
            ));
        }
    }
    notes
}
