//! Prints one plane from the middle of a porous volume, without making the others.

use morpho_synth::Recipe;

fn main() {
    let plane = Recipe::new([1000, 24, 72], 0.4, 7).porous(500..501);
    for row in plane.chunks(72) {
        let line = row.iter().map(|&on| if on == 1 { '#' } else { ' ' });
        println!("{}", String::from_iter(line));
    }
}
