//! Lights other than emissive surfaces.

use super::compositing::read_light_group;
use super::emission::{OF_A_POINT, OF_AN_AREA, ON_A_SURFACE, Strength, StrengthKeys, Unit, in_unit, read_emission};
use super::input::{Bounds, Files, LightImage, Node, Photometry, decode_text};
use super::laser::{LASER_KEYS, Laser};
use super::material::Emission;
use super::sky::{self, Sky};
use crate::error::{Context, Result};
use crate::optics::Band;
use glam::{DVec3, Quat, Vec3};
use std::sync::Arc;

/// In degrees.
pub const SUN_DIAMETER: f32 = 0.53;
const DIAMETER: Bounds = Bounds(0.001, 180.0);

/// Its half-angles are in radians.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cone {
    pub axis: Vec3,
    pub inner: f32,
    pub outer: f32,
}

#[derive(Clone, Debug)]
pub struct Profile {
    pub photometry: Arc<Photometry>,
    pub nadir: Vec3,
    /// Toward the horizontal angle 0.
    pub ahead: Vec3,
}

#[derive(Clone, Debug)]
pub enum LightSource {
    /// The emission is an illuminance. The diameter is in degrees.
    Distant {
        from: Vec3,
        diameter: f32,
    },
    Uniform,
    Map {
        image: Arc<LightImage>,
        rotate: f32,
    },
    /// The emission is the sun's irradiance above the air. `toward_sun` is level.
    Sky {
        sky: Arc<Sky>,
        toward_sun: Vec3,
    },
    /// The emission is the peak intensity.
    Point {
        position: Vec3,
        cone: Option<Cone>,
        range: Option<f32>,
        profile: Option<Profile>,
    },
    /// The emission gives only the wavelength.
    Laser(Laser),
}

/// How a scene file can name a model's light.
#[derive(Clone, Debug)]
pub struct ModelLight {
    /// Its place among the `[[model]]` tables.
    pub model: usize,
    pub name: String,
    /// In lux or candela.
    pub strength: f32,
    pub tint: Vec3,
}

#[derive(Clone, Debug)]
pub struct Light {
    pub source: LightSource,
    pub emission: Emission,
    pub of_model: Option<ModelLight>,
    pub group: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Distant,
    Environment,
    Point,
    Spot,
    Laser,
    Sky,
}

const KINDS: [(&str, Kind); 6] = [
    ("distant", Kind::Distant),
    ("environment", Kind::Environment),
    ("point", Kind::Point),
    ("spot", Kind::Spot),
    ("laser", Kind::Laser),
    ("sky", Kind::Sky),
];

impl Kind {
    /// A laser has only its `power`, and the sky is as bright as the real one.
    fn strength_keys(self) -> Option<StrengthKeys> {
        match self {
            Self::Distant => Some(ON_A_SURFACE),
            Self::Environment => Some(OF_AN_AREA),
            Self::Point | Self::Spot => Some(OF_A_POINT),
            Self::Laser | Self::Sky => None,
        }
    }

    fn strength(self, node: &Node, files: &Files) -> Result<Strength> {
        let of_laser = Ok(Strength { key: "power", unit: Unit::Watts });
        self.strength_keys().map_or(of_laser, |keys| keys.chosen(node, files.band))
    }

    fn own_keys(self) -> &'static [&'static str] {
        match self {
            Self::Distant => &["from", "diameter"],
            Self::Environment => &["file", "rotate"],
            Self::Point => &["position", "ies", "look_at", "rotate"],
            Self::Spot => &["position", "look_at", "inner_angle", "outer_angle", "ies", "rotate"],
            Self::Laser => &LASER_KEYS,
            Self::Sky => &[],
        }
    }
}

fn direction(node: &Node, from: DVec3) -> Result<DVec3> {
    (node.vector()? - from).try_normalize().ok_or_else(|| node.error("gives no direction"))
}

fn read_spectrum(node: &Node, strength: Strength, files: &Files) -> Result<Emission> {
    let emission = read_emission(node, strength, files)?;
    node.ensure(emission.colour.texture.is_none(), "a light's `spectrum` cannot be a texture")?;
    Ok(emission)
}

fn read_cone(node: &Node, axis: Vec3) -> Result<Cone> {
    let outer = node.number_or("outer_angle", 45.0, Bounds(0.01, 90.0))?;
    let inner = node.number_or("inner_angle", 0.0, Bounds(0.0, outer.into()))?;
    Ok(Cone { axis, inner: inner.to_radians(), outer: outer.to_radians() })
}

/// The luminaire is turned from hanging straight down, where its horizontal angle 0 lies along +X.
fn read_profile(node: &Node, name: &Node, nadir: Vec3, files: &Files) -> Result<Profile> {
    let path = name.file()?;
    let parse = |bytes: Vec<u8>| decode_text(&bytes, true).and_then(|text| Photometry::parse(&text)).in_file(&path);
    let spin = Quat::from_rotation_y(node.number_or("rotate", 0.0, Bounds::ANY)?.to_radians());
    let ahead = Quat::from_rotation_arc(Vec3::NEG_Y, nadir) * spin * Vec3::X;
    let photometry = name.wrap(files.decode(&path, parse))?;
    if photometry.has_tilt && nadir != Vec3::NEG_Y {
        files.note_on(name, "its tilt factors are not applied, so it is as bright as when it hangs straight down");
    }
    Ok(Profile { photometry, nadir, ahead })
}

fn read_point(node: &Node, kind: Kind, files: &Files, origin: DVec3) -> Result<LightSource> {
    let position = node.need("position")?.vector()?;
    let ies = node.get("ies");
    if ies.is_none() {
        let idle = node.get("rotate").or(node.get("look_at").filter(|_| kind == Kind::Point));
        idle.map_or(Ok(()), |key| Err(key.error("has a meaning only with `ies`")))?;
    }
    let target = if kind == Kind::Spot && ies.is_none() { Some(node.need("look_at")?) } else { node.get("look_at") };
    let axis = target.map_or(Ok(DVec3::NEG_Y), |target| direction(&target, position))?.as_vec3();
    // A profile has a shape of its own, and is cut only by angles that are given.
    let has_cone =
        kind == Kind::Spot && (ies.is_none() || node.get("outer_angle").or(node.get("inner_angle")).is_some());
    Ok(LightSource::Point {
        position: (position - origin).as_vec3(),
        cone: has_cone.then(|| read_cone(node, axis)).transpose()?,
        range: None,
        profile: ies.map(|name| read_profile(node, &name, axis, files)).transpose()?,
    })
}

impl Light {
    /// The table is the `number`th. A laser gives one light for each of its lines, and a sky one more for its sun.
    pub fn read(node: &Node, number: usize, files: &Files, origin: DVec3) -> Result<Vec<Self>> {
        let kinds = KINDS.map(|(name, kind)| (name, Some(kind)));
        // A softbox is a mesh.
        let kind = node.need("type")?.choice(&[&kinds[..], &[(super::softbox::TYPE, None)]].concat())?;
        let Some(kind) = kind else { return Ok(Vec::new()) };
        let group = read_light_group(node)?;
        let lights = Self::read_kind(node, kind, number, files, origin)?;
        Ok(lights.into_iter().map(|light| Self { group: group.clone(), ..light }).collect())
    }

    /// In no model and no group.
    pub fn new(source: LightSource, emission: Emission) -> Self {
        Self { source, emission, of_model: None, group: None }
    }

    fn read_kind(node: &Node, kind: Kind, number: usize, files: &Files, origin: DVec3) -> Result<Vec<Self>> {
        if kind == Kind::Sky {
            return sky::read(node, files);
        }
        let strength_keys = kind.strength_keys().map_or(Vec::new(), |keys| keys.0.to_vec());
        node.only(&[&["type", "spectrum", "group"], &strength_keys[..], kind.own_keys()].concat())?;
        if kind != Kind::Laser {
            return Ok(vec![Self::read_lamp(node, kind, files, origin)?]);
        }
        let of_line = |(laser, emission)| Self::new(LightSource::Laser(laser), emission);
        Ok(Laser::read(node, number, files, origin)?.into_iter().map(of_line).collect())
    }

    fn read_lamp(node: &Node, kind: Kind, files: &Files, origin: DVec3) -> Result<Self> {
        let strength = kind.strength(node, files)?;
        let emission = match node.get("file").filter(|_| node.get("spectrum").is_none()) {
            Some(_) => {
                node.wrap(in_unit(Emission { colour: Vec3::ONE.into(), line_nm: None }, strength.unit, files.band))?
            }
            None => read_spectrum(node, strength, files)?,
        };
        let source = match (kind, node.get("file")) {
            (Kind::Distant, _) => LightSource::Distant {
                from: direction(&node.need("from")?, DVec3::ZERO)?.as_vec3(),
                diameter: node.number_or("diameter", SUN_DIAMETER, DIAMETER)?,
            },
            (Kind::Environment, None) => {
                files.note_idle(node, &["rotate"], "on an even environment");
                LightSource::Uniform
            }
            (Kind::Environment, Some(name)) => {
                let tinted = node.get("spectrum").is_none_or(|spectrum| spectrum.value.is_array());
                node.ensure(tinted, "a map has its own colours, so its `spectrum` can only be an RGB tint")?;
                let rotate = node.number_or("rotate", 0.0, Bounds::ANY)?;
                LightSource::Map { image: name.wrap(files.light_image(&name.file()?))?, rotate }
            }
            _ => read_point(node, kind, files, origin)?,
        };
        let default_strength = match &source {
            LightSource::Point { profile: Some(profile), .. } if strength.unit == Unit::Lumens => {
                profile.photometry.peak_candelas
            }
            _ => 1.0,
        };
        let level = node.number_or(strength.key, default_strength, Bounds::NOT_NEGATIVE)?;
        Ok(Self::new(source, emission.scaled(level)))
    }

    /// Changes a model's light by a table of `model.N.light`.
    pub fn adjust(&mut self, node: &Node, files: &Files, origin: DVec3) -> Result<()> {
        let Some(own) = &self.of_model else { return Ok(()) };
        let kind = match &mut self.source {
            LightSource::Distant { from, diameter } => {
                node.only(&["illuminance", "irradiance", "spectrum", "from", "diameter", "group"])?;
                *from = node.read("from", |from| direction(from, DVec3::ZERO))?.map_or(*from, |from| from.as_vec3());
                *diameter = node.number_or("diameter", *diameter, DIAMETER)?;
                Kind::Distant
            }
            LightSource::Point { position, .. } => {
                node.only(&["intensity", "radiant_intensity", "spectrum", "position", "group"])?;
                *position = node.read("position", |point| point.point_from(origin))?.unwrap_or(*position);
                Kind::Point
            }
            _ => return Ok(()),
        };
        self.group = read_light_group(node)?;
        // The model's own strength is in lumens, in any band.
        let strength = kind.strength(node, &files.in_band(Band::VISIBLE))?;
        let spectrum = match node.get("spectrum") {
            Some(_) => read_spectrum(node, strength, files)?,
            None => {
                node.wrap(in_unit(Emission { colour: own.tint.into(), line_nm: None }, strength.unit, files.band))?
            }
        };
        self.emission = spectrum.scaled(node.number_or(strength.key, own.strength, Bounds::NOT_NEGATIVE)?);
        Ok(())
    }

    pub fn kind(&self) -> &'static str {
        match self.source {
            LightSource::Distant { .. } => "distant",
            LightSource::Uniform | LightSource::Map { .. } => "environment",
            LightSource::Sky { .. } => "sky",
            LightSource::Point { cone: None, .. } => "point",
            LightSource::Point { .. } => "spot",
            LightSource::Laser(_) => "laser",
        }
    }

    pub fn laser(&self) -> Option<Laser> {
        match self.source {
            LightSource::Laser(laser) if laser.watts > 0.0 => Some(laser),
            _ => None,
        }
    }
}
