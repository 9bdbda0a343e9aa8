//! Buffers, buffer views and the URIs behind them.

use super::sizes::{size, size_or};
use super::{Reader, extension, meshopt};
use crate::error::{Context, Result};
use crate::scene::input::Node;
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;
use std::borrow::Cow;
use std::sync::OnceLock;

#[derive(Default)]
pub struct Buffers<'a> {
    /// `None` for a buffer that only stands in for compressed data.
    buffers: Vec<Option<Cow<'a, [u8]>>>,
    decompressed: Vec<OnceLock<Result<Vec<u8>>>>,
}

pub fn compression<'a>(node: &Node<'a>) -> Option<Node<'a>> {
    extension(node, "EXT_meshopt_compression").or_else(|| extension(node, "KHR_meshopt_compression"))
}

impl<'a> Reader<'a> {
    /// The bytes of a data URI or of a file beside the model. Nothing is ever fetched.
    pub(super) fn read_uri(&self, node: &Node) -> Result<Vec<u8>> {
        let uri = node.text()?;
        let scheme = uri.split_once(':').map(|(scheme, _)| scheme.to_lowercase());
        match scheme.filter(|scheme| {
            scheme.len() > 1 && scheme.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-.".contains(letter))
        }) {
            Some(scheme) if scheme == "data" => {
                let (kind, data) = uri.split_once(',').ok_or_else(|| node.error("the data URI has no comma"))?;
                let mut data: Vec<u8> = percent_decode_str(data).collect();
                if !kind.ends_with(";base64") {
                    return Ok(data);
                }
                data.retain(|byte| !byte.is_ascii_whitespace() && *byte != b'=');
                node.wrap(STANDARD_NO_PAD.decode(data).at("the data URI is not base64"))
            }
            Some(_) => Err(node
                .error(format!("{uri:.80} is not a local file, and Husimi fetches nothing; save it beside the model"))),
            None => {
                let name = percent_decode_str(uri).decode_utf8_lossy();
                // Windows would take two leading slashes for another machine.
                node.ensure(
                    !name.replace('\\', "/").starts_with("//"),
                    format!("{uri:.80} is not a local file, and Husimi fetches nothing"),
                )?;
                let decoded = node.beside(&name);
                let literal = node.beside(uri);
                node.wrap(self.files.read(if !decoded.exists() && literal.exists() { &literal } else { &decoded }))
            }
        }
    }

    pub(super) fn read_buffers(&self, mut binary: Option<&'a [u8]>) -> Result<Buffers<'a>> {
        let mut buffers = Vec::new();
        for buffer in self.root.list("buffers")? {
            let stands_in =
                compression(&buffer).map_or(Ok(false), |compression| compression.flag_or("fallback", false))?;
            let bytes = match buffer.get("uri") {
                _ if stands_in => None,
                Some(uri) => Some(Cow::Owned(self.read_uri(&uri)?)),
                None => binary.take().map(Cow::Borrowed),
            };
            let stated = size(&buffer, "byteLength")?;
            let found = bytes.as_ref().map_or(usize::MAX, |bytes| bytes.len());
            buffer.ensure(found >= stated, format!("the data is truncated: it has {found} of {stated} bytes"))?;
            buffers.push(bytes);
        }
        Ok(Buffers { buffers, decompressed: (0..self.count("bufferViews")).map(|_| OnceLock::new()).collect() })
    }

    fn slice(&self, range: &Node) -> Result<&[u8]> {
        let buffer = self.buffers.buffers[self.index(&range.need("buffer")?, "buffers")?].as_ref();
        let buffer = buffer.ok_or_else(|| range.error("its buffer has no data"))?;
        let start = size_or(range, "byteOffset", 0)?;
        let length = size(range, "byteLength")?;
        buffer
            .get(start..start + length)
            .ok_or_else(|| range.error(format!("ends at byte {}, past its buffer's {}", start + length, buffer.len())))
    }

    /// The bytes and the stride of the view that `index` points to.
    pub(super) fn view(&self, index: &Node) -> Result<(&[u8], Option<usize>)> {
        let view = self.follow(index, "bufferViews")?;
        let stride = view
            .read("byteStride", |stride| stride.whole(0, 252))?
            .filter(|stride| *stride > 0)
            .map(|stride| stride as usize);
        let Some(compressed) = compression(&view) else { return Ok((self.slice(&view)?, stride)) };
        let slot = &self.buffers.decompressed[self.index(index, "bufferViews")?];
        let bytes = slot.get_or_init(|| meshopt::decode(&compressed, self.slice(&compressed)?));
        Ok((bytes.as_ref().map_err(Clone::clone)?, stride))
    }
}
