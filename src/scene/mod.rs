//! The description of a scene: TOML, glTF, shapes, lights, materials and animation.
//!
//! A [`Source`] holds a document and the files behind it, and builds a [`Scene`] for any moment.

mod assemble;
mod bench_parts;
mod bodies;
pub mod box_tree;
pub mod camera;
mod compositing;
mod crystals;
mod darkness;
mod emission;
mod fingerprint;
pub mod finish;
pub mod gltf;
pub mod input;
pub mod laser;
pub mod lens;
pub mod light;
pub mod material;
pub mod mesh;
mod mesh_files;
pub mod motion;
mod names;
mod overlays;
mod parts;
mod prescription;
pub mod pupil;
pub mod ray_cast;
pub mod render_keys;
pub mod settings;
mod shape_table;
pub mod shapes;
pub mod sky;
mod softbox;
mod source;
mod values;
pub mod volumes;

#[cfg(test)]
pub mod tests;

pub use fingerprint::Fingerprint;
pub use source::Source;

use names::find_name;

/// The version of the scene format.
pub const FORMAT: u32 = 1;

/// Everything that one frame shows, checked and ready for the device.
#[derive(Clone, Debug)]
pub struct Scene {
    pub settings: settings::Settings,
    pub camera: camera::Camera,
    pub cameras: Vec<camera::Camera>,
    /// The shape of any camera's aperture.
    pub pupil: pupil::Pupil,
    /// By which the radiant layers weigh each wavelength.
    pub response: Option<crate::optics::Spectrum>,
    /// In spatial order.
    pub objects: Vec<mesh::Object>,
    /// The objects that bound a medium and have no surface. They are not among the others.
    pub volumes: Vec<mesh::Object>,
    pub materials: Vec<material::Material>,
    pub lights: Vec<light::Light>,
    pub bounds: mesh::Box3,
    /// Of what the camera sees, which leaves out softboxes.
    pub subject: mesh::Box3,
    /// The point of the world from which all positions here are measured.
    pub origin: glam::DVec3,
    /// By their places among the `[[model]]` tables.
    pub models: std::collections::BTreeMap<usize, std::sync::Arc<gltf::Model>>,
    /// For each of those, where the origin of each node is.
    pub pivots: std::collections::BTreeMap<usize, Vec<glam::DVec3>>,
    pub variants: Vec<String>,
    /// The moment of the animation, unless it is at rest.
    pub seconds: Option<f32>,
    /// If the camera has a `shutter`, and something moves.
    pub motion: Option<motion::Motion>,
    /// Of the longest animation, in seconds.
    pub duration: f32,
    /// In seconds, the keyframes of all that can turn light on or off.
    pub lighting_moments: Vec<f32>,
    pub fps: f32,
    /// What the user should know, such as parts that were skipped.
    pub notes: Vec<String>,
}

/// With the shortest decimals, so that 0.1 does not become 0.10000000149.
fn in_world(origin: glam::DVec3, position: glam::Vec3) -> glam::DVec3 {
    origin + glam::DVec3::from(position.to_array().map(|part| part.to_string().parse().unwrap_or(f64::NAN)))
}

impl Scene {
    pub fn triangles(&self) -> usize {
        self.objects.iter().chain(&self.volumes).map(|object| object.mesh.triangles.len()).sum()
    }

    /// Whether the aperture of any of its cameras does.
    pub fn may_diffract(&self) -> bool {
        self.cameras.iter().chain([&self.camera]).any(|camera| camera.diffracts)
    }

    pub fn band(&self) -> crate::optics::Band {
        self.settings.range_nm
    }

    pub fn in_world(&self, position: glam::Vec3) -> glam::DVec3 {
        in_world(self.origin, position)
    }

    pub fn find_material(&self, name: &str) -> crate::Result<usize> {
        let names = || self.materials.iter().map(|material| material.name.as_str());
        find_name(names(), name).ok_or_else(|| {
            crate::Error::new(format!("there is no material `{name}`{}", crate::error::suggestion(name, names())))
        })
    }

    /// The mean strength of one triangle's emission, from a few points if it is textured.
    pub fn emitted_strength(&self, object: &mesh::Object, triangle: usize) -> f32 {
        let colour = &self.materials[object.material].emission.colour;
        let Some(texture) = &colour.texture else { return crate::optics::colour::luminance(colour.rgb) };
        let uvs = object.mesh.uv_sets.get(texture.uv_set as usize).or(object.mesh.uv_sets.last());
        let [a, b, c] =
            object.mesh.triangles[triangle].map(|corner| uvs.map_or(glam::Vec2::ZERO, |uvs| uvs[corner as usize]));
        let grid = (0..5u8).flat_map(|i| (0..5 - i).map(move |j| (f32::from(i) + 0.33, f32::from(j) + 0.33)));
        let sum: glam::Vec3 = grid.map(|(i, j)| texture.colour_at(a + (b - a) * i / 5.0 + (c - a) * j / 5.0)).sum();
        crate::optics::colour::luminance(colour.rgb * sum / 15.0)
    }
}
