//! A PLY file's header, and the numbers that it announces.

use super::words::{Statement, statements};
use crate::error::{Error, Result, bail, ensure};

#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Signed { bytes: usize },
    Unsigned { bytes: usize },
    Float,
    Double,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub struct Property {
    pub name: String,
    pub scalar: Scalar,
    /// The type of its length, if it is a list.
    length: Option<Scalar>,
}

pub struct Element {
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
}

#[derive(Default)]
pub struct Header {
    pub elements: Vec<Element>,
    /// As MeshLab names them.
    pub texture_files: Vec<String>,
}

/// What is not yet read.
pub struct Body<'a> {
    bytes: &'a [u8],
    encoding: Encoding,
}

impl Scalar {
    fn named(name: &str, statement: &Statement) -> Result<Self> {
        Ok(match name {
            "char" | "int8" => Self::Signed { bytes: 1 },
            "short" | "int16" => Self::Signed { bytes: 2 },
            "int" | "int32" => Self::Signed { bytes: 4 },
            "uchar" | "uint8" => Self::Unsigned { bytes: 1 },
            "ushort" | "uint16" => Self::Unsigned { bytes: 2 },
            "uint" | "uint32" => Self::Unsigned { bytes: 4 },
            "float" | "float32" => Self::Float,
            "double" | "float64" => Self::Double,
            _ => return Err(statement.error(format!("`{name:.40}` is no type of PLY"))),
        })
    }

    fn bytes(self) -> usize {
        match self {
            Self::Signed { bytes } | Self::Unsigned { bytes } => bytes,
            Self::Float => 4,
            Self::Double => 8,
        }
    }

    /// The value of a colour's channel at its brightest.
    pub fn full_colour(self) -> f64 {
        match self {
            Self::Float | Self::Double => 1.0,
            Self::Unsigned { bytes: 2 } => 65535.0,
            _ => 255.0,
        }
    }
}

impl Element {
    /// The number of the first property that has one of the names.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        self.properties.iter().position(|property| names.contains(&property.name.as_str()))
    }

    /// The same among those that are no lists.
    pub fn find_scalar(&self, names: &[&str]) -> Option<usize> {
        self.find(names).filter(|number| self.properties[*number].length.is_none())
    }
}

fn read_property(statement: &Statement) -> Result<Property> {
    let (length, scalar, name) = match statement.words().collect::<Vec<_>>()[..] {
        ["list", length, scalar, name] => (Some(Scalar::named(length, statement)?), scalar, name),
        [scalar, name] => (None, scalar, name),
        _ => return Err(statement.error("a property has a type and a name")),
    };
    Ok(Property { name: name.to_owned(), scalar: Scalar::named(scalar, statement)?, length })
}

pub fn split(bytes: &[u8]) -> Result<(Header, Body<'_>)> {
    ensure!(bytes.starts_with(b"ply"), "not a PLY file: it does not start with `ply`");
    let mut header_bytes = 0;
    let has_end = bytes.split_inclusive(|byte| *byte == b'\n').any(|line| {
        header_bytes += line.len();
        line.trim_ascii() == b"end_header"
    });
    ensure!(has_end, "the file is truncated: it has no `end_header`");
    let mut header = Header::default();
    let mut encoding = None;
    for statement in statements(&String::from_utf8_lossy(&bytes[..header_bytes])) {
        match (statement.keyword, &statement.words().collect::<Vec<_>>()[..]) {
            ("format", ["ascii", _]) => encoding = Some(Encoding::Text),
            ("format", ["binary_little_endian", _]) => encoding = Some(Encoding::LittleEndian),
            ("format", ["binary_big_endian", _]) => encoding = Some(Encoding::BigEndian),
            ("element", [name, count]) => {
                let count =
                    count.parse().map_err(|_| statement.error(format!("expected a count, not `{count:.40}`")))?;
                header.elements.push(Element { name: (*name).to_owned(), count, properties: Vec::new() });
            }
            ("property", _) => {
                let element = header.elements.last_mut().ok_or_else(|| statement.error("expected `element`"))?;
                element.properties.push(read_property(&statement)?);
            }
            ("comment", [word, _, ..]) if word.eq_ignore_ascii_case("TextureFile") => {
                header.texture_files.push(statement.rest[word.len()..].trim().to_owned());
            }
            ("ply" | "comment" | "obj_info" | "end_header", _) => {}
            (keyword, _) => {
                return Err(statement.error(format!("`{keyword:.40} {:.40}` is not understood", statement.rest)));
            }
        }
    }
    let Some(encoding) = encoding else { bail!("its header has no `format`") };
    Ok((header, Body { bytes: &bytes[header_bytes..], encoding }))
}

impl Body<'_> {
    /// Replaces `row`, which has the values of each property.
    pub fn read_row(&mut self, element: &Element, row: &mut Vec<Vec<f64>>) -> Result<()> {
        row.resize(element.properties.len(), Vec::new());
        for (property, values) in element.properties.iter().zip(row) {
            let length = property.length.map_or(Ok(1.0), |scalar| self.read_number(scalar))?;
            ensure!(length >= 0.0 && length.fract() == 0.0, "a list's length is {length}");
            values.clear();
            for _ in 0..length as usize {
                values.push(self.read_number(property.scalar)?);
            }
        }
        let mut rest_of_line = self.bytes.iter().take_while(|byte| !b"\r\n".contains(byte));
        let has_more = self.encoding == Encoding::Text && !rest_of_line.all(u8::is_ascii_whitespace);
        ensure!(!has_more, "its line does not have as many numbers as the header says");
        Ok(())
    }

    pub fn is_at_end(&self) -> bool {
        self.bytes.trim_ascii().is_empty()
    }

    fn read_number(&mut self, scalar: Scalar) -> Result<f64> {
        if self.encoding == Encoding::Text {
            return self.read_word();
        }
        let Some((stored, rest)) = self.bytes.split_at_checked(scalar.bytes()) else { bail!("the file is truncated") };
        self.bytes = rest;
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let is_big_endian = self.encoding == Encoding::BigEndian;
        let bits = if is_big_endian { stored.iter().fold(0, append) } else { stored.iter().rfold(0, append) };
        let spare_bits = 64 - 8 * stored.len();
        Ok(match scalar {
            Scalar::Signed { .. } => ((bits << spare_bits).cast_signed() >> spare_bits) as f64,
            Scalar::Unsigned { .. } => bits as f64,
            Scalar::Float => f32::from_bits(bits as u32).into(),
            Scalar::Double => f64::from_bits(bits),
        })
    }

    fn read_word(&mut self) -> Result<f64> {
        let text = self.bytes.trim_ascii_start();
        ensure!(!text.is_empty(), "the file is truncated");
        let word;
        (word, self.bytes) = text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
        let word = String::from_utf8_lossy(word);
        word.parse().map_err(|_| Error::new(format!("expected a number, not `{word:.40}`")))
    }
}
