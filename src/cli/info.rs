//! `husimi info`.

use super::options::SceneOptions;
use super::{JSON_FORMAT, print, print_json};
use crate::error::Result;
use crate::optics::Band;
use crate::plural::counted;
use crate::scene::Scene;
use crate::scene::material::{Colour, Interior, Kind, Material, Phase, Scatter};
use crate::scene::settings::Settings;
use glam::DVec3;
use serde::Serialize;
use std::path::PathBuf;

const MOST_NODES_LISTED: usize = 50;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .toml, .gltf, .glb, .obj, .ply or .stl file, or a built-in scene
    scene: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: SceneOptions,
}

#[derive(Serialize)]
struct Report<'a> {
    format: u32,
    name: &'a str,
    triangles: usize,
    instances: usize,
    bounds: Bounds,
    materials: Vec<MaterialEntry<'a>>,
    lights: Vec<&'a str>,
    lasers: Vec<LaserEntry>,
    media: Vec<MediumEntry<'a>>,
    emissive_triangles: usize,
    cameras: Vec<&'a str>,
    /// The named ones, model by model.
    nodes: Vec<&'a str>,
    variants: &'a [String],
    animation: Animation,
    render: &'a Settings,
    notes: &'a [String],
}

#[derive(Serialize)]
struct Bounds {
    min: DVec3,
    max: DVec3,
}

#[derive(Serialize)]
struct MaterialEntry<'a> {
    name: &'a str,
    #[serde(rename = "type")]
    kind: &'a str,
    parts: Vec<&'static str>,
    triangles: usize,
}

#[derive(Serialize)]
struct LaserEntry {
    wavelength_nm: f32,
    watts: f64,
    waist_mm: f64,
}

#[derive(Serialize)]
struct MediumEntry<'a> {
    material: &'a str,
    /// How it scatters, in words.
    phase: String,
    /// At 550 nm, or the nearest that is traced, and a density of 1. What particles do is not in them: `husimi material` solves that.
    scattering_per_m: Option<f64>,
    absorption_per_m: f64,
    /// Of a grid: its cells along x, y and z, and its largest density.
    cells: Option<[usize; 3]>,
    densest: Option<f32>,
}

#[derive(Serialize)]
struct Animation {
    seconds: f32,
    frames: u32,
    fps: f32,
}

fn parts(material: &Material) -> Vec<&'static str> {
    let all = [
        ("coating", material.coating.share.is_used()),
        ("roughness", material.roughness.amount().is_used()),
        ("grating", material.grating().is_some()),
        ("rigorous", material.rigorous().is_some()),
        ("birefringence", material.crystal.is_some()),
        ("gap_interference", material.makes_gaps),
        ("edge_diffraction", material.edge_diffraction),
        ("relief", material.pattern().is_some() && material.kind.has_interface()),
        ("transmission", material.transmission.is_used() && matches!(material.kind, Kind::Gltf)),
        ("clearcoat", material.clearcoat.weight.is_used()),
        ("sheen", !material.sheen.colour.is_black()),
        ("emission", material.is_lamp()),
    ];
    all.into_iter().filter_map(|(name, present)| present.then_some(name)).collect()
}

fn medium_entry(material: &Material, band: Band) -> Option<MediumEntry<'_>> {
    let medium = material.medium.as_ref()?;
    let phase = match &medium.scatter {
        _ if !medium.scatters() => "none".to_owned(),
        Scatter::Given { phase: Phase::Rayleigh, .. } => "rayleigh".to_owned(),
        Scatter::Given { phase: Phase::HenyeyGreenstein(0.0), .. } => "isotropic".to_owned(),
        Scatter::Given { phase: Phase::HenyeyGreenstein(g), .. } => format!("g = {g}"),
        Scatter::Particles(own) => format!("{:e} particles of {} nm in a m³", own.per_m3, own.spheres.radius_nm),
    };
    let per_metre =
        |coefficient: &Colour| coefficient.over(band).at(f64::from(550f32.clamp(band.shortest_nm, band.longest_nm)));
    let scattering_per_m = match &medium.scatter {
        Scatter::Given { per_metre: scattering, .. } => Some(per_metre(scattering)),
        Scatter::Particles(_) => None,
    };
    let of_solid = if let Interior::Solid { absorption } = &material.interior { per_metre(absorption) } else { 0.0 };
    let grid = medium.density.as_ref();
    Some(MediumEntry {
        material: &material.name,
        phase,
        scattering_per_m,
        absorption_per_m: of_solid + per_metre(&medium.absorption),
        cells: grid.map(|grid| grid.size.into()),
        densest: grid.map(|grid| grid.largest()),
    })
}

impl<'a> Report<'a> {
    fn new(name: &'a str, scene: &'a Scene) -> Self {
        let mut counts = vec![0; scene.materials.len()];
        let mut emissive_triangles = 0;
        for object in scene.objects.iter().chain(&scene.volumes) {
            counts[object.material] += object.mesh.triangles.len();
            if scene.materials[object.material].is_lamp() {
                emissive_triangles += object.mesh.triangles.len();
            }
        }
        let materials = scene.materials.iter().zip(counts).map(|(material, triangles)| MaterialEntry {
            name: &material.name,
            kind: material.kind.name(),
            parts: parts(material),
            triangles,
        });
        let lasers = scene.lights.iter().filter_map(|light| light.laser()).map(|laser| LaserEntry {
            wavelength_nm: laser.line_nm as f32,
            watts: laser.watts,
            waist_mm: 1e3 * laser.waist,
        });
        let frames = if scene.duration > 0.0 { (scene.duration * scene.fps + 1e-3) as u32 + 1 } else { 0 };
        Self {
            format: JSON_FORMAT,
            name,
            triangles: scene.triangles(),
            instances: scene.objects.len() + scene.volumes.len(),
            bounds: Bounds { min: scene.in_world(scene.bounds.min), max: scene.in_world(scene.bounds.max) },
            materials: materials.filter(|entry| entry.triangles > 0 || entry.name != "glTF default").collect(),
            lights: scene.lights.iter().map(|light| light.kind()).collect(),
            lasers: lasers.collect(),
            media: scene.materials.iter().filter_map(|material| medium_entry(material, scene.band())).collect(),
            emissive_triangles,
            cameras: scene.cameras.iter().map(|camera| camera.name.as_str()).collect(),
            nodes: scene.models.values().flat_map(|model| model.node_names()).map(|(_, name)| name).collect(),
            variants: &scene.variants,
            animation: Animation { seconds: scene.duration, frames, fps: scene.fps },
            render: &scene.settings,
            notes: &scene.notes,
        }
    }

    fn lines(&self) -> Vec<String> {
        let Self { name, triangles, instances, emissive_triangles, .. } = self;
        let DVec3 { x, y, z } = self.bounds.max - self.bounds.min;
        let Settings { size, spp, max_bounces, .. } = *self.render;
        let samples = counted(spp.into(), "sample");
        let bounces = counted(max_bounces.into(), "bounce");
        let [triangles, emissive_triangles] = [(triangles, "triangle"), (emissive_triangles, "emissive triangle")]
            .map(|(count, thing)| counted(*count as u64, thing));
        let instances = counted(*instances as u64, "instance");
        let or_none = |names: String| if names.is_empty() { "none".to_owned() } else { names };
        let mut lines = vec![
            format!("{name}: {triangles} in {instances}, {x:.3} × {y:.3} × {z:.3} m"),
            format!("render: {}×{}, {samples}, {bounces}", size.x, size.y),
            format!("lights: {}; {emissive_triangles}", or_none(self.lights.join(", "))),
        ];
        for LaserEntry { wavelength_nm, watts, waist_mm } in &self.lasers {
            lines.push(format!("  laser: {wavelength_nm} nm, {} W, waist {} mm", *watts as f32, *waist_mm as f32));
        }
        lines.push(format!("cameras: {}", or_none(self.cameras.join(", "))));
        let unlisted = self.nodes.len().saturating_sub(MOST_NODES_LISTED);
        let more = if unlisted > 0 { format!(", and {unlisted} more that --json lists") } else { String::new() };
        lines.push(format!("nodes: {}{more}", or_none(self.nodes[..self.nodes.len() - unlisted].join(", "))));
        lines.push(format!("variants: {}", or_none(self.variants.join(", "))));
        lines.push(match self.animation {
            Animation { frames: 0, .. } => "animation: none".to_owned(),
            Animation { seconds, frames, .. } => format!("animation: {seconds} s, which is --frames 0..{frames}"),
        });
        lines.push("materials:".to_owned());
        for MaterialEntry { name, kind, parts, triangles } in &self.materials {
            let triangles = counted(*triangles as u64, "triangle");
            lines.push(format!("  {name}: {} ({triangles})", [&[*kind], &parts[..]].concat().join(", ")));
        }
        for MediumEntry { material, phase, scattering_per_m, absorption_per_m, cells, densest } in &self.media {
            let grid = cells
                .zip(*densest)
                .map(|([x, y, z], densest)| format!("; {x} × {y} × {z} cells, with densities up to {densest}"));
            let scatters = match scattering_per_m {
                Some(0.0) => "no scattering".to_owned(),
                Some(per_metre) => format!("scattering {}/m ({phase})", *per_metre as f32),
                None => phase.clone(),
            };
            let absorbs = *absorption_per_m as f32;
            lines.push(format!("medium in {material}: {scatters}, absorption {absorbs}/m{}", grid.unwrap_or_default()));
        }
        lines.extend(self.notes.iter().map(|note| format!("note: {note}")));
        lines
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let camera = arguments.options.only_camera(&arguments.scene);
    let mut source = arguments.options.open(&arguments.scene, camera.as_deref())?;
    let mut scene = source.scene(None)?;
    crate::render::survey(&mut scene);
    let report = Report::new(&source.name, &scene);
    if arguments.json { print_json(&report) } else { print(report.lines().join("\n")) }
}
