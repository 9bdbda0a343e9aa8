//! A tree of bounding boxes on the host.

use super::mesh::{Box3, order_spatially};

const ITEMS_PER_LEAF: usize = 4;

struct Node {
    bounds: Box3,
    /// The node that follows all of this one's descendants.
    after_subtree: usize,
    /// Empty but in a leaf.
    items: std::ops::Range<usize>,
}

/// Its nodes lie in the order of a walk down it.
pub struct BoxTree<T> {
    nodes: Vec<Node>,
    items: Vec<(Box3, T)>,
}

impl<T: Send> FromIterator<(Box3, T)> for BoxTree<T> {
    fn from_iter<I: IntoIterator<Item = (Box3, T)>>(items: I) -> Self {
        let mut keyed: Vec<_> = items.into_iter().map(|item| (item.0.centre(), item)).collect();
        order_spatially(&mut keyed);
        let mut tree = Self { nodes: Vec::new(), items: keyed.into_iter().map(|(_, item)| item).collect() };
        if !tree.items.is_empty() {
            tree.add_node(0..tree.items.len());
        }
        tree
    }
}

impl<T> BoxTree<T> {
    fn add_node(&mut self, items: std::ops::Range<usize>) -> Box3 {
        let place = self.nodes.len();
        let is_leaf = items.len() <= ITEMS_PER_LEAF;
        self.nodes.push(Node {
            bounds: Box3::around([]),
            after_subtree: 0,
            items: if is_leaf { items.clone() } else { 0..0 },
        });
        let parts = if is_leaf {
            self.items[items].iter().map(|(bounds, _)| *bounds).collect()
        } else {
            let middle = items.start + items.len().div_ceil(2);
            vec![self.add_node(items.start..middle), self.add_node(middle..items.end)]
        };
        self.nodes[place].bounds = Box3::around(parts.iter().flat_map(|part| [part.min, part.max]));
        self.nodes[place].after_subtree = self.nodes.len();
        self.nodes[place].bounds
    }

    /// The items whose boxes pass a test, which must also hold for any box around them.
    pub fn find(&self, passes: impl Fn(&Box3) -> bool) -> impl Iterator<Item = &T> {
        let mut next_node = 0;
        let mut in_leaf = 0..0;
        std::iter::from_fn(move || {
            loop {
                if let Some(found) = in_leaf.find(|item: &usize| passes(&self.items[*item].0)) {
                    return Some(&self.items[found].1);
                }
                let node = self.nodes.get(next_node)?;
                let enters = passes(&node.bounds);
                in_leaf = if enters { node.items.clone() } else { 0..0 };
                next_node = if enters { next_node + 1 } else { node.after_subtree };
            }
        })
    }

    pub fn touching(&self, other: Box3) -> impl Iterator<Item = &T> {
        self.find(move |bounds| bounds.touches(&other, 0.0))
    }
}
