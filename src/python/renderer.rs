//! Rendering and measuring, with the interpreter's lock released.

use super::{Floats, Image, Scene};
use crate::error::{Result, bail, ensure};
use crate::gpu::Device;
use crate::optics::Band;
use crate::output::Render;
use crate::render::instruments::measure::{self, Incidence, Shares};
use crate::render::instruments::specimen::Specimen;
use crate::render::lasers::table::list;
use crate::render::{BATCH_SUBMISSION, Film, Preparing, Tracer, Uploader, denoising};
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::{Mutex, MutexGuard, TryLockError};

/// As in `husimi material`.
const SAMPLES: u32 = 4096;
/// Ctrl-C is heard after this many incidences.
const INCIDENCES_AT_ONCE: usize = 64;

/// A wavelength in nm, and an angle of incidence and an azimuth in degrees.
type Light = (f32, f32, f32);
/// Whether it is transmitted, its two numbers, its direction and its efficiency.
type OrderRow = (bool, [i32; 2], [f32; 3], f32);

struct Machinery {
    tracer: Tracer,
    /// Keeps the pipelines that measure materials.
    uploader: Uploader,
}

#[pyclass(frozen, module = "husimi._native")]
pub struct Renderer {
    machinery: Mutex<Machinery>,
    #[pyo3(get)]
    device: String,
}

/// Tells Python how far a render is. Ctrl-C and the callback's own exceptions come back as errors.
fn report(progress: &Py<PyAny>, doing: &str, samples_done: u32, spp: u32) -> PyResult<()> {
    Python::attach(|py| {
        py.check_signals()?;
        progress.call1(py, (doing, samples_done, spp)).map(drop)
    })
}

fn render_watched(tracer: &mut Tracer, scene: &Scene, progress: &Py<PyAny>) -> PyResult<Image> {
    let Scene { source, built } = scene;
    let spp = built.settings.spp;
    let mut raised = None;
    let mut proceed = |step: Preparing| {
        raised = raised.take().or_else(|| report(progress, &step.to_string(), 0, spp).err());
        raised.is_none()
    };
    let loaded = tracer.load_watched(built, &mut proceed).map(drop);
    let prepared = loaded.and_then(|()| tracer.prepare(&mut proceed));
    if let Some(exception) = raised {
        return Err(exception);
    }
    prepared?;

    let mut film = Film::new(&built.settings);
    film.check_room_to_finish()?;
    let mut done = 0;
    while done < spp {
        done += tracer.advance(&mut film, done..spp)?;
        report(progress, "sampling", done, spp)?;
    }
    tracer.flush(&mut film)?;
    let denoised =
        built.settings.denoise.then(|| denoising::denoise(&film, || Ok(tracer.device.clone()))).transpose()?;
    let denoised = denoised.map(|(colours, _)| colours);
    let notes = [built.notes.clone(), tracer.notes()].concat();
    Ok(Image { render: Render { denoised, notes, ..Render::new(source, built, film) } })
}

fn warn_of(notes: &[String]) -> PyResult<()> {
    notes
        .iter()
        .try_for_each(|note| Python::attach(|py| py.import("warnings")?.call_method1("warn", (note,)).map(drop)))
}

fn incidence(scene: &Scene, (lambda_nm, degrees, azimuth): Light) -> Result<Incidence> {
    let band = scene.built.band();
    ensure!(band.holds(lambda_nm.into()), "wavelength must be {band}, which render.range_nm sets");
    ensure!(degrees.abs() < 90.0, "angle must be between -90 and 90 degrees");
    ensure!(azimuth.is_finite(), "azimuth must be finite");
    Ok(Incidence { lambda_nm, degrees, azimuth })
}

impl Renderer {
    fn machinery(&self) -> Result<MutexGuard<'_, Machinery>> {
        match self.machinery.try_lock() {
            Ok(machinery) => Ok(machinery),
            Err(TryLockError::WouldBlock) => bail!("this renderer is busy; give each thread its own"),
            Err(TryLockError::Poisoned(_)) => bail!("this renderer has failed; make a new one"),
        }
    }

    /// Its notes become warnings.
    fn probe<T>(
        &self,
        scene: &Scene,
        name: &str,
        at: &[Incidence],
        ask: impl FnOnce(&Specimen) -> PyResult<T>,
    ) -> PyResult<T> {
        let index = scene.built.find_material(name)?;
        let wavelengths =
            if at.is_empty() { scene.built.band() } else { Band::around(at.iter().map(|own| own.lambda_nm)) };
        let specimen = Specimen::new(&mut self.machinery()?.uploader, &scene.built, index, wavelengths)?;
        warn_of(&specimen.notes)?;
        let _machinery = self.machinery()?;
        ask(&specimen)
    }

    /// The unpolarized, s and p share of everything that `ask` measures, in a row.
    fn sweep(
        &self,
        scene: &Scene,
        name: &str,
        lights: Vec<Light>,
        ask: impl Fn(&Specimen, &[Incidence]) -> Result<Vec<Shares>>,
    ) -> PyResult<Vec<f32>> {
        let incidences = lights.into_iter().map(|light| incidence(scene, light)).collect::<Result<Vec<_>>>()?;
        self.probe(scene, name, &incidences, |specimen| {
            let mut values = Vec::new();
            for some in incidences.chunks(INCIDENCES_AT_ONCE) {
                Python::attach(|py| py.check_signals())?;
                values.extend(ask(specimen, some)?.iter().flat_map(|shares| [shares.unpolarized, shares.s, shares.p]));
            }
            Ok(values)
        })
    }
}

#[pymethods]
impl Renderer {
    #[new]
    #[pyo3(signature = (index))]
    fn new(py: Python<'_>, index: Option<usize>) -> Result<Self> {
        py.detach(|| {
            let device = Device::open(index)?;
            let machinery =
                Machinery { tracer: Tracer::new(&device, BATCH_SUBMISSION)?, uploader: Uploader::new(&device) };
            Ok(Self { machinery: Mutex::new(machinery), device: device.adapter.name.clone() })
        })
    }

    fn render(&self, py: Python<'_>, scene: &Scene, progress: Py<PyAny>) -> PyResult<Image> {
        py.detach(|| render_watched(&mut self.machinery()?.tracer, scene, &progress))
    }

    /// As JSON.
    fn beams(&self, py: Python<'_>, scene: &Scene) -> PyResult<String> {
        let (rows, notes) = py.detach(|| list(&mut self.machinery()?.uploader, &scene.built))?;
        warn_of(&notes)?;
        Ok(serde_json::json!(rows).to_string())
    }

    fn totals<'py>(&self, py: Python<'py>, scene: &Scene, name: &str, lights: Vec<Light>) -> PyResult<Floats<'py>> {
        let ask = |specimen: &Specimen, some: &[Incidence]| Ok(specimen.totals(some, SAMPLES)?.concat());
        Ok(PyArray1::from_vec(py, py.detach(|| self.sweep(scene, name, lights, ask))?))
    }

    fn efficiency<'py>(
        &self,
        py: Python<'py>,
        scene: &Scene,
        name: &str,
        lights: Vec<Light>,
        transmitted: bool,
        order: i32,
    ) -> PyResult<Floats<'py>> {
        let ask = |specimen: &Specimen, some: &[Incidence]| specimen.order_shares(some, transmitted, order);
        Ok(PyArray1::from_vec(py, py.detach(|| self.sweep(scene, name, lights, ask))?))
    }

    fn orders(&self, py: Python<'_>, scene: &Scene, name: &str, light: Light) -> PyResult<Vec<OrderRow>> {
        let at = incidence(scene, light)?;
        let orders = py.detach(|| self.probe(scene, name, &[at], |specimen| Ok(specimen.orders(at)?)))?;
        let row = |found: &measure::Order| {
            (found.transmitted, found.order.to_array(), found.direction.to_array(), found.efficiency.unpolarized)
        };
        Ok(orders.iter().map(row).collect())
    }

    fn lobe(&self, py: Python<'_>, scene: &Scene, name: &str, light: Light, toward: Vec<f32>) -> PyResult<Vec<f32>> {
        let at = incidence(scene, light)?;
        py.detach(|| self.probe(scene, name, &[at], |specimen| Ok(specimen.lobe(at, &toward)?)))
    }
}
