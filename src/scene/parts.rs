//! Gathers a document's models, shapes, materials and lights.

use super::bodies;
use super::camera::Camera;
use super::gltf::{Choices, Model};
use super::input::{Bounds, Files, Node};
use super::light::{Light, ModelLight};
use super::material::{Index, Interior, Kind, Material, read_material};
use super::mesh::{Object, Owner};
use super::mesh_files::MeshFormat;
use super::names::{Names, find_name};
use super::overlays;
use super::prescription::{Element, Glass, Prescription};
use super::shape_table::{PLACEMENT, read_shape};
use super::softbox::{self, is_softbox};
use super::values::index_named;
use crate::error::{Context, Result, suggestion};
use glam::{DAffine3, DMat3, DVec3, EulerRot, Vec3};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

/// A medium is a material's index in 16 bits.
const MAX_MATERIALS: usize = 65_000;

#[derive(Default)]
pub struct Parts {
    pub objects: Vec<Object>,
    pub materials: Vec<Material>,
    pub lights: Vec<Light>,
    pub cameras: Vec<Camera>,
    pub models: BTreeMap<usize, Arc<Model>>,
    pub pivots: BTreeMap<usize, Vec<DVec3>>,
    pub variants: Vec<String>,
    pub duration: f32,
    pub lighting_moments: Vec<f32>,
    pub notes: Vec<String>,
    material_names: Names,
}

/// One `[[model]]`.
struct ModelUse<'a> {
    /// Its place among them all.
    number: usize,
    node: Node<'a>,
    model: Arc<Model>,
    first_material: usize,
}

/// A `[model.node.NAME]`, which holds for the node's descendants too.
#[derive(Clone, Copy)]
struct NodeTable {
    material: Option<usize>,
    is_visible: bool,
    change: DAffine3,
}

/// A `[[model]]` that names a Zemax file.
struct PrescriptionUse<'a> {
    number: usize,
    node: Node<'a>,
    prescription: Arc<Prescription>,
    /// Of each element.
    materials: Vec<usize>,
}

fn is_prescription(model: &Node) -> bool {
    let name = model.get("file").and_then(|name| name.value.as_str());
    name.is_some_and(|name| name.to_lowercase().ends_with(".zmx"))
}

/// A glass that is not known needs its `ior` from the scene's table of the same name.
fn glass_material(element: &Element, model: &Node, root: &Node, files: &Files) -> Result<Material> {
    let name = element.glass.name();
    let file = model.need("file")?;
    let table = root.get("material").and_then(|tables| tables.get(&name));
    let is_replaced = model.get("material").or(table.and_then(|table| table.get("ior"))).is_some();
    let index = match element.glass {
        Glass::Model { nd, abbe } => Some(Index { abbe: abbe.into(), ..nd.into() }),
        Glass::Named(_) if is_replaced => Some(1.5.into()),
        Glass::Named(_) => index_named(Glass::index_name(&name), &file, files),
    };
    let Some(index) = index else {
        let place = format!("{}: line {}", file.file()?.display(), element.line);
        return Err(file.error(format!("{place}: the glass {name} is not known; give [material.\"{name}\"] an `ior`")));
    };
    let interior = Interior::Solid { absorption: Default::default() };
    Ok(Material { index, transmission: 1.0.into(), interior, ..Material::new(&name, Kind::Dielectric) })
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

fn load_model(name: &Node, files: &Files) -> Result<Arc<Model>> {
    let path = name.file()?;
    let load = |bytes: Vec<u8>| match MeshFormat::of(&path) {
        Some(format) => Model::load(&path, &format.to_glb(&path, &bytes, files)?, files),
        None => Model::load(&path, &bytes, files),
    };
    match files.decode_part(&path, files.band.to_string(), load) {
        // A model that was opened by itself is its own document.
        Err(error) if path == name.document_path() => Err(error),
        loaded => name.wrap(loaded),
    }
}

impl Parts {
    pub fn gather(root: &Node, render: &Node, files: &Files, seconds: Option<f32>, origin: DVec3) -> Result<Self> {
        let mut parts = Self::default();
        let models = parts.load_models(root, files, seconds)?;
        let prescriptions = parts.load_prescriptions(root, files)?;
        let mut softboxes = Vec::new();
        for (number, node) in root.list("light")?.into_iter().enumerate().filter(|(_, node)| is_softbox(node)) {
            parts.materials.push(softbox::read_material(&node, number, files)?);
            softboxes.push((number, node, parts.materials.len() - 1));
        }
        parts.apply_material_tables(root, files)?;
        for (number, node, material) in softboxes {
            parts.materials[material].is_hidden = true;
            parts
                .objects
                .push(Object { owner: Owner::Light(number), ..softbox::read_object(&node, material, origin)? });
        }
        let variant = render.read("variant", |name| parts.variant_named(name))?;
        for used in &models {
            parts.place_model(used, variant.as_deref(), seconds, files, origin)?;
        }
        for used in &prescriptions {
            parts.place_lenses(used, origin)?;
        }
        for (number, node) in root.list("shape")?.into_iter().enumerate() {
            for part in read_shape(&node, files)? {
                let material = part.material.map(|name| parts.material_named(&name)).transpose()?;
                let material = material.unwrap_or_else(|| parts.plain_material());
                let object = Object::new(part.mesh, material, read_transform(&node, origin)?);
                parts.objects.push(Object { owner: Owner::Shape(number), ..object });
            }
        }
        for (number, node) in root.list("light")?.iter().enumerate() {
            parts.lights.extend(Light::read(node, number, files, origin)?);
        }
        overlays::lay_over(&mut parts.objects, &mut parts.materials)?;
        parts.note_omissions(root);
        super::crystals::orient(&mut parts.objects, &mut parts.materials);
        bodies::fill_evenly(&mut parts.objects, &mut parts.materials, &mut parts.notes);
        let count = parts.materials.len();
        root.ensure(count <= MAX_MATERIALS, format!("there are {count} materials, and the limit is {MAX_MATERIALS}"))?;
        Ok(parts)
    }

    /// Uses of one file share its materials, unless they may animate them differently.
    fn load_models<'a>(&mut self, root: &Node<'a>, files: &Files, seconds: Option<f32>) -> Result<Vec<ModelUse<'a>>> {
        let mut first_materials = HashMap::new();
        let mut models = Vec::new();
        for (number, node) in root.list("model")?.into_iter().enumerate().filter(|(_, node)| !is_prescription(node)) {
            node.only(&[&["file", "scene", "animation", "light", "node"], &PLACEMENT[..]].concat())?;
            let model = load_model(&node.need("file")?, files)?;
            let animation = node.get("animation");
            let own_look =
                animation.as_ref().filter(|_| model.animates_materials()).map(|choice| choice.value.to_string());
            let next = self.materials.len();
            let first_material = *first_materials.entry((Arc::as_ptr(&model), own_look)).or_insert(next);
            if first_material == next {
                self.materials.extend(model.materials_at(animation.as_ref(), seconds, files)?);
                self.notes.extend(model.notes.iter().cloned());
                self.variants.extend(model.variants.iter().cloned());
            }
            self.models.insert(number, model.clone());
            models.push(ModelUse { number, node, model, first_material });
        }
        Ok(models)
    }

    /// Each glass becomes a material of its name.
    fn load_prescriptions<'a>(&mut self, root: &Node<'a>, files: &Files) -> Result<Vec<PrescriptionUse<'a>>> {
        let mut uses = Vec::new();
        for (number, node) in root.list("model")?.into_iter().enumerate().filter(|(_, node)| is_prescription(node)) {
            node.only(&[&["file"], &PLACEMENT[..]].concat())?;
            let name = node.need("file")?;
            let path = name.file()?;
            let prescription = name.wrap(files.decode(&path, |bytes| Prescription::parse(&bytes).in_file(&path)))?;
            prescription.notes.iter().for_each(|note| files.note(&path, note));
            let mut materials = Vec::new();
            for element in &prescription.elements {
                materials.push(self.materials.len());
                self.materials.push(glass_material(element, &node, root, files)?);
            }
            uses.push(PrescriptionUse { number, node, prescription, materials });
        }
        Ok(uses)
    }

    fn place_lenses(&mut self, used: &PrescriptionUse, origin: DVec3) -> Result<()> {
        let placement = read_transform(&used.node, origin)?;
        let for_all = used.node.read("material", |name| self.material_named(name))?;
        for (element, own) in used.prescription.elements.iter().zip(&used.materials) {
            let object = Object::new(element.mesh.clone(), for_all.unwrap_or(*own), placement);
            self.objects.push(Object { owner: Owner::Model(used.number), ..object });
        }
        Ok(())
    }

    /// Changes the models' materials by the scene's tables, and adds the scene's others.
    fn apply_material_tables(&mut self, root: &Node, files: &Files) -> Result<()> {
        let tables = root.read("material", Node::entries)?.unwrap_or_default();
        let table_names = Names::new(tables.iter().map(|(name, _)| *name));
        let inherited = self.materials.len();
        self.material_names = Names::new(self.materials.iter().map(|material| material.name.as_str()));
        let mut unused: BTreeSet<usize> = (0..tables.len()).collect();
        for material in &mut self.materials {
            let Some(index) = table_names.find(&material.name) else { continue };
            let (name, table) = &tables[index];
            // A table whose exact name another material has is not borrowed in another letter case.
            if *name == material.name || self.material_names.find_exactly(name).is_none() {
                unused.remove(&index);
                *material = read_material(&material.name, table, Some(material), files)?;
            }
        }
        for (name, table) in unused.into_iter().map(|index| &tables[index]) {
            if table.value.is_object() && table.get("type").or(table.get("preset")).is_none() && inherited > 0 {
                let known = suggestion(name, self.materials[..inherited].iter().map(|material| material.name.as_str()));
                return Err(table.error(format!("`type` is missing, and no model has a material of this name{known}")));
            }
            self.add_material(read_material(name, table, None, files)?);
        }
        Ok(())
    }

    fn place_model(
        &mut self,
        used: &ModelUse,
        variant: Option<&str>,
        seconds: Option<f32>,
        files: &Files,
        origin: DVec3,
    ) -> Result<()> {
        let node = &used.node;
        let node_tables = self.node_tables(used)?;
        let moved = node_tables.iter().filter(|(_, table)| table.change != DAffine3::IDENTITY);
        let moves = moved.map(|(number, table)| (*number, table.change)).collect();
        let choices = Choices { scene: node.get("scene"), animation: node.get("animation"), variant, seconds, moves };
        let mut posed = used.model.pose(read_transform(node, origin)?, &choices, files)?;
        let material = node.read("material", |name| self.material_named(name))?;
        for mut object in posed.objects {
            let own_node = object.node.unwrap_or_default();
            // A chain of nodes may be long, and most models have no table.
            let lineage = || used.model.lineage(own_node).take_while(|_| !node_tables.is_empty());
            let tables = || lineage().filter_map(|own| node_tables.get(&own));
            let chosen = tables().find_map(|table| table.material).or(material);
            object.material = chosen.unwrap_or(used.first_material + object.material);
            if tables().all(|table| table.is_visible) {
                self.objects.push(Object { owner: Owner::Model(used.number), ..object });
            }
        }
        for light in &mut posed.lights {
            light.of_model = light.of_model.take().map(|own| ModelLight { model: used.number, ..own });
        }
        for (name, table) in node.read("light", Node::entries)?.unwrap_or_default() {
            let names = || used.model.light_names();
            if find_name(names(), name).is_none() {
                return Err(table.error(format!("the model has no light `{name}`{}", suggestion(name, names()))));
            }
            for light in &mut posed.lights {
                if light.of_model.as_ref().is_some_and(|own| own.name.to_lowercase() == name.to_lowercase()) {
                    light.adjust(&table, files, origin)?;
                }
            }
        }
        self.pivots.insert(used.number, posed.pivots);
        self.lights.extend(posed.lights);
        self.cameras.extend(posed.cameras);
        self.duration = self.duration.max(posed.duration);
        self.lighting_moments.extend(posed.lighting_moments);
        Ok(())
    }

    /// By the numbers of the nodes that they name.
    fn node_tables(&self, used: &ModelUse) -> Result<HashMap<usize, NodeTable>> {
        let mut tables = HashMap::new();
        for (name, table) in used.node.read("node", Node::entries)?.unwrap_or_default() {
            table.only(&[&["visible"], &PLACEMENT[..]].concat())?;
            let material = table.read("material", |name| self.material_named(name))?;
            let change = read_transform(&table, DVec3::ZERO)?;
            let own = NodeTable { material, is_visible: table.flag_or("visible", true)?, change };
            let names = || used.model.node_names().map(|(_, name)| name);
            let unknown = || table.error(format!("the model has no node `{name}`{}", suggestion(name, names())));
            let found = find_name(names(), name).and_then(|place| names().nth(place)).ok_or_else(unknown)?;
            tables.extend(used.model.node_names().filter(|(_, name)| *name == found).map(|(node, _)| (node, own)));
        }
        Ok(tables)
    }

    fn variant_named(&self, node: &Node) -> Result<String> {
        let name = node.text()?;
        let names = || self.variants.iter().map(String::as_str);
        let unknown = || node.error(format!("there is no variant `{name}`{}", suggestion(name, names())));
        Ok(self.variants[find_name(names(), name).ok_or_else(unknown)?].clone())
    }

    fn material_named(&self, node: &Node) -> Result<usize> {
        let name = node.text()?;
        let names = self.materials.iter().map(|material| material.name.as_str());
        self.material_names
            .find(name)
            .ok_or_else(|| node.error(format!("there is no material `{name}`{}", suggestion(name, names))))
    }

    fn add_material(&mut self, material: Material) -> usize {
        self.material_names.push(&material.name);
        self.materials.push(material);
        self.materials.len() - 1
    }

    fn plain_material(&mut self) -> usize {
        let grey = || Material { base: Vec3::splat(0.5).into(), ..Material::new("default", Kind::Diffuse) };
        self.material_names.find_exactly("default").unwrap_or_else(|| self.add_material(grey()))
    }

    fn note_omissions(&mut self, root: &Node) {
        let unmapped =
            self.objects.iter().filter(|object| object.mesh.uv_sets.is_empty()).map(|object| object.material);
        for material in unmapped.collect::<BTreeSet<_>>().into_iter().map(|index| &self.materials[index]) {
            if material.needs_uvs() && !matches!(material.kind, Kind::Unlit) {
                let name = &material.name;
                self.notes.push(format!(
                    "{}: material `{name}` follows u and v, but is on a mesh without them",
                    root.place()
                ));
            }
        }
        let used: BTreeSet<&str> =
            self.objects.iter().map(|object| self.materials[object.material].name.as_str()).collect();
        let used_names = Names::new(used.iter().copied());
        let tables = root.get("material").and_then(|tables| tables.entries().ok()).unwrap_or_default();
        let unused: Vec<_> =
            tables.iter().filter(|(name, _)| !used.is_empty() && used_names.find(name).is_none()).collect();
        const MOST_NAMED: usize = 20;
        for (name, table) in unused.iter().take(MOST_NAMED) {
            let known = suggestion(name, used.iter().copied());
            self.notes.push(format!("{}: no surface has this material{known}", table.place()));
        }
        if unused.len() > MOST_NAMED {
            self.notes.push(format!("{}: no surface has {} more materials", root.place(), unused.len() - MOST_NAMED));
        }
    }
}
