//! Writes a stage as the files that a user would have.

use super::materials::{Material, samples_of};
use super::stage::{Form, Lamp, Lens, Stage, Thing};
use crate::scene::gltf::writer::{FLOAT, Glb, UNSIGNED_INT};
use crate::scene::input::{Document, Origin};
use crate::scene::shapes::SHAPES;
use glam::{DVec3, EulerRot, Quat, Vec3};
use serde_json::{Value, json};
use std::f32::consts::PI;
use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

const FOV_DEGREES: f32 = 40.0;
const SPOT_DEGREES: [f32; 2] = [15.0, 35.0];
const PENCIL_DEGREES: [f64; 2] = [0.2, 0.3];
const LASER_WATTS: f64 = 1.0;
const LUMENS_PER_WATT: f64 = 683.0;
const LUMINAIRE: &str = "IESNA:LM-63-2002\nTILT=NONE\n1 1000 1 5 1 1 2 0 0 0\n1 1 10\n0 15 30 60 90\n0\n4 3 1 0.5 0\n";
const EXTENSIONS: [&str; 2] = ["EXT_mesh_gpu_instancing", "KHR_lights_punctual"];

fn write_assets(folder: &Path) {
    let texel = |x: u32, y: u32| image::Luma([(140.0 + 110.0 * (0.25 * PI * (x + 2 * y) as f32).sin()) as u8]);
    image::GrayImage::from_fn(8, 8, texel).save(folder.join("tile.png")).unwrap();
    std::fs::write(folder.join("lamp.ies"), LUMINAIRE).unwrap();
}

/// A thing's mesh, in the given form.
fn model(thing: &Thing, name: &str, form: Form) -> Glb {
    let mut mesh = (*SHAPES.iter().find(|(shape, _)| *shape == thing.shape).unwrap().1).clone();
    if form == Form::Instanced {
        mesh.positions.iter_mut().for_each(|position| *position = 4.0 * (*position - Vec3::X));
    }
    let mut glb = Glb::default();
    glb.add_mesh(name, &mesh);
    glb.json["materials"][0] = thing.material.in_gltf(name);
    match form {
        Form::Shape => {}
        Form::Primitives | Form::EqualMaterials => {
            let whole = glb.json["meshes"][0]["primitives"][0].take();
            let mut primitives = Vec::new();
            for (number, triangles) in mesh.triangles.chunks(mesh.triangles.len().div_ceil(3)).enumerate() {
                let mut primitive = whole.clone();
                primitive["indices"] = glb.accessor(triangles.as_flattened(), UNSIGNED_INT, "SCALAR").into();
                if form == Form::EqualMaterials {
                    primitive["material"] =
                        glb.push("materials", thing.material.in_gltf(&format!("{name}-{number}"))).into();
                }
                primitives.push(primitive);
            }
            glb.json["meshes"][0]["primitives"] = primitives.into();
        }
        Form::Instanced => {
            let translations = glb.accessor(&[Vec3::X, Vec3::splat(300.0)], FLOAT, "VEC3");
            let scales = glb.accessor(&[Vec3::splat(0.25); 2], FLOAT, "VEC3");
            let attributes = json!({ "TRANSLATION": translations, "SCALE": scales });
            glb.json["nodes"][0]["extensions"][EXTENSIONS[0]] = json!({ "attributes": attributes });
        }
    }
    glb
}

/// Under the floor, where no light comes.
fn specks(stage: &Stage) -> impl Iterator<Item = Thing> {
    let place = |shape| Vec3::new(if shape == "disc" { 0.1 } else { 0.0 }, -0.1, -0.1);
    samples_of(stage.mix).into_iter().map(move |(shape, material)| Thing::new(shape, material, 0.002, place(shape)))
}

impl Stage {
    fn point(&self, point: Vec3) -> DVec3 {
        self.turn.as_dquat() * point.as_dvec3() + self.shift
    }

    fn placement(&self, thing: &Thing) -> Value {
        let (z, y, x) = (self.turn * thing.turn).as_dquat().normalize().to_euler(EulerRot::ZYX);
        json!({ "scale": thing.size, "rotate": ([x, y, z].map(f64::to_degrees)), "translate": self.point(thing.centre) })
    }

    fn emitter(&self) -> Option<Thing> {
        let glowing = |luminance: f32| {
            let emission = json!({ "luminance": luminance, "spectrum": self.spectrum });
            Material::lossy(json!({ "type": "diffuse", "reflectance": 0, "emission": emission }))
        };
        match self.lamp {
            Lamp::Ball { diameter } => {
                Some(Thing::new("sphere", glowing(4.0 / (PI * diameter * diameter)), diameter, self.lamp_place))
            }
            Lamp::Panel => {
                let facing_down = Quat::from_rotation_x(0.5 * PI);
                Some(Thing { turn: facing_down, ..Thing::new("rectangle", glowing(4.0), 0.5, self.lamp_place) })
            }
            _ => None,
        }
    }

    fn light(&self) -> Option<Value> {
        let at_origin = |kind: &str| json!({ "type": kind, "position": self.point(self.lamp_place), "look_at": self.point(Vec3::ZERO) });
        let with = |mut light: Value, keys: Value| {
            keys.as_object().unwrap().iter().for_each(|(key, value)| light[key] = value.clone());
            light
        };
        let [inner, outer] = PENCIL_DEGREES.map(|degrees| degrees.to_radians().cos());
        // The falloff is the square of a ramp in the cosine.
        let pencil_candelas = LUMENS_PER_WATT * LASER_WATTS / (TAU * (1.0 - inner + (inner - outer) / 3.0));
        let light = match self.lamp {
            Lamp::Furnace => return Some(json!({ "type": "environment" })),
            Lamp::Map => {
                let rotate = self.turn.to_scaled_axis().y.to_degrees();
                return Some(json!({ "type": "environment", "file": "builtin:studio.hdr", "rotate": rotate }));
            }
            Lamp::Ball { .. } | Lamp::Panel => return None,
            Lamp::Sun => json!({ "type": "distant", "from": self.turn * self.lamp_place, "diameter": 6 }),
            Lamp::Point => json!({ "type": "point", "position": self.point(self.lamp_place) }),
            Lamp::Spot => {
                with(at_origin("spot"), json!({ "inner_angle": SPOT_DEGREES[0], "outer_angle": SPOT_DEGREES[1] }))
            }
            Lamp::Luminaire => with(at_origin("point"), json!({ "ies": "lamp.ies" })),
            Lamp::Laser => with(at_origin("laser"), json!({ "waist": 0.15, "power": LASER_WATTS })),
            Lamp::Pencil => {
                let [inner_angle, outer_angle] = PENCIL_DEGREES;
                let keys =
                    json!({ "inner_angle": inner_angle, "outer_angle": outer_angle, "intensity": pencil_candelas });
                with(at_origin("spot"), keys)
            }
        };
        Some(with(light, json!({ "spectrum": self.spectrum })))
    }

    fn camera(&self) -> Value {
        let mut camera = match self.lens {
            Lens::Pinhole => json!({ "fov": FOV_DEGREES }),
            Lens::Open => json!({ "fov": FOV_DEGREES, "aperture": 0.1, "focus": 2 }),
            Lens::Orthographic { height } => json!({ "height": height }),
        };
        camera["position"] = json!(self.point(self.eye));
        camera["look_at"] = json!(self.point(self.target));
        camera["up"] = json!(self.turn * Vec3::Y);
        camera
    }

    /// Puts the camera into a model, and the light too if glTF has its kind.
    fn move_rig_to_gltf(&self, tree: &mut Value, folder: &Path) {
        let node = |from: Vec3, to: Vec3| {
            let back = (from - to).normalize();
            let right = Vec3::Y.cross(back).normalize();
            json!({ "translation": from, "rotation": Quat::from_mat3(&glam::mat3(right, back.cross(right), back)) })
        };
        let mut glb = Glb::default();
        let camera = match self.lens {
            Lens::Orthographic { height } => {
                let view = json!({ "xmag": 0.5 * height, "ymag": 0.5 * height, "znear": 0, "zfar": 100 });
                json!({ "type": "orthographic", "orthographic": view })
            }
            _ => json!({ "type": "perspective", "perspective": { "yfov": FOV_DEGREES.to_radians(), "znear": 0.001 } }),
        };
        glb.json["cameras"] = json!([camera]);
        glb.json["nodes"] = json!([node(self.eye, self.target), node(self.lamp_place, Vec3::ZERO)]);
        glb.json["nodes"][0]["camera"] = 0.into();
        glb.json["scenes"] = json!([{ "nodes": [0, 1] }]);
        let lens = tree["camera"].as_object_mut().unwrap();
        lens.retain(|key, _| key == "aperture" || key == "focus");

        let mut model = json!({ "file": "rig.glb" });
        let [inner, outer] = SPOT_DEGREES.map(f32::to_radians);
        let punctual = match self.lamp {
            Lamp::Sun => Some(json!({ "type": "directional" })),
            Lamp::Point => Some(json!({ "type": "point" })),
            Lamp::Spot => Some(json!({ "type": "spot", "spot": { "innerConeAngle": inner, "outerConeAngle": outer } })),
            _ => None,
        };
        if let Some(mut light) = punctual {
            light["name"] = "lamp".into();
            glb.json["extensions"][EXTENSIONS[1]] = json!({ "lights": [light] });
            glb.json["nodes"][1]["extensions"][EXTENSIONS[1]] = json!({ "light": 0 });
            let mut keys = tree["light"].as_array_mut().unwrap().remove(0);
            keys.as_object_mut().unwrap().retain(|key, _| key == "spectrum" || key == "diameter");
            model["light"]["lamp"] = keys;
        }
        write_model(glb, &folder.join("rig.glb"));
        tree["model"].as_array_mut().unwrap().push(model);
    }

    /// Returns the scene file.
    pub fn write(&self, folder: &Path) -> PathBuf {
        std::fs::create_dir_all(folder).unwrap();
        write_assets(folder);
        let mut render = self.settings.clone();
        render["aov"] = json!(["variance"]);
        let lights: Vec<Value> = self.light().into_iter().collect();
        let mut tree = json!({ "format": 1, "render": render, "camera": self.camera(), "light": lights, "shape": [], "model": [] });

        let mut things: Vec<Thing> = self.things.iter().cloned().chain(self.emitter()).chain(specks(self)).collect();
        if self.is_reversed {
            things.reverse();
        }
        for (number, thing) in things.iter().enumerate() {
            let name = format!("m{number}");
            let mut table = self.placement(thing);
            let is_model = self.form != Form::Shape || thing.material.is_gltf();
            if is_model {
                table["file"] = format!("{name}.glb").into();
                write_model(model(thing, &name, self.form), &folder.join(format!("{name}.glb")));
            } else {
                table["type"] = thing.shape.into();
                table["material"] = name.as_str().into();
                tree["material"][&name] = thing.material.table();
            }
            tree[if is_model { "model" } else { "shape" }].as_array_mut().unwrap().push(table);
        }
        if self.has_gltf_rig {
            self.move_rig_to_gltf(&mut tree, folder);
        }
        let path = folder.join("scene.toml");
        std::fs::write(&path, Document { tree, origin: Origin::default() }.to_toml().unwrap()).unwrap();
        path
    }
}

fn write_model(mut glb: Glb, path: &Path) {
    glb.json["extensionsUsed"] = json!(EXTENSIONS);
    glb.view(&[0u32]);
    std::fs::write(path, glb.bytes().unwrap()).unwrap();
}
