//! Wavefront OBJ. Each `o` or `g` becomes a node.

use super::polygons::{Anchor, Corner, Polygons};
use super::words::{Statement, statements};
use super::{Conversion, Part, mtl};
use crate::error::{Result, ensure};
use crate::optics::colour::decode_srgb;
use crate::scene::input::decode_text;
use glam::{DVec3, Vec2, Vec3};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// The statements that have nothing to do with a mesh's look.
const IDLE_KEYWORDS: [&str; 6] = ["mg", "lod", "bevel", "c_interp", "d_interp", "usemap"];

struct Object<'a> {
    name: &'a str,
    /// By the name of their material, which is empty for none.
    faces: BTreeMap<&'a str, Polygons>,
}

#[derive(Default)]
struct Reader<'a> {
    /// 1 or 255.
    full_colour: f32,
    anchor: Anchor,
    vertices: Vec<Corner>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    objects: Vec<Object<'a>>,
    object_numbers: HashMap<&'a str, usize>,
    object: &'a str,
    material: &'a str,
    smoothing_group: u32,
    libraries: Vec<&'a str>,
    ignored: BTreeSet<&'a str>,
}

pub fn read(bytes: &[u8], conversion: &mut Conversion) -> Result<()> {
    let text = join_continued_lines(&decode_text(bytes, true)?);
    ensure!(!text.trim_end_matches('\0').contains('\0'), "not a Wavefront OBJ file: it is not text");
    let has_byte_colours = statements(&text).filter(|statement| statement.keyword == "v").any(|vertex| {
        let colour: Vec<&str> = vertex.words().skip(3).take(3).collect();
        colour.len() == 3 && colour.iter().any(|word| word.parse::<f32>().is_ok_and(|value| value >= 2.0))
    });
    let mut reader = Reader { full_colour: if has_byte_colours { 255.0 } else { 1.0 }, ..Reader::default() };
    statements(&text).try_for_each(|statement| reader.take(&statement))?;
    conversion.anchor = reader.anchor;
    for keyword in &reader.ignored {
        conversion.note(&format!("`{keyword:.40}` is ignored: only polygons are read"));
    }
    let mut materials = mtl::read_libraries(&reader.libraries, conversion)?;
    for object in reader.objects {
        let mut parts = Vec::new();
        for (name, polygons) in object.faces {
            let material = *materials.entry(name.to_owned()).or_insert_with(|| {
                if name.is_empty() {
                    return conversion.add_plain_material(&conversion.stem(), polygons.has_colours());
                }
                conversion.note(&format!("no MTL file has the material `{name}`, so it is plain"));
                conversion.add_plain_material(name, polygons.has_colours())
            });
            parts.push(Part { polygons, material });
        }
        let name = if object.name.is_empty() { conversion.stem() } else { object.name.to_owned() };
        conversion.add_object(&name, parts);
    }
    Ok(())
}

/// A backslash continues a line. Empty lines follow, so that the others keep their numbers.
fn join_continued_lines(text: &str) -> String {
    let mut joined = String::with_capacity(text.len());
    let mut lines_owed = 0;
    for line in text.lines() {
        lines_owed += 1;
        match line.trim_end().strip_suffix('\\').filter(|_| !line.trim_start().starts_with('#')) {
            Some(start) => joined.extend([start, " "]),
            None => {
                joined.push_str(line);
                joined.extend(std::iter::repeat_n('\n', std::mem::take(&mut lines_owed)));
            }
        }
    }
    joined
}

/// Indices count from 1, and negative ones from the end.
fn look_up<T: Copy>(list: &[T], index: &str, things: &str, statement: &Statement) -> Result<T> {
    let number: i64 = index.parse().map_err(|_| statement.error(format!("expected an index, not `{index:.40}`")))?;
    let place = if number < 0 { list.len() as i64 + number } else { number - 1 };
    let found = usize::try_from(place).ok().and_then(|place| list.get(place)).copied();
    found.ok_or_else(|| {
        statement.error(format!("{number} is out of range: there are {} {things} so far, counted from 1", list.len()))
    })
}

/// Scanners put a colour in sRGB after the position.
fn read_vertex(statement: &Statement, full_colour: f32, anchor: &mut Anchor) -> Result<Corner> {
    let numbers = statement.precise_numbers(3)?;
    let mut corner = anchor.corner_at(DVec3::from_slice(&numbers));
    if numbers.len() >= 6 {
        let encoded = DVec3::from_slice(&numbers[3..]).as_vec3() / full_colour;
        if encoded.min_element() < 0.0 || encoded.max_element() > 1.0 {
            return Err(statement.error(format!("this file's colours run from 0 to {full_colour}")));
        }
        corner.colour = encoded.map(decode_srgb);
    }
    Ok(corner)
}

impl<'a> Reader<'a> {
    fn take(&mut self, statement: &Statement<'a>) -> Result<()> {
        match statement.keyword {
            "v" => self.vertices.push(read_vertex(statement, self.full_colour, &mut self.anchor)?),
            "vn" => self.normals.push(statement.vector()?.as_vec3()),
            "vt" => {
                let numbers = statement.numbers(1)?;
                self.uvs.push(Vec2::new(numbers[0], numbers.get(1).copied().unwrap_or(0.0)));
            }
            "f" => self.add_face(statement)?,
            "o" | "g" if !statement.rest.is_empty() => self.object = statement.rest,
            "o" | "g" => {}
            "usemtl" => self.material = statement.rest,
            "mtllib" => self.libraries.push(statement.rest),
            "s" => {
                self.smoothing_group = match statement.words().next().unwrap_or("off") {
                    "off" => 0,
                    "on" => 1,
                    number => number.parse().map_err(|_| statement.error("`s` takes a number or `off`"))?,
                }
            }
            other if IDLE_KEYWORDS.contains(&other) => {}
            other if other.chars().all(|letter| letter.is_ascii_alphabetic() || letter == '_') => {
                self.ignored.insert(other);
            }
            other => return Err(statement.error(format!("`{other:.40}` is no keyword of OBJ"))),
        }
        Ok(())
    }

    /// From `v`, `v/vt`, `v//vn` or `v/vt/vn`.
    fn corner(&self, word: &str, statement: &Statement) -> Result<Corner> {
        let mut indices = word.splitn(3, '/');
        let mut corner = look_up(&self.vertices, indices.next().unwrap_or_default(), "vertices", statement)?;
        if let Some(index) = indices.next().filter(|index| !index.is_empty()) {
            corner.uv = look_up(&self.uvs, index, "texture coordinates", statement)?;
        }
        match indices.next().filter(|index| !index.is_empty()) {
            Some(index) => corner.normal = look_up(&self.normals, index, "normals", statement)?,
            None => corner.smoothing_group = self.smoothing_group,
        }
        Ok(corner)
    }

    fn add_face(&mut self, statement: &Statement) -> Result<()> {
        let corners = statement.words().map(|word| self.corner(word, statement)).collect::<Result<Vec<_>>>()?;
        if corners.len() < 3 {
            return Err(statement.error(format!("a face has {} of 3 corners", corners.len())));
        }
        let number = *self.object_numbers.entry(self.object).or_insert_with(|| {
            self.objects.push(Object { name: self.object, faces: BTreeMap::new() });
            self.objects.len() - 1
        });
        self.objects[number].faces.entry(self.material).or_default().add(&corners);
        Ok(())
    }
}
