//! Setting our labels against those of peers, which number components as they please.

/// Whether two label images divide the voxels alike, and `ours` is numbered in raster order.
pub fn same_components(ours: &[u32], theirs: &[u32]) -> bool {
    let mut matched = vec![0];
    let is_consistent = ours.iter().zip(theirs).all(|(&our, &their)| {
        if our as usize == matched.len() {
            matched.push(their);
        }
        matched.get(our as usize) == Some(&their)
    });
    matched.sort_unstable();
    is_consistent && matched.is_sorted_by(|a, b| a < b) && ours.len() == theirs.len()
}

#[cfg(test)]
mod tests {
    use super::same_components;

    #[test]
    fn only_the_numbers_may_differ() {
        assert!(same_components(&[1, 0, 2, 1], &[7, 0, 3, 7]));
        for theirs in [[7, 0, 7, 7], [7, 0, 3, 4], [7, 1, 3, 7], [7, 0, 0, 7]] {
            assert!(!same_components(&[1, 0, 2, 1], &theirs));
        }
        assert!(!same_components(&[2, 1], &[2, 1]));
    }
}
