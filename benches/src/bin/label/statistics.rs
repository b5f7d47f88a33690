//! Setting our table against cc3d's statistics.

use voxel_cc::Table;

/// Whether a table has the rows of `statistics` in `peers/label.py`, in any order.
pub fn same_statistics(table: &Table, axes: usize, theirs: &[f64]) -> bool {
    let mut ours = Vec::new();
    for region in table.iter() {
        ours.push(region.count() as f64);
        ours.extend((0..axes).map(|axis| region.centroid(axis)));
        let extents = (0..axes).map(|axis| region.extent(axis));
        ours.extend(extents.flat_map(|extent| [extent.start as f64, extent.end as f64]));
    }
    let [ours, theirs] = [&ours, theirs].map(|cells| {
        let mut rows = Vec::from_iter(cells.chunks(1 + 3 * axes));
        rows.sort_by(|a, b| a.partial_cmp(b).expect("no cell is NaN"));
        rows
    });
    ours == theirs
}
