//! Opens the bonds of a square lattice in random order, until its top row is joined to its bottom.
//! Theory puts the threshold at one half.

use uf_core::{ClusteredUnionFind, DisjointSets, GridClustering};

const SIDE: u32 = 1000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let last = SIDE * SIDE - 1;
    let across = (0..last).filter(|v| (v + 1) % SIDE > 0).map(|v| [v, v + 1]);
    let down = (SIDE..=last).map(|v| [v - SIDE, v]);
    let mut bonds: Vec<_> = across.chain(down).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut bonds);

    // `uf_core::UnionFind::new(1_000_000)` would serve as well, in 2.4 times the memory.
    let mut sets = ClusteredUnionFind::new(GridClustering::new([SIDE as usize; 2])?);
    for x in 1..SIDE {
        sets.try_union(x - 1, x)?;
        sets.try_union(last - x, last - x + 1)?;
    }
    for (thousandths, batch) in (1..).zip(bonds.chunks(bonds.len() / 1000)) {
        sets.union_all(batch)?;
        if sets.same_set(0, last) {
            let (open, count) = (f64::from(thousandths) / 10.0, sets.set_count());
            println!("The lattice percolates with {open}% of its bonds open, in {count} sets.");
            break;
        }
    }
    Ok(())
}
