//! The surface that a beam's axis meets.

use super::beam::Bend;
use super::gaps::Gap;
use crate::render::analysis::traits::precedence;
use crate::scene::Scene;
use crate::scene::material::{Grooves, Material};
use crate::scene::mesh::Object;
use crate::scene::ray_cast::{Hit, Ray};
use glam::{DMat2, DMat3, DVec2, DVec3, Vec2};

pub struct Contact {
    pub hit: Hit,
    /// All that lie in its place.
    pub together: Vec<Hit>,
    pub material: usize,
    /// Those that the beam is in once it has crossed.
    pub solids_beyond: Vec<usize>,
    /// Toward the front.
    pub face: DVec3,
    pub bend: Bend,
    /// Of the material's probe: along u, along v and the normal. It may be mirrored.
    pub frame: DMat3,
    pub uv: Vec2,
    /// Between the two that lie together.
    pub gap: Option<Gap>,
    /// Whether a gap lies beyond it that is no film for the beam.
    pub is_at_uneven_gap: bool,
}

/// The uv at a hit, in one of the mesh's sets.
pub fn uv_at(scene: &Scene, hit: &Hit, set: u32) -> Vec2 {
    let uvs = corner_uvs(scene, hit, set);
    (0..3).map(|corner| hit.weights[corner] * uvs[corner]).sum::<DVec2>().as_vec2()
}

fn corner_uvs(scene: &Scene, hit: &Hit, set: u32) -> [DVec2; 3] {
    let mesh = &scene.objects[hit.object].mesh;
    let uvs = mesh.uv_sets.get(set as usize).or(mesh.uv_sets.last());
    mesh.triangles[hit.triangle].map(|corner| uvs.map_or(DVec2::ZERO, |uvs| uvs[corner as usize].as_dvec2()))
}

/// Exactly, if the hit is on a face of a lens.
fn bend_of_lens(object: &Object, ray: Ray, hit: &Hit) -> Option<Bend> {
    let corners = object.mesh.corners(hit.triangle).map(|corner| corner.as_dvec3());
    let face = object.mesh.lens.as_ref()?.face_under(corners)?;
    let outward = (corners[1] - corners[0]).cross(corners[2] - corners[0]).z.signum();
    let place = ray.in_space_of(object).at(hit.distance).truncate();
    let to_local = object.precise_transform().matrix3.inverse();
    let (normal, stretch) = (to_local.transpose() * outward * face.gradient(place).normalize()).normalize_and_length();
    let tangents: [DVec3; 2] = normal.any_orthonormal_pair().into();
    let curvature = outward / stretch * face.second_form(place, tangents.map(|tangent| to_local * tangent));
    Some(Bend { normal, tangents, curvature })
}

/// Where solids touch there is one interface, a sheet hides that, and an opaque surface hides all. It is below 20.
pub fn precedence_of(material: &Material, is_front: bool) -> u32 {
    match material.is_solid() {
        true => 2 * precedence(material) + u32::from(is_front),
        false => 17 + 2 * u32::from(material.is_opaque()),
    }
}

/// Of hits that lie in one place.
pub fn leading(scene: &Scene, together: &[Hit]) -> Hit {
    let rank = |hit: &&Hit| precedence_of(&scene.materials[scene.objects[hit.object].material], hit.is_front);
    *together.iter().max_by_key(rank).unwrap_or(&together[0])
}

impl Contact {
    /// `together` lie in one place, and `solids` are those that the ray is in.
    pub fn new(scene: &Scene, ray: Ray, together: &[Hit], solids: &[usize]) -> Self {
        let material_of = |hit: &Hit| scene.objects[hit.object].material;
        let hit = leading(scene, together);
        let mut solids_beyond = solids.to_vec();
        let mut crossed: Vec<_> = together.iter().filter(|hit| scene.materials[material_of(hit)].is_solid()).collect();
        crossed.sort_by_key(|hit| (hit.is_front, hit.object));
        crossed.dedup_by_key(|hit| hit.object);
        for solid in crossed {
            if solid.is_front {
                solids_beyond.push(material_of(solid));
            } else if let Some(place) =
                solids_beyond.iter().rposition(|medium| *medium == material_of(solid)).or_else(|| {
                    let inside = scene.materials[material_of(solid)].inside();
                    solids_beyond.iter().rposition(|medium| scene.materials[*medium].inside() == inside)
                })
            {
                solids_beyond.remove(place);
            }
        }

        let object = &scene.objects[hit.object];
        let matrix = object.precise_transform().matrix3;
        let [a, b, c] = object.mesh.corners(hit.triangle).map(|corner| matrix * corner.as_dvec3());
        let winding = (b - a).cross(c - a);
        let face = winding.normalize() * matrix.determinant().signum();
        // Of the second and the third corner's weight.
        let gradients =
            [(c - a).cross(winding), winding.cross(b - a)].map(|gradient| gradient / winding.length_squared());
        let normals = object.mesh.triangles[hit.triangle].map(|corner| {
            let normal =
                object.mesh.normals.get(corner as usize).map(|normal| matrix.inverse().transpose() * normal.as_dvec3());
            normal.and_then(DVec3::try_normalize).unwrap_or(face)
        });
        let normal = (0..3).map(|corner| hit.weights[corner] * normals[corner]).sum::<DVec3>().normalize_or(face);
        let tangents: [DVec3; 2] = normal.any_orthonormal_pair().into();
        let [first, second] = tangents.map(|tangent| {
            let change = (normals[1] - normals[0]) * gradients[0].dot(tangent)
                + (normals[2] - normals[0]) * gradients[1].dot(tangent);
            -DVec2::new(change.dot(tangents[0]), change.dot(tangents[1]))
        });
        let curvature = 0.5 * (DMat2::from_cols(first, second) + DMat2::from_cols(first, second).transpose());
        let bend = bend_of_lens(object, ray, &hit).unwrap_or(Bend { normal, tangents, curvature });
        let normal = bend.normal;

        let uvs = corner_uvs(scene, &hit, 0);
        let uv = uv_at(scene, &hit, 0);
        let [u_gradient, v_gradient] =
            [0, 1].map(|part| (uvs[1] - uvs[0])[part] * gradients[0] + (uvs[2] - uvs[0])[part] * gradients[1]);
        let along_u = if scene.materials[material_of(&hit)].grating().is_some_and(|own| own.grooves == Grooves::Radial)
        {
            f64::from(uv.x - 0.5) * u_gradient + f64::from(uv.y - 0.5) * v_gradient
        } else {
            let level_v = v_gradient.cross(normal);
            level_v * level_v.dot(u_gradient).signum()
        };
        let x_axis = along_u.reject_from_normalized(normal).try_normalize().unwrap_or(tangents[0]);
        // v runs down the image.
        let is_mirrored = u_gradient.cross(v_gradient).dot(normal) > 0.0;
        let frame = DMat3::from_cols(x_axis, normal.cross(x_axis) * if is_mirrored { -1.0 } else { 1.0 }, normal);
        Self {
            hit,
            together: together.to_vec(),
            material: material_of(&hit),
            solids_beyond,
            face,
            bend,
            frame,
            uv,
            gap: None,
            is_at_uneven_gap: false,
        }
    }

    pub fn is_flat(&self) -> bool {
        self.bend.curvature.abs_diff_eq(DMat2::ZERO, 1e-6)
    }
}
