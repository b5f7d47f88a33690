//! Measures of the nodes that need the positions of pixels.

use graph_model::Value;

use crate::{ComponentTree, Error};

/// The smallest box around a component, as (z, y, x). The axes that a grid lacks run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BoundingBox {
    /// The least index along each axis.
    pub start: [u32; 3],
    /// One more than the greatest index along each axis.
    pub stop: [u32; 3],
}

impl BoundingBox {
    const EMPTY: Self = Self {
        start: [u32::MAX; 3],
        stop: [0; 3],
    };

    fn include(&mut self, other: &Self) {
        for axis in 0..3 {
            self.start[axis] = self.start[axis].min(other.start[axis]);
            self.stop[axis] = self.stop[axis].max(other.stop[axis]);
        }
    }

    fn longest_side(self) -> u32 {
        (0..3).fold(0, |longest, axis| {
            longest.max(self.stop[axis] - self.start[axis])
        })
    }
}

/// Positions are pixel indices. A component that crosses a periodic border is not unwrapped.
///
/// # Errors
///
/// Each of these gives [`Error::NoPositions`] for the tree of an explicit graph.
impl<T: Value> ComponentTree<T> {
    /// The bounding box of each component.
    pub fn bounding_box(&self) -> Result<Vec<BoundingBox>, Error> {
        let pixel = |start: [u32; 3]| BoundingBox {
            start,
            stop: start.map(|index| index + 1),
        };
        self.accumulate_positions(BoundingBox::EMPTY, pixel, BoundingBox::include)
    }

    /// The longest side of each component's bounding box.
    ///
    /// ```
    /// # use mintree::{Connectivity, Grid};
    /// let tree = mintree::max_tree(&[7, 7, 0, 0, 7, 0], &Grid::new(&[2, 3], Connectivity::Faces)?)?;
    /// assert_eq!(tree.diameter()?, [2, 3]);
    /// # Ok::<(), mintree::Error>(())
    /// ```
    pub fn diameter(&self) -> Result<Vec<u32>, Error> {
        let boxes = self.bounding_box()?.into_iter();
        Ok(morpho_buffer::collect(boxes.map(BoundingBox::longest_side)))
    }

    /// The mean (z, y, x) position of each component, with 0 for the axes that the grid lacks.
    pub fn centroid(&self) -> Result<Vec<[f64; 3]>, Error> {
        let centroid = |sums: &Sums| sums.positions.map(|sum| sum as f64 / f64::from(sums.count));
        Ok(morpho_buffer::collect(self.sums()?.iter().map(centroid)))
    }

    /// The moment of inertia of each component, made independent of scale: the sum of the squared
    /// distances to the centroid, over area^(1 + 2/axes). In 2-D this is Hu's first invariant,
    /// about 0.16 for a disc and more for anything elongated.
    pub fn inertia(&self) -> Result<Vec<f64>, Error> {
        let exponent = 2.0 / self.shape().map_or(1, <[_]>::len) as f64;
        let inertia = |sums: &Sums| {
            // In integers, so that a small component far from the origin loses no digits.
            let centred = sums.positions.map(|sum| u128::from(sum).pow(2));
            let spread = u128::from(sums.count) * sums.squares - centred.iter().sum::<u128>();
            let area = f64::from(sums.count);
            spread as f64 / (area * area * area.powf(exponent))
        };
        Ok(morpho_buffer::collect(self.sums()?.iter().map(inertia)))
    }

    fn sums(&self) -> Result<Vec<Sums>, Error> {
        self.accumulate_positions(Sums::default(), Sums::of_pixel, Sums::include)
    }

    fn accumulate_positions<A: Clone>(
        &self,
        empty: A,
        pixel: impl Fn([u32; 3]) -> A,
        merge: impl Fn(&mut A, &A),
    ) -> Result<Vec<A>, Error> {
        let mut sides = self.shape().ok_or(Error::NoPositions)?.iter().rev();
        let [width, height] = [(); 2].map(|()| sides.next().map_or(1, |&side| side as u32));
        let add = |value: &mut A, vertex: usize| {
            let (row, x) = (vertex as u32 / width, vertex as u32 % width);
            merge(value, &pixel([row / height, row % height, x]));
        };
        Ok(self.accumulate(empty, add, &merge))
    }
}

/// The moments of a set of positions, up to the second.
#[derive(Clone, Default)]
struct Sums {
    count: u32,
    positions: [u64; 3],
    squares: u128,
}

impl Sums {
    fn of_pixel(position: [u32; 3]) -> Self {
        Self {
            count: 1,
            positions: position.map(u64::from),
            squares: position.iter().map(|&index| u128::from(index).pow(2)).sum(),
        }
    }

    fn include(&mut self, other: &Self) {
        self.count += other.count;
        self.squares += other.squares;
        for (sum, other) in self.positions.iter_mut().zip(other.positions) {
            *sum += other;
        }
    }
}
