//! PLY: faces or strips, with normals, colours and textures as scanners and MeshLab write them.

use super::ply_header::{Element, Header, split};
use super::polygons::{Anchor, Corner, Polygons};
use super::{Conversion, Part, plain_material};
use crate::error::{Context, Result, bail, ensure};
use crate::optics::colour::decode_srgb;
use glam::{Vec2, Vec3};
use serde_json::json;
use std::collections::BTreeMap;

/// The values of each of an element's properties.
type Row = [Vec<f64>];

/// The numbers of the properties that are read, where an element has them.
struct Columns {
    position: Option<[usize; 3]>,
    normal: Option<[usize; 3]>,
    uv: Option<[usize; 2]>,
    colour: Option<[usize; 3]>,
    full_colour: f32,
    corners: Option<usize>,
    corner_uvs: Option<usize>,
    texture: Option<usize>,
}

fn find_all<const N: usize>(element: &Element, names: [&[&str]; N]) -> Option<[usize; N]> {
    names.iter().map(|names| element.find_scalar(names)).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn values<const N: usize>(row: &Row, columns: [usize; N], what: &str) -> Result<[f32; N]> {
    let values = columns.map(|column| row[column][0] as f32);
    ensure!(values.iter().all(|value| value.is_finite()), "its {what} is not finite");
    Ok(values)
}

impl Columns {
    fn of(element: &Element) -> Self {
        let colour = find_all(
            element,
            [&["red", "r", "diffuse_red"], &["green", "g", "diffuse_green"], &["blue", "b", "diffuse_blue"]],
        );
        Self {
            position: find_all(element, [&["x"], &["y"], &["z"]]),
            normal: find_all(element, [&["nx"], &["ny"], &["nz"]]),
            uv: find_all(element, [&["s", "u", "texture_u"], &["t", "v", "texture_v"]]),
            colour,
            full_colour: colour.map_or(1.0, |[red, ..]| element.properties[red].scalar.full_colour() as f32),
            corners: element.find(&["vertex_indices", "vertex_index"]),
            corner_uvs: element.find(&["texcoord"]),
            texture: element.find_scalar(&["texnumber"]),
        }
    }

    fn colour(&self, row: &Row) -> Result<Option<Vec3>> {
        let Some(columns) = self.colour else { return Ok(None) };
        let encoded = Vec3::from(values(row, columns, "colour")?) / self.full_colour;
        ensure!(
            encoded.min_element() >= 0.0 && encoded.max_element() <= 1.0,
            "a colour runs from 0 to {}",
            self.full_colour
        );
        Ok(Some(encoded.map(decode_srgb)))
    }

    fn vertex(&self, row: &Row, anchor: &mut Anchor) -> Result<Corner> {
        let Some(position) = self.position else { bail!("it lacks `x`, `y` or `z`") };
        values(row, position, "position")?;
        let mut corner = anchor.corner_at(position.map(|column| row[column][0]).into());
        if let Some(columns) = self.normal {
            corner.normal = values(row, columns, "normal")?.into();
        }
        if let Some(columns) = self.uv {
            corner.uv = values(row, columns, "texture coordinate")?.into();
        }
        corner.colour = self.colour(row)?.unwrap_or(Vec3::ONE);
        Ok(corner)
    }

    fn indices<'a>(&self, row: &'a Row) -> Result<&'a [f64]> {
        let Some(column) = self.corners else { bail!("it lacks `vertex_indices`") };
        Ok(&row[column])
    }

    fn face(&self, row: &Row, vertices: &[Corner]) -> Result<Vec<Corner>> {
        let mut corners = look_up(self.indices(row)?, vertices)?;
        ensure!(corners.len() >= 3, "it has {} of 3 corners", corners.len());
        if let Some(colour) = self.colour(row)? {
            corners.iter_mut().for_each(|corner| corner.colour = colour);
        }
        if let Some(uvs) = self.corner_uvs.map(|column| &row[column]).filter(|uvs| !uvs.is_empty()) {
            ensure!(
                uvs.len() == 2 * corners.len(),
                "it has {} corners, and {} numbers in `texcoord`",
                corners.len(),
                uvs.len()
            );
            for (corner, uv) in corners.iter_mut().zip(uvs.chunks(2)) {
                corner.uv = Vec2::new(uv[0] as f32, uv[1] as f32);
                ensure!(corner.uv.is_finite(), "a texture coordinate is not finite");
            }
        }
        Ok(corners)
    }
}

fn look_up(indices: &[f64], vertices: &[Corner]) -> Result<Vec<Corner>> {
    let vertex = |index: &f64| match vertices.get(*index as usize) {
        _ if index.fract() != 0.0 => bail!("the index {index} is no whole number"),
        Some(vertex) if *index >= 0.0 => Ok(*vertex),
        _ => bail!("{index} is out of range: there are {} vertices", vertices.len()),
    };
    indices.iter().map(vertex).collect()
}

/// An index of -1 starts a new strip.
fn add_strips(indices: &[f64], vertices: &[Corner], polygons: &mut Polygons) -> Result<()> {
    for strip in indices.split(|index| *index == -1.0) {
        for (number, three) in look_up(strip, vertices)?.windows(3).enumerate() {
            let order = if number % 2 == 0 { [0, 1, 2] } else { [1, 0, 2] };
            polygons.add(&order.map(|corner| three[corner]));
        }
    }
    Ok(())
}

pub fn read(bytes: &[u8], conversion: &mut Conversion) -> Result<()> {
    let (header, mut body) = split(bytes)?;
    let mut vertices = Vec::new();
    // By the number of their texture.
    let mut faces = BTreeMap::<usize, Polygons>::new();
    let mut row = Vec::new();
    for element in header.elements.iter().filter(|element| element.count > 0 && !element.properties.is_empty()) {
        let columns = Columns::of(element);
        let mut take_row = || -> Result<()> {
            body.read_row(element, &mut row)?;
            let texture = columns.texture.map_or(0, |column| row[column][0] as usize).min(header.texture_files.len());
            match element.name.as_str() {
                "vertex" => vertices.push(columns.vertex(&row, &mut conversion.anchor)?),
                "face" => faces.entry(texture).or_default().add(&columns.face(&row, &vertices)?),
                "tristrips" => add_strips(columns.indices(&row)?, &vertices, faces.entry(texture).or_default())?,
                _ => {}
            }
            Ok(())
        };
        for number in 0..element.count {
            take_row().map_err(|error| error.at(format!("{} {number} of {}", element.name, element.count)))?;
        }
        if !matches!(element.name.as_str(), "vertex" | "face" | "tristrips") {
            conversion.note(&format!("its element `{}` is ignored", element.name));
        }
    }
    if !body.is_at_end() {
        conversion.note("it holds more than its header says, and the rest is ignored");
    }
    let to_part =
        |(texture, polygons)| Part { material: add_material(conversion, &header, texture, &polygons), polygons };
    let parts: Vec<Part> = faces.into_iter().map(to_part).collect();
    conversion.add_object(&conversion.stem(), parts);
    Ok(())
}

fn add_material(conversion: &mut Conversion, header: &Header, texture: usize, polygons: &Polygons) -> usize {
    let name = conversion.stem();
    let added = header.texture_files.get(texture).map(|file| conversion.add_texture(conversion.path, file));
    match added.transpose().at("a texture is left out") {
        Ok(Some(index)) => {
            let mut material = plain_material(&name, 1.0);
            material["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": index });
            return conversion.glb.push("materials", material);
        }
        Ok(None) => {}
        Err(error) => conversion.note(&error.to_string()),
    }
    conversion.add_plain_material(&name, polygons.has_colours())
}
