//! What an EXR's header tells of its scene: the camera, and the names behind the numbers of its ID layers.

use crate::scene::Scene;
use crate::scene::camera::Projection;
use crate::scene::settings::Aov;
use glam::{DMat3, DMat4, DVec4};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Legend {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub camera: Option<View>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ids: Option<Names>,
}

/// The matrices are OpenEXR's standard attributes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct View {
    /// As a scene file has it.
    table: serde_json::Value,
    pub world_to_camera: [f32; 16],
    pub world_to_ndc: [f32; 16],
}

/// By their numbers, which are keys of JSON and so are text.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Names {
    objects: BTreeMap<String, String>,
    materials: BTreeMap<String, String>,
}

impl View {
    /// A detector has none.
    fn of(scene: &Scene) -> Option<Self> {
        let camera = &scene.camera;
        let [right, up, forward] = [camera.right(), camera.up, camera.forward].map(|axis| axis.as_dvec3());
        let turn = DMat4::from_mat3(DMat3::from_cols(right, up, forward).transpose());
        let to_camera = turn * DMat4::from_translation(-scene.in_world(camera.position));
        // Two rows of the projection give the homogeneous divisor and the depth.
        let (height, divisor, depth) = match camera.projection {
            Projection::Perspective { fov } => (2.0 * (0.5 * fov.to_radians()).tan(), DVec4::Z, DVec4::W),
            Projection::Orthographic { height } => (height, DVec4::W, DVec4::Z),
            Projection::Detector { .. } => return None,
        };
        let across = DVec4::X / f64::from(height * scene.settings.aspect()) + 0.5 * divisor;
        let down = 0.5 * divisor - DVec4::Y / f64::from(height);
        let to_ndc = DMat4::from_cols(across, down, depth, divisor).transpose() * to_camera;
        Some(Self {
            table: camera.to_table(scene.origin),
            world_to_camera: to_camera.as_mat4().to_cols_array(),
            world_to_ndc: to_ndc.as_mat4().to_cols_array(),
        })
    }

    pub fn is_finite(&self) -> bool {
        self.world_to_camera.iter().chain(&self.world_to_ndc).all(|entry| entry.is_finite())
    }
}

impl Names {
    fn of(scene: &Scene) -> Self {
        let objects = scene.object_ids().into_iter().zip(&scene.objects);
        let materials = scene.material_ids().into_iter().zip(&scene.materials);
        Self {
            objects: objects.filter_map(|(id, object)| Some((id.to_string(), scene.key_of(object)?))).collect(),
            materials: materials.map(|(id, material)| (id.to_string(), material.name.clone())).collect(),
        }
    }
}

impl Legend {
    pub fn of(scene: &Scene) -> Self {
        Self {
            camera: View::of(scene).filter(View::is_finite),
            ids: scene.settings.aov.contains(&Aov::Ids).then(|| Names::of(scene)),
        }
    }
}
