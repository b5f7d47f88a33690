//! Many unions at once, in short passes whose cache misses overlap.
//!
//! A batch of edges is located, and then merged in its clusters. No branch and no address depends
//! on what a cluster holds: the unions that are left to the skeleton are marked by bits, and made
//! later. The order of unions does not affect the sets.

use morpho_buffer::prefetch;

use super::ClusteredUnionFind;
use super::kernel::Simd;
use crate::clustering::layout::{SKELETON, Sites};
use crate::micro::is_boundary;
use crate::{Clustering, DisjointSets, UnionError};

/// How many merges it takes to hide the load of a cluster from main memory.
const AHEAD: usize = 48;

/// The skeleton is given so many unions at a time.
const BACKLOG: usize = 4096;

impl<C: Clustering> ClusteredUnionFind<C> {
    pub(super) fn union_in_batches(
        &mut self,
        edges: &[[u32; 2]],
        simd: Simd,
    ) -> Result<(), UnionError> {
        let (mut sites, mut backlog) = (Sites::new(), Vec::new());
        let outcome = edges.chunks(Sites::LEN).try_for_each(|batch| {
            let count = simd.run(
                #[inline(always)]
                || self.clustering.locate(batch, &mut sites),
            );
            simd.run(
                #[inline(always)]
                || self.union_in_clusters(&mut sites, count, &mut backlog),
            );
            if backlog.len() >= BACKLOG {
                self.union_in_skeleton(&mut backlog);
            }
            (batch.get(count)).map_or(Ok(()), |&[a, b]| self.site(a, b).map(drop))
        });
        self.union_in_skeleton(&mut backlog);
        outcome
    }

    /// Does the clusters' part of the first `count` unions, and adds the rest to `backlog`.
    #[inline(always)]
    fn union_in_clusters(&mut self, sites: &mut Sites, count: usize, backlog: &mut Vec<[u32; 2]>) {
        let (micro_sets, clusters) = (self.clusters.as_mut_slice(), &sites.clusters[..count]);
        for &cluster in clusters.iter().take(AHEAD) {
            prefetch(micro_sets, cluster as usize);
        }
        let (mut marks, mut merges) = ([0; Sites::LEN / 64], 0);
        for (start, word) in (0..count).step_by(64).zip(&mut marks) {
            let mut bits = 0u64;
            for index in start..count.min(start + 64) {
                if let Some(&coming) = clusters.get(index + AHEAD) {
                    prefetch(micro_sets, coming as usize);
                }
                let mut is_left = true;
                if let Some(micro_set) = micro_sets.get_mut(clusters[index] as usize) {
                    let [a, b] = sites.ends[index];
                    let roots @ [absorbed, kept] = micro_set.merge(a as u8, b as u8);
                    sites.ends[index] = roots.map(u32::from);
                    merges += usize::from((absorbed != kept) & !is_boundary(absorbed));
                    is_left = (absorbed != kept) & is_boundary(absorbed);
                }
                bits |= u64::from(is_left) << (index % 64);
            }
            *word = bits;
        }
        self.set_count -= merges;

        for (start, mut bits) in (0..).step_by(64).zip(marks) {
            while bits != 0 {
                let index = start + bits.trailing_zeros() as usize;
                backlog.push(match (clusters[index], sites.ends[index]) {
                    (SKELETON, slots) => slots,
                    (cluster, [a, b]) => self.boundary_slots(cluster, [a as u8, b as u8]),
                });
                bits &= bits - 1;
            }
        }
    }

    fn union_in_skeleton(&mut self, backlog: &mut Vec<[u32; 2]>) {
        let before = self.skeleton.set_count();
        (self.skeleton.union_all(backlog)).expect("a clustering's slots are in range");
        self.set_count -= before - self.skeleton.set_count();
        backlog.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{GraphClustering, GridClustering, UnionFind};

    #[test]
    fn every_instruction_set_gives_tarjans_sets_and_stops_at_the_same_edge() {
        fn check(clustering: &impl Clustering, edges: &[[u32; 2]]) {
            let mut tarjan = UnionFind::new(clustering.vertex_count());
            edges.iter().for_each(|&[a, b]| _ = tarjan.union(a, b));
            let faulty = [edges, &[[u32::MAX, 0]], &[[0, 1]; 70]].concat();
            for (name, simd) in Simd::available() {
                let mut sets = ClusteredUnionFind::new(clustering);
                assert!(sets.union_in_batches(&faulty, simd).is_err(), "{name}");
                assert_eq!(sets.set_count(), tarjan.set_count(), "{name}");
                assert_eq!(sets.labels(), tarjan.labels(), "{name}");
            }
        }
        const SIDE: u32 = 200;
        let rng = &mut fastrand::Rng::with_seed(7);
        let mut edge = || {
            let vertex = rng.u32(1..SIDE) * SIDE + rng.u32(1..SIDE);
            [vertex, vertex - [1, SIDE, SIDE + 1][rng.usize(..3)]]
        };
        for count in [0, 1, 63, 64, 65, Sites::LEN - 1, Sites::LEN, 50_000] {
            let edges = Vec::from_iter((0..count).map(|_| edge()));
            check(&GridClustering::new([SIDE as usize; 2]).unwrap(), &edges);
            let grown = GraphClustering::by_growth((SIDE * SIDE) as usize, &edges);
            check(&grown.unwrap(), &edges);
        }
    }
}
