//! Finding a name among many, in another letter case if it is not there as given.

use std::collections::HashMap;

#[derive(Default)]
pub struct Names {
    exact: HashMap<String, usize>,
    folded: HashMap<String, usize>,
    count: usize,
}

impl Names {
    pub fn new<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut all = Self::default();
        names.into_iter().for_each(|name| all.push(name));
        all
    }

    pub fn push(&mut self, name: &str) {
        self.exact.entry(name.to_owned()).or_insert(self.count);
        self.folded.entry(name.to_lowercase()).or_insert(self.count);
        self.count += 1;
    }

    pub fn find_exactly(&self, name: &str) -> Option<usize> {
        self.exact.get(name).copied()
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.find_exactly(name).or_else(|| self.folded.get(&name.to_lowercase()).copied())
    }
}

pub fn find_name<'a>(names: impl IntoIterator<Item = &'a str>, name: &str) -> Option<usize> {
    Names::new(names).find(name)
}
