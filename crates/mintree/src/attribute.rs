//! Measures of the nodes: their names, and those that need no positions.

use std::fmt;
use std::str::FromStr;

use graph_model::Value;

use crate::{ComponentTree, Error, MASKED};

/// A number for each node, chosen by name. Each variant links to its definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Attribute {
    /// [`ComponentTree::area`]
    Area,
    /// [`ComponentTree::volume`]
    Volume,
    /// [`ComponentTree::height`]
    Height,
    /// [`ComponentTree::dynamics`]
    Dynamics,
    /// [`ComponentTree::diameter`]
    Diameter,
    /// [`ComponentTree::mean`]
    Mean,
    /// [`ComponentTree::variance`]
    Variance,
    /// [`ComponentTree::inertia`]
    Inertia,
    /// [`ComponentTree::depth`]
    Depth,
    /// The [`extinction`](ComponentTree::extinction) values of the area.
    AreaExtinction,
    /// The [`extinction`](ComponentTree::extinction) values of the volume.
    VolumeExtinction,
}

impl Attribute {
    /// Every attribute.
    pub const ALL: &[Self] = &[
        Self::Area,
        Self::Volume,
        Self::Height,
        Self::Dynamics,
        Self::Diameter,
        Self::Mean,
        Self::Variance,
        Self::Inertia,
        Self::Depth,
        Self::AreaExtinction,
        Self::VolumeExtinction,
    ];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Area => "area",
            Self::Volume => "volume",
            Self::Height => "height",
            Self::Dynamics => "dynamics",
            Self::Diameter => "diameter",
            Self::Mean => "mean",
            Self::Variance => "variance",
            Self::Inertia => "inertia",
            Self::Depth => "depth",
            Self::AreaExtinction => "area_extinction",
            Self::VolumeExtinction => "volume_extinction",
        }
    }

    /// Whether it counts vertices, pixels or links, and so always fits a `u32`.
    pub fn is_count(self) -> bool {
        matches!(
            self,
            Self::Area | Self::Diameter | Self::Depth | Self::AreaExtinction
        )
    }
}

impl FromStr for Attribute {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Error::find_named("attribute", name, Self::ALL, Self::name)
    }
}

impl fmt::Display for Attribute {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Attributes have one item for each node. Each takes linear time, and none is cached.
impl<T: Value> ComponentTree<T> {
    /// Any [`Attribute`], as `f64`.
    ///
    /// ```
    /// # let line = mintree::Grid::new(&[4], mintree::Connectivity::Faces)?;
    /// let tree = mintree::max_tree(&[1, 4, 6, 1], &line)?;
    /// assert_eq!(tree.attribute("volume".parse()?)?, [2.0, 8.0, 8.0]);
    /// # Ok::<(), mintree::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it needs positions and the tree is that of a graph.
    pub fn attribute(&self, attribute: Attribute) -> Result<Vec<f64>, Error> {
        let real = |counts: Vec<u32>| morpho_buffer::collect(counts.into_iter().map(f64::from));
        Ok(match attribute {
            Attribute::Area => real(self.area()),
            Attribute::Volume => self.volume(),
            Attribute::Height => self.height(),
            Attribute::Dynamics => self.dynamics(),
            Attribute::Diameter => real(self.diameter()?),
            Attribute::Mean => self.mean(),
            Attribute::Variance => self.variance(),
            Attribute::Inertia => self.inertia()?,
            Attribute::Depth => real(self.depth()),
            Attribute::AreaExtinction => self.extinction(&real(self.area()))?,
            Attribute::VolumeExtinction => self.extinction(&self.volume())?,
        })
    }

    /// An attribute of your own. Each node starts from `empty`, `add`s its own vertices in order,
    /// and then `merge`s the finished values of its children.
    ///
    /// ```
    /// # let line = mintree::Grid::new(&[4], mintree::Connectivity::Faces)?;
    /// let tree = mintree::max_tree(&[1, 4, 6, 1], &line)?;
    /// let other_channel = [10, 20, 30, 40];
    /// let sums = tree.accumulate(0, |sum, v| *sum += other_channel[v], |sum, child| *sum += child);
    /// assert_eq!(sums, [30, 50, 100]);
    /// # Ok::<(), mintree::Error>(())
    /// ```
    pub fn accumulate<A: Clone>(
        &self,
        empty: A,
        add: impl FnMut(&mut A, usize),
        merge: impl FnMut(&mut A, &A),
    ) -> Vec<A> {
        let mut values = self.accumulate_own(empty, add);
        self.forest.upward(&mut values, merge);
        values
    }

    /// The number of vertices in each component.
    pub fn area(&self) -> Vec<u32> {
        self.accumulate(0, |area, _| *area += 1, |area, child| *area += child)
    }

    /// The sum over each component of the distance from a vertex's value to the parent's level.
    /// A root is measured from its own level.
    pub fn volume(&self) -> Vec<f64> {
        let mut volume = morpho_buffer::collect(self.slabs());
        self.forest
            .upward(&mut volume, |volume, child| *volume += child);
        volume
    }

    /// The distance from each component's extreme value to the parent's level.
    /// A root is measured from its own level.
    pub fn height(&self) -> Vec<f64> {
        let ends = self.summits().into_iter().zip(self.parents());
        morpho_buffer::collect(ends.map(|(summit, &parent)| self.distance(summit, parent)))
    }

    /// The number of links between each node and its root.
    pub fn depth(&self) -> Vec<u32> {
        self.forest.depths()
    }

    /// The mean of the values in each component. It is NaN if they hold both infinities.
    pub fn mean(&self) -> Vec<f64> {
        morpho_buffer::collect(self.moments().iter().map(Moments::mean))
    }

    /// The population variance of the values in each component.
    /// It is infinite if they hold an infinity and any other value.
    pub fn variance(&self) -> Vec<f64> {
        let variance = |moments: &Moments| moments.squares / moments.count;
        morpho_buffer::collect(self.moments().iter().map(variance))
    }

    /// The volume of each component between its level and its parent's.
    pub(crate) fn slabs(&self) -> impl ExactSizeIterator<Item = f64> {
        let nodes = self.area().into_iter().zip(self.parents()).enumerate();
        nodes.map(|(node, (area, &parent))| f64::from(area) * self.distance(node as u32, parent))
    }

    /// The first node under each node. By the order of the nodes, it has the extreme level.
    pub(crate) fn summits(&self) -> Vec<u32> {
        let mut summits = morpho_buffer::collect(0..self.node_count() as u32);
        self.forest
            .upward(&mut summits, |summit, &child| *summit = child.min(*summit));
        summits
    }

    /// The distance between the levels of two nodes.
    pub(crate) fn distance(&self, a: u32, b: u32) -> f64 {
        self.levels[a as usize].distance(self.levels[b as usize])
    }

    fn accumulate_own<A: Clone>(&self, empty: A, mut add: impl FnMut(&mut A, usize)) -> Vec<A> {
        let mut values = morpho_buffer::filled(empty, self.node_count());
        for (vertex, &node) in self.node_map.iter().enumerate() {
            if node != MASKED {
                add(&mut values[node as usize], vertex);
            }
        }
        values
    }

    fn moments(&self) -> Vec<Moments> {
        let own = self.accumulate_own(0u32, |count, _| *count += 1);
        let flat = |(count, level): (u32, &T)| Moments {
            count: count.into(),
            sum: f64::from(count) * level.to_f64(),
            squares: 0.0,
        };
        let mut moments = morpho_buffer::collect(own.into_iter().zip(&self.levels).map(flat));
        self.forest.upward(&mut moments, Moments::merge);
        moments
    }
}

/// Enough of a set of values to merge variances without cancellation.
struct Moments {
    count: f64,
    sum: f64,
    /// The sum of the squared distances from the mean.
    squares: f64,
}

impl Moments {
    fn mean(&self) -> f64 {
        self.sum / self.count
    }

    fn merge(&mut self, other: &Self) {
        let gap = self.mean() - other.mean();
        // A node and its child hold different values, so any infinity spreads them infinitely.
        let gap = if gap.is_nan() { f64::INFINITY } else { gap };
        let weight = self.count * other.count / (self.count + other.count);
        self.squares += other.squares + weight * gap * gap;
        self.count += other.count;
        self.sum += other.sum;
    }
}
