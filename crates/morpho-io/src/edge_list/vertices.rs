//! What a file calls its vertices.

use std::borrow::Cow;

/// The vertices of an edge list: numbers in increasing order, or names in order of first mention.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vertices(Kind);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    Numbered(Vec<u64>),
    Named(Vec<String>),
}

impl Vertices {
    pub(super) fn numbered(numbers: Vec<u64>) -> Self {
        Self(Kind::Numbered(numbers))
    }

    pub(super) fn named(names: Vec<String>) -> Self {
        Self(Kind::Named(names))
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        match &self.0 {
            Kind::Numbered(numbers) => numbers.len(),
            Kind::Named(names) => names.len(),
        }
    }

    /// Whether there are no vertices.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The file's name or number for the vertex at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    pub fn name(&self, index: usize) -> Cow<'_, str> {
        match &self.0 {
            Kind::Numbered(numbers) => numbers[index].to_string().into(),
            Kind::Named(names) => names[index].as_str().into(),
        }
    }
}
