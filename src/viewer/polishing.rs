//! Open Image Denoise behind the viewport. It works on copies of the film while the painter goes on sampling.

use super::worker::{Mailbox, Worker};
use crate::error::Result;
use crate::gpu::oidn::Oidn;
use crate::render::{Film, denoising};
use std::time::Duration;

/// A view at rest is first denoised with so many samples, and again each time that they have grown by this factor.
const FIRST_SAMPLES: u32 = 4;
const GROWTH: f32 = 1.5;

/// `None` without the library.
type Polished = Result<Option<Vec<[f32; 3]>>>;

pub struct Polisher {
    worker: Worker<Film, Polished>,
    is_absent: bool,
    is_busy: bool,
    /// Whether the film that it works on is of an earlier view.
    is_outdated: bool,
    due_at: u32,
}

fn serve(mailbox: &Mailbox<Film, Polished>) {
    let mut library = None;
    while let Some(request) = mailbox.receive(Duration::MAX) {
        let Some(film) = request else { continue };
        mailbox.reply(match library.get_or_insert_with(Oidn::find) {
            Ok(found) => found.as_mut().map(|oidn| denoising::with_oidn(oidn, &film)).transpose(),
            Err(error) => Err(error.clone()),
        });
    }
}

impl Polisher {
    pub fn new() -> Self {
        Self {
            worker: Worker::spawn(serve),
            is_absent: false,
            is_busy: false,
            is_outdated: false,
            due_at: FIRST_SAMPLES,
        }
    }

    /// Call when the film is cleared.
    pub fn restart(&mut self) {
        self.is_outdated = self.is_busy;
        self.due_at = FIRST_SAMPLES;
    }

    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    pub fn wants(&self, samples: u32) -> bool {
        !self.is_absent && !self.is_busy && samples >= self.due_at
    }

    pub fn start(&mut self, film: Film, samples: u32) {
        self.worker.ask(film);
        self.is_busy = true;
        self.due_at = (GROWTH * samples as f32) as u32;
    }

    /// A picture of this view, if one has just become ready. After an error it tries no more.
    pub fn take(&mut self) -> Polished {
        let Some(answer) = self.worker.answer() else { return Ok(None) };
        self.is_busy = false;
        self.is_absent = !matches!(answer, Ok(Some(_)));
        let is_outdated = std::mem::take(&mut self.is_outdated);
        answer.map(|picture| picture.filter(|_| !is_outdated))
    }
}
