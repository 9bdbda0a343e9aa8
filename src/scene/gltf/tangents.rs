//! MikkTSpace tangents, which glTF prescribes where a file gives none.

use crate::scene::mesh::Mesh;
use bevy_mikktspace::{Geometry, TangentSpace};
use std::collections::HashMap;

struct Corners<'a> {
    mesh: &'a Mesh,
    set: usize,
    tangents: Vec<[[f32; 4]; 3]>,
}

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.mesh.triangles[face][corner] as usize
    }
}

impl Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.triangles.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[self.vertex(face, corner)].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.normals[self.vertex(face, corner)].into()
    }

    /// MikkTSpace has v running up the image.
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let uv = self.mesh.uv_sets[self.set][self.vertex(face, corner)];
        [uv.x, 1.0 - uv.y]
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        if let Some(tangent) =
            space.map(|space| space.tangent_encoded()).filter(|tangent| tangent.iter().all(|part| part.is_finite()))
        {
            self.tangents[face][corner] = tangent;
        }
    }
}

/// Replaces a list, unless it is empty, by its entries at `sources`.
pub fn gather<T: Copy>(list: &mut Vec<T>, sources: &[u32]) {
    if !list.is_empty() {
        *list = sources.iter().map(|source| list[*source as usize]).collect();
    }
}

/// Splits vertices whose corners disagree, and returns where each new vertex came from. Without
/// normals a mesh is flat, and the shaders take each triangle's own tangent.
pub fn generate(mesh: &mut Mesh, set: usize) -> Option<Vec<u32>> {
    if !mesh.tangents.is_empty() || mesh.normals.is_empty() || set >= mesh.uv_sets.len() || mesh.triangles.is_empty() {
        return None;
    }
    let mut corners = Corners { mesh, set, tangents: vec![[[1.0, 0.0, 0.0, 1.0]; 3]; mesh.triangles.len()] };
    bevy_mikktspace::generate_tangents(&mut corners).ok()?;
    let tangents = corners.tangents;
    let mut sources = Vec::new();
    let mut known = HashMap::new();
    for (vertex, tangent) in mesh.triangles.as_flattened_mut().iter_mut().zip(tangents.as_flattened()) {
        *vertex = *known.entry((*vertex, tangent.map(f32::to_bits))).or_insert_with(|| {
            sources.push(*vertex);
            mesh.tangents.push(*tangent);
            sources.len() as u32 - 1
        });
    }
    gather(&mut mesh.positions, &sources);
    gather(&mut mesh.normals, &sources);
    gather(&mut mesh.colours, &sources);
    mesh.uv_sets.iter_mut().for_each(|uvs| gather(uvs, &sources));
    Some(sources)
}
