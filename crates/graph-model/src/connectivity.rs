//! Which voxels of a grid are neighbours.

/// Which voxels of a grid are neighbours, by what they must share.
///
/// ```text
///               the plane before    the same plane    the plane after
///  f: Faces          c e c              e f e              c e c
///  e: Edges          e f e              f . f              e f e
///  c: Corners        c e c              e f e              c e c
/// ```
///
/// Each includes those above it. An image of fewer axes gets the restriction to its plane or line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Connectivity {
    /// 6 neighbours in 3-D, 4 in 2-D.
    Faces,
    /// 18 neighbours in 3-D, 8 in 2-D.
    Edges,
    /// 26 neighbours in 3-D, 8 in 2-D.
    Corners,
}

impl Connectivity {
    /// The connectivity known by this number on an array of `axes` axes.
    ///
    /// 6, 18 and 26 suit any array. 4 and 8 give `None` for a volume, as does any other number.
    ///
    /// ```
    /// use graph_model::Connectivity;
    /// assert_eq!(Connectivity::from_neighbours(4, 2), Some(Connectivity::Faces));
    /// assert_eq!(Connectivity::from_neighbours(8, 3), None);
    /// ```
    pub fn from_neighbours(neighbours: usize, axes: usize) -> Option<Self> {
        match (neighbours, axes) {
            (6, _) | (4, ..=2) => Some(Self::Faces),
            (18, _) => Some(Self::Edges),
            (26, _) | (8, ..=2) => Some(Self::Corners),
            _ => None,
        }
    }

    /// How many neighbours an inner voxel has in an array of `axes` axes.
    pub fn neighbours(self, axes: usize) -> usize {
        match (self, axes) {
            (Self::Faces, _) | (_, ..=1) => 2 * axes,
            (_, 2) => 8,
            (Self::Edges, _) => 18,
            (Self::Corners, _) => 26,
        }
    }

    /// The most axes along which two neighbours may differ: 1, 2 or 3.
    pub fn reach(self) -> usize {
        self as usize + 1
    }
}
