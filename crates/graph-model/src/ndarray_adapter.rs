//! Graphs of `ndarray` arrays, in any memory layout.

use std::borrow::Cow;

use ndarray::{ArrayRef, Dimension};

use crate::{AnyWeightedGraph, Error, Grid, Value, Weighting};

impl Grid {
    /// The elements of an array of this grid's shape in raster order, copied only if they lie in
    /// another.
    ///
    /// # Errors
    ///
    /// If the array has another shape.
    pub fn flatten<'a, T: Clone, D: Dimension>(
        &self,
        array: &'a ArrayRef<T, D>,
    ) -> Result<Cow<'a, [T]>, Error> {
        self.check_shape(array.shape())?;
        Ok(raster(array))
    }

    fn check_shape(&self, shape: &[usize]) -> Result<(), Error> {
        if shape == self.shape() {
            return Ok(());
        }
        Err(Error::Shape {
            expected: self.shape().to_vec(),
            found: shape.to_vec(),
        })
    }
}

impl AnyWeightedGraph {
    /// Like [`AnyWeightedGraph::from_image`]. An axis after those of the grid holds the channels.
    ///
    /// ```
    /// use graph_model::{AnyWeightedGraph, Connectivity, Grid, Weighting};
    /// let image = ndarray::array![[1u8, 5], [2, 9], [4, 9]];
    /// let grid = Grid::new(&[2, 3], Connectivity::Faces)?;
    /// assert!(grid.flatten(&image).is_err());
    /// let graph = AnyWeightedGraph::from_array(&image.t(), grid, Weighting::L1)?;
    /// assert!(matches!(graph, AnyWeightedGraph::U8(g) if g.weights() == [1, 4, 2, 7, 5, 4, 0]));
    /// # Ok::<(), graph_model::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the array has another shape than the grid, and as [`AnyWeightedGraph::from_image`].
    pub fn from_array<T: Value, D: Dimension>(
        image: &ArrayRef<T, D>,
        grid: Grid,
        weighting: Weighting,
    ) -> Result<Self, Error> {
        let (channels, shape) = match image.shape().split_last() {
            Some((&channels, shape)) if shape.len() == grid.shape().len() => (channels, shape),
            _ => (1, image.shape()),
        };
        grid.check_shape(shape)?;
        Self::from_image(&raster(image), channels, grid, weighting)
    }
}

fn raster<T: Clone, D: Dimension>(array: &ArrayRef<T, D>) -> Cow<'_, [T]> {
    let copy = || Cow::Owned(array.iter().cloned().collect());
    array.as_slice().map_or_else(copy, Cow::Borrowed)
}
