//! Images, samplers, and the transform and uv set of each texture slot.

use super::{Reader, extension, index_in};
use crate::error::Result;
use crate::layout::{Sampling, Wrap};
use crate::scene::input::{Bounds, Node, TextureImage};
use crate::scene::material::Texture;
use glam::Affine2;
use gltf::json::texture::{CLAMP_TO_EDGE, LINEAR, MIRRORED_REPEAT, NEAREST};
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

/// One for each of the file's textures. `None` if its image is missing or broken.
pub type Textures = Vec<Option<(Arc<TextureImage>, Sampling)>>;

fn read_sampling(sampler: &Node) -> Result<Sampling> {
    sampler.entries()?;
    let code =
        |key| sampler.get(key).filter(|code| !code.value.is_null()).map(|code| code.whole(0, u32::MAX)).transpose();
    let wrap = [code("wrapS")?, code("wrapT")?].map(|mode| match mode {
        Some(CLAMP_TO_EDGE) => Wrap::Clamp,
        Some(MIRRORED_REPEAT) => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    Ok(Sampling {
        wrap,
        nearest: code("magFilter")? == Some(NEAREST),
        sharpest_level_only: matches!(code("minFilter")?, Some(NEAREST | LINEAR)),
    })
}

impl Reader<'_> {
    fn image_bytes(&self, image: &Node) -> Result<Cow<'_, [u8]>> {
        Ok(match image.get("uri") {
            Some(uri) => Cow::Owned(self.read_uri(&uri)?),
            None => Cow::Borrowed(self.view(&image.need("bufferView")?)?.0),
        })
    }

    /// By their indices. Images with the same bytes are decoded once, and broken ones are left out.
    fn decode_images(&self, needed: BTreeSet<usize>) -> Result<HashMap<usize, Arc<TextureImage>>> {
        let images = self.root.list("images")?;
        let leave_out = |error| self.note(format!("{error}; the texture is left out"));
        let mut alike = HashMap::<_, Vec<usize>>::new();
        for index in needed {
            match self.image_bytes(&images[index]) {
                Ok(bytes) => alike.entry(bytes).or_default().push(index),
                Err(error) => leave_out(error),
            }
        }
        let total = alike.keys().map(|bytes| TextureImage::decoded_bytes(bytes)).sum();
        self.root.wrap(self.files.reserve_image_bytes(total))?;
        let decoded: Vec<_> = alike
            .into_par_iter()
            .map(|(bytes, indices)| (TextureImage::decode(&bytes).map(Arc::new), indices))
            .collect();
        let mut by_index = HashMap::new();
        for (result, indices) in decoded {
            for index in indices {
                let place = images[index].get("uri").unwrap_or(images[index].clone());
                match place.wrap(result.clone()) {
                    Ok(image) => by_index.extend([(index, image)]),
                    Err(error) => leave_out(error),
                }
            }
        }
        Ok(by_index)
    }

    pub(super) fn read_textures(&self) -> Result<Textures> {
        let mut uses = Vec::new();
        for texture in self.root.list("textures")? {
            let holders = [
                extension(&texture, "EXT_texture_webp"),
                extension(&texture, "KHR_texture_basisu"),
                Some(texture.clone()),
            ];
            let source = holders.iter().flatten().find_map(|holder| holder.get("source"));
            if source.is_none() {
                self.note(format!(
                    "{}: there is no image in a known format, so the texture is left out",
                    texture.place()
                ));
            }
            let sampling = texture.read("sampler", |index| read_sampling(&self.follow(index, "samplers")?))?;
            uses.push((source.map(|index| self.index(&index, "images")).transpose()?, sampling.unwrap_or_default()));
        }
        let decoded = self.decode_images(uses.iter().filter_map(|(source, _)| *source).collect())?;
        Ok(uses.into_iter().map(|(source, sampling)| Some((decoded.get(&source?)?.clone(), sampling))).collect())
    }
}

/// The texture that a material's `key` names.
pub fn slot(textures: &Textures, parent: &Node, key: &str, srgb: bool, channel: u32) -> Result<Option<Texture>> {
    let Some(info) = parent.get(key) else { return Ok(None) };
    let Some((image, sampling)) = textures[index_in(&info.need("index")?, textures.len(), "textures")?].clone() else {
        return Ok(None);
    };
    let uv_set = info.whole_or("texCoord", 0, 0, 255)?;
    let mut texture = Texture { sampling, uv_set, ..Texture::new(image, srgb, channel) };
    if let Some(transform) = extension(&info, "KHR_texture_transform") {
        texture.uv_set = transform.whole_or("texCoord", texture.uv_set, 0, 255)?;
        texture.transform = Affine2::from_scale_angle_translation(
            transform.numbers_or("scale", [1.0; 2], Bounds::ANY)?.into(),
            -transform.number_or("rotation", 0.0, Bounds::ANY)?,
            transform.numbers_or("offset", [0.0; 2], Bounds::ANY)?.into(),
        );
    }
    Ok(Some(texture))
}
