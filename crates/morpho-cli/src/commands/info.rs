//! `morpho info`.

use anyhow::Result;
use serde_json::json;

use crate::console::{Console, by};
use crate::flags::axis_names;
use crate::input::Input;

/// Describe a file: its format, shape, type, spacing, channels and time points.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  morpho info stack.tif --json")]
pub struct Info {
    #[command(flatten)]
    input: Input,
}

impl Info {
    pub fn run(self, console: &Console) -> Result<()> {
        let reader = self.input.open(console)?;
        let (format, metadata) = (reader.format(), reader.metadata());
        let (shape, dtype) = (metadata.shape(), metadata.dtype());
        let (channels, times) = (metadata.channels(), metadata.times());
        let spacing = match metadata.spacing() {
            // Seven digits are enough to read; the JSON has all.
            Some(spacing) => {
                let short = Vec::from_iter(spacing.iter().map(|&step| step as f32));
                format!("{} {}", by(&short), metadata.unit().unwrap_or(""))
            }
            None => "not recorded".into(),
        };
        let lines = [
            format!("format    {format}"),
            format!(
                "shape     {} ({})",
                by(shape),
                axis_names(shape.len()).join(", ")
            ),
            format!("type      {dtype}"),
            format!(
                "spacing   {}",
                spacing.replace(char::is_control, " ").trim_end()
            ),
            format!(
                "channels  {channels}{}",
                if metadata.is_rgb() { " (RGB)" } else { "" }
            ),
            format!("times     {times}"),
        ];
        let json = json!({
            "format": format.to_string(),
            "shape": shape,
            "dtype": dtype.name(),
            "spacing": metadata.spacing(),
            "unit": metadata.unit(),
            "channels": channels,
            "rgb": metadata.is_rgb(),
            "times": times,
        });
        console.summary(lines.join("\n"), json)
    }
}
