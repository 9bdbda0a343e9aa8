//! From a document to a scene.

use super::camera::Camera;
use super::gltf::{Choices, Model};
use super::input::{Bounds, Document, Files, Node};
use super::light::Light;
use super::material::Material;
use super::material_table::read_material;
use super::mesh::{Box3, Object, object_bounds, order_spatially};
use super::settings::Settings;
use super::shapes::SHAPES;
use super::{FORMAT, Scene, find_name};
use crate::error::{Result, suggestion};
use crate::layout::{MODEL_DIFFUSE, MODEL_UNLIT};
use glam::{DAffine3, DMat3, DVec3, EulerRot, Vec3};
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

/// A medium is a material's index in 16 bits.
const MAX_MATERIALS: usize = 65_000;
const MAX_COORDINATE: f64 = 1e12;
/// A scene that lies more than this many times its typical object's size from the world's origin gets one of its own.
const FAR_AWAY: f32 = 256.0;
const PLACEMENT: [&str; 4] = ["material", "scale", "rotate", "translate"];

#[derive(Default)]
struct Parts {
    objects: Vec<Object>,
    materials: Vec<Material>,
    lights: Vec<Light>,
    cameras: Vec<Camera>,
    variants: Vec<String>,
    duration: f32,
    notes: Vec<String>,
}

pub fn build(document: &Document, files: &Files, seconds: Option<f32>) -> Result<Scene> {
    let root = document.root();
    let format = root
        .need("format")
        .map_err(|_| root.error(format!("`format` is missing: begin the file with format = {FORMAT}")))?;
    let version = format.whole(1, u32::MAX)?;
    format
        .ensure(version == FORMAT, format!("this Husimi reads format {FORMAT}, not {version}; install a newer one"))?;
    root.only(&["format", "render", "camera", "model", "shape", "light", "material"])?;
    let no_keys = Value::Object(Default::default());
    let render = root.get("render").unwrap_or(Node::root(&no_keys, &document.origin));

    let seconds = seconds.or(render.read("seconds", |moment| moment.number(Bounds::NOT_NEGATIVE))?);
    let mut parts = gather(&root, &render, files, None, DVec3::ZERO)?;
    let origin = local_origin(&parts.objects);
    if origin != DVec3::ZERO {
        parts = gather(&root, &render, files, None, origin)?;
    }
    // A camera that frames the scene stays still while the scene moves.
    let framed = bounds_of(&parts.objects);
    if seconds.is_some() {
        parts = gather(&root, &render, files, seconds, origin)?;
    }

    let boxes = object_bounds(&parts.objects);
    let within = |bounds: &Box3| {
        let farthest = (origin + bounds.min.as_dvec3()).abs().max((origin + bounds.max.as_dvec3()).abs());
        farthest.cmplt(DVec3::splat(MAX_COORDINATE)).all()
    };
    root.ensure(
        boxes.iter().all(within),
        format!("the scene reaches farther than {MAX_COORDINATE:e} m from the origin"),
    )?;
    let mut keyed: Vec<_> = boxes.iter().map(Box3::centre).zip(std::mem::take(&mut parts.objects)).collect();
    order_spatially(&mut keyed);

    for camera in parts.cameras.iter_mut().filter(|camera| camera.focus == 0.0) {
        camera.focus = (framed.centre() - camera.position).dot(camera.forward).max(0.1 * framed.radius());
    }
    let named = render.read("camera", |name| {
        let names = || {
            root.get("camera")
                .map(|_| "camera")
                .into_iter()
                .chain(parts.cameras.iter().map(|camera| camera.name.as_str()))
        };
        let given = name.text()?;
        let others = root
            .get("camera")
            .map(|_| "")
            .into_iter()
            .chain(parts.cameras.iter().map(|camera| camera.other_name.as_str()));
        let index = find_name(names(), given)
            .or(find_name(others, given))
            .or(given.parse().ok().filter(|index| *index < names().count()));
        index.ok_or_else(|| name.error(format!("there is no camera `{given}`{}", suggestion(given, names()))))
    })?;
    let own_aspect =
        parts.cameras.get(named.unwrap_or(0)).filter(|_| root.get("camera").is_none()).and_then(|camera| camera.aspect);
    let settings = Settings::read(&render, own_aspect)?;
    let fallback = parts.cameras.first().cloned().unwrap_or_else(|| Camera::framing(framed, settings.aspect()));
    if let Some(table) = root.get("camera") {
        parts.cameras.insert(0, Camera::read(&table, fallback.clone(), framed, origin)?);
    }
    Ok(Scene {
        camera: parts.cameras.get(named.unwrap_or(0)).cloned().unwrap_or(fallback),
        settings,
        cameras: parts.cameras,
        objects: keyed.into_iter().map(|(_, object)| object).collect(),
        materials: parts.materials,
        lights: parts.lights,
        bounds: framed,
        origin,
        variants: parts.variants,
        duration: parts.duration,
        fps: render.number_or("fps", 24.0, Bounds(1e-3, 1e6))?,
        notes: parts.notes,
    })
}

fn bounds_of(objects: &[Object]) -> Box3 {
    match object_bounds(objects) {
        boxes if boxes.is_empty() => Box3 { min: Vec3::splat(-0.5), max: Vec3::splat(0.5) },
        boxes => Box3::around(boxes.iter().flat_map(|bounds| [bounds.min, bounds.max])),
    }
}

fn median(mut values: Vec<f32>) -> f32 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f32::total_cmp).1
}

/// The device works in single precision, which at map coordinates is half a metre.
fn local_origin(objects: &[Object]) -> DVec3 {
    let boxes = object_bounds(objects);
    if boxes.is_empty() {
        return DVec3::ZERO;
    }
    let along = |axis: usize| median(boxes.iter().map(|bounds| bounds.centre()[axis]).collect());
    let centre = Vec3::new(along(0), along(1), along(2));
    let size = median(boxes.iter().map(Box3::radius).collect());
    if centre.is_finite() && centre.length() > FAR_AWAY * size { centre.as_dvec3() } else { DVec3::ZERO }
}

fn read_transform(node: &Node, origin: DVec3) -> Result<DAffine3> {
    let scale = node.read("scale", |scale| {
        let factors = if scale.value.is_array() { scale.vector()? } else { DVec3::splat(scale.precise(Bounds::ANY)?) };
        scale.ensure(factors.abs().min_element() > 1e-12, "must not be zero")?;
        Ok(factors)
    })?;
    let angles = node.read("rotate", Node::vector)?.unwrap_or_default().map(f64::to_radians);
    let turn = DMat3::from_euler(EulerRot::ZYX, angles.z, angles.y, angles.x);
    // A quarter turn has exact zeros and ones.
    let turn = DMat3::from_cols_array(&turn.to_cols_array().map(|entry| (entry * 1e14).round() / 1e14));
    let shift = node.read("translate", Node::vector)?.unwrap_or_default() - origin;
    Ok(DAffine3::from_mat3_translation(turn, shift) * DAffine3::from_scale(scale.unwrap_or(DVec3::ONE)))
}

/// The models' materials with the scene's tables applied, and then the scene's other materials.
fn gather_materials(root: &Node, inherited: Vec<Material>, files: &Files) -> Result<Vec<Material>> {
    let tables = root.read("material", Node::entries)?.unwrap_or_default();
    let mut unused: BTreeSet<usize> = (0..tables.len()).collect();
    let mut materials = Vec::new();
    for material in &inherited {
        let table = find_name(tables.iter().map(|(name, _)| *name), &material.name);
        // A table whose exact name another material has is not borrowed in another letter case.
        let table = table.filter(|index| {
            tables[*index].0 == material.name || inherited.iter().all(|other| other.name != tables[*index].0)
        });
        materials.push(match table {
            Some(index) => {
                unused.remove(&index);
                read_material(&material.name, &tables[index].1, Some(material), files)?
            }
            None => material.clone(),
        });
    }
    for (name, table) in unused.into_iter().map(|index| &tables[index]) {
        if table.value.is_object() && table.get("type").is_none() && !inherited.is_empty() {
            let known = suggestion(name, inherited.iter().map(|material| material.name.as_str()));
            return Err(table.error(format!("`type` is missing, and no model has a material of this name{known}")));
        }
        materials.push(read_material(name, table, None, files)?);
    }
    root.ensure(
        materials.len() < MAX_MATERIALS,
        format!("there are {} materials, and the limit is {MAX_MATERIALS}", materials.len()),
    )?;
    Ok(materials)
}

fn gather(root: &Node, render: &Node, files: &Files, seconds: Option<f32>, origin: DVec3) -> Result<Parts> {
    let mut parts = Parts::default();
    let mut models = Vec::new();
    let mut inherited = Vec::new();
    let mut first_materials = HashMap::new();
    for node in root.list("model")? {
        node.only(&[&["file", "scene", "animation"], &PLACEMENT[..]].concat())?;
        let name = node.need("file")?;
        let path = node.need("file")?.file()?;
        let loaded = files.decode(&path, |bytes| Model::load(&path, &bytes, files));
        let model = if name.place().starts_with(&*path.to_string_lossy()) { loaded? } else { name.wrap(loaded)? };
        let first = *first_materials.entry(Arc::as_ptr(&model)).or_insert_with(|| {
            inherited.extend(model.materials.iter().cloned());
            parts.notes.extend(model.notes.iter().cloned());
            parts.variants.extend(model.variants.iter().cloned());
            inherited.len() - model.materials.len()
        });
        models.push((node, model, first));
    }
    parts.materials = gather_materials(root, inherited, files)?;
    let variant = render.read("variant", |name| {
        let given = name.text()?;
        let names = parts.variants.iter().map(String::as_str);
        let index = find_name(names.clone(), given)
            .ok_or_else(|| name.error(format!("there is no variant `{given}`{}", suggestion(given, names))))?;
        Ok(parts.variants[index].clone())
    })?;

    for (node, model, first_material) in models {
        let choices = Choices {
            scene: node.get("scene"),
            animation: node.get("animation"),
            variant: variant.as_deref(),
            seconds,
        };
        let posed = model.pose(read_transform(&node, origin)?, &choices)?;
        let material = node.read("material", |name| parts.material_named(name))?;
        let placed = posed
            .objects
            .into_iter()
            .map(|object| Object { material: material.unwrap_or(first_material + object.material), ..object });
        parts.objects.extend(placed);
        parts.lights.extend(posed.lights);
        parts.cameras.extend(posed.cameras);
        parts.duration = parts.duration.max(posed.duration);
    }
    for node in root.list("shape")? {
        node.only(&[&["type"], &PLACEMENT[..]].concat())?;
        let mesh = node.need("type")?.choice(&SHAPES.each_ref().map(|(name, mesh)| (*name, mesh)))?.clone();
        let material =
            node.read("material", |name| parts.material_named(name))?.unwrap_or_else(|| parts.plain_material());
        parts.objects.push(Object {
            mesh,
            rest: None,
            material,
            transform: read_transform(&node, origin)?.as_affine3a(),
        });
    }
    for node in root.list("light")? {
        parts.lights.push(Light::read(&node, files, origin)?);
    }
    parts.note_omissions(root);
    Ok(parts)
}

impl Parts {
    fn material_named(&self, node: &Node) -> Result<usize> {
        let name = node.text()?;
        let names = self.materials.iter().map(|material| material.name.as_str());
        find_name(names.clone(), name)
            .ok_or_else(|| node.error(format!("there is no material `{name}`{}", suggestion(name, names))))
    }

    fn plain_material(&mut self) -> usize {
        self.materials.iter().position(|material| material.name == "default").unwrap_or_else(|| {
            self.materials.push(Material { base: Vec3::splat(0.5).into(), ..Material::new("default", MODEL_DIFFUSE) });
            self.materials.len() - 1
        })
    }

    fn note_omissions(&mut self, root: &Node) {
        let unmapped =
            self.objects.iter().filter(|object| object.mesh.uv_sets.is_empty()).map(|object| object.material);
        for material in unmapped.collect::<BTreeSet<_>>().into_iter().map(|index| &self.materials[index]) {
            if material.needs_uvs() && material.model != MODEL_UNLIT {
                self.notes.push(format!(
                    "{}: material `{}` follows u and v, but is on a mesh without them",
                    root.place(),
                    material.name
                ));
            }
        }
        let used: BTreeSet<&str> =
            self.objects.iter().map(|object| self.materials[object.material].name.as_str()).collect();
        for (name, table) in root.get("material").and_then(|tables| tables.entries().ok()).unwrap_or_default() {
            if !used.is_empty() && find_name(used.iter().copied(), name).is_none() {
                self.notes.push(format!(
                    "{}: no surface has this material{}",
                    table.place(),
                    suggestion(name, used.iter().copied())
                ));
            }
        }
    }
}
