//! `husimi._native`, on which the Python package in this folder stands. Scene values cross as JSON.

mod renderer;

use crate::builtin;
use crate::error::{Context, Result};
use crate::output::Render;
use crate::scene::Source;
use crate::scene::input::{Document, Origin};
use numpy::PyArray1;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pyo3::create_exception!(husimi, Error, pyo3::exceptions::PyException, "Bad input, or a render that failed.");

impl From<crate::Error> for PyErr {
    fn from(error: crate::Error) -> Self {
        Error::new_err(error.to_string())
    }
}

type Floats<'py> = Bound<'py, PyArray1<f32>>;

/// A path of keys, and the JSON of its new value.
type Change = (Vec<String>, String);

#[pyclass(frozen, module = "husimi._native")]
struct Scene {
    source: Source,
    built: crate::scene::Scene,
}

impl Scene {
    fn build(mut source: Source) -> Result<Self> {
        Ok(Self { built: source.scene(None)?, source })
    }
}

#[pymethods]
impl Scene {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> Result<Self> {
        py.detach(|| Self::build(builtin::open(&path)?))
    }

    /// `path` names the scene in messages, and its folder is where relative names start.
    #[staticmethod]
    fn from_json(py: Python<'_>, path: PathBuf, tree: &str) -> Result<Self> {
        py.detach(|| {
            // Any built-in scene gives a source that adds no light of its own.
            let mut source = builtin::open(Path::new("cd"))?;
            source.name = "scene".to_owned();
            let tree = serde_json::from_str(tree).in_file(&path)?;
            source.document = Document { tree, origin: Origin { path, ..Origin::default() } };
            Self::build(source)
        })
    }

    fn changed(&self, py: Python<'_>, changes: Vec<Change>) -> Result<Self> {
        py.detach(|| {
            let mut source = self.source.clone();
            for (steps, text) in &changes {
                let key = steps.join(".");
                source.document.set(steps, serde_json::from_str(text).at(&key)?).at(&key)?;
            }
            // Files that are no longer named must leave the memory and the fingerprint.
            if source.document.named_files() != self.source.document.named_files() {
                source.files = builtin::files();
            }
            Self::build(source)
        })
    }

    fn json(&self) -> String {
        self.source.document.tree.to_string()
    }

    fn notes(&self) -> Vec<String> {
        self.built.notes.clone()
    }

    fn materials(&self) -> Vec<String> {
        self.built.materials.iter().map(|material| material.name.clone()).collect()
    }
}

#[pyclass(frozen, module = "husimi._native")]
struct Image {
    render: Render,
}

#[pymethods]
impl Image {
    #[getter]
    fn notes(&self) -> Vec<String> {
        self.render.notes.clone()
    }

    #[getter]
    fn power(&self) -> Option<(f64, Option<f64>)> {
        self.render.power().map(|power| (power.watts, power.standard_error))
    }

    fn shape(&self) -> (u32, u32) {
        let size = self.render.film.settings.crop_size();
        (size.y, size.x)
    }

    fn channels<'py>(&self, py: Python<'py>) -> Vec<(String, Floats<'py>)> {
        let channels = py.detach(|| self.render.channels());
        channels.into_iter().map(|(name, values)| (name, PyArray1::from_vec(py, values))).collect()
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> Result<()> {
        py.detach(|| self.render.save(&path, self.render.white()))
    }
}

#[pyfunction]
fn command_line(py: Python<'_>, arguments: Vec<OsString>) -> bool {
    py.detach(|| crate::cli::command_line_from(arguments) == ExitCode::SUCCESS)
}

#[pymodule]
#[pyo3(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_class::<Scene>()?;
    module.add_class::<Image>()?;
    module.add_class::<renderer::Renderer>()?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
