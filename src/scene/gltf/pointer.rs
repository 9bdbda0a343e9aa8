//! Animation of materials, cameras and lights: their JSON is patched, and then read again.

use super::animation::{Channel, Target};
use super::materials::Slots;
use super::nodes::{read_camera, read_lights};
use super::{Model, Notes};
use crate::error::Result;
use crate::scene::camera::Camera;
use crate::scene::input::{Files, Node};
use crate::scene::light::Light;
use crate::scene::material::Material;
use serde_json::{Value, json};
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Material,
    Camera,
    Light,
}

const LISTS: [(&str, Owner); 3] = [
    ("/materials/", Owner::Material),
    ("/cameras/", Owner::Camera),
    ("/extensions/KHR_lights_punctual/lights/", Owner::Light),
];

/// The properties that can be animated, by the numbers in their values.
const KEYS: [(usize, &[&str]); 4] = [
    (
        1,
        &[
            "alphaCutoff",
            "anisotropyRotation",
            "anisotropyStrength",
            "aspectRatio",
            "attenuationDistance",
            "clearcoatFactor",
            "clearcoatRoughnessFactor",
            "diffuseTransmissionFactor",
            "dispersion",
            "emissiveStrength",
            "glossinessFactor",
            "innerConeAngle",
            "intensity",
            "ior",
            "iridescenceFactor",
            "iridescenceIor",
            "iridescenceThicknessMaximum",
            "iridescenceThicknessMinimum",
            "metallicFactor",
            "outerConeAngle",
            "range",
            "rotation",
            "roughnessFactor",
            "scale",
            "sheenRoughnessFactor",
            "specularFactor",
            "thicknessFactor",
            "transmissionFactor",
            "xmag",
            "yfov",
            "ymag",
            "zfar",
            "znear",
        ],
    ),
    (2, &["offset"]),
    (
        3,
        &[
            "attenuationColor",
            "color",
            "diffuseTransmissionColorFactor",
            "emissiveFactor",
            "sheenColorFactor",
            "specularColorFactor",
        ],
    ),
    (4, &["baseColorFactor", "diffuseFactor"]),
];

/// The others stop at zero where a spline overshoots.
const SIGNED_KEYS: [&str; 6] = ["anisotropyRotation", "offset", "rotation", "scale", "xmag", "ymag"];

/// A property of a material, a camera or a light.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Pointer {
    owner: Owner,
    /// Of the owner, in its list.
    index: usize,
    /// A JSON pointer to the table that holds `key`.
    table: String,
    key: String,
    width: usize,
}

impl Pointer {
    /// `None` if the text names nothing in `tree` that can be animated. The property itself may be at its default.
    pub fn new(text: &str, tree: &Value) -> Option<Self> {
        let (rest, owner) = LISTS.iter().find_map(|(list, owner)| Some((text.strip_prefix(list)?, *owner)))?;
        let index = rest.split_once('/')?.0.parse().ok()?;
        let (table, key) = text.rsplit_once('/')?;
        tree.pointer(table)?.as_object()?;
        let width = match (table.rsplit('/').next()?, key) {
            ("KHR_texture_transform", "scale") => 2,
            ("KHR_materials_pbrSpecularGlossiness", "specularFactor") => 3,
            _ => KEYS.iter().find(|(_, keys)| keys.contains(&key))?.0,
        };
        Some(Self { owner, index, table: table.to_owned(), key: key.to_owned(), width })
    }

    pub fn width(&self) -> usize {
        self.width
    }

    fn set(&self, tree: &mut Value, mut numbers: Vec<f32>) {
        if !SIGNED_KEYS.contains(&self.key.as_str()) {
            numbers.iter_mut().for_each(|number| *number = number.max(0.0));
        }
        let value = if let [number] = numbers[..] { json!(number) } else { json!(numbers) };
        if let Some(table) = tree.pointer_mut(&self.table).and_then(Value::as_object_mut) {
            table.insert(self.key.clone(), value);
        }
    }
}

/// What pointers can reach of a file's JSON, at the same places.
pub fn patchable_part(tree: &Value) -> Value {
    json!({
        "materials": tree["materials"],
        "cameras": tree["cameras"],
        "extensions": { "KHR_lights_punctual": tree["extensions"]["KHR_lights_punctual"] },
    })
}

/// The kept JSON at one moment.
struct Patched {
    tree: Value,
    /// The entries of the owner's list that are animated.
    changed: BTreeSet<usize>,
}

fn pointer_to(channel: &Channel, owner: Owner) -> Option<&Pointer> {
    match &channel.target {
        Target::Json(pointer) if pointer.owner == owner => Some(pointer),
        _ => None,
    }
}

impl Model {
    /// `None` if nothing of that kind changes.
    fn patched(&self, owner: Owner, channels: &[&Channel], seconds: Option<f32>) -> Option<Patched> {
        let seconds = seconds?;
        let mut patched = None;
        for channel in channels {
            let Some(pointer) = pointer_to(channel, owner) else { continue };
            let own = patched.get_or_insert_with(|| Patched { tree: self.kept.clone(), changed: BTreeSet::new() });
            pointer.set(&mut own.tree, channel.at(seconds));
            own.changed.insert(pointer.index);
        }
        patched
    }

    pub fn animates_materials(&self) -> bool {
        let mut channels = self.animations.iter().flat_map(|animation| &animation.channels);
        channels.any(|channel| pointer_to(channel, Owner::Material).is_some())
    }

    /// The last is glTF's default material.
    pub fn materials_at(&self, animation: Option<&Node>, seconds: Option<f32>, files: &Files) -> Result<Vec<Material>> {
        let mut materials = self.materials.clone();
        if let Some(patched) = self.patched(Owner::Material, &self.playing(animation)?, seconds) {
            let nodes = Node::root(&patched.tree, &self.origin).list("materials")?;
            // A factor that strays between keyframes is brought into range without a note for every frame.
            let slots = Slots { textures: &self.textures, files, notes: &Notes::default() };
            for index in patched.changed {
                materials[index] = slots.read(index, &nodes[index])?;
            }
        }
        Ok(materials)
    }

    pub(super) fn cameras_at(&self, channels: &[&Channel], seconds: Option<f32>) -> Result<Vec<Option<Camera>>> {
        let mut cameras = self.graph.cameras.clone();
        if let Some(patched) = self.patched(Owner::Camera, channels, seconds) {
            let nodes = Node::root(&patched.tree, &self.origin).list("cameras")?;
            for index in patched.changed {
                cameras[index] = Some(read_camera(&nodes[index], index)?);
            }
        }
        Ok(cameras)
    }

    pub(super) fn lights_at(&self, channels: &[&Channel], seconds: Option<f32>) -> Result<Vec<Light>> {
        match self.patched(Owner::Light, channels, seconds) {
            Some(patched) => read_lights(&Node::root(&patched.tree, &self.origin)),
            None => Ok(self.graph.lights.clone()),
        }
    }
}
