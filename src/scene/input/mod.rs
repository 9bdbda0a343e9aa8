//! Reading what users saved: text, tables, documents and images.

mod document;
mod files;
mod image;
mod node;
pub mod table;
mod text;

pub use document::Document;
pub use files::{BUILT_IN, BuiltIns, Files};
pub use image::{LightImage, Texels, TextureImage};
pub use node::{Bounds, Node, Origin};
pub use text::decode_text;
