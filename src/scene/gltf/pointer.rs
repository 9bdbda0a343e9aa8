//! What `KHR_animation_pointer` can name in a file's JSON.

use serde_json::{Value, json};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Owner {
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
    pub owner: Owner,
    /// Of the owner, in its list.
    pub index: usize,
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

    pub fn set(&self, tree: &mut Value, mut numbers: Vec<f32>) {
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
