//! The naive partition, and the checks made with it.

use std::collections::BTreeSet;

use fastrand::Rng;
use quickcheck::{Gen, QuickCheck};
use uf_core::{ClusteredUnionFind, Clustering, DisjointSets, MicroSet, UnionError};

/// Runs `property` on `count` seeds, the same ones every time.
pub fn for_seeds(count: u64, property: fn(u64)) {
    let generator = Gen::from_size_and_seed(100, 1998);
    (QuickCheck::new().rng(generator).tests(count)).quickcheck(property);
}

/// Each element's representative, rewritten in full by every union.
struct Naive(Vec<u32>);

impl Naive {
    fn new(len: usize) -> Self {
        Self((0..len as u32).collect())
    }

    fn rename(&mut self, old: u32, new: u32) {
        for name in &mut self.0 {
            *name = if *name == old { new } else { *name };
        }
    }

    /// Makes the union in `sets` too, and checks what it reports. False if it was refused.
    fn follow(&mut self, sets: &mut dyn DisjointSets, a: u32, b: u32) -> bool {
        let (x, y) = (self.0[a as usize], self.0[b as usize]);
        match sets.try_union(a, b) {
            Ok(None) => assert_eq!(x, y, "{a} and {b} were apart"),
            Ok(Some(merge)) => {
                assert_ne!(x, y, "{a} and {b} were together");
                assert!([(x, y), (y, x)].contains(&(merge.kept, merge.absorbed)));
                self.rename(merge.absorbed, merge.kept);
            }
            Err(error) => {
                assert_eq!(error, UnionError::NotAnEdge(a, b));
                return false;
            }
        }
        true
    }

    fn labels(&self) -> Vec<u32> {
        let mut seen = std::collections::HashMap::new();
        let label = |name| {
            let next = seen.len() as u32;
            *seen.entry(name).or_insert(next)
        };
        self.0.iter().map(label).collect()
    }

    fn assert_matches(&self, sets: &mut dyn DisjointSets) {
        assert_eq!(sets.labels(), self.labels());
        assert_eq!(sets.set_count(), BTreeSet::from_iter(&self.0).len());
    }
}

/// Interleaves unions along `edges` in random order, unions of any pair, and finds. Then makes
/// the same unions in bulk.
pub fn check_sets<S: DisjointSets + Clone>(fresh: S, edges: &[[u32; 2]], rng: &mut Rng) {
    let len = fresh.len() as u32;
    let (mut single, mut bulk) = (fresh.clone(), fresh);
    let mut naive = Naive::new(len as usize);
    let mut edges = edges.to_vec();
    rng.shuffle(&mut edges);
    for stage in edges.chunks(edges.len() / 4 + 1) {
        let mut served = Vec::new();
        for &edge in stage {
            let [a, b] = if rng.bool() { edge } else { [edge[1], edge[0]] };
            assert!(naive.follow(&mut single, a, b), "edge {a}-{b} was refused");
            served.push([a, b]);
            let other = rng.u32(..len);
            assert_eq!(single.find(other), naive.0[other as usize]);
            if rng.u8(..16) == 0 && naive.follow(&mut single, a, other) {
                served.push([a, other]);
            }
        }
        naive.assert_matches(&mut single);

        served.extend([[0, len], [0, len - 1]]);
        let refusal = UnionError::OutOfRange {
            element: len,
            len: len as usize,
        };
        assert_eq!(bulk.union_all(&served), Err(refusal));
        naive.assert_matches(&mut bulk);
    }
    naive.assert_matches(&mut single);
}

/// Checks a clustering's invariants, and the union-find built on it.
pub fn check_clustering<C: Clustering + Clone>(clustering: &C, edges: &[[u32; 2]], rng: &mut Rng) {
    let mut members = vec![0; clustering.cluster_count()];
    let vertices = 0..clustering.vertex_count() as u32;
    for cluster in vertices.filter_map(|vertex| clustering.cluster_of(vertex)) {
        members[cluster] += 1;
    }
    assert!(members.iter().all(|&count| count <= MicroSet::LEN));
    assert_eq!(
        members.iter().sum::<usize>() + clustering.skeleton_len(),
        clustering.vertex_count()
    );

    let mut boundaries = vec![BTreeSet::new(); members.len()];
    for &[a, b] in edges {
        match (clustering.cluster_of(a), clustering.cluster_of(b)) {
            (Some(x), Some(y)) => assert_eq!(x, y, "edge {a}-{b} joins two clusters"),
            (Some(cluster), None) => _ = boundaries[cluster].insert(b),
            (None, Some(cluster)) => _ = boundaries[cluster].insert(a),
            (None, None) => {}
        }
    }
    assert!(boundaries.iter().all(|boundary| boundary.len() <= 192));

    check_sets(ClusteredUnionFind::new(clustering.clone()), edges, rng);
}
