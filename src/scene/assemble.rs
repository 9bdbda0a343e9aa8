//! From a document to a scene.

use super::camera::Camera;
use super::emission::check_colour_has_power;
use super::input::{Bounds, Document, Files, Node};
use super::mesh::{Box3, Object, object_bounds, order_spatially};
use super::parts::Parts;
use super::pupil::Pupil;
use super::render_keys::{DEFAULT_FPS, RenderKeys};
use super::settings::Settings;
use super::values::Curve;
use super::volumes::part_from_surfaces;
use super::{FORMAT, Scene, find_name};
use crate::error::{Context, Result, suggestion};
use crate::optics::{Band, Spectrum, interpolate};
use glam::{DVec3, Vec3};
use serde_json::Value;

const MAX_COORDINATE: f64 = 1e12;
/// A scene that lies more than this many times its typical object's size from the world's origin gets one of its own.
const FAR_AWAY: f32 = 256.0;

pub fn build(document: &Document, files: &Files, seconds: Option<f32>) -> Result<Scene> {
    let root = document.root();
    let format = root
        .need("format")
        .map_err(|_| root.error(format!("`format` is missing: begin the file with format = {FORMAT}")))?;
    let version = format.whole(1, u32::MAX)?;
    format
        .ensure(version == FORMAT, format!("this Husimi reads format {FORMAT}, not {version}; install a newer one"))?;
    root.only(&["format", "render", "camera", "cameras", "model", "shape", "light", "material"])?;
    let no_keys = Value::Object(Default::default());
    let render = root.get("render").unwrap_or(Node::root(&no_keys, &document.origin));

    let keys = RenderKeys::read(&render)?;
    let files = &files.in_band(keys.band());
    let seconds = seconds.or(keys.seconds.map(|moment| moment.0 as f32));
    let mut parts = Parts::gather(&root, &render, files, None, DVec3::ZERO)?;
    let origin = local_origin(&parts.objects);
    if origin != DVec3::ZERO {
        parts = Parts::gather(&root, &render, files, None, origin)?;
    }
    // A camera that frames the scene stays still while the scene moves.
    let bounds = bounds_of(&parts.objects);
    let is_seen = |object: &&Object| !parts.materials[object.material].is_hidden;
    let framed = match parts.materials.iter().any(|material| material.is_hidden) {
        true => bounds_of(&parts.objects.iter().filter(is_seen).cloned().collect::<Vec<_>>()),
        false => bounds,
    };
    if seconds.is_some() {
        parts = Parts::gather(&root, &render, files, seconds, origin)?;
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
    let camera_tables = root.read("cameras", Node::entries)?.unwrap_or_default();
    for (name, table) in &camera_tables {
        let is_taken =
            name.eq_ignore_ascii_case("camera") || parts.cameras.iter().any(|own| own.name.eq_ignore_ascii_case(name));
        table.ensure(!name.eq_ignore_ascii_case("all"), "`--camera all` means every camera, so choose another name")?;
        table.ensure(!is_taken, "another camera has this name")?;
        table.need("position")?;
        let camera = Camera::read(table, Camera::framing(framed, 1.0), framed, origin)?;
        parts.cameras.push(Camera { name: (*name).to_owned(), ..camera });
    }
    let named = render.read("camera", |choice| camera_number(choice, root.get("camera").is_some(), &parts.cameras))?;
    let own_aspect =
        parts.cameras.get(named.unwrap_or(0)).filter(|_| root.get("camera").is_none()).and_then(|camera| camera.aspect);
    let mut settings = Settings::new(&keys, &render, own_aspect)?;
    let fallback = parts.cameras.first().cloned().unwrap_or_else(|| Camera::framing(framed, settings.aspect()));
    if let Some(table) = root.get("camera") {
        let own = Camera::read(&table, fallback.clone(), framed, origin)?;
        share_lens(&table, &mut parts.cameras)?;
        parts.cameras.insert(0, own);
        note_idle_camera_keys(&table, &parts.cameras, named.unwrap_or(0), files);
    }
    if parts.duration == 0.0 {
        files.note_idle(&render, &["fps", "seconds"], "in a scene with no animation");
    }
    let camera = parts.cameras.get(named.unwrap_or(0)).cloned().unwrap_or(fallback);
    let own_table = camera_tables.iter().find(|(name, _)| *name == camera.name).map(|(_, table)| table.clone());
    if let Some(table) = own_table.as_ref().filter(|_| camera.aperture == 0.0) {
        files.note_idle(table, &["focus", "diffraction", "blades", "pupil"], "without `aperture`");
    }
    let camera_table = own_table.or(root.get("camera"));
    settings.detector_height = camera.detector_height();
    check_powers(&root, &parts, &keyed, settings.range_nm)?;
    let emissions =
        parts.lights.iter().map(|light| &light.emission).chain(parts.materials.iter().map(|own| &own.emission));
    let lines: Vec<f32> = emissions.filter_map(|emission| emission.line_nm).collect();
    let mut objects = keyed.into_iter().map(|(_, object)| object).collect();
    let volumes = root.wrap(part_from_surfaces(&mut objects, &parts.materials))?;
    let mut scene = Scene {
        pupil: camera_table.as_ref().map(|table| Pupil::read(table, files)).transpose()?.unwrap_or_default(),
        response: camera_table.map_or(Ok(None), |table| read_response(&table, &settings, &lines, files))?,
        camera,
        settings,
        cameras: parts.cameras,
        objects,
        volumes,
        materials: parts.materials,
        lights: parts.lights,
        bounds,
        subject: framed,
        origin,
        models: parts.models,
        pivots: parts.pivots,
        variants: parts.variants,
        seconds,
        motion: None,
        duration: parts.duration,
        lighting_moments: parts.lighting_moments,
        fps: keys.fps.map_or(DEFAULT_FPS, |rate| rate.0) as f32,
        notes: parts.notes,
    };
    scene.settle_compositing(&render, files)?;
    scene.notes.extend(files.take_notes());
    Ok(scene)
}

/// A line is weighed by the tabulated response, which blurs the table's ends and its fine detail.
fn note_blurred_lines(node: &Node, points: &[(f64, f64)], response: &Spectrum, lines: &[f32], files: &Files) {
    for nm in lines.iter().map(|nm| f64::from(*nm)) {
        let is_within = (points[0].0..=points[points.len() - 1].0).contains(&nm);
        let given = if is_within { interpolate(points, nm) } else { 0.0 };
        let kept = response.at(nm);
        if (kept - given).abs() > 0.01 * f64::from(response.largest()) {
            let cure = "a narrower `render.range_nm` keeps more detail";
            files.note_on(
                node,
                &format!("is tabulated as {kept:.3} and not {given:.3} at the line of {nm:.2} nm; {cure}"),
            );
        }
    }
}

fn read_response(camera: &Node, settings: &Settings, lines: &[f32], files: &Files) -> Result<Option<Spectrum>> {
    if !settings.is_radiometric() {
        files.note_idle(camera, &["response"], "without `--aov radiant`");
    }
    camera.read("response", |node| {
        node.ensure(!node.value.is_array(), "is a spectrum, and cannot be an RGB colour")?;
        let curve = Curve::read(node, Bounds::NOT_NEGATIVE, files)?;
        let response = curve.tabulated(node, files);
        if let Curve::Points(points) = &curve {
            note_blurred_lines(node, points, &response, lines, files);
        }
        node.ensure(response.largest() > 0.0, format!("is zero all over the band {}", files.band))?;
        Ok(response)
    })
}

/// Those with a spectrum were checked as they were read.
fn check_powers(root: &Node, parts: &Parts, objects: &[(Vec3, Object)], band: Band) -> Result<()> {
    for light in &parts.lights {
        let name = light.of_model.as_ref().map_or(light.kind(), |own| &own.name);
        root.wrap(check_colour_has_power(&light.emission, band).at(format!("light `{name}`")))?;
    }
    for material in objects.iter().map(|(_, object)| &parts.materials[object.material]) {
        let checked = check_colour_has_power(&material.emission, band);
        checked.map_err(|error| root.error(format!("material `{}`: {error}", material.name)))?;
    }
    Ok(())
}

/// A `[camera]` that gives only a lens fits it to the models' cameras.
fn share_lens(table: &Node, cameras: &mut [Camera]) -> Result<()> {
    let mut fitting = cameras.iter_mut().filter(|camera| camera.has_lens() && Camera::is_only_a_lens(table));
    fitting.try_for_each(|camera| camera.fit_lens(table))
}

/// The first of `cameras` is the table's own.
fn note_idle_camera_keys(table: &Node, cameras: &[Camera], chosen: usize, files: &Files) {
    let serves = chosen == 0 || (Camera::is_only_a_lens(table) && cameras[chosen].has_lens());
    if !serves && (table.is_touched_by_command_line() || cameras[0].aperture > 0.0 || cameras[0].shutter > 0.0) {
        files.note_on(table, &format!("has no effect, since the camera `{}` is chosen", cameras[chosen].name));
    } else if cameras[0].aperture == 0.0 {
        files.note_idle(table, &["focus", "diffraction", "blades", "pupil"], "without `aperture`");
    }
}

/// The scene's own `[camera]`, if it has one, comes before the models'.
fn camera_number(choice: &Node, has_own: bool, cameras: &[Camera]) -> Result<usize> {
    let given =
        if choice.value.is_number() { choice.whole(0, u32::MAX)?.to_string() } else { choice.text()?.to_owned() };
    let own = has_own.then_some("camera");
    let names: Vec<&str> = own.into_iter().chain(cameras.iter().map(|camera| camera.name.as_str())).collect();
    let other_names = own.into_iter().chain(cameras.iter().map(|camera| camera.other_name.as_str()));
    let by_name =
        find_name(names.clone(), &given).or(find_name(other_names, &given)).filter(|_| choice.value.is_string());
    let index = by_name.or(given.parse().ok().filter(|index| *index < names.len()));
    index.ok_or_else(|| choice.error(format!("there is no camera `{given}`{}", suggestion(&given, names))))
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
