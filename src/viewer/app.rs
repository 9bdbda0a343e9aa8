//! The viewport's state, and one frame's worth of input.

use super::area::Area;
use super::editor::Editor;
use super::fields::Form;
use super::lights::is_map;
use super::painter::{Frame, News, View, spawn_painter};
use super::panel::PANEL_WIDTH;
use super::readings::Instruments;
use super::requests::{Dialog, Saving, Step};
use super::session::{Framing, Session, unused_name};
use super::spectrometer::spawn_spectrometer;
use super::views::VIEWS;
use super::worker::Worker;
use super::{Adjust, Launch, controls, picking};
use crate::error::{Error, Result};
use crate::gpu::{Device, Picture};
use crate::output::write_atomically;
use crate::render::Preparing;
use crate::render::post::Look;
use crate::scene::input::Files;
use crate::scene::{Scene, Source};
use glam::{UVec2, Vec2};
use imgui::{Key, MouseButton, Ui};
use serde_json::json;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const WATCH_INTERVAL: Duration = Duration::from_millis(500);
const GRAPH_FRAMES: usize = 120;

pub struct App {
    pub path: PathBuf,
    pub adjust: Option<Adjust>,
    pub session: Option<Session>,
    pub loading: Option<JoinHandle<Result<Session>>>,
    /// The session's framing gives its white.
    pub look: Look,
    pub instruments: Instruments,
    pub editor: Editor,
    pub selected: Option<usize>,
    /// Empty while it is measured.
    pub spectrum: Vec<f32>,
    pub playing: bool,
    pub frame: Frame,
    /// What the painter is doing, if it is not yet painting.
    pub preparing: Option<Preparing>,
    pub frame_ms: Vec<f32>,
    pub device_name: String,
    pub message: Option<Result<String>>,
    pub dialog: Option<Dialog>,
    pub form: Form,
    pub done: bool,
    /// Where the picture is to be saved, once it has its full size.
    pub picture_to_save: Option<PathBuf>,
    /// Of the picture.
    pub size: UVec2,
    pub area: Area,
    /// Whether the picture is the image's frame, and lies beside the panel.
    pub fits_frame: bool,
    pub window: UVec2,
    files: Arc<Files>,
    watched_at: Instant,
    panel_shown: bool,
    flying: bool,
    frames_shown: u64,
    painter: Worker<View, Result<News>>,
    spectrometer: Worker<(Arc<Scene>, usize), Result<Vec<f32>>>,
    asked_view: Option<View>,
    asked_material: Option<(Arc<Scene>, usize)>,
    status_file: Option<PathBuf>,
    status: String,
}

impl App {
    /// With `readback`, pictures are made in memory that the host can read.
    pub fn new(launch: &Launch, device: &Arc<Device>, readback: bool) -> Self {
        let mut app = Self {
            path: PathBuf::new(),
            adjust: None,
            session: None,
            loading: None,
            look: Look::default(),
            instruments: Instruments::default(),
            editor: Editor::default(),
            selected: None,
            spectrum: Vec::new(),
            playing: false,
            frame: Frame::default(),
            preparing: None,
            frame_ms: Vec::new(),
            device_name: device.adapter.name.clone(),
            message: None,
            dialog: None,
            form: Form::default(),
            done: false,
            picture_to_save: None,
            files: crate::builtin::files(),
            watched_at: Instant::now(),
            size: launch.size.into(),
            area: Area::whole(Vec2::ONE),
            fits_frame: false,
            window: launch.size.into(),
            panel_shown: true,
            flying: false,
            frames_shown: 0,
            painter: spawn_painter(device, readback),
            spectrometer: spawn_spectrometer(device),
            asked_view: None,
            asked_material: None,
            status_file: launch.status.clone(),
            status: String::new(),
        };
        app.open(launch.scene.clone(), Some(launch.adjust.clone()));
        app
    }

    /// Loads in the background. If that fails, what is shown stays.
    pub fn open(&mut self, path: PathBuf, adjust: Option<Adjust>) {
        self.path = path.clone();
        self.adjust = adjust.clone();
        self.files = crate::builtin::files();
        let files = self.files.clone();
        self.loading = Some(std::thread::spawn(move || {
            let mut source = Source::open(&path, files)?;
            adjust.map_or(Ok(()), |adjust| adjust(&mut source))?;
            Session::new(source)
        }));
    }

    fn finish_loading(&mut self) {
        let Some(loaded) = self.loading.take_if(|thread| thread.is_finished()) else { return };
        match loaded.join().unwrap_or_else(|_| Err(Error::new("the scene could not be loaded"))) {
            Ok(mut session) => {
                self.session.iter().for_each(|old| session.take_over(old));
                self.session = Some(session);
                self.selected = None;
                self.editor.deselect();
                self.message = None;
                self.playing = false;
            }
            Err(error) => self.report(Err(error)),
        }
    }

    pub fn report(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.message = Some(Err(error));
        }
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.session.as_ref().is_some_and(Session::has_unsaved_edits)
    }

    pub fn title(&self) -> String {
        self.session.as_ref().map_or("Husimi".to_owned(), |session| {
            format!("{}{} - Husimi", session.source.name, if session.has_unsaved_edits() { " *" } else { "" })
        })
    }

    pub fn has_news(&self) -> bool {
        self.playing
            || self.flying
            || self.painter.has_answer()
            || self.spectrometer.has_answer()
            || self.loading.as_ref().is_some_and(JoinHandle::is_finished)
    }

    /// When the viewport cannot go on, unsaved edits go to a new file.
    pub fn rescue_edits(&self, error: Error) -> Error {
        let path = unused_name("recovered", "toml");
        match self.has_unsaved_edits() && self.session.as_ref().is_some_and(|own| own.write(&path, self.size).is_ok()) {
            true => Error::new(format!("{error}; your edits are saved in {}", path.display())),
            false => error,
        }
    }

    /// The worker's newest picture, if there is one.
    pub fn take_frame(&mut self) -> Result<Option<&Picture>> {
        let Some(news) = self.painter.answer() else { return Ok(None) };
        self.preparing = None;
        match news {
            Ok(News::Painted(frame)) => self.frame = *frame,
            Ok(News::Preparing(step)) => {
                self.preparing = Some(step);
                return Ok(None);
            }
            Err(error) if error.is_device_lost() => return Err(error),
            Err(error) => {
                self.report(Err(error));
                return Ok(None);
            }
        }
        self.frames_shown += 1;
        self.frame_ms.extend(self.frame.device_time.map(|time| 1e3 * time.as_secs_f32()));
        self.frame_ms.drain(..self.frame_ms.len().saturating_sub(GRAPH_FRAMES));
        Ok(self.frame.picture.as_ref())
    }

    /// Changes the camera or the exposure, as an edit.
    pub fn reframe(&mut self, change: impl FnOnce(&mut Framing)) {
        if let Some(session) = &mut self.session {
            let mut framing = session.framing.clone();
            change(&mut framing);
            session.reframe(framing);
        }
    }

    pub fn frame_all(&mut self) {
        let Some(bounds) = self.session.as_ref().map(|session| session.scene.subject) else { return };
        let aspect = self.size.x as f32 / self.size.y as f32;
        self.reframe(|framing| framing.camera = framing.camera.clone().moved_to_frame(bounds, aspect));
    }

    pub fn with_session(&mut self, act: impl FnOnce(&mut Session) -> Result<()>) {
        let result = self.session.as_mut().map_or(Ok(()), act);
        self.report(result);
    }

    /// Acts on a letter pressed with Ctrl. Returns whether it meant something.
    pub fn shortcut(&mut self, letter: &str, with_shift: bool, typing: bool) -> bool {
        match letter {
            "s" => self.ask_for_name(Saving::Scene, None),
            "p" => self.ask_for_name(Saving::Picture, None),
            "q" => self.request(Step::Quit),
            "z" | "y" if !typing => self.with_session(|session| session.step_history(letter == "z" && !with_shift)),
            _ => return false,
        }
        true
    }

    fn handle_input(&mut self, ui: &Ui) {
        let io = ui.io();
        let pressed = |key| !io.want_text_input && !io.key_ctrl && ui.is_key_pressed_no_repeat(key);
        if pressed(Key::F) {
            self.frame_all();
        }
        self.panel_shown ^= pressed(Key::H);
        self.playing ^= pressed(Key::Space);
        if self.handle_editing(ui) {
            return;
        }
        let mut flying = false;
        self.reframe(|framing| flying = controls::steer(&mut framing.camera, ui));
        self.flying = flying;
        let Some(session) = &self.session else { return };
        self.playing &= session.scene.duration > 0.0;
        if !io.want_capture_mouse && ui.is_mouse_released(MouseButton::Left) && ui.mouse_drag_delta() == [0.0; 2] {
            let point = 2.0 * (Vec2::from(io.mouse_pos) - self.area.centre()) / self.area.size.y;
            let pick = picking::pick_at(&session.scene, &session.framing.camera, point);
            self.selected = pick.as_ref().map(|pick| pick.material);
            self.select_at(ui, pick.as_ref());
        }
        if self.playing {
            self.with_session(|session| {
                session.seek((session.seconds.unwrap_or(0.0) + io.delta_time) % session.scene.duration)
            });
        }
    }

    fn ask_workers(&mut self, ui: &Ui) {
        let Some(session) = &self.session else { return };
        let Framing { camera, exposure, white } = session.framing.clone();
        let cursor = self.area.place_of(ui.io().mouse_pos.into());
        let cursor = (!ui.io().want_capture_mouse && cursor.cmpge(Vec2::ZERO).all() && cursor.cmplt(Vec2::ONE).all())
            .then_some(cursor);
        let look = Look {
            white: (-exposure).exp2() * white.unwrap_or(1.0),
            finish: session.scene.settings.finish,
            ..self.look
        };
        let view = View {
            scene: session.scene.clone(),
            camera,
            size: self.size,
            look,
            instruments: self.instruments,
            automatic_exposure: white.is_none(),
            cursor,
        };
        if !self.asked_view.as_ref().is_some_and(|asked| asked.same(&view)) {
            self.painter.ask(self.asked_view.insert(view).clone());
        }
        if let Some(material) = self.selected.filter(|_| !self.playing)
            && !self
                .asked_material
                .as_ref()
                .is_some_and(|(scene, asked)| Arc::ptr_eq(scene, &session.scene) && *asked == material)
        {
            if self.asked_material.as_ref().is_some_and(|(_, asked)| *asked != material) {
                self.spectrum.clear();
            }
            self.spectrometer.ask(self.asked_material.insert((session.scene.clone(), material)).clone());
        }
    }

    /// `window` is in the screen's pixels.
    fn lay_out(&mut self, ui: &Ui, window: UVec2) {
        let display = Vec2::from(ui.io().display_size);
        let margin = if self.panel_shown { PANEL_WIDTH } else { 0.0 };
        self.window = window;
        self.area =
            if self.fits_frame { Area::beside(margin, self.image_aspect(), display) } else { Area::whole(display) };
        self.size = (window.as_vec2() * (self.area.size / display)).round().as_uvec2().max(UVec2::ONE);
    }

    /// Only a change of the scene file itself can be at odds with unsaved edits.
    fn follow_files(&mut self) {
        let changed = self.files.take_changes();
        if changed.is_empty() {
            return;
        }
        if !self.session.as_ref().is_some_and(|session| session.has_unsaved_keys() && !session.is_written_in(&changed))
        {
            return self.request(Step::Reload);
        }
        self.files = crate::builtin::files();
        let files = self.files.clone();
        self.message = None;
        self.with_session(|session| session.read_files_again(files));
    }

    /// A map replaces the environment, and any other file the scene.
    pub fn take_dropped_file(&mut self, path: &Path) {
        match is_map(path) && self.session.is_some() {
            true => self.with_session(|session| session.set_environment(&path.to_string_lossy())),
            false => self.request(Step::Open(path.to_owned())),
        }
    }

    pub fn update(&mut self, ui: &Ui, window: UVec2) -> Result<()> {
        self.lay_out(ui, window);
        self.form = Form::default();
        self.finish_loading();
        if self.loading.is_none() && self.dialog.is_none() && self.watched_at.elapsed() > WATCH_INTERVAL {
            self.watched_at = Instant::now();
            self.follow_files();
        }
        if let Some(measured) = self.spectrometer.answer() {
            self.spectrum = measured.unwrap_or_default();
        }
        if self.dialog.is_none() {
            self.handle_input(ui);
        }
        if self.panel_shown {
            self.show_panel(ui);
        }
        self.show_frame_guide(ui);
        if self.panel_shown {
            self.show_handles(ui);
        }
        self.show_plots(ui);
        self.show_message(ui);
        self.show_dialog(ui);
        self.save_picture_if_ready();
        let edits = std::mem::take(&mut self.form.edits);
        if !edits.is_empty() {
            self.message = None;
            self.with_session(|session| session.edit_together(edits));
        }
        // Undoing may take a material away.
        self.selected = self
            .selected
            .filter(|index| self.session.as_ref().is_some_and(|session| *index < session.scene.materials.len()));
        self.ask_workers(ui);
        self.write_status()
    }

    fn write_status(&mut self) -> Result<()> {
        let Some(path) = &self.status_file else { return Ok(()) };
        let session = self.session.as_ref();
        let status = json!({
            "format": 1,
            "scene": session.map(|session| &session.source.name),
            "frames": self.frames_shown,
            "samples": self.frame.samples,
            "polished": self.frame.is_polished,
            "waits": self.frame.waits,
            "preparing": self.preparing.map(|step| step.to_string()),
            "refinement": self.frame.refinement,
            "view": VIEWS[self.look.view as usize].0,
            "seconds": session.and_then(|session| session.seconds),
            "notes": self.frame.notes,
            "window": self.window,
            "picture": self.frame.size,
            "camera": session.map(|session| session.scene.in_world(session.framing.camera.position)),
            "selected": session.zip(self.selected).map(|(session, index)| &session.scene.materials[index].name),
            "selected_table": self.editor.selected_key(),
            "spectrum": self.spectrum,
            "profile": self.frame.readings.profile,
            "pixel_spectrum": self.frame.readings.spectrum,
            "unsaved": self.has_unsaved_edits(),
            "error": self.message.as_ref().and_then(|message| message.as_ref().err()).map(Error::to_string),
            "controls": self.form.places,
        });
        if std::mem::replace(&mut self.status, status.to_string()) == self.status {
            return Ok(());
        }
        write_atomically(path, self.status.as_bytes())
    }
}
