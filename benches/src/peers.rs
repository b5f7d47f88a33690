//! Calling the Python functions in `peers/`, through `peers/worker.py`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::Cost;

/// A type that NumPy knows.
pub trait Element: bytemuck::Pod {
    /// NumPy's name for it.
    const DTYPE: &str;
}

macro_rules! elements {
    ($($type:ty: $name:literal),*) => {
        $(impl Element for $type { const DTYPE: &str = $name; })*
    };
}
elements!(u8: "uint8", u16: "uint16", u32: "uint32", u64: "uint64", f32: "float32");
elements!(i8: "int8", i16: "int16", i32: "int32", i64: "int64", f64: "float64");

/// A C-ordered array on its way to or from NumPy.
#[derive(Serialize, Deserialize)]
pub struct Array {
    /// Slowest axis first.
    pub shape: Vec<usize>,
    dtype: String,
    #[serde(skip)]
    bytes: Vec<u8>,
}

impl Array {
    /// Copies `values`.
    pub fn new<T: Element>(values: &[T], shape: &[usize]) -> Self {
        Self {
            shape: shape.to_vec(),
            dtype: T::DTYPE.to_owned(),
            bytes: bytemuck::cast_slice(values).to_vec(),
        }
    }

    /// The values, which must be of this very type.
    pub fn to_vec<T: Element>(&self) -> Result<Vec<T>> {
        ensure!(self.dtype == T::DTYPE, "{} is no {}", self.dtype, T::DTYPE);
        let mut values = morpho_buffer::zeroed(self.bytes.len() / size_of::<T>());
        bytemuck::cast_slice_mut(&mut values).copy_from_slice(&self.bytes);
        Ok(values)
    }
}

/// What a peer returned.
#[derive(Deserialize)]
pub struct Answer {
    /// Its results.
    pub arrays: Vec<Array>,
    /// Zero, unless the function returned a `Timed`.
    #[serde(flatten)]
    pub cost: Cost,
}

/// A running Python that waits for calls.
pub struct Peers {
    worker: Child,
    replies: BufReader<ChildStdout>,
    folder: TempDir,
}

impl Peers {
    /// Starts the interpreter that `MORPHO_PYTHON` names, as `cargo xtask` sets it.
    pub fn start() -> Result<Self> {
        let python = env::var_os("MORPHO_PYTHON").context("MORPHO_PYTHON is not set")?;
        let folder = tempfile::tempdir()?;
        let mut worker = Command::new(python)
            .args(["-m", "peers.worker"])
            .arg(folder.path())
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let replies = BufReader::new(worker.stdout.take().context("no pipe")?);
        Ok(Self {
            worker,
            replies,
            folder,
        })
    }

    /// Calls `module.function(*arrays, **keywords)`.
    pub fn call(&mut self, function: &str, arrays: &[&Array], keywords: Value) -> Result<Answer> {
        let file = |index: usize| self.folder.path().join(index.to_string());
        for (index, array) in arrays.iter().enumerate() {
            fs::write(file(index), &array.bytes)?;
        }
        let request = json!({"function": function, "arrays": arrays, "keywords": keywords});
        let requests = self.worker.stdin.as_mut().context("no pipe")?;
        requests.write_all(format!("{request}\n").as_bytes())?;

        let mut reply = String::new();
        self.replies.read_line(&mut reply)?;
        let mut answer: Answer =
            serde_json::from_str(&reply).with_context(|| format!("{function} failed"))?;
        for (index, array) in answer.arrays.iter_mut().enumerate() {
            array.bytes = fs::read(file(index))?;
        }
        Ok(answer)
    }
}

impl Drop for Peers {
    fn drop(&mut self) {
        // Waiting closes the worker's input, which ends it.
        let _ = self.worker.wait();
    }
}
