//! Reading what users saved: text, tables, documents and images.

mod document;
mod files;
mod image;
mod node;
pub mod table;
mod text;

pub use document::Document;
pub use files::{BUILT_IN, Files};
pub use image::{Image, LightImage, Texels};
pub use node::{Bounds, Node, Origin};
pub use text::decode_text;
