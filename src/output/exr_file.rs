//! Writing and reading Husimi's EXR files. The format is in `docs/output.md`.

use super::legend::Legend;
use super::{Render, atomic::write_atomically_with, counts, layers};
use crate::error::{Context, Error, Result, ensure};
use crate::optics::colour::{PRIMARIES, WHITE_POINT};
use crate::render::totals::Power;
use crate::render::{Film, Samples};
use crate::scene::Fingerprint;
use crate::scene::settings::{MAX_BANDS, MAX_SIDE, Settings};
use exr::meta::attribute::{AttributeValue, Chromaticities};
use exr::prelude::{
    AnyChannel, AnyChannels, Encoding, FlatSamples, Image, ImageAttributes, Layer, LayerAttributes, MetaData,
    ReadChannels, ReadLayers, Text, Vec2, WritableImage, read,
};
use std::collections::BTreeMap;
use std::path::Path;

const FORMAT: u64 = 1;
const ATTRIBUTE: &str = "husimi";
/// The CRC-32 of that attribute's bytes. The first two releases did not store it.
const CHECKSUM_ATTRIBUTE: &str = "husimiChecksum";
const COUNTS_ATTRIBUTE: &str = "husimiCounts";

/// The JSON in the header.
#[derive(serde::Serialize, serde::Deserialize)]
struct Record {
    format: u64,
    version: String,
    scene: String,
    settings: Settings,
    samples: Samples,
    non_finite: u64,
    rays: u64,
    /// Of the pixels. The first release did not store it.
    #[serde(default)]
    checksum: Option<u32>,
    /// Whether the pixels have had different numbers of paths, which an attribute of their own then holds.
    #[serde(default)]
    has_counts: bool,
    /// On a detector.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    power: Option<Power>,
    #[serde(default)]
    notes: Vec<String>,
    #[serde(flatten)]
    legend: Legend,
    #[serde(flatten)]
    fingerprint: Fingerprint,
}

/// What a file holds, known without reading its pixels.
pub struct Header {
    /// Never empty.
    pub samples: Samples,
    pub fingerprint: Fingerprint,
}

fn text(text: &str) -> AttributeValue {
    AttributeValue::Text(Text::from_slice_unchecked(text.as_bytes()))
}

/// EXR has no checksum of its own for a block that compression would not shrink.
fn checksum(channels: &BTreeMap<String, Vec<f32>>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    channels.values().for_each(|values| hasher.update(bytemuck::cast_slice(values)));
    hasher.finalize()
}

fn record_checksum(json: &[u8]) -> AttributeValue {
    AttributeValue::I32(crc32fast::hash(json).cast_signed())
}

fn read_record(path: &Path) -> Result<Record> {
    ensure!(path.metadata().map_err(Error::new)?.is_file(), "not a regular file");
    let meta = MetaData::read_from_file(path, false).at("not a readable EXR file")?;
    let header = meta.headers.first().ok_or_else(|| Error::new("the file has no image"))?;
    let Some(AttributeValue::Text(json)) = header.own_attributes.other.get(ATTRIBUTE.as_bytes()) else {
        return Err(Error::new(
            "the file was not rendered by Husimi, or was saved again by another program, or with `exr` as exposed or half",
        ));
    };
    let stored = header.own_attributes.other.get(CHECKSUM_ATTRIBUTE.as_bytes());
    ensure!(
        stored.is_none_or(|stored| *stored == record_checksum(json.as_slice())),
        "the file is damaged: its header does not match its checksum"
    );
    let value: serde_json::Value = serde_json::from_slice(json.as_slice()).at("its header is damaged")?;
    ensure!(
        value["format"] == FORMAT,
        "the file has format {}, and this Husimi reads {FORMAT}; install a newer one",
        value["format"]
    );
    let record: Record = serde_json::from_value(value).at("its header is damaged")?;
    let size = record.settings.crop_size();
    let ranges = record.samples.ranges();
    let sound = header.layer_size == Vec2(size.x as usize, size.y as usize)
        && size.max_element() <= MAX_SIDE
        && record.settings.bands <= MAX_BANDS.min(header.channels.list.len() as u32)
        && record.settings.light_groups.len() <= header.channels.list.len()
        && !ranges.is_empty()
        && ranges.iter().flat_map(|range| [range.start, range.end]).is_sorted_by(|a, b| a < b);
    ensure!(sound, "its header does not match its pixels");
    Ok(record)
}

/// `white` is the luminance of R = G = B = 1.
pub(super) fn layer_attributes(render: &Render, white: f32) -> LayerAttributes {
    let settings = &render.film.settings;
    let mut attributes =
        LayerAttributes::default().with_position(Vec2(settings.crop[0] as i32, settings.crop[1] as i32));
    attributes.software_name = Some(concat!("Husimi ", env!("CARGO_PKG_VERSION")).into());
    attributes.white_luminance = Some(white);
    attributes.world_to_camera = render.legend.camera.as_ref().map(|view| view.world_to_camera);
    attributes.world_to_normalized_device = render.legend.camera.as_ref().map(|view| view.world_to_ndc);
    if settings.bands > 0 {
        let spectral = [
            ("spectralLayoutVersion", "1.0"),
            ("emissiveUnits", if settings.detector_height.is_some() { "W.m^-2" } else { "W.m^-2.sr^-1" }),
            ("polarisationHandedness", "right"),
        ];
        attributes.other.extend(
            spectral[..if settings.stokes { 3 } else { 2 }].iter().map(|(key, value)| ((*key).into(), text(value))),
        );
    }
    attributes
}

pub(super) fn write_exr(
    path: &Path,
    settings: &Settings,
    attributes: LayerAttributes,
    channels: impl Iterator<Item = (String, FlatSamples)>,
) -> Result<()> {
    let channels = channels.map(|(name, values)| AnyChannel::new(name.as_str(), values));
    let [size, crop] = [settings.size, settings.crop_size()].map(|size| Vec2(size.x as usize, size.y as usize));
    let mut shared = ImageAttributes::with_size(size);
    let [red, green, blue, white] =
        [PRIMARIES[0], PRIMARIES[1], PRIMARIES[2], WHITE_POINT].map(|[x, y]| Vec2(x as f32, y as f32));
    shared.chromaticities = Some(Chromaticities { red, green, blue, white });
    let image = Image::new(
        shared,
        Layer::new(crop, attributes, Encoding::SMALL_LOSSLESS, AnyChannels::sort(channels.collect())),
    );
    write_atomically_with(path, |file| image.write().to_unbuffered(file).map_err(Error::new))
}

impl Render {
    pub fn save_exr(&self, path: &Path) -> Result<()> {
        let film = &self.film;
        let settings = &self.film.settings;
        let channels: BTreeMap<String, Vec<f32>> = self.channels().into_iter().collect();
        let counts = counts::packed(film);
        let record = Record {
            has_counts: counts.is_some(),
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            scene: self.scene.clone(),
            settings: settings.clone(),
            samples: film.samples.clone(),
            non_finite: film.total(film.layout.non_finite) as u64,
            rays: film.total(film.layout.rays) as u64,
            checksum: Some(checksum(&channels)),
            power: self.power(),
            notes: self.notes.clone(),
            legend: self.legend.clone(),
            fingerprint: self.fingerprint.clone(),
        };
        let mut attributes = layer_attributes(self, 1.0);
        let json = serde_json::to_string(&record).in_file(path)?;
        attributes.other.insert(ATTRIBUTE.into(), text(&json));
        attributes.other.insert(CHECKSUM_ATTRIBUTE.into(), record_checksum(json.as_bytes()));
        if let Some(bytes) = counts {
            attributes
                .other
                .insert(COUNTS_ATTRIBUTE.into(), AttributeValue::Custom { kind: "zlib".into(), bytes: bytes.into() });
        }
        write_exr(
            path,
            settings,
            attributes,
            channels.into_iter().map(|(name, values)| (name, FlatSamples::F32(values))),
        )
    }

    pub fn header_of(path: &Path) -> Result<Header> {
        let Record { samples, fingerprint, .. } = read_record(path).in_file(path)?;
        Ok(Header { samples, fingerprint })
    }

    /// The raw film. Counts that are kept only as totals go to its first pixel.
    pub fn load(path: &Path) -> Result<Self> {
        let record = read_record(path).in_file(path)?;
        Film::check_size(&record.settings).in_file(path)?;
        let reader =
            read().no_deep_data().largest_resolution_level().all_channels().first_valid_layer().all_attributes();
        let image = reader.pedantic().from_file(path).at("the file is damaged").in_file(path)?;
        let channels: BTreeMap<String, Vec<f32>> = image
            .layer_data
            .channel_data
            .list
            .iter()
            .map(|channel| (channel.name.to_string(), channel.sample_data.values_as_f32().collect()))
            .collect();
        let is_whole = record.checksum.is_none_or(|stored| stored == checksum(&channels));
        ensure!(is_whole, "{}: the file is damaged: its pixels do not match its checksum", path.display());
        let mut film = Film { samples: record.samples, ..Film::new(&record.settings) };
        let packed = match image.layer_data.attributes.other.get(COUNTS_ATTRIBUTE.as_bytes()) {
            Some(AttributeValue::Custom { bytes, .. }) => bytes.as_slice(),
            _ => &[],
        };
        counts::restore(&mut film, record.has_counts.then_some(packed)).in_file(path)?;
        layers::restore_sums(&mut film, &channels).in_file(path)?;
        film.sums[film.layout.non_finite as usize] = record.non_finite as f64;
        film.sums[film.layout.rays as usize] = record.rays as f64;
        let Record { scene, fingerprint, legend, notes, .. } = record;
        Ok(Self { scene, fingerprint, legend, film, denoised: None, notes })
    }
}
