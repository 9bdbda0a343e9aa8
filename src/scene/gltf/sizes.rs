//! Counts, offsets and lengths.

use crate::error::Result;
use crate::scene::input::Node;

pub fn size_or(node: &Node, key: &str, default: u32) -> Result<usize> {
    node.whole_or(key, default, 0, u32::MAX).map(|size| size as usize)
}

pub fn size(node: &Node, key: &str) -> Result<usize> {
    node.need(key).and_then(|_| size_or(node, key, 0))
}
