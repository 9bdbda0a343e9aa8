//! Images, samplers, and the transform and uv set of each texture slot.

use super::{Reader, extension};
use crate::error::Result;
use crate::layout::{Sampling, Wrap};
use crate::scene::input::{Bounds, Node, TextureImage};
use crate::scene::material::Texture;
use glam::Affine2;
use gltf::json::texture::{MagFilter, MinFilter, Sampler, WrappingMode};
use gltf::json::validation::Checked;
use rayon::prelude::*;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

/// One for each of the file's textures. `None` if its image is missing or broken.
pub type Textures = Vec<Option<(Arc<TextureImage>, Sampling)>>;

fn read_sampling(node: &Node) -> Result<Sampling> {
    let sampler: Sampler = node.parse()?;
    let wrap = [sampler.wrap_s, sampler.wrap_t].map(|mode| match mode {
        Checked::Valid(WrappingMode::ClampToEdge) => Wrap::Clamp,
        Checked::Valid(WrappingMode::MirroredRepeat) => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    Ok(Sampling {
        wrap,
        nearest: matches!(sampler.mag_filter, Some(Checked::Valid(MagFilter::Nearest))),
        sharpest_level_only: matches!(sampler.min_filter, Some(Checked::Valid(MinFilter::Nearest | MinFilter::Linear))),
    })
}

impl Reader<'_> {
    fn read_image(&self, image: &Node) -> Result<TextureImage> {
        match image.get("uri") {
            Some(uri) => uri.wrap(TextureImage::decode(&self.read_uri(&uri)?)),
            None => image.wrap(TextureImage::decode(self.view(&image.need("bufferView")?)?.0)),
        }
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
        let images = self.root.list("images")?;
        let needed = uses.iter().filter_map(|(source, _)| *source).collect::<BTreeSet<_>>();
        let decode = |index: usize| {
            let image =
                self.read_image(&images[index]).map_err(|error| self.note(format!("{error}; the texture is left out")));
            Some((index, Arc::new(image.ok()?)))
        };
        let decoded: HashMap<_, _> = needed.into_par_iter().filter_map(decode).collect();
        Ok(uses.into_iter().map(|(source, sampling)| Some((decoded.get(&source?)?.clone(), sampling))).collect())
    }

    /// The texture that a material's `key` names.
    pub(super) fn slot(
        &self,
        textures: &Textures,
        parent: &Node,
        key: &str,
        srgb: bool,
        channel: u32,
    ) -> Result<Option<Texture>> {
        let Some(info) = parent.get(key) else { return Ok(None) };
        let Some((image, sampling)) = textures[self.index(&info.need("index")?, "textures")?].clone() else {
            return Ok(None);
        };
        let mut texture =
            Texture { sampling, uv_set: info.whole_or("texCoord", 0, 0, 255)?, ..Texture::new(image, srgb, channel) };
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
}
