//! Prints an edge list as it was understood: `cargo run --example edge_list -- roads.csv`.

use morpho_io::edge_list::{self, Options};

fn main() -> std::process::ExitCode {
    let read = match std::env::args_os().nth(1) {
        Some(path) => edge_list::read(path, &Options::default()).map_err(|error| error.to_string()),
        None => edge_list::parse(b"from;to;km\nOban;Mull;15,5\n", &Options::default())
            .map_err(|error| error.to_string()),
    };
    let Ok(list) = read.inspect_err(|message| eprintln!("error: {message}")) else {
        return std::process::ExitCode::FAILURE;
    };
    for notice in &list.notices {
        eprintln!("note: {notice}");
    }
    for (index, ends) in list.edges.iter().enumerate() {
        let [a, b] = ends.map(|end| list.vertices.name(end as usize));
        match &list.weights {
            Some(weights) => println!("{a:?} to {b:?}: {}", weights[index]),
            None => println!("{a:?} to {b:?}"),
        }
    }
    std::process::ExitCode::SUCCESS
}
