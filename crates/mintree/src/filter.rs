//! Removing nodes, and measuring what would be removed.

use std::fmt;
use std::str::FromStr;

use graph_model::{Key, Value};

use crate::{ComponentTree, Error};

/// What a filter does where a kept node lies within a rejected one.
///
/// If that never happens, as with a lower bound on the area, all rules give the same image.
///
/// ```text
///  levels    kept?    Direct   Min   Max   Subtractive
///    9        yes       9       1     9        6
///    4        no        1       1     4        1
///    1        root      1       1     1        1
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// A rejected node takes the level of its nearest kept ancestor. Kept nodes stay as they are.
    #[default]
    Direct,
    /// A rejected node takes its descendants with it.
    Min,
    /// A kept node saves its ancestors.
    Max,
    /// As `Direct`, but kept nodes sink with the rejected ones, and so keep their contrast.
    Subtractive,
}

impl Rule {
    /// Every rule.
    pub const ALL: &[Self] = &[Self::Direct, Self::Min, Self::Max, Self::Subtractive];

    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::Min => "min",
            Self::Max => "max",
            Self::Subtractive => "subtractive",
        }
    }
}

impl FromStr for Rule {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Error::find_named("rule", name, Self::ALL, Self::name)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl<T: Value> ComponentTree<T> {
    /// The image without the nodes that `keep` rejects, in linear time.
    ///
    /// Roots are always kept, and masked vertices pass through.
    ///
    /// ```
    /// # use mintree::{Connectivity, Grid, Rule};
    /// let tree = mintree::max_tree(&[9, 4, 1], &Grid::new(&[3], Connectivity::Faces)?)?;
    /// assert_eq!(tree.filter(&[true, false, true], Rule::Subtractive)?, [6, 1, 1]);
    /// # Ok::<(), mintree::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless there is one flag for each node.
    pub fn filter(&self, keep: &[bool], rule: Rule) -> Result<Vec<T>, Error> {
        let keep = self.survivors(keep, rule)?;
        let mut levels = morpho_buffer::collect(self.levels.iter().copied());
        for (child, parent) in self.forest.links().rev() {
            if rule == Rule::Subtractive && keep[child] {
                levels[child] = carried(self.levels[child], self.levels[parent], levels[parent]);
            } else {
                levels[child] = levels[std::hint::select_unpredictable(keep[child], child, parent)];
            }
        }
        self.reconstruct(&levels)
    }

    /// The nodes that a filter with these arguments leaves in the image.
    ///
    /// # Errors
    ///
    /// Unless there is one flag for each node.
    pub fn survivors(&self, keep: &[bool], rule: Rule) -> Result<Vec<bool>, Error> {
        self.check_per_node("flags", keep)?;
        let mut keep = keep.to_vec();
        self.forest
            .roots()
            .for_each(|root| keep[root as usize] = true);
        match rule {
            Rule::Min => self
                .forest
                .downward(&mut keep, |child, parent| *child &= parent),
            Rule::Max => self
                .forest
                .upward(&mut keep, |parent, child| *parent |= child),
            Rule::Direct | Rule::Subtractive => {}
        }
        Ok(keep)
    }

    /// The pattern spectrum, or granulometry: the image's volume, sorted by an attribute.
    ///
    /// Item `i` is the volume of the nodes with `thresholds[i - 1] <= attribute < thresholds[i]`,
    /// and one more item takes the rest, NaN included. For an increasing attribute, the items up
    /// to `i` add up to what the opening at `thresholds[i]` removes. It takes one pass over the
    /// nodes, with a binary search for each.
    ///
    /// ```
    /// # let line = mintree::Grid::new(&[5], mintree::Connectivity::Faces)?;
    /// let tree = mintree::max_tree(&[9, 0, 4, 4, 4], &line)?;
    /// let area = tree.attribute(mintree::Attribute::Area)?;
    /// assert_eq!(tree.pattern_spectrum(&area, &[2.0, 3.0])?, [9.0, 0.0, 12.0]);
    /// # Ok::<(), mintree::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless there is one value for each node, and the thresholds are numbers in order.
    pub fn pattern_spectrum(
        &self,
        attribute: &[f64],
        thresholds: &[f64],
    ) -> Result<Vec<f64>, Error> {
        self.check_per_node("attribute values", attribute)?;
        if thresholds.iter().any(|threshold| threshold.is_nan()) {
            return Err(Error::NanThreshold);
        }
        if let Some(pair) = thresholds.windows(2).find(|pair| pair[0] > pair[1]) {
            return Err(Error::UnsortedThresholds(pair[0], pair[1]));
        }
        let mut spectrum = vec![0.0; thresholds.len() + 1];
        for (slab, &value) in self.slabs().zip(attribute) {
            spectrum[thresholds.partition_point(|&bound| bound <= value || value.is_nan())] += slab;
        }
        Ok(spectrum)
    }
}

/// Where `level` ends up when its parent moves from `from` to `to`, away from it.
fn carried<T: Value>(level: T, from: T, to: T) -> T {
    if !T::IS_FLOAT {
        let [level, from, to] = [level, from, to].map(|value| value.key().to_u64());
        return T::from_key(Key::from_u64(level.wrapping_sub(from).wrapping_add(to)));
    }
    let [old, start, end] = [level, from, to].map(T::to_f64);
    let moved = end + (old - start);
    if from == to || moved.is_nan() {
        return level;
    }
    // Neither rounding nor overflow may take it past where it was.
    T::from_f64(moved.clamp(old.min(end), old.max(end)))
}
