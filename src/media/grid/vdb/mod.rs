//! OpenVDB's files of version 222 and later: the header, the list of grids, and one grid's transform.

mod tree;

use super::bytes::Reader;
use super::{Cells, Result};
use glam::{DAffine3, DMat4, DVec3};
use tree::{Encoding, Tree};

pub const MAGIC: &[u8] = b" BDV\0\0\0\0";
const OLDEST_VERSION: usize = 222;
const UUID_BYTES: usize = 36;
/// Parts a grid's name from the number that makes it unique.
const NAME_END: char = '\u{1e}';

struct Descriptor {
    unique_name: String,
    kind: String,
    /// The grid whose tree it shares, if that is not empty.
    parent: String,
    start: usize,
}

impl Descriptor {
    fn name(&self) -> &str {
        self.unique_name.split(NAME_END).next().unwrap_or_default()
    }
}

/// The grid's class, if it says.
fn read_metadata(reader: &mut Reader) -> Result<Option<String>> {
    let mut class = None;
    for _ in 0..reader.count()? {
        let name = reader.text()?;
        reader.counted_bytes()?;
        let value = reader.text()?;
        class = if name == "class" { Some(value) } else { class };
    }
    Ok(class)
}

fn read_descriptors(reader: &mut Reader) -> Result<Vec<Descriptor>> {
    reader.take(MAGIC.len())?;
    let version = reader.count()?;
    if version < OLDEST_VERSION {
        return Err(format!("its format has version {version}, and the oldest that is read is {OLDEST_VERSION}"));
    }
    // The library's own version.
    reader.long()?;
    let has_offsets = reader.byte()? != 0;
    reader.take(UUID_BYTES)?;
    read_metadata(reader)?;
    let count = reader.count()?;
    if count > 1 && !has_offsets {
        return Err("it is a stream of several grids without their places; save it as a file".to_owned());
    }
    let mut descriptors = Vec::new();
    for _ in 0..count {
        let [unique_name, kind, parent] = [reader.text()?, reader.text()?, reader.text()?];
        let [_, _, end] = [reader.long()?, reader.long()?, reader.long()?];
        descriptors.push(Descriptor { unique_name, kind, parent, start: reader.place });
        if has_offsets {
            let length = usize::try_from(end).ok().and_then(|end| end.checked_sub(reader.place));
            reader.take(length.ok_or("a grid ends before it starts")?)?;
        }
    }
    Ok(descriptors)
}

fn read_vector(reader: &mut Reader) -> Result<DVec3> {
    Ok(DVec3::new(reader.double()?, reader.double()?, reader.double()?))
}

/// Four more vectors follow from it.
fn read_scale(reader: &mut Reader) -> Result<DAffine3> {
    let scale = read_vector(reader)?;
    reader.take(4 * size_of::<DVec3>()).map(|_| DAffine3::from_scale(scale))
}

/// From indices to the world.
fn read_transform(reader: &mut Reader) -> Result<DAffine3> {
    let transform = match reader.text()?.as_str() {
        "ScaleMap" | "UniformScaleMap" => read_scale(reader)?,
        "TranslationMap" => DAffine3::from_translation(read_vector(reader)?),
        "ScaleTranslateMap" | "UniformScaleTranslateMap" => {
            DAffine3::from_translation(read_vector(reader)?) * read_scale(reader)?
        }
        "AffineMap" | "UnitaryMap" => {
            let entries = (0..16).map(|_| reader.double()).collect::<Result<Vec<_>>>()?;
            DAffine3::from_mat4(DMat4::from_cols_slice(&entries))
        }
        other => return Err(format!("its transform is a `{other:.40}`; resample it onto an affine one")),
    };
    let can_be_undone = transform.is_finite() && transform.matrix3.determinant().is_normal();
    if can_be_undone { Ok(transform) } else { Err("its transform is flat or not finite".to_owned()) }
}

/// What comes before a grid's tree.
fn read_preamble(reader: &mut Reader, descriptor: &Descriptor) -> Result<(Encoding, DAffine3)> {
    reader.place = descriptor.start;
    let encoding = Encoding::new(&descriptor.kind, reader.count()?)?;
    if read_metadata(reader)?.is_some_and(|class| class == "level set") {
        return Err("it is a level set, and no density; convert it to a fog volume".to_owned());
    }
    Ok((encoding, read_transform(reader)?))
}

fn read_grid<T: Cells>(reader: &mut Reader, chosen: &Descriptor, all: &[Descriptor]) -> Result<T> {
    let (mut encoding, transform) = read_preamble(reader, chosen)?;
    if !chosen.parent.is_empty() {
        let parent = all.iter().find(|other| other.unique_name == chosen.parent);
        (encoding, _) = read_preamble(reader, parent.ok_or("it shares the tree of a grid that is missing")?)?;
    }
    Tree::read(reader, encoding)?.into_grid(transform)
}

/// Without a name, it takes the only grid, or else `density`.
pub(super) fn decode<T: Cells>(file: &[u8], name: Option<&str>) -> Result<T> {
    let mut reader = Reader::new(file);
    let descriptors = read_descriptors(&mut reader)?;
    let wanted = name.unwrap_or(if let [only] = &descriptors[..] { only.name() } else { "density" });
    let Some(chosen) = descriptors.iter().find(|descriptor| descriptor.name() == wanted) else {
        let names: Vec<String> = descriptors.iter().map(|descriptor| format!("`{}`", descriptor.name())).collect();
        return Err(format!(
            "it has no grid `{wanted}`, but {}",
            if names.is_empty() { "none at all".to_owned() } else { names.join(", ") }
        ));
    };
    read_grid(&mut reader, chosen, &descriptors).map_err(|cause| format!("grid `{wanted}`: {cause}"))
}
