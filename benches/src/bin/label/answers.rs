//! Setting our answers against those of peers, which number components as they please.

use voxel_cc::Table;

/// For each of our labels, the peer's. `None` unless the two images divide the voxels alike.
pub fn matching(ours: &[u32], theirs: &[u32]) -> Option<Vec<u32>> {
    let mut matched = vec![0];
    for (&our, &their) in ours.iter().zip(theirs) {
        if our as usize == matched.len() {
            matched.push(their);
        }
        // This also fails if our labels are not in raster order.
        (matched.get(our as usize) == Some(&their)).then_some(())?;
    }
    let mut distinct = matched.clone();
    distinct.sort_unstable();
    distinct.dedup();
    (distinct.len() == matched.len() && ours.len() == theirs.len()).then_some(matched)
}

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
