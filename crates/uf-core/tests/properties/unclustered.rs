//! The forms that join any two elements.

use fastrand::Rng;
use uf_core::{DisjointSets, MicroSet, UnionFind};

use crate::oracle::{check_sets, for_seeds};

fn pairs(len: u32, count: usize, rng: &mut Rng) -> Vec<[u32; 2]> {
    (0..count)
        .map(|_| [(); 2].map(|_| rng.u32(..len)))
        .collect()
}

#[test]
fn tarjan_matches_the_naive_partition() {
    for_seeds(200, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let len = rng.u32(1..300);
        let edges = pairs(len, rng.usize(..600), rng);
        check_sets(UnionFind::new(len as usize), &edges, rng);
    });
}

#[test]
fn a_micro_set_matches_the_naive_partition() {
    for_seeds(200, |seed| {
        let rng = &mut Rng::with_seed(seed);
        check_sets(MicroSet::new(), &pairs(64, 100, rng), rng);
    });
}

#[test]
fn sizes_and_members_agree_while_sets_grow() {
    for_seeds(50, |seed| {
        let rng = &mut Rng::with_seed(seed);
        let mut sets = UnionFind::default();
        for _ in 0..100 {
            let newest = sets.push();
            sets.union(rng.u32(..=newest), rng.u32(..=newest));
            let partition = sets.sets();
            assert_eq!(partition.len(), sets.set_count());
            assert_eq!(partition.iter().flatten().count(), sets.len());
            for members in partition.iter() {
                let root = sets.representative(members[0]);
                assert!(members.iter().all(|&member| sets.find(member) == root));
                assert_eq!(sets.set_size(members[0]), members.len());
            }
        }
    });
}
