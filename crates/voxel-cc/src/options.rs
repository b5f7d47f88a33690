//! What makes two voxels part of one component.

use graph_model::{Connectivity, Value};

use crate::Foreground;

/// Which neighbouring foreground voxels join.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Join {
    /// Those of equal value.
    #[default]
    Equal,
    /// All of them.
    Binary,
    /// Those whose values differ by at most this much.
    Delta(f64),
}

/// What makes two voxels part of one component.
///
/// By default, equal values other than 0 join across faces, edges and corners.
///
/// ```
/// use voxel_cc::{Components, Connectivity, Options};
/// let options = Options::default()
///     .above(10u16)
///     .connectivity(Connectivity::Faces)
///     .periodic(&[true]);
/// assert_eq!(Components::new(&[30, 20, 10, 40], &[4], &options)?.count(), 1);
/// # Ok::<(), voxel_cc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options<T> {
    pub(crate) connectivity: Connectivity,
    pub(crate) foreground: Foreground<T>,
    pub(crate) join: Join,
    pub(crate) periodic: Vec<bool>,
    pub(crate) column_major: bool,
}

impl<T: Value> Default for Options<T> {
    fn default() -> Self {
        Self {
            connectivity: Connectivity::Corners,
            foreground: Foreground::except(T::default()),
            join: Join::Equal,
            periodic: Vec::new(),
            column_major: false,
        }
    }
}

impl<T: Value> Options<T> {
    /// Sets which voxels are neighbours.
    pub fn connectivity(mut self, connectivity: Connectivity) -> Self {
        self.connectivity = connectivity;
        self
    }

    /// Sets which values belong to components.
    pub fn foreground(mut self, foreground: Foreground<T>) -> Self {
        self.foreground = foreground;
        self
    }

    /// Sets which neighbours join.
    pub fn join(mut self, join: Join) -> Self {
        self.join = join;
        self
    }

    /// Joins all neighbours whose values are strictly above `threshold`.
    pub fn above(self, threshold: T) -> Self {
        self.foreground(Foreground::above(threshold))
            .join(Join::Binary)
    }

    /// Sets which axes wrap around: one flag for each, or none at all.
    pub fn periodic(mut self, axes: &[bool]) -> Self {
        self.periodic = axes.to_vec();
        self
    }

    /// Says that the slice is in Fortran order: its first axis runs fastest.
    ///
    /// Shapes, numbering and measurements stay the same. Runs then lie along the first axis, and
    /// every other image that goes in or comes out is in Fortran order too.
    pub fn column_major(mut self, column_major: bool) -> Self {
        self.column_major = column_major;
        self
    }
}
