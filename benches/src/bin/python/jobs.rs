//! What is timed, and against whom.

use morpho_benches::Target;

/// A row of the targets.
pub struct Job {
    pub target: Target,
    /// Our module in `peers`, and its function.
    pub ours: &'static str,
    pub peers: &'static [Peer],
}

/// A peer's name, its function, and the keywords that only it takes, as JSON.
pub type Peer = [&'static str; 3];

const CC3D: Peer = ["cc3d", "label.with_cc3d", "{}"];
const CC3D_BINARY: Peer = [
    "cc3d binary",
    "label.with_cc3d",
    r#"{"binary_image": true}"#,
];
const OPENCV: Peer = ["opencv", "label.with_opencv", r#"{"threads": 1}"#];
const STATISTICS: &[Peer] = &[
    ["cc3d", "label.statistics", "{}"],
    [
        "cc3d binary",
        "label.statistics",
        r#"{"binary_image": true}"#,
    ],
];
const CC3D_CALLS: Peer = ["cc3d", "package.many_calls_of_cc3d", "{}"];
const PYLENA_TREE: Peer = ["pylena", "tree.pylena", FACES];
const HIGRA_TREE: Peer = ["higra", "tree.higra", FACES];
const OPENINGS: &[Peer] = &[
    ["diplib", "tree.diplib_opening", FACES],
    ["pylena", "tree.pylena_opening", FACES],
];
const HIGRA: &[Peer] = &[["higra", "package.segment_with_higra", "{}"]];
const SCRIPT: &[Peer] = &[["script", "command.with_script", "{}"]];
const FACES: &str = r#"{"reach": 1}"#;

const fn job(
    name: &'static str,
    ratios: [f64; 2],
    ours: &'static str,
    peers: &'static [Peer],
) -> Job {
    let target = Target::new(name, ratios[0], ratios[1]);
    Job {
        target,
        ours,
        peers,
    }
}

pub const BINARY: Job = job(
    "3-D binary labels",
    [3.0, 5.0],
    "package.label",
    &[CC3D, CC3D_BINARY],
);
pub const CELLS: Job = job("3-D multi-label", [2.5, 4.0], "package.label", &[CC3D]);
pub const PLANE: Job = job(
    "2-D labels",
    [2.5, 4.0],
    "package.label",
    &[CC3D_BINARY, OPENCV],
);
pub const MEASURE: Job = job(
    "3-D measurements",
    [6.0, 10.0],
    "package.measure",
    STATISTICS,
);
pub const CALLS: Job = job(
    "calls on 64 x 64",
    [1.0, 1.0],
    "package.many_calls",
    &[CC3D_CALLS],
);
pub const NARROW: Job = job(
    "max-tree, 8-bit",
    [1.5, 2.5],
    "package.max_tree",
    &[PYLENA_TREE],
);
pub const WIDE: Job = job(
    "max-tree, wider",
    [6.0, 10.0],
    "package.max_tree",
    &[HIGRA_TREE],
);
pub const OPENING: Job = job("area opening", [3.0, 5.0], "package.area_opening", OPENINGS);

pub const LABEL_FILE: Job = job("morpho label", [0.0; 2], "command.with_morpho", SCRIPT);
pub const FILTER_FILE: Job = job("morpho filter", [0.0; 2], "command.with_morpho", SCRIPT);
pub const SEGMENT_FILE: Job = job("morpho segment", [0.0; 2], "command.with_morpho", SCRIPT);

/// Each with the `kind` that chooses it.
pub const HIERARCHIES: [(&str, Job); 4] = [
    (
        "binary",
        job(
            "binary partition tree",
            [8.0, 12.0],
            "package.segment",
            HIGRA,
        ),
    ),
    (
        "zones",
        job("quasi-flat zones", [8.0, 12.0], "package.segment", HIGRA),
    ),
    (
        "area",
        job(
            "watershed hierarchy by area",
            [15.0, 22.0],
            "package.segment",
            HIGRA,
        ),
    ),
    (
        "cut",
        job("watershed cut", [3.0, 5.0], "package.segment", HIGRA),
    ),
];
