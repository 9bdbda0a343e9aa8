//! Faces that change a beam texel by texel: masks, reliefs, and holes in a texture's alpha.

use super::beam::Beam;
use super::bench::{Bench, is_there};
use super::contact::{Contact, uv_at};
use super::faces::{Face, has_textured_alpha};
use crate::render::tables::patterns::varies;
use crate::scene::material::{Kind, Pattern};
use crate::scene::ray_cast::{Hit, Ray};
use glam::{DAffine2, DVec2, DVec3};
use husimi_fields::Tile;
use num_complex::Complex64;
use std::f64::consts::TAU;

/// A tile that spans fewer wavelengths has few orders, at angles that are not paraxial. Each is a beam of its own.
const LEAST_WAVES_PER_TILE: f64 = 40.0;
/// So is each order of a tile that a beam covers too often: if so many samples along each tile would be too many.
const SAMPLES_PER_TILE: f64 = 6.0;
const MOST_SAMPLES: f64 = 2e6;
const LIT_RADII: f64 = 6.0;
const SAMPLES_OF_A_BEAM: f64 = 24.0;

/// The pattern of a face, if a beam is to be multiplied by it.
pub fn pattern_of<'a>(bench: &Bench<'a>, beam: &Beam, face: &Face, depth: f64) -> Option<&'a Pattern> {
    let pattern = bench.material_of(face.object).pattern()?;
    let width = LIT_RADII * beam.spread().radius_at(depth);
    let mut samples = 1.0;
    for (size_nm, varies) in pattern.size_nm.as_dvec2().to_array().into_iter().zip(varies(&pattern.image)) {
        if varies && size_nm < LEAST_WAVES_PER_TILE * beam.line_nm {
            return None;
        }
        samples *= if varies { SAMPLES_PER_TILE * width / (1e-9 * size_nm) } else { SAMPLES_OF_A_BEAM };
    }
    (samples < MOST_SAMPLES).then_some(pattern)
}

/// Whether a face cuts a beam although it has no border there.
pub fn is_screen(bench: &Bench, beam: &Beam, face: &Face, depth: f64) -> bool {
    has_textured_alpha(bench.material_of(face.object)) || pattern_of(bench, beam, face, depth).is_some()
}

/// The affine map that agrees with a function of where the beam's parallel rays meet a contact's plane.
fn map_across(
    bench: &Bench,
    beam: &Beam,
    contact: &Contact,
    of_hit: impl Fn(DVec3, &Hit) -> DVec2,
) -> Option<DAffine2> {
    let step = beam.radius();
    let at = |place: DVec2| {
        let ray = Ray { origin: beam.in_world((step * place).extend(0.0)), ..beam.ray };
        ray.hit_like(&contact.hit, &bench.scene.objects).map(|hit| of_hit(ray.at(hit.distance), &hit))
    };
    let middle = at(DVec2::ZERO)?;
    let map = DAffine2::from_cols((at(DVec2::X)? - middle) / step, (at(DVec2::Y)? - middle) / step, middle);
    map.matrix2.determinant().is_normal().then_some(map)
}

/// What a pattern does to the part of `beam` that leaves its flat surface as `leaving`.
pub fn tile_of_pattern(
    bench: &Bench,
    beam: &Beam,
    contact: &Contact,
    pattern: &Pattern,
    leaving: &Beam,
) -> Option<Tile> {
    let material = bench.material_of(contact.hit.object);
    let origin = bench.scene.objects[contact.hit.object].precise_transform().translation;
    let in_tiles = |point: DVec3, _: &Hit| {
        (contact.frame.transpose() * (point - origin)).truncate() / (1e-9 * pattern.size_nm.as_dvec2()) + 0.5
    };
    let to_tiles = map_across(bench, beam, contact, in_tiles)?;

    // As `phase_depth` in `shaders-glsl/materials/orders.glsl` has it, but with its sign for light that runs forward.
    let [arriving_rise, leaving_rise] =
        [beam, leaving].map(|own| own.medium.index * own.ray.direction.dot(contact.bend.normal));
    let rise = if material.is_solid() {
        arriving_rise - leaving_rise
    } else if arriving_rise * leaving_rise < 0.0 {
        -2.0 * arriving_rise.abs()
    } else {
        let index = f64::from(material.index.at(beam.line_nm as f32));
        (index * index - beam.medium.index.powi(2) + arriving_rise.powi(2)).max(0.0).sqrt() - arriving_rise.abs()
    };
    let phase_of_white = TAU * rise * f64::from(pattern.height_nm.value) / beam.line_nm;
    let [width, height] = pattern.image.size.to_array().map(|side| side as usize);
    let texel = |column: usize, row: usize| {
        let grey = f64::from(pattern.image.grey((height - 1 - row) * width + column));
        if matches!(material.kind, Kind::Mask) { grey.into() } else { Complex64::cis(phase_of_white * (grey - 0.5)) }
    };
    Some(Tile::new([width, height], to_tiles, texel))
}

/// It passes the light that meets a surface with a textured alpha, or else the light that goes through its holes.
pub fn tile_of_alpha(bench: &Bench, beam: &Beam, contact: &Contact, of_holes: bool) -> Option<Tile> {
    let material = bench.material_of(contact.hit.object);
    let texture = material.coverage.alpha()?.texture.as_ref()?;
    let in_tiles =
        |_, hit: &Hit| texture.transform.transform_point2(uv_at(bench.scene, hit, texture.uv_set)).as_dvec2();
    let to_tiles = map_across(bench, beam, contact, in_tiles)?;
    let size = texture.image.size.to_array().map(|side| side as usize);
    let passes =
        |column: usize, row: usize| is_there(material, Some(texture.image.texel(row * size[0] + column))) != of_holes;
    Some(Tile::new(size, to_tiles, |column, row| f64::from(passes(column, row)).into()))
}
