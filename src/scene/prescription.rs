//! The lenses of a sequential Zemax file.

use super::input::decode_text;
use super::lens::{Face, Lens};
use super::mesh::Mesh;
use crate::error::{Context, Error, Result, bail, ensure};
use std::sync::Arc;

/// What a surface may say that would move or cut it.
const UNREAD_KEYS: [(&str, &str); 6] = [
    ("SCBD", "a tilt or a decentre"),
    ("OBDC", "a decentred aperture"),
    ("OBSC", "an obscuration"),
    ("SQAP", "a rectangular aperture"),
    ("ELAP", "an elliptical aperture"),
    ("UDAD", "an aperture from a file"),
];
const METRES_IN_UNIT: [(&str, f64); 4] = [("MM", 1e-3), ("CM", 1e-2), ("IN", 0.0254), ("METER", 1.0)];
/// What catalogues call the materials of `docs/data.md`.
const OTHER_NAMES: [(&str, &str); 11] = [
    ("F_SILICA", "SiO2"),
    ("SILICA", "SiO2"),
    ("C7980", "SiO2"),
    ("C79-80", "SiO2"),
    ("SAPPHIRE", "Al2O3"),
    ("SILICON", "Si"),
    ("GERMANIUM", "Ge"),
    ("ACRYLIC", "PMMA"),
    ("POLYCARB", "polycarbonate"),
    ("BK7", "N-BK7"),
    ("H-K9L", "N-BK7"),
];
const MOST_SURFACES: usize = 200;
const MOST_EVEN_TERMS: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub enum Glass {
    Named(String),
    Model { nd: f32, abbe: f32 },
}

pub struct Element {
    pub mesh: Arc<Mesh>,
    pub glass: Glass,
    /// Of its glass.
    pub line: usize,
}

pub struct Prescription {
    pub elements: Vec<Element>,
    pub notes: Vec<String>,
}

/// In the file's own unit.
#[derive(Default)]
struct Surface {
    line: usize,
    is_aspheric: bool,
    curvature: f64,
    conic: f64,
    parameters: [f64; MOST_EVEN_TERMS],
    /// To the next surface.
    thickness: f64,
    radius: f64,
    /// With its line.
    glass: Option<(Glass, usize)>,
    is_stop: bool,
    clear_radius: Option<f64>,
    coating: Option<String>,
}

struct System {
    metres: f64,
    configurations: f64,
    surfaces: Vec<Surface>,
}

impl Glass {
    /// Of its material.
    pub fn name(&self) -> String {
        match self {
            Self::Named(name) => name.clone(),
            Self::Model { nd, abbe } => format!("glass-{:03.0}{:03.0}", 1e3 * (nd - 1.0), 10.0 * abbe),
        }
    }

    /// Under which its index may be known.
    pub fn index_name(name: &str) -> &str {
        OTHER_NAMES.iter().find(|(other, _)| other.eq_ignore_ascii_case(name)).map_or(name, |(_, own)| own)
    }
}

/// The word at a place after the key.
fn word<'a>(words: &[&'a str], place: usize) -> Result<&'a str> {
    words.get(place).copied().ok_or_else(|| Error::new(format!("{} lacks a value", words[0])))
}

fn number(words: &[&str], place: usize) -> Result<f64> {
    let text = word(words, place)?;
    let value = text.parse::<f64>().ok().filter(|value| value.abs() < 1e15);
    value.ok_or_else(|| Error::new(format!("{}: `{text}` is not a number", words[0])))
}

fn read_glass(words: &[&str]) -> Result<Glass> {
    match word(words, 1)? {
        "MIRROR" => bail!("a MIRROR is not read; a `lens` shape of a conductor can stand in"),
        "___BLANK" => {
            let [nd, abbe] = [number(words, 4)? as f32, number(words, 5)? as f32];
            ensure!(
                (1.0..=10.0).contains(&nd) && (abbe == 0.0 || abbe >= 1.0),
                "no glass has nd {nd} and Abbe number {abbe}"
            );
            Ok(Glass::Model { nd, abbe })
        }
        name => Ok(Glass::Named(name.to_owned())),
    }
}

impl Surface {
    fn take(&mut self, words: &[&str], line: usize) -> Result<()> {
        match words[0] {
            "TYPE" => match word(words, 1)? {
                "STANDARD" => {}
                "EVENASPH" => self.is_aspheric = true,
                other => bail!("a surface of type {other} is not read; only STANDARD and EVENASPH are"),
            },
            "CURV" => self.curvature = number(words, 1)?,
            "CONI" => self.conic = number(words, 1)?,
            "DISZ" if word(words, 1)? == "INFINITY" => self.thickness = f64::INFINITY,
            "DISZ" => self.thickness = number(words, 1)?,
            "DIAM" => self.radius = number(words, 1)?,
            "PARM" => {
                let value = number(words, 2)?;
                let place = word(words, 1)?.parse::<usize>().ok().and_then(|place| place.checked_sub(1));
                match place.and_then(|place| self.parameters.get_mut(place)) {
                    Some(parameter) => *parameter = value,
                    None => ensure!(value == 0.0, "PARM {} is not read", words[1]),
                }
            }
            "CLAP" => {
                ensure!(number(words, 1)? == 0.0, "CLAP with an inner radius is not read");
                self.clear_radius = Some(number(words, 2)?);
            }
            "GLAS" => self.glass = Some((read_glass(words)?, line)),
            "STOP" => self.is_stop = true,
            "COAT" => self.coating = words.get(1).map(|name| (*name).to_owned()),
            key => {
                if let Some((_, meaning)) = UNREAD_KEYS.iter().find(|(own, _)| *own == key) {
                    bail!("{key}, {meaning}, is not read");
                }
            }
        }
        Ok(())
    }

    fn face(&self, vertex_z: f64, metres: f64) -> Result<Face> {
        ensure!(self.radius > 0.0, "line {}: the surface has no DIAM, so its size is not known", self.line);
        let terms = (1..).zip(self.parameters).map(|(power, factor)| factor * metres.powi(1 - 2 * power));
        Ok(Face {
            vertex_z,
            curvature: self.curvature / metres,
            conic: self.conic,
            even_terms: if self.is_aspheric { terms.collect() } else { Vec::new() },
            radius: self.radius * metres,
        })
    }
}

impl System {
    fn take(&mut self, words: &[&str], line: usize) -> Result<()> {
        match words[0] {
            "MODE" => ensure!(word(words, 1)? == "SEQ", "MODE {} is not read; only sequential files are", words[1]),
            "UNIT" => {
                let name = word(words, 1)?;
                let unit = METRES_IN_UNIT.iter().find(|(own, _)| *own == name);
                self.metres = unit.ok_or_else(|| Error::new(format!("the unit {name} is not known")))?.1;
            }
            "MNUM" => self.configurations = number(words, 1)?,
            "SURF" => {
                ensure!(self.surfaces.len() < MOST_SURFACES, "the limit is {MOST_SURFACES} surfaces");
                ensure!(number(words, 1)? == self.surfaces.len() as f64, "expected SURF {}", self.surfaces.len());
                self.surfaces.push(Surface { line, ..Surface::default() });
            }
            _ => self.surfaces.last_mut().map_or(Ok(()), |surface| surface.take(words, line))?,
        }
        Ok(())
    }

    fn elements(&self) -> Result<Vec<Element>> {
        let mut elements = Vec::new();
        let mut vertex_z = 0.0;
        for pair in self.surfaces.windows(2).skip_while(|pair| pair[0].glass.is_none()) {
            let [front, back] = [&pair[0], &pair[1]];
            let next_z = vertex_z - front.thickness * self.metres;
            if let Some((glass, line)) = front.glass.clone() {
                ensure!(next_z.is_finite(), "line {line}: the glass lies at or reaches to infinity");
                let lens = Lens { front: front.face(vertex_z, self.metres)?, back: back.face(next_z, self.metres)? };
                let mesh = lens.into_mesh().at(format!("line {}", front.line))?;
                elements.push(Element { mesh: Arc::new(mesh), glass, line });
            }
            vertex_z = next_z;
        }
        Ok(elements)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.configurations > 1.0 {
            notes.push(format!("of its {} configurations, only the one that was saved is read", self.configurations));
        }
        for pair in self.surfaces.windows(2).filter(|pair| pair[1].is_stop) {
            if pair.iter().all(|surface| surface.glass.is_none()) {
                notes.push(format!("line {}: its aperture stop lies in the air, and is not built", pair[1].line));
            }
        }
        for surface in self.surfaces.iter().filter(|own| own.clear_radius.is_some_and(|clear| clear < own.radius)) {
            notes.push(format!("line {}: its CLAP is not built, so light passes out to its DIAM", surface.line));
        }
        if let Some(name) = self.surfaces.iter().find_map(|surface| surface.coating.as_ref()) {
            notes.push(format!("coatings such as {name} are not read; give the glass's material a `coating`"));
        }
        notes
    }
}

impl Prescription {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut system = System { metres: 1e-3, configurations: 1.0, surfaces: Vec::new() };
        for (line, text) in (1..).zip(decode_text(bytes, true)?.lines()) {
            let words: Vec<&str> = text.split_whitespace().collect();
            if !words.is_empty() {
                system.take(&words, line).at(format!("line {line}"))?;
            }
        }
        let [object, .., last] = &system.surfaces[..] else { bail!("it is no Zemax file: it has no two SURF lines") };
        ensure!(object.glass.is_none(), "line {}: an object that lies in glass is not read", object.line);
        ensure!(last.glass.is_none(), "line {}: the last glass has no back face; is the file cut off?", last.line);
        let elements = system.elements()?;
        ensure!(!elements.is_empty(), "no surface has a GLAS, so there is no lens");
        Ok(Self { elements, notes: system.notes() })
    }
}
