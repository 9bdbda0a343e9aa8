//! An OBJ's materials, in glTF's terms. `docs/meshes.md` says how each statement is mapped.

use super::words::{Statement, statements};
use super::{Conversion, plain_material};
use crate::error::{Context, Result};
use crate::scene::input::decode_text;
use glam::{Vec2, Vec3};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::path::Path;

/// A material's statements, by their keywords in lower case.
struct Definition<'a> {
    name: &'a str,
    statements: HashMap<String, Statement<'a>>,
}

/// A texture's file and options.
struct Map<'a> {
    file: &'a str,
    scale: Vec2,
    offset: Vec2,
    strength: f32,
}

struct Library<'a, 'b> {
    path: &'a Path,
    conversion: &'a mut Conversion<'b>,
    /// By the names of their files.
    textures: HashMap<String, usize>,
}

/// Returns the materials' numbers by their names. OBJ files often travel without their MTL, so a missing one is no error.
pub fn read_libraries(lists: &[&str], conversion: &mut Conversion) -> Result<HashMap<String, usize>> {
    let mut numbers = HashMap::new();
    for list in lists {
        // One name with spaces, or several names.
        let are_several = list.split_whitespace().all(|name| name.to_lowercase().ends_with(".mtl"));
        let names = if are_several { list.split_whitespace().collect() } else { vec![*list] };
        for name in names {
            match conversion.read_named(conversion.path, name) {
                Ok((path, bytes)) => {
                    let mut library = Library { path: &path, conversion, textures: HashMap::new() };
                    numbers.extend(library.read(&bytes).in_file(&path)?);
                }
                Err(error) => conversion.note(&format!("its materials are plain: {error}")),
            }
        }
    }
    Ok(numbers)
}

impl<'a> Definition<'a> {
    /// What is left at the end was not understood.
    fn take(&mut self, keyword: &str) -> Option<Statement<'a>> {
        self.statements.remove(keyword)
    }

    fn numbers(&mut self, keyword: &str, most: f32) -> Result<Option<Vec<f32>>> {
        let Some(statement) = self.take(keyword) else { return Ok(None) };
        let numbers = statement.numbers(1)?;
        match numbers.iter().find(|number| !(0.0..=most).contains(*number)) {
            Some(number) => {
                Err(statement.error(format!("`{}` runs from 0 to {most}, and is {number}", statement.keyword)))
            }
            None => Ok(Some(numbers)),
        }
    }

    fn number(&mut self, keyword: &str, most: f32) -> Result<Option<f32>> {
        Ok(self.numbers(keyword, most)?.map(|numbers| numbers[0]))
    }

    fn colour(&mut self, keyword: &str, most: f32) -> Result<Option<Vec3>> {
        let colour =
            |numbers: Vec<f32>| if numbers.len() < 3 { Vec3::splat(numbers[0]) } else { Vec3::from_slice(&numbers) };
        Ok(self.numbers(keyword, most)?.map(colour))
    }
}

/// Ambient light is the renderer's to find, and two others only shape what has a weight of its own.
fn has_effect(statement: &Statement) -> bool {
    let is_idle = ["ka", "map_ka", "pcr", "anisor"].iter().any(|idle| statement.keyword.eq_ignore_ascii_case(idle));
    !is_idle && !statement.numbers(1).is_ok_and(|numbers| numbers.iter().all(|number| *number == 0.0))
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

impl<'a> Map<'a> {
    /// Also returns the options that it ignores.
    fn parse(statement: &Statement<'a>) -> (Self, Vec<&'a str>) {
        let mut map = Self { file: statement.rest, scale: Vec2::ONE, offset: Vec2::ZERO, strength: 1.0 };
        let mut ignored = Vec::new();
        while map.file.starts_with('-') {
            let option;
            (option, map.file) = split_word(map.file);
            let mut numbers = Vec::new();
            while let Some(number) = split_word(map.file).0.parse::<f32>().ok().filter(|number| number.is_finite()) {
                numbers.push(number);
                map.file = split_word(map.file).1;
            }
            match (option, numbers.as_slice()) {
                ("-s", [u, others @ ..]) => map.scale = Vec2::new(*u, others.first().copied().unwrap_or(1.0)),
                ("-o", [u, others @ ..]) => map.offset = Vec2::new(*u, others.first().copied().unwrap_or(0.0)),
                ("-bm", [strength]) => map.strength = *strength,
                _ => ignored.push(option),
            }
            // Such as `-clamp on`.
            if numbers.is_empty() {
                map.file = split_word(map.file).1;
            }
        }
        (map, ignored)
    }
}

impl Library<'_, '_> {
    fn note(&self, statement: &Statement, note: &str) {
        self.conversion.files.note(self.path, &format!("line {}: {note}", statement.line));
    }

    fn read(&mut self, bytes: &[u8]) -> Result<Vec<(String, usize)>> {
        let text = decode_text(bytes, true)?;
        let mut definitions = Vec::<Definition>::new();
        for statement in statements(&text) {
            let keyword = statement.keyword.to_lowercase();
            if keyword == "newmtl" {
                definitions.push(Definition { name: statement.rest, statements: HashMap::new() });
                continue;
            }
            let definition = definitions.last_mut().ok_or_else(|| statement.error("expected `newmtl`"))?;
            definition.statements.insert(keyword, statement);
        }
        let mut numbers = Vec::new();
        for mut definition in definitions {
            let material = self.material(&mut definition)?;
            for statement in definition.statements.values().filter(|statement| has_effect(statement)) {
                self.note(statement, &format!("`{:.40}` is ignored", statement.keyword));
            }
            numbers.push((definition.name.to_owned(), self.conversion.glb.push("materials", material)));
        }
        Ok(numbers)
    }

    /// glTF's reference to the texture, unless its file cannot be had.
    fn texture(&mut self, statement: Option<Statement>) -> Option<Value> {
        let statement = statement?;
        let (map, ignored) = Map::parse(&statement);
        ignored.iter().for_each(|option| self.note(&statement, &format!("the option {option} is ignored")));
        let known = self.textures.get(map.file).copied().map(Ok);
        let index = known.unwrap_or_else(|| self.conversion.add_texture(self.path, map.file));
        let index =
            index.inspect_err(|error| self.note(&statement, &format!("a texture is left out: {error}"))).ok()?;
        self.textures.insert(map.file.to_owned(), index);
        // In glTF, v runs down.
        let offset = [map.offset.x, 1.0 - map.scale.y - map.offset.y];
        let transform = json!({ "KHR_texture_transform": { "scale": map.scale, "offset": offset } });
        Some(json!({ "index": index, "scale": map.strength, "extensions": transform }))
    }

    /// Some programs write normals there, and others heights.
    fn normals_in_bump_map(&mut self, statement: Statement) -> Option<Value> {
        let file = self.conversion.read_named(self.path, Map::parse(&statement).0.file);
        let image = file.ok().and_then(|(_, bytes)| image::load_from_memory(&bytes).ok());
        let is_grey = |image: image::DynamicImage| image.into_rgb8().pixels().all(|rgb| rgb[0].abs_diff(rgb[2]) < 16);
        if image.is_some_and(is_grey) {
            self.note(&statement, "a map of heights is ignored; make a normal map of it");
            return None;
        }
        self.texture(Some(statement))
    }

    fn material(&mut self, definition: &mut Definition) -> Result<Value> {
        let model = definition.number("illum", 10.0)?.map_or(2, |model| model as u32);
        let diffuse = definition.colour("kd", 1.0)?.unwrap_or(Vec3::splat(0.8));
        let specular = definition.colour("ks", 1000.0)?.unwrap_or(Vec3::splat(0.5));
        let filter = definition.colour("tf", 1.0)?;
        // Beside `Pr`, Blender writes its weight of transmission there.
        let is_of_blender = definition.statements.contains_key("pr") || definition.statements.contains_key("map_pr");
        let transmission = filter.filter(|_| is_of_blender).map_or(0.0, Vec3::max_element);
        let ior = definition.number("ni", 10.0)?.filter(|ior| *ior > 1.0).unwrap_or(1.5);
        let transparency = definition.number("tr", 1.0)?.unwrap_or(0.0);
        let opacity = definition.number("d", 1.0)?.unwrap_or(1.0 - transparency);
        let is_glass = matches!(model, 6 | 7);
        let is_mirror = model == 5;
        // Blender's rule, since it is the one that can be undone.
        let of_exponent = definition.number("ns", 1e6)?.map(|exponent| 1.0 - (exponent / 1000.0).min(1.0).sqrt());
        let roughness = definition.number("pr", 1.0)?.or(of_exponent.or(Some(0.5)).filter(|_| !is_glass && !is_mirror));
        let metallic = definition.number("pm", 1.0)?.unwrap_or(f32::from(is_mirror));

        let mut material = plain_material(definition.name, 1.0);
        let file_of = |keyword| definition.statements.get(keyword).map(|statement| Map::parse(statement).0.file);
        let has_alpha_map = file_of("map_d").is_some_and(|file| Some(file) == file_of("map_kd"));
        if has_alpha_map {
            definition.take("map_d");
        }
        let colour_map = self.texture(definition.take("map_kd"));
        let colour = match colour_map {
            Some(_) => Vec3::ONE,
            None if is_glass => filter.unwrap_or(Vec3::ONE),
            None if is_mirror => specular.min(Vec3::ONE),
            None => diffuse,
        };
        let alpha = if is_glass { 1.0 } else { opacity };
        let mut surface = json!({
            "baseColorFactor": colour.extend(alpha), "metallicFactor": metallic, "roughnessFactor": roughness.unwrap_or(0.0),
        });
        if let Some(map) = colour_map {
            surface["baseColorTexture"] = map;
        }
        // glTF reads how metallic it is from the same image.
        if metallic == 0.0
            && let Some(map) = self.texture(definition.take("map_pr").or(definition.take("map_ns")))
        {
            surface["metallicRoughnessTexture"] = map;
            surface["roughnessFactor"] = 1.into();
        }
        material["pbrMetallicRoughness"] = surface;
        material["alphaMode"] = if alpha < 1.0 || has_alpha_map { "BLEND" } else { "OPAQUE" }.into();
        material["extensions"]["KHR_materials_ior"] = json!({ "ior": ior });
        if is_glass || transmission > 0.0 {
            let share = if is_glass { 1.0 } else { transmission };
            material["extensions"]["KHR_materials_transmission"] = json!({ "transmissionFactor": share });
            material["extensions"]["KHR_materials_volume"] = json!({ "thicknessFactor": 1 });
        } else if model < 2 || specular == Vec3::ZERO {
            material["extensions"]["KHR_materials_specular"] = json!({ "specularFactor": 0 });
        }
        self.add_emission(definition, &mut material)?;
        let bump_map = definition.take("map_bump").or(definition.take("bump"));
        let normals = self.texture(definition.take("norm")).or_else(|| self.normals_in_bump_map(bump_map?));
        if let Some(map) = normals {
            material["normalTexture"] = map;
        }
        Ok(material)
    }

    fn add_emission(&mut self, definition: &mut Definition, material: &mut Value) -> Result<()> {
        let map = self.texture(definition.take("map_ke"));
        let emission = definition.colour("ke", 1e12)?.unwrap_or(Vec3::splat(f32::from(map.is_some())));
        let strength = emission.max_element();
        if strength > 0.0 {
            material["emissiveFactor"] = json!(emission / strength);
            material["extensions"]["KHR_materials_emissive_strength"] = json!({ "emissiveStrength": strength });
        }
        if let Some(map) = map {
            material["emissiveTexture"] = map;
        }
        Ok(())
    }
}
