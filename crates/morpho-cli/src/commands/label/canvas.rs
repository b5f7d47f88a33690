//! Painting labels into the label image and the preview, a stretch at a time.

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use morpho_io::{Dtype, Element, WritePlan, Writer};
use voxel_cc::{Label, Painter};

use super::Job;
use crate::preview::{Preview, label_colour};

/// About how many voxels are painted at a time.
const STRETCH: usize = 1 << 20;

/// The outputs that show labels.
pub struct Canvas {
    writer: Option<Writer>,
    preview: Option<Preview>,
    dtype: Dtype,
    width: usize,
    /// How many voxels have been painted.
    done: usize,
}

impl Job<'_> {
    /// Starts the label image and the preview, unless neither is wanted.
    pub(super) fn canvas(&self, components: u64) -> Result<Option<Canvas>> {
        let flags = self.flags;
        let Some(dtype) = self.canvas_type(components) else {
            return Ok(None);
        };
        let metadata = self.metadata.derived(dtype);
        let writer = flags
            .files
            .output
            .as_ref()
            .map(|path| Writer::create(path, &metadata));
        Ok(Some(Canvas {
            writer: writer.transpose()?,
            preview: flags.preview.as_ref().map(|_| Preview::new(&metadata)),
            dtype,
            width: self.width(),
            done: 0,
        }))
    }

    /// The most bytes that painting takes, apart from the preview itself.
    pub(super) fn canvas_memory(&self) -> Result<usize> {
        let voxels = self.metadata.shape().iter().product::<usize>();
        let Some(dtype) = self.canvas_type(voxels as u64) else {
            return Ok(0);
        };
        let stretch = STRETCH.next_multiple_of(self.width()) * dtype.size();
        let Some(path) = &self.flags.files.output else {
            return Ok(stretch);
        };
        let plan = WritePlan::new(path, &self.metadata.derived(dtype))?;
        Ok(stretch + plan.working_memory() as usize)
    }

    fn canvas_type(&self, components: u64) -> Option<Dtype> {
        match self.flags.files.output {
            Some(_) => Some(self.flags.label_type(components)),
            None => self.flags.preview.as_ref().map(|_| Dtype::U64),
        }
    }

    fn width(&self) -> usize {
        let shape = self.metadata.shape();
        shape.last().map_or(1, |&width| width.max(1))
    }

    /// Completes the label image and the preview.
    pub(super) fn finish_canvas(&mut self, canvas: Canvas) -> Result<()> {
        if let Some(writer) = canvas.writer {
            self.outputs.add(writer.finish()?);
        }
        if let Some((preview, path)) = canvas.preview.zip(self.flags.preview.as_ref()) {
            self.outputs.add(preview.save(path)?);
        }
        Ok(())
    }
}

impl Canvas {
    /// Appends all the painter's voxels, and counts them in `progress`.
    pub fn paint(&mut self, painter: &Painter, progress: &ProgressBar) -> Result<()> {
        match self.dtype {
            Dtype::U8 => self.paint_as::<u8>(painter, progress),
            Dtype::U16 => self.paint_as::<u16>(painter, progress),
            Dtype::U32 => self.paint_as::<u32>(painter, progress),
            _ => self.paint_as::<u64>(painter, progress),
        }
    }

    fn paint_as<L: Label + Element>(
        &mut self,
        painter: &Painter,
        progress: &ProgressBar,
    ) -> Result<()> {
        let (voxels, stretch) = (painter.len(), STRETCH.next_multiple_of(self.width));
        let mut labels = vec![L::default(); stretch.min(voxels)];
        for offset in (0..voxels).step_by(stretch) {
            let labels = &mut labels[..stretch.min(voxels - offset)];
            painter
                .paint(offset, labels)
                .context("--dtype is too narrow")?;
            if let Some(writer) = &mut self.writer {
                writer.write_slab(labels)?;
            }
            let start = self.done;
            self.done += labels.len();
            if let Some(preview) = &mut self.preview {
                preview.draw(start..self.done, |voxel| {
                    label_colour(labels[voxel - start].to_u64())
                });
            }
            progress.inc(labels.len() as u64);
        }
        Ok(())
    }
}
