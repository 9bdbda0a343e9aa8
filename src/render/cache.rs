//! Keeps what one upload made for the next.

use crate::error::Result;
use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// Compares by identity. Holding the value keeps its address from being used again.
pub struct Same<T>(pub Arc<T>);

impl<T> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Eq for Same<T> {}

impl<T> Hash for Same<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}

pub struct Cache<K, V>(HashMap<K, Arc<V>>);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<K: Eq + Hash, V> Cache<K, V> {
    /// The value for each key. All others are dropped first, which frees their memory.
    pub fn keep(&mut self, keys: Vec<K>, mut make: impl FnMut(&K) -> Result<V>) -> Result<Vec<Arc<V>>> {
        let wanted: std::collections::HashSet<&K> = keys.iter().collect();
        self.0.retain(|key, _| wanted.contains(key));
        let values = keys.into_iter().map(|key| match self.0.get(&key) {
            Some(known) => Ok(known.clone()),
            None => make(&key).map(|value| self.0.entry(key).or_insert(Arc::new(value)).clone()),
        });
        values.collect()
    }

    /// The same for distinct keys whose values are made together.
    pub fn keep_all(&mut self, keys: Vec<K>, make: impl FnOnce(&[K]) -> Result<Vec<V>>) -> Result<Vec<Arc<V>>>
    where
        K: Clone,
    {
        let missing: Vec<K> = keys.iter().filter(|key| !self.0.contains_key(key)).cloned().collect();
        let mut made = if missing.is_empty() { Vec::new() } else { make(&missing)? }.into_iter();
        self.keep(keys, |_| Ok(made.next().expect("there is a value for each missing key")))
    }

    pub fn keep_one(&mut self, key: K, make: impl FnMut(&K) -> Result<V>) -> Result<Arc<V>> {
        Ok(self.keep(vec![key], make)?.remove(0))
    }
}
