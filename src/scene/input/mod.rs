//! Reading what users saved: text, tables, documents, images and photometric files.

mod document;
mod files;
mod ies;
mod image;
mod light_image;
mod node;
mod radiance;
mod saving;
pub mod table;
mod text;

pub use document::{Document, names_a_file};
pub use files::{BUILT_IN, BuiltIns, FileDigest, Files};
pub use ies::Photometry;
pub use image::{Texels, TextureImage};
pub use light_image::LightImage;
pub use node::{Bounds, Node, Origin, TomlText};
pub use saving::tidy;
pub use text::decode_text;
