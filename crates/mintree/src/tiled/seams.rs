//! The edges between tiles.

use graph_model::Key;
use rayon::prelude::*;

use super::tiling::{Step, Tiling, all_steps, axes_moved};

/// Two anchors that are in one component from `key` on.
#[derive(Clone, Copy)]
pub struct Bridge<K> {
    pub key: K,
    pub anchors: [u32; 2],
}

/// The key and the anchor of a pixel on the side of a tile, unless it is masked.
pub type Shore<K> = Option<(K, u32)>;

/// Enough bridges to stand for all edges between the `count` tiles, in no order.
///
/// `shore` describes a pixel, given the number of its tile and its vertex.
pub fn bridges<K: Key>(
    tiling: &Tiling,
    count: usize,
    shore: impl Fn(usize, usize) -> Shore<K> + Sync,
) -> Vec<Vec<Bridge<K>>> {
    let side = |number: usize, step: Step| {
        let tile = tiling.tile(number);
        let mut shores = Vec::new();
        tile.side(step)
            .for_each(|at| shores.push(shore(number, tiling.vertex(tile, at))));
        shores
    };
    let of_tile = |number| {
        let tile = tiling.tile(number);
        let mut bridges = Vec::new();
        for step in all_steps().filter(|&step| step > [0; 3]) {
            let slack = tiling.reach.checked_sub(axes_moved(step));
            let (Some(slack), Some(other)) = (slack, tiling.beside(tile, step)) else {
                continue;
            };
            let last_free_axis = (0..3).rfind(|&axis| step[axis] == 0);
            let seam = Seam {
                near: side(number, step),
                far: side(other, step.map(|along| -along)),
                width: last_free_axis.map_or(1, |axis| tile.size[axis]),
            };
            seam.cross(slack, &mut bridges);
        }
        bridges
    };
    (0..count).into_par_iter().map(of_tile).collect()
}

/// The facing sides of two tiles, as two images of one shape.
struct Seam<K> {
    near: Vec<Shore<K>>,
    far: Vec<Shore<K>>,
    width: usize,
}

impl<K: Key> Seam<K> {
    /// Lists the edges that may also move along `slack` axes of the seam, but for those whose
    /// ends are connected as early without them.
    fn cross(&self, slack: usize, bridges: &mut Vec<Bridge<K>>) {
        let height = self.near.len() / self.width;
        let slants = all_steps().filter(|&step| step[0] == 0 && axes_moved(step) <= slack);
        let slants: Vec<Step> = slants.collect();
        for y in 0..height {
            for x in 0..self.width {
                let at = y * self.width + x;
                let moved = |down: isize, across: isize| {
                    let (y, x) = (y.wrapping_add_signed(down), x.wrapping_add_signed(across));
                    (y < height && x < self.width).then(|| y * self.width + x)
                };
                // A straight edge gives way to a lower one beside it; among equals, to the first.
                bridges.extend(self.bridge(at, at).filter(|bridge| {
                    let beside = [moved(0, -1), moved(0, 1), moved(-1, 0), moved(1, 0)];
                    !beside.into_iter().flatten().any(|to| {
                        self.bridge(to, to)
                            .is_some_and(|other| (other.key, to) < (bridge.key, at))
                    })
                }));
                // A slanting edge gives way to the straight one at either end.
                for to in slants.iter().filter_map(|slant| moved(slant[1], slant[2])) {
                    bridges.extend(self.bridge(at, to).filter(|bridge| {
                        let is_later = |shore: Shore<K>| shore.is_none_or(|s| s.0 > bridge.key);
                        is_later(self.far[at]) && is_later(self.near[to])
                    }));
                }
            }
        }
    }

    fn bridge(&self, near: usize, far: usize) -> Option<Bridge<K>> {
        let (near, far) = (self.near[near]?, self.far[far]?);
        Some(Bridge {
            key: near.0.max(far.0),
            anchors: [near.1, far.1],
        })
    }
}
