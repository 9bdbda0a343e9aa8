//! Cameras: from a scene file, from a model, or placed to frame the scene.

use super::input::{Bounds, Node, tidy};
use super::mesh::Box3;
use crate::error::Result;
use glam::{DVec3, Quat, Vec3, vec3};
use serde_json::{Value, json};

const DEFAULT_FOV: f32 = 35.0;
const HEIGHT: Bounds = Bounds(1e-9, 1e15);
const SENSOR_KEYS: [&str; 6] = ["type", "position", "look_at", "up", "height", "response"];
/// Of the full frame, to which a focal length refers.
const FRAME_HEIGHT_MM: f32 = 24.0;
const OPTICS_KEYS: [&str; 10] =
    ["fov", "focal_length", "f_stop", "aperture", "focus", "clip", "diffraction", "blades", "pupil", "shutter"];
pub const UNCLIPPED: [f32; 2] = [0.0, 1e30];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Projection {
    /// Vertical, in degrees.
    Perspective {
        fov: f32,
    },
    Orthographic {
        height: f32,
    },
    /// A flat sensor with no lens.
    Detector {
        height: f32,
    },
}

impl Projection {
    pub fn of_focal_length(millimetres: f32) -> Self {
        Self::Perspective { fov: 2.0 * (0.5 * FRAME_HEIGHT_MM / millimetres).atan().to_degrees() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    pub name: String,
    /// A glTF camera goes by its node's name, and also by its own.
    pub other_name: String,
    pub position: Vec3,
    pub forward: Vec3,
    /// Of unit length and across `forward`.
    pub up: Vec3,
    pub projection: Projection,
    pub aperture: f32,
    /// Whether the aperture does.
    pub diffracts: bool,
    /// The distance in focus, and about which the viewport orbits.
    pub focus: f32,
    /// The distances ahead between which the camera sees.
    pub clip: [f32; 2],
    /// For how many frames it is open.
    pub shutter: f32,
    /// Width over height, if a model's camera states it.
    pub aspect: Option<f32>,
}

impl Camera {
    pub fn aimed(name: &str, position: Vec3, target: Vec3, up: Vec3, projection: Projection) -> Self {
        let forward = (target - position).normalize_or(Vec3::NEG_Z);
        let up = up
            .reject_from_normalized(forward)
            .try_normalize()
            .unwrap_or(forward.cross(Vec3::NEG_X).normalize_or(Vec3::Y));
        Self {
            name: name.to_owned(),
            other_name: String::new(),
            position,
            forward,
            up,
            projection,
            aperture: 0.0,
            diffracts: false,
            focus: position.distance(target),
            clip: UNCLIPPED,
            shutter: 0.0,
            aspect: None,
        }
    }

    pub fn right(&self) -> Vec3 {
        self.forward.cross(self.up)
    }

    /// From the front, a little to the right and above.
    pub fn framing(bounds: Box3, aspect: f32) -> Self {
        let projection = Projection::Perspective { fov: DEFAULT_FOV };
        Self::aimed("framing", vec3(0.35, 0.3, 1.0), Vec3::ZERO, Vec3::Y, projection).moved_to_frame(bounds, aspect)
    }

    /// The same view, from as near as shows all of `bounds`.
    pub fn moved_to_frame(mut self, bounds: Box3, aspect: f32) -> Self {
        const MARGIN: f32 = 1.05;
        let offsets = || bounds.corners().map(|corner| corner - bounds.centre());
        let reach = |offset: Vec3| MARGIN * offset.dot(self.up).abs().max(offset.dot(self.right()).abs() / aspect);
        let distance = match self.projection {
            Projection::Perspective { fov } => offsets()
                .map(|offset| reach(offset) / (0.5 * fov.to_radians()).tan() - offset.dot(self.forward))
                .fold(0.0, f32::max),
            Projection::Orthographic { .. } => {
                self.projection = Projection::Orthographic { height: 2.0 * offsets().map(reach).fold(1e-9, f32::max) };
                2.0 * bounds.radius()
            }
            Projection::Detector { .. } => return self,
        };
        self.clip = UNCLIPPED;
        self.focus = distance.max(1e-9);
        self.position = bounds.centre() - self.focus * self.forward;
        self
    }

    /// Brings what is in focus nearer, or makes it fill more of the image.
    pub fn zoom(&mut self, factor: f32) {
        match &mut self.projection {
            Projection::Orthographic { height } | Projection::Detector { height } => {
                *height = (*height * factor).clamp(1e-9, 1e12)
            }
            Projection::Perspective { .. } => {
                let focus = (self.focus * factor).clamp(1e-5 * self.position.length().max(1e-3), 1e12);
                self.position += (self.focus - focus) * self.forward;
                self.focus = focus;
            }
        }
    }

    /// What `read` reads. `origin` is the scene's.
    pub fn to_table(&self, origin: DVec3) -> Value {
        let in_world = |point: Vec3| super::in_world(origin, point);
        let mut table = json!({
            "position": in_world(self.position),
            "look_at": in_world(self.position + self.focus * self.forward),
            "up": self.up.to_array().map(tidy),
        });
        match self.projection {
            Projection::Perspective { fov } => {
                table["fov"] = tidy(fov);
                table["aperture"] = tidy(self.aperture);
            }
            Projection::Orthographic { height } => table["height"] = tidy(height),
            Projection::Detector { height } => {
                table["type"] = "detector".into();
                table["height"] = tidy(height);
            }
        }
        if self.diffracts {
            table["diffraction"] = true.into();
        }
        if self.shutter > 0.0 {
            table["shutter"] = tidy(self.shutter);
        }
        if self.clip != UNCLIPPED {
            table["clip"] = json!(self.clip.map(tidy));
        }
        table
    }

    /// Whether a table gives a lens and no view, so that it serves whichever camera is chosen.
    pub fn is_only_a_lens(node: &Node) -> bool {
        ["type", "position", "look_at", "up", "fov", "focal_length", "height"].iter().all(|key| node.get(key).is_none())
    }

    /// Takes the keys of such a table.
    pub fn fit_lens(&mut self, node: &Node) -> Result<()> {
        self.aperture = node.number_or("aperture", self.aperture, Bounds::NOT_NEGATIVE)?;
        if let Some(f_stop) = node.get("f_stop") {
            f_stop.ensure(node.get("aperture").is_none(), "give either this or `aperture`")?;
            let millimetres =
                self.focal_length_mm().ok_or_else(|| f_stop.error("an orthographic camera has no lens"))?;
            self.aperture = 1e-3 * millimetres / f_stop.number(Bounds(0.5, 1e4))?;
        }
        self.diffracts = node.flag_or("diffraction", self.diffracts)? && self.aperture > 0.0;
        self.focus = node.number_or("focus", self.focus, Bounds::POSITIVE)?;
        self.shutter = node.number_or("shutter", self.shutter, Bounds(0.0, 1e4))?;
        self.clip = node.read("clip", read_clip)?.unwrap_or(self.clip);
        Ok(())
    }

    pub fn focal_length_mm(&self) -> Option<f32> {
        let Projection::Perspective { fov } = self.projection else { return None };
        Some(0.5 * FRAME_HEIGHT_MM / (0.5 * fov.to_radians()).tan())
    }

    /// The same, carried around the vertical through `centre`: anticlockwise from above.
    pub fn orbited(&self, centre: Vec3, turns: f32) -> Self {
        let turn = Quat::from_rotation_y(std::f32::consts::TAU * turns);
        let position = centre + turn * (self.position - centre);
        Self { position, forward: turn * self.forward, up: turn * self.up, ..self.clone() }
    }

    pub fn has_lens(&self) -> bool {
        matches!(self.projection, Projection::Perspective { .. })
    }

    pub fn detector_height(&self) -> Option<f32> {
        if let Projection::Detector { height } = self.projection { Some(height) } else { None }
    }

    /// Without the scene being loaded again.
    pub fn can_become(&self, other: &Self) -> bool {
        self == other || self.detector_height().or(other.detector_height()).is_none()
    }

    /// Keys that the table leaves out come from `fallback`.
    pub fn read(node: &Node, fallback: Self, bounds: Box3, origin: DVec3) -> Result<Self> {
        let is_detector =
            node.read("type", |name| name.choice(&[("camera", false), ("detector", true)]))? == Some(true);
        node.only(&[&SENSOR_KEYS[..], &OPTICS_KEYS].concat())?;
        if is_detector {
            let refused = OPTICS_KEYS.iter().find_map(|key| node.get(key));
            refused.map_or(Ok(()), |key| Err(key.error("is a camera's key, and a detector has no lens")))?;
            ["position", "height"].iter().try_for_each(|key| node.need(key).map(drop))?;
        }
        let placed = node.get("position").is_some();
        let position = node.read("position", |point| point.point_from(origin))?.unwrap_or(fallback.position);
        let target = if placed { bounds.centre() } else { fallback.position + fallback.focus * fallback.forward };
        let target = node.read("look_at", |point| point.point_from(origin))?.unwrap_or(target);
        let up = Vec3::from(node.numbers_or("up", if placed { Vec3::Y } else { fallback.up }.into(), Bounds::ANY)?);
        node.ensure((target - position).try_normalize().is_some(), "`position` and `look_at` are the same point")?;
        if let Some(given) = node.get("up") {
            given.ensure(
                up.normalize_or_zero().cross((target - position).normalize()).length() > 1e-5,
                "lies along the line of sight",
            )?;
        }
        let projection = match (read_perspective(node)?, node.get("height")) {
            (Some(_), Some(height)) => return Err(height.error("give either `fov` or `height`")),
            (Some(perspective), None) => perspective,
            (None, Some(height)) if is_detector => Projection::Detector { height: height.number(HEIGHT)? },
            (None, Some(height)) => Projection::Orthographic { height: height.number(HEIGHT)? },
            (None, None) if placed => Projection::Perspective { fov: DEFAULT_FOV },
            (None, None) => fallback.projection,
        };
        let mut camera = Self::aimed("camera", position, target, up, projection);
        camera.clip = if placed { UNCLIPPED } else { fallback.clip };
        camera.fit_lens(node)?;
        node.ensure(camera.has_lens() || camera.aperture == 0.0, "an orthographic camera has no `aperture`")?;
        Ok(camera)
    }
}

fn read_perspective(node: &Node) -> Result<Option<Projection>> {
    let Some(focal_length) = node.get("focal_length") else {
        return node.read("fov", |fov| Ok(Projection::Perspective { fov: fov.number(Bounds(1e-4, 179.0))? }));
    };
    focal_length
        .ensure(node.get("fov").or(node.get("height")).is_none(), "give only one of this, `fov` and `height`")?;
    Ok(Some(Projection::of_focal_length(focal_length.number(Bounds(1.0, 1e6))?)))
}

/// The far plane may be `inf`, which reaches here as no value.
fn read_clip(node: &Node) -> Result<[f32; 2]> {
    let [near, far] = &node.items()?[..] else { return Err(node.expected("[near, far]")) };
    let near = near.number(Bounds::NOT_NEGATIVE)?;
    let far = if far.value.is_null() { UNCLIPPED[1] } else { far.number(Bounds(0.0, f64::MAX))?.min(UNCLIPPED[1]) };
    node.ensure(near < far, "the near plane must come before the far one")?;
    Ok([near, far])
}
