//! The tables of rigorous gratings. Each is solved on a thread of its own, so that a caller can wait or go on with a draft.

mod requests;
mod store;
mod table;

use crate::error::{Error, Result, ensure};
use crate::gpu::{Buffer, Device};
use crate::layout::*;
use crate::render::analysis::Solids;
use crate::render::packer::Packer;
use crate::scene::Scene;
use crate::scene::material as described;
use requests::Requests;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::JoinHandle;
use std::time::Duration;
use table::{Request, Table, TableError, Watch};

pub use requests::{fallback_note, grating_at, unsolvable};

/// The user hears of a table that is further off anywhere.
const NOTABLE_ERROR: f32 = 0.05;

/// What to do about a table that is not solved yet.
pub enum Patience<'a> {
    /// It is told the percentage that is done, and may say no.
    Wait(&'a mut dyn FnMut(u32) -> bool),
    Draft,
}

pub struct DeviceTable {
    pub packed: GratingTable,
    fineness: f32,
    error: TableError,
    _buffer: Arc<Buffer>,
}

/// Or why there is none.
type Solved<T> = std::result::Result<T, &'static str>;

/// It is cancelled when dropped.
struct Solving {
    watch: Arc<Watch>,
    thread: Option<JoinHandle<Solved<Table>>>,
}

#[derive(Default)]
struct Entry {
    known: Option<Solved<Arc<DeviceTable>>>,
    solving: Option<Solving>,
}

#[derive(Default)]
pub struct Gratings(HashMap<String, Entry>);

impl Solving {
    fn start(name: String, request: Arc<Request>) -> Self {
        let watch = Arc::new(Watch::default());
        let shared = watch.clone();
        let thread = std::thread::spawn(move || {
            // Drafts and loading must not queue behind it.
            let pool = rayon::ThreadPoolBuilder::new().build().map_err(|_| "no thread could be started")?;
            let table = pool.install(|| request.solve(&shared))?;
            store::save(&name, &table);
            Ok(table)
        });
        Self { watch, thread: Some(thread) }
    }

    fn percent(&self) -> u32 {
        if self.thread.as_ref().is_none_or(JoinHandle::is_finished) {
            100
        } else {
            self.watch.percent.load(Ordering::Relaxed)
        }
    }

    fn finish(mut self) -> Solved<Table> {
        self.thread.take().and_then(|thread| thread.join().ok()).unwrap_or(Err("the solver failed"))
    }
}

impl Drop for Solving {
    fn drop(&mut self) {
        self.watch.is_cancelled.store(true, Ordering::Relaxed);
    }
}

fn on_device(device: &Arc<Device>, solved: Solved<Table>) -> Result<Solved<Arc<DeviceTable>>> {
    let table = match solved {
        Ok(table) => table,
        Err(reason) => return Ok(Err(reason)),
    };
    let (buffer, packed) = Packer::upload_now(device, |packer| GratingTable {
        slices: packer.add(&table.slices),
        nodes: packer.add(&table.nodes),
        entries: packer.add(&table.entries),
        line_slices: table.line_slices,
        even_slices: table.slices.len() as u32 - table.line_slices,
        ..GratingTable::default()
    })?;
    Ok(Ok(Arc::new(DeviceTable { packed, fineness: table.fineness, error: table.error, _buffer: buffer })))
}

impl Entry {
    fn table(
        &mut self,
        device: &Arc<Device>,
        name: &str,
        request: Arc<Request>,
        patience: &mut Patience,
    ) -> Result<Solved<Arc<DeviceTable>>> {
        if self.known.is_none() && self.solving.is_none() {
            match store::load(name) {
                Some(table) => self.known = Some(on_device(device, Ok(table))?),
                None => self.solving = Some(Solving::start(name.to_owned(), request.clone())),
            }
        }
        if let (Some(solving), Patience::Wait(proceed)) = (&self.solving, patience) {
            while solving.percent() < 100 {
                ensure!(proceed(solving.percent()), "interrupted while a grating was solved");
                std::thread::sleep(Duration::from_millis(20));
            }
        }
        if let Some(solving) = self.solving.take_if(|solving| solving.percent() == 100) {
            self.known = Some(on_device(device, solving.finish())?);
        }
        match &self.known {
            Some(known) => Ok(known.clone()),
            None => Ok(self.known.insert(on_device(device, request.draft())?).clone()),
        }
    }
}

/// Of one material's tables.
fn note_on_accuracy(tables: &[Arc<DeviceTable>]) -> Option<String> {
    let TableError { mean, worst } =
        tables.iter().map(|table| table.error).max_by(|a, b| a.worst.total_cmp(&b.worst))?;
    let fineness = tables.iter().map(|table| table.fineness).fold(1.0, f32::min);
    let coarseness = match fineness < 1.0 {
        true => format!(" has {:.0}% of the usual nodes along each axis, and", 100.0 * fineness),
        false => String::new(),
    };
    (fineness < 1.0 || worst > NOTABLE_ERROR).then(|| {
        format!(
            "its table{coarseness} smooths narrow resonances: between its nodes order 0 was found off by {mean:.3} on \
             average and by {worst:.2} at worst"
        )
    })
}

#[derive(Default)]
pub struct Uploaded {
    pub tables: Vec<GratingTable>,
    /// For each material that is solved, its place among the tables.
    pub ranges: HashMap<usize, std::ops::Range<u32>>,
    pub held: Vec<Arc<DeviceTable>>,
}

impl Gratings {
    /// The percentage that is done of the tables for which a draft stands in.
    pub fn refinement(&self) -> Option<u32> {
        self.0.values().filter_map(|entry| Some(entry.solving.as_ref()?.percent())).min()
    }

    /// A material has a table for each medium that may cover it, air first.
    pub fn upload(
        &mut self,
        device: &Arc<Device>,
        scene: &Scene,
        solids: &Solids,
        mut patience: Patience,
        notes: &mut Vec<String>,
    ) -> Result<Uploaded> {
        let air = described::Index::from(1.0);
        let used: BTreeSet<usize> = scene.objects.iter().map(|object| object.material).collect();
        let mut uploaded = Uploaded::default();
        let mut names = HashSet::new();
        let mut requests = Requests::new(scene);
        for number in used {
            let material = &scene.materials[number];
            let Some((ruling, rigorous)) = material.grating().zip(material.rigorous()) else { continue };
            let covers = [vec![&air], solids.outer_media(scene, number)].concat();
            let mut tables = Vec::new();
            for cover in &covers {
                let (name, request) = requests.named(material, ruling, cover);
                let entry = self.0.entry(name.clone()).or_default();
                tables.push(
                    entry
                        .table(device, &name, request, &mut patience)
                        .map_err(|error: Error| error.at(&rigorous.place))?,
                );
                names.insert(name);
            }
            match tables.into_iter().collect::<Solved<Vec<_>>>() {
                Ok(tables) => {
                    notes.extend(note_on_accuracy(&tables).map(|note| format!("{}: {note}", rigorous.place)));
                    let first = uploaded.tables.len() as u32;
                    uploaded.ranges.insert(number, first..first + tables.len() as u32);
                    let covered = tables.iter().zip(&covers);
                    uploaded.tables.extend(
                        covered.map(|(table, cover)| GratingTable { cover_index: cover.at(550.0), ..table.packed }),
                    );
                    uploaded.held.extend(tables);
                }
                Err(reason) => notes.push(fallback_note(rigorous, reason)?),
            }
        }
        self.0.retain(|name, _| names.contains(name));
        Ok(uploaded)
    }
}
