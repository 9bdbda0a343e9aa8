//! The statements of a text format: a keyword and its words on each line.

use crate::error::{Error, Result};
use glam::DVec3;

pub struct Statement<'a> {
    /// From 1.
    pub line: usize,
    pub keyword: &'a str,
    /// All after the keyword, which may be a name with spaces.
    pub rest: &'a str,
}

/// Leaves out empty lines, and those that start with `#`.
pub fn statements(text: &str) -> impl Iterator<Item = Statement<'_>> {
    (1..).zip(text.lines()).filter_map(|(line, text)| {
        let text = text.trim_matches(|letter: char| letter.is_whitespace() || letter == '\0');
        let (keyword, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let is_empty = keyword.is_empty() || keyword.starts_with('#');
        (!is_empty).then(|| Statement { line, keyword, rest: rest.trim_start() })
    })
}

impl<'a> Statement<'a> {
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!("line {}: {cause}", self.line))
    }

    /// Up to a comment.
    pub fn words(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.rest.split_whitespace().take_while(|word| !word.starts_with('#'))
    }

    /// At least so many.
    pub fn numbers(&self, least: usize) -> Result<Vec<f32>> {
        Ok(self.precise_numbers(least)?.into_iter().map(|number| number as f32).collect())
    }

    pub fn precise_numbers(&self, least: usize) -> Result<Vec<f64>> {
        let number = |word: &str| {
            let finite = word.parse().ok().filter(|number: &f64| (*number as f32).is_finite());
            finite.ok_or_else(|| self.error(format!("expected a finite number, not `{word:.40}`")))
        };
        let numbers = self.words().map(number).collect::<Result<Vec<_>>>()?;
        if numbers.len() < least {
            return Err(self.error(format!("`{}` has {} of {least} numbers", self.keyword, numbers.len())));
        }
        Ok(numbers)
    }

    pub fn vector(&self) -> Result<DVec3> {
        Ok(DVec3::from_slice(&self.precise_numbers(3)?))
    }
}
