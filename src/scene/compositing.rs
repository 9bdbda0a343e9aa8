//! What a scene says of its layers: light groups, shadow catchers, and the numbers by which its objects are told apart.

use super::Scene;
use super::input::{Files, Node};
use super::mesh::{Object, Owner};
use super::render_keys::Filter;
use super::settings::{Aov, Background};
use crate::error::Result;
use std::collections::{BTreeMap, BTreeSet};

/// Of the lights that name none.
const DEFAULT_GROUP: &str = "default";
const MOST_GROUPS: usize = 64;
const LONGEST_NAME: usize = 32;

/// The `group` of a light's or an emission's table. It becomes part of a channel's name.
pub fn read_light_group(table: &Node) -> Result<Option<String>> {
    table.read("group", |group| {
        let name = group.text()?.to_lowercase();
        let is_plain = name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
        let rule = format!("must have from 1 to {LONGEST_NAME} of the letters a to z, digits, `_` and `-`");
        group.ensure(is_plain && (1..=LONGEST_NAME).contains(&name.len()), rule)?;
        Ok(name)
    })
}

impl Scene {
    /// Completes the settings by what the scene holds. `render` is its table of that name.
    pub(super) fn settle_compositing(&mut self, render: &Node, files: &Files) -> Result<()> {
        if self.settings.aov.contains(&Aov::Lights) {
            self.settings.light_groups = self.light_group_names();
            let count = self.settings.light_groups.len();
            render.ensure(
                count <= MOST_GROUPS,
                format!("there are {count} light groups, and the limit is {MOST_GROUPS}"),
            )?;
        }
        let catcher =
            self.objects.iter().map(|object| &self.materials[object.material]).find(|own| own.catches_shadows);
        let settings = &mut self.settings;
        let is_detector = settings.detector_height.is_some();
        let is_transparent = settings.background == Background::Transparent && !is_detector;
        let reason = "without a camera and `--background transparent`";
        settings.catches_shadows = catcher.is_some() && is_transparent;
        if let Some(catcher) = catcher.filter(|_| !is_transparent) {
            self.notes.push(format!("material `{}`: `shadow_catcher` has no effect {reason}", catcher.name));
        }
        if settings.transparent_glass && !is_transparent {
            settings.transparent_glass = false;
            files.note_idle(render, &["transparent_glass"], reason);
        }
        if is_detector && std::mem::take(&mut settings.filter) != Filter::Box {
            files.note_idle(render, &["filter"], "on a detector, whose pixels are squares");
        }
        if is_detector && [Aov::Passes, Aov::Ids].iter().any(|aov| settings.aov.contains(aov)) {
            files.note_on(
                &render.need("aov")?,
                "`passes` and `ids` tell of the first surface, which is the detector's own face",
            );
        }
        Ok(())
    }

    fn light_group_names(&self) -> Vec<String> {
        let glowing = self.materials.iter().filter(|material| !material.emission.colour.is_black());
        let groups = self.lights.iter().map(|light| &light.group).chain(glowing.map(|material| &material.light_group));
        let names: BTreeSet<&str> = groups.map(|group| group.as_deref().unwrap_or(DEFAULT_GROUP)).collect();
        if names.is_empty() { vec![DEFAULT_GROUP.to_owned()] } else { names.into_iter().map(str::to_owned).collect() }
    }

    /// Its place among the layers.
    pub fn light_group_number(&self, group: Option<&str>) -> u32 {
        let name = group.unwrap_or(DEFAULT_GROUP);
        self.settings.light_groups.iter().position(|own| own == name).unwrap_or(0) as u32
    }

    /// For each object. The shapes count from 1, and then come all nodes of each model, so an animation changes no number.
    pub fn object_ids(&self) -> Vec<u32> {
        let mut node_counts: BTreeMap<usize, usize> =
            self.models.iter().map(|(number, own)| (*number, own.node_count())).collect();
        let mut shapes = 0;
        for object in self.objects.iter().chain(&self.volumes) {
            match object.owner {
                Owner::Shape(number) => shapes = shapes.max(number + 1),
                Owner::Model(number) => drop(node_counts.entry(number).or_insert(1)),
                Owner::Light(_) | Owner::None => {}
            }
        }
        let mut next = shapes + 1;
        let mut first_ids = BTreeMap::new();
        for (number, count) in node_counts {
            first_ids.insert(number, next);
            next += count;
        }
        let id_of = |object: &Object| match object.owner {
            Owner::Shape(number) => number + 1,
            Owner::Model(number) => first_ids[&number] + object.node.unwrap_or(0),
            Owner::Light(_) | Owner::None => 0,
        };
        self.objects.iter().map(|object| id_of(object) as u32).collect()
    }

    /// For each material. The copies of one, such as those of an overlay, have its number.
    pub fn material_ids(&self) -> Vec<u32> {
        let mut known = BTreeMap::new();
        (1..).zip(&self.materials).map(|(id, material)| *known.entry(&material.name).or_insert(id)).collect()
    }

    /// The key of its table, if the camera can see it.
    pub fn key_of(&self, object: &Object) -> Option<String> {
        match (object.owner, object.node) {
            (Owner::Shape(number), _) => Some(format!("shape.{number}")),
            (Owner::Model(number), None) => Some(format!("model.{number}")),
            (Owner::Model(number), Some(node)) => {
                let name = self.models.get(&number)?.node_name(node).map_or(node.to_string(), str::to_owned);
                Some(format!("model.{number}.node.{name}"))
            }
            (Owner::Light(_) | Owner::None, _) => None,
        }
    }
}
