//! Animation of materials, cameras and lights: their JSON is patched, and then read again.

use super::animation::{Channel, Target};
use super::materials::Slots;
use super::nodes::{read_camera, read_lights};
use super::pointer::{Owner, Pointer};
use super::{Model, Notes};
use crate::error::Result;
use crate::scene::camera::Camera;
use crate::scene::input::{Files, Node};
use crate::scene::light::Light;
use crate::scene::material::Material;
use serde_json::Value;
use std::collections::BTreeSet;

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
