//! Lists of numbers packed end to end.

/// A sequence of lists in one allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rows {
    starts: Vec<usize>,
    values: Vec<u32>,
}

impl Default for Rows {
    fn default() -> Self {
        Self {
            starts: vec![0],
            values: Vec::new(),
        }
    }
}

impl Rows {
    /// Deals `(row, value)` pairs into `len` rows, keeping their order.
    pub fn group(len: usize, pairs: impl DoubleEndedIterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = morpho_buffer::zeroed::<usize>(len + 1);
        pairs.clone().for_each(|(row, _)| starts[row as usize] += 1);
        for row in 0..len {
            starts[row + 1] += starts[row];
        }
        let mut values = morpho_buffer::zeroed(starts[len]);
        pairs.rev().for_each(|(row, value)| {
            starts[row as usize] -= 1;
            values[starts[row as usize]] = value;
        });
        Self { starts, values }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = u32>) {
        self.values.extend(row);
        self.starts.push(self.values.len());
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of values in all rows.
    pub fn total(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[u32] {
        &self.values[self.starts[row as usize]..self.starts[row as usize + 1]]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + DoubleEndedIterator {
        let bounds = self.starts.windows(2);
        bounds.map(|bounds| &self.values[bounds[0]..bounds[1]])
    }

    /// Whether a sorted row holds `value`.
    pub fn contains(&self, row: u32, value: u32) -> bool {
        self.row(row).binary_search(&value).is_ok()
    }

    pub fn sort_each_by_key<K: Ord>(&mut self, key: impl Fn(u32) -> K) {
        for bounds in self.starts.windows(2) {
            self.values[bounds[0]..bounds[1]].sort_unstable_by_key(|&value| key(value));
        }
    }

    /// Sorts each row and drops its repeated values.
    pub fn into_sets(mut self) -> Self {
        self.sort_each_by_key(|value| value);
        let mut kept = 0;
        for row in 0..self.len() {
            let start = std::mem::replace(&mut self.starts[row], kept);
            for index in start..self.starts[row + 1] {
                if index == start || self.values[index] != self.values[kept - 1] {
                    self.values[kept] = self.values[index];
                    kept += 1;
                }
            }
        }
        let len = self.len();
        self.starts[len] = kept;
        self.values.truncate(kept);
        self
    }
}
