//! The keys of `[render]`. Each is declared once, for scene files and for the command line.

use super::input::{Bounds, Node, Origin};
use crate::error::{Error, Result};
use crate::layout::{
    TONEMAP_AGX, TONEMAP_NEUTRAL, TONEMAP_NONE, TONEMAP_SOFT, TRANSPORT_COHERENT, TRANSPORT_PC_SAMPLING,
    TRANSPORT_SAMPLE_SOLVE,
};
use crate::optics::Band;
use clap::ValueEnum;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Map, Value, json};
use std::str::FromStr;

pub const MAX_SIDE: u32 = 16384;
pub const MAX_BOUNCES: u32 = 250;
pub const MAX_BANDS: u32 = 470;
pub const DEFAULT_SPP: u32 = 64;
/// With `noise`.
pub const DEFAULT_CAP: u32 = 4096;
pub const DEFAULT_BOUNCES: u32 = 16;
pub const DEFAULT_FPS: f64 = 24.0;

#[derive(clap::Args, Clone, Debug, Default, Serialize, Deserialize)]
pub struct RenderKeys {
    /// The image's size in pixels [default: the scene's, or 1280x720]
    #[arg(long, value_name = "WxH")]
    pub size: Option<Size>,
    /// Render only this part of the image
    #[arg(long, value_name = "LEFT,TOP,WIDTH,HEIGHT")]
    pub crop: Option<Crop>,
    #[arg(long, value_name = "N", help = format!("Samples per pixel, on average; with --noise, at most [default: the scene's, or {DEFAULT_SPP}]"))]
    pub spp: Option<Whole<1, { u32::MAX }>>,
    /// Sample each pixel until its relative standard error should be below this, such as 0.02
    #[arg(long, value_name = "ERROR")]
    pub noise: Option<Noise>,
    /// The same seed gives the same pixels
    #[arg(long, value_name = "N")]
    pub seed: Option<Whole<0, { u32::MAX }>>,
    #[arg(long, value_name = "N")]
    #[arg(help = format!("Scattering events on a path: 0 shows emitters only, 1 is direct light [default: {DEFAULT_BOUNCES}]"))]
    pub max_bounces: Option<Whole<0, MAX_BOUNCES>>,
    /// The paper's method, which is the default, or one of its two baselines
    #[arg(long, ignore_case = true)]
    pub transport: Option<Transport>,
    /// Manifold next-event estimation, for caustics [default: on]
    #[arg(long, value_name = "on|off")]
    pub manifold: Option<Switch>,
    /// `transparent` hides the environment, for compositing; `opaque` shows it, and makes the EXR's alpha 1
    #[arg(long, ignore_case = true)]
    pub background: Option<Background>,
    /// Over a transparent background, let that show through smooth glass
    #[arg(long, num_args = 0, default_missing_value = "on")]
    pub transparent_glass: Option<Switch>,
    /// The pixel filter; `smooth` is a tent two pixels wide [default: box]
    #[arg(long, ignore_case = true)]
    pub filter: Option<Filter>,
    /// Add the Stokes components S1 to S3
    #[arg(long, num_args = 0, default_missing_value = "on")]
    pub stokes: Option<Switch>,
    /// The wavelengths that are traced, within 190 and 25000 nm [default: the scene's, or 360,830]
    #[arg(long, value_name = "SHORTEST,LONGEST")]
    pub range_nm: Option<Wavelengths>,
    /// Add this many spectral bands, which divide the range
    #[arg(long, value_name = "N")]
    pub bands: Option<Whole<0, MAX_BANDS>>,
    /// Add layers to the EXR
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', ignore_case = true)]
    pub aov: Option<Vec<Aov>>,
    /// Denoise, and keep the raw image as a layer
    #[arg(long, num_args = 0, default_missing_value = "on")]
    pub denoise: Option<Switch>,
    /// Brighten the picture by this many stops
    #[arg(long, value_name = "EV", allow_negative_numbers = true)]
    pub exposure: Option<Stops>,
    /// The luminance in cd/m² that the picture shows as white [default: automatic]
    #[arg(long, value_name = "LUMINANCE")]
    pub white: Option<Luminance>,
    #[command(flatten)]
    #[serde(flatten)]
    pub finish: FinishKeys,
    /// A glTF material variant
    #[arg(long, value_name = "NAME")]
    pub variant: Option<String>,
    #[arg(long, value_name = "N", help = format!("Frames in a second of animation [default: {DEFAULT_FPS}]"))]
    pub fps: Option<FrameRate>,
    #[arg(skip)]
    pub seconds: Option<Moment>,
    /// A name or a number. The command line has a flag of its own, which takes several.
    #[arg(skip)]
    pub camera: Option<Value>,
}

// Those that `husimi merge` takes too.
#[derive(clap::Args, Clone, Debug, Default, Serialize, Deserialize)]
pub struct FinishKeys {
    /// The curve of a PNG or JPEG; `neutral` is Khronos PBR Neutral [default: soft]
    #[arg(long, ignore_case = true)]
    pub tonemap: Option<Tonemap>,
    /// Show a black body of this temperature as white
    #[arg(long, value_name = "KELVIN")]
    pub white_balance: Option<Kelvin>,
    /// For colours purer than a screen's; `map` keeps their luminance and hue [default: clip]
    #[arg(long, ignore_case = true)]
    pub gamut: Option<Gamut>,
    /// Bits in each channel of a PNG [default: 8]
    #[arg(long, value_name = "8|16")]
    pub png_bits: Option<Bits>,
    /// `exposed` makes white 1, for compositing, and `half` also halves the file [default: raw]
    #[arg(long, ignore_case = true)]
    pub exr: Option<ExrKind>,
}

impl RenderKeys {
    fn table(&self) -> Map<String, Value> {
        json!(self).as_object().cloned().unwrap_or_default()
    }

    /// Those that have a value.
    pub fn given(&self) -> impl Iterator<Item = (String, Value)> + use<> {
        self.table().into_iter().filter(|(_, value)| !value.is_null())
    }

    pub fn band(&self) -> Band {
        self.range_nm.map_or(Band::VISIBLE, |ends| ends.0.map(|nm| nm as f32).into())
    }

    pub fn read(node: &Node) -> Result<Self> {
        let mut table = Self::default().table();
        node.only(&table.keys().map(String::as_str).collect::<Vec<_>>())?;
        for (key, value) in &mut table {
            let Some(given) = node.get(key) else { continue };
            if given.value.is_null() {
                return Err(given.expected("a value"));
            }
            // Each key is tried alone, so that an error has its line.
            Self::deserialize(json!({ key: given.value })).map_err(|cause| given.error(cause))?;
            *value = given.value.clone();
        }
        Self::deserialize(Value::Object(table)).map_err(|cause| node.error(cause))
    }
}

/// Reads a value with a scene file's own checks and messages.
fn checked<T>(value: &Value, read: impl FnOnce(&Node) -> Result<T>) -> std::result::Result<T, String> {
    read(&Node::root(value, &Origin::default())).map_err(Error::into_cause)
}

fn deserialize_checked<'de, D: Deserializer<'de>, T>(
    source: D,
    read: impl FnOnce(&Node) -> Result<T>,
) -> std::result::Result<T, D::Error> {
    checked(&Value::deserialize(source)?, read).map_err(serde::de::Error::custom)
}

fn number_or_text(text: &str) -> Value {
    let text = text.trim();
    let number = text.parse::<i64>().map(Value::from).or_else(|_| text.parse::<f64>().map(Value::from));
    number.unwrap_or_else(|_| text.into())
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Whole<const LOW: u32, const HIGH: u32>(pub u32);

impl<'de, const LOW: u32, const HIGH: u32> Deserialize<'de> for Whole<LOW, HIGH> {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        deserialize_checked(source, |node| node.whole(LOW, HIGH).map(Self))
    }
}

impl<const LOW: u32, const HIGH: u32> FromStr for Whole<LOW, HIGH> {
    type Err = serde_json::Error;

    fn from_str(text: &str) -> serde_json::Result<Self> {
        Self::deserialize(number_or_text(text))
    }
}

/// Declares a type that holds one value, with the check that admits it and how the command line spells it.
macro_rules! checked_type {
    ($name:ident($inner:ty), $read:expr, $spelled:expr) => {
        #[derive(Clone, Copy, Debug, PartialEq, Serialize)]
        pub struct $name(pub $inner);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
                deserialize_checked(source, $read).map(Self)
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> std::result::Result<Self, String> {
                checked(&$spelled(text)?, $read).map(Self)
            }
        }
    };
}

type Spelled = std::result::Result<Value, String>;

fn plain(text: &str) -> Spelled {
    Ok(number_or_text(text))
}

fn spelled_size(text: &str) -> Spelled {
    let side = |side: &str| side.trim().parse().ok().filter(|side| (1..=MAX_SIDE).contains(side));
    let sides = text.split_once(['x', 'X', '×']).and_then(|(width, height)| Some(json!([side(width)?, side(height)?])));
    sides.ok_or(format!("expected WIDTHxHEIGHT, such as 1280x720, each from 1 to {MAX_SIDE}"))
}

fn spelled_crop(text: &str) -> Spelled {
    let numbers: Option<Vec<u32>> = text.split([',', 'x', '+']).map(|part| part.trim().parse().ok()).collect();
    match numbers.as_deref() {
        Some(&[width, height, left, top]) if text.contains('+') => Ok(json!([left, top, width, height])),
        Some(&[left, top, width, height]) if !text.contains('x') => Ok(json!([left, top, width, height])),
        _ => Err("expected LEFT,TOP,WIDTH,HEIGHT or WIDTHxHEIGHT+LEFT+TOP, in pixels".to_owned()),
    }
}

fn pixel_counts<const N: usize>(node: &Node, least: u32) -> Result<[u32; N]> {
    let numbers = node.items()?.iter().map(|item| item.whole(least, MAX_SIDE)).collect::<Result<Vec<_>>>()?;
    numbers.try_into().map_err(|_| node.expected(&format!("a list of {N} whole numbers")))
}

fn spelled_range(text: &str) -> Spelled {
    let ends = text.split_once(',').or(text.split_once(".."));
    let (shortest, longest) = ends.ok_or("expected SHORTEST,LONGEST in nanometres, such as 800,1700")?;
    Ok(json!([number_or_text(shortest), number_or_text(longest)]))
}

fn read_range(node: &Node) -> Result<[f64; 2]> {
    /// Of its wavelengths. Single precision would blur a narrower band.
    const NARROWEST: f64 = 1e-4;
    let [shortest, longest] = node.precise_numbers(Bounds(Band::WIDEST.shortest(), Band::WIDEST.longest()))?;
    node.ensure(
        shortest < longest,
        "the band is empty: its shortest wavelength must come first, and be below its longest",
    )?;
    let least_nm = NARROWEST * shortest;
    node.ensure(longest - shortest >= least_nm, format!("the band must be at least {least_nm:.3} nm wide"))?;
    Ok([shortest, longest])
}

fn read_bits(node: &Node) -> Result<u32> {
    node.whole(8, 16).ok().filter(|bits| bits % 8 == 0).ok_or_else(|| node.expected("8 or 16"))
}

checked_type!(Wavelengths([f64; 2]), read_range, spelled_range);
checked_type!(Size([u32; 2]), |node| pixel_counts(node, 1), spelled_size);
checked_type!(Crop([u32; 4]), |node| pixel_counts(node, 0), spelled_crop);
checked_type!(Switch(bool), |node| node.flag(), plain);
checked_type!(Stops(f64), |node| node.precise(Bounds(-60.0, 60.0)), plain);
checked_type!(Luminance(f64), |node| node.precise(Bounds::POSITIVE), plain);
checked_type!(Kelvin(f64), |node| node.precise(Bounds(1500.0, 40000.0)), plain);
checked_type!(Bits(u32), read_bits, plain);
checked_type!(Noise(f64), |node| node.precise(Bounds(1e-5, 1.0)), plain);
checked_type!(FrameRate(f64), |node| node.precise(Bounds(1e-3, 1e6)), plain);
checked_type!(Moment(f64), |node| node.precise(Bounds::NOT_NEGATIVE), plain);

#[repr(u32)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Transport {
    #[default]
    SampleSolve = TRANSPORT_SAMPLE_SOLVE,
    Coherent = TRANSPORT_COHERENT,
    PcSampling = TRANSPORT_PC_SAMPLING,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Aov {
    Albedo,
    Normal,
    Depth,
    Variance,
    Footprint,
    Coherence,
    Manifold,
    Xyz,
    Techniques,
    Samples,
    Radiant,
    Position,
    Ids,
    Lights,
    Passes,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Filter {
    #[default]
    Box,
    Smooth,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Background {
    #[default]
    Scene,
    Transparent,
    Opaque,
}

#[repr(u32)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Tonemap {
    #[default]
    Soft = TONEMAP_SOFT,
    Neutral = TONEMAP_NEUTRAL,
    Agx = TONEMAP_AGX,
    None = TONEMAP_NONE,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Gamut {
    #[default]
    Clip,
    Map,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum ExrKind {
    #[default]
    Raw,
    Exposed,
    Half,
}

pub fn name_of(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// In any letter case, and with a suggestion if it is unknown.
fn read_choice<T: ValueEnum + Copy>(node: &Node) -> Result<T> {
    let names: Vec<String> = T::value_variants().iter().map(name_of).collect();
    node.choice(&names.iter().map(String::as_str).zip(T::value_variants().iter().copied()).collect::<Vec<_>>())
}

macro_rules! choices {
    ($($name:ident),*) => {$(
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
                deserialize_checked(source, read_choice)
            }
        }
    )*};
}

choices!(Transport, Aov, Filter, Background, Tonemap, Gamut, ExrKind);
