//! Counts the islands of a map, first flat and then wrapped round a cylinder.

use graph_model::{Connectivity, Error, Grid, connected_components};

const MAP: [&str; 3] = ["##..#..#", "#...#..#", "..#....."];

fn main() -> Result<(), Error> {
    let land: Vec<bool> = MAP.concat().chars().map(|cell| cell == '#').collect();
    let flat = Grid::new(&[MAP.len(), MAP[0].len()], Connectivity::Faces)?.with_mask(&land)?;
    let cylinder = flat.clone().with_periodic(&[false, true])?;
    for (name, grid) in [("flat", flat), ("on a cylinder", cylinder)] {
        let islands = connected_components(&grid, None)?;
        println!("{} islands {name}:", islands.count());
        for row in islands.labels().chunks(MAP[0].len()) {
            println!("  {row:?}");
        }
    }
    Ok(())
}
