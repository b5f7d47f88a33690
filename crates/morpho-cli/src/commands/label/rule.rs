//! The flags that say which voxels join, and the library options that they stand for.

use std::str::FromStr;

use anyhow::{Result, bail, ensure};
use graph_model::{Connectivity, Key, Value};
use voxel_cc::{Foreground, Join, Options};

use crate::console::Console;
use crate::flags::{self, Neighbours, axis_names};

#[derive(clap::Args)]
#[command(next_help_heading = "Joining")]
pub struct Rule {
    /// 4 or 8 in 2-D; 6, 18 or 26 in 3-D [default: 8 or 26].
    #[arg(long, value_name = "N")]
    connectivity: Option<Neighbours>,
    /// Join all values strictly above V, or above Otsu's threshold. Of an edge list, keep the
    /// edges that weigh more.
    #[arg(long, value_name = "V|otsu", allow_negative_numbers = true)]
    threshold: Option<Threshold>,
    /// The value that belongs to no component [default: 0].
    #[arg(
        long,
        value_name = "V",
        allow_negative_numbers = true,
        conflicts_with = "threshold"
    )]
    background: Option<Number>,
    /// Label the background instead, or what is not above the threshold.
    #[arg(long)]
    invert: bool,
    /// Join all values other than the background.
    #[arg(long, conflicts_with = "delta")]
    binary: bool,
    /// Join values that differ by at most D. Of an edge list, keep the edges that weigh at most D.
    #[arg(long, value_name = "D", value_parser = flags::non_negative)]
    delta: Option<f64>,
    /// Wrap around these axes, such as yx, or around all.
    #[arg(long, value_name = "AXES", num_args = 0..=1, default_missing_value = "all")]
    periodic: Option<Axes>,
}

#[derive(Clone, Copy)]
enum Threshold {
    Otsu,
    At(Number),
}

impl FromStr for Threshold {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.eq_ignore_ascii_case("otsu") {
            true => Ok(Self::Otsu),
            false => text
                .parse()
                .map(Self::At)
                .or(Err("give a number or `otsu`")),
        }
    }
}

/// A number as typed. Large 64-bit integers would not survive as floats.
#[derive(Clone, Copy)]
struct Number {
    real: f64,
    integer: Option<i128>,
}

impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let real = flags::number(text)?;
        let integer = text
            .parse()
            .ok()
            .or((real.fract() == 0.0).then_some(real as i128));
        Ok(Self { real, integer })
    }
}

impl Number {
    /// The number in an image's type, unless that is an integer type that lacks it.
    fn exactly<T: Value>(self) -> Option<T> {
        if T::IS_FLOAT {
            return Some(T::from_f64(self.real));
        }
        let key = self
            .integer?
            .checked_add(T::default().key().to_u64().into())?;
        let key = u64::try_from(key)
            .ok()
            .filter(|&key| key <= T::Key::MAX.to_u64())?;
        Some(T::from_key(Key::from_u64(key)))
    }
}

/// Letters of axes, or `None` for all.
#[derive(Clone)]
struct Axes(Option<String>);

impl FromStr for Axes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let letters = text.to_lowercase().replace(',', "");
        match &*letters {
            "all" => Ok(Self(None)),
            _ if letters.chars().all(|letter| "zyx".contains(letter)) => Ok(Self(Some(letters))),
            _ => Err("name the axes by the letters z, y and x, and put IN before --periodic"),
        }
    }
}

impl Rule {
    /// Whether values are compared by size, which colours cannot be.
    pub fn needs_order(&self) -> bool {
        self.threshold.is_some() || self.delta.is_some()
    }

    pub fn has_delta(&self) -> bool {
        self.delta.is_some()
    }

    /// The options for an image of so many axes. `otsu` is called only if it is needed.
    pub fn options<T: Value>(
        &self,
        axes: usize,
        otsu: impl FnOnce() -> Result<Option<T>>,
        console: &Console,
    ) -> Result<Options<T>> {
        let connectivity = flags::connectivity(self.connectivity, axes, Connectivity::Corners)?;
        let options = Options::default().connectivity(connectivity);
        let options = options.periodic(&self.periodic(axes)?).join(self.join());
        let foreground = match (self.threshold, self.background) {
            (Some(Threshold::Otsu), _) => {
                let threshold = otsu()?.unwrap_or_default();
                console.notice(format_args!("Otsu's threshold is {threshold}"));
                Foreground::above(threshold)
            }
            (Some(Threshold::At(number)), _) => {
                let exact = number.exactly().map(Foreground::above);
                exact.unwrap_or(Foreground::above_real(number.real))
            }
            (None, Some(number)) => number
                .exactly()
                .map_or(Foreground::all(), Foreground::except),
            (None, None) => Foreground::except(T::default()),
        };
        Ok(options.foreground(if self.invert {
            foreground.inverted()
        } else {
            foreground
        }))
    }

    /// Suggests a threshold if these values look like a grey image that is labelled without one.
    ///
    /// Labels and masks come in long runs, or have few values. Grey levels change at almost every
    /// step, and take many values.
    pub fn hint_if_grey<T: Value>(&self, values: &[T], console: &Console) {
        if self.needs_order() || self.binary || self.invert {
            return;
        }
        let pairs = values.windows(2).step_by((values.len() / 10_000) | 1);
        let pairs = Vec::from_iter(pairs.filter(|pair| pair[0] != T::default()));
        let changes = pairs.iter().filter(|pair| pair[0] != pair[1]).count();
        let mut keys = Vec::from_iter(pairs.iter().map(|pair| pair[0].key().to_u64()));
        keys.sort_unstable();
        keys.dedup();
        if keys.len() > 16 && 3 * changes > pairs.len() {
            console.notice(
                "this looks like a grey image, and only equal values join; \
                 unless the values are labels, try --threshold otsu or --threshold V",
            );
        }
    }

    /// Which weights join the vertices of an edge list, unless every edge does.
    pub fn edge_test(&self) -> Result<Option<impl Fn(f64) -> bool + use<>>> {
        crate::edges::refuse_image_flags(&[
            ("--connectivity", self.connectivity.is_some()),
            (
                "--threshold otsu",
                matches!(self.threshold, Some(Threshold::Otsu)),
            ),
            ("--background", self.background.is_some()),
            ("--periodic", self.periodic.is_some()),
            (
                "--invert without --threshold",
                self.invert && self.threshold.is_none(),
            ),
        ])?;
        let (threshold, invert, delta) = (self.threshold, self.invert, self.delta);
        Ok(self.needs_order().then_some(move |weight: f64| {
            let is_kept =
                !matches!(threshold, Some(Threshold::At(at)) if (weight > at.real) == invert);
            is_kept && delta.is_none_or(|delta| weight <= delta)
        }))
    }

    pub fn join(&self) -> Join {
        match self.delta {
            Some(delta) => Join::Delta(delta),
            None if self.binary || self.threshold.is_some() => Join::Binary,
            None => Join::Equal,
        }
    }

    fn periodic(&self, axes: usize) -> Result<Vec<bool>> {
        let names = axis_names(axes);
        let letters = match &self.periodic {
            Some(Axes(Some(letters))) => letters,
            all_or_none => return Ok(vec![all_or_none.is_some(); axes]),
        };
        ensure!(!letters.is_empty(), "--periodic names no axis");
        if let Some(letter) = letters
            .chars()
            .find(|&letter| !names.concat().contains(letter))
        {
            bail!(
                "--periodic names the axis {letter}, but the image has only {}",
                names.join(", ")
            );
        }
        Ok(names.iter().map(|name| letters.contains(name)).collect())
    }
}
