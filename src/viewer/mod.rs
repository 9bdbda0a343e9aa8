//! The live viewport: a window and its panels, over a worker that traces.

mod app;
mod area;
mod controls;
mod dialogs;
mod editor;
mod fields;
mod lights;
mod overlays;
mod painter;
mod panel;
mod picking;
mod polishing;
mod readings;
mod requests;
mod scaling;
mod session;
mod spectrometer;
mod views;
mod worker;

use crate::error::{Context, Error, Result};
use crate::gpu::Presenter;
use crate::scene::Source;
use app::App;
use imgui_winit_support::{HiDpiMode, WinitPlatform};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use winit::application::ApplicationHandler;
use winit::event::{Event, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::ModifiersState;
use winit::window::{Window, WindowId};

const TICK: Duration = Duration::from_millis(16);
const IDLE_REDRAW: Duration = Duration::from_millis(400);
/// imgui takes queued keys and clicks one a frame, and then needs a few frames to settle.
const FRAMES_AFTER_INPUT: u32 = 4;

/// Applies the command line's options to a scene that was just opened.
pub type Adjust = Arc<dyn Fn(&mut Source) -> Result<()> + Send + Sync>;

pub struct Launch {
    pub scene: PathBuf,
    pub adjust: Adjust,
    pub size: [u32; 2],
    pub device: Option<usize>,
    pub status: Option<PathBuf>,
}

/// Dropped in this order.
struct Open {
    presenter: Presenter,
    app: App,
    platform: WinitPlatform,
    imgui: imgui::Context,
    window: Arc<Window>,
    drawn_at: Instant,
    frames_due: u32,
    modifiers: ModifiersState,
}

struct Viewer {
    launch: Launch,
    open: Option<Open>,
    result: Result<()>,
}

pub fn run(launch: Launch) -> Result<()> {
    let advice = format!("To render without one: husimi render {} -o out.png", launch.scene.display());
    let events =
        EventLoop::new().map_err(|_| Error::new(format!("there is no display to open a window on. {advice}")))?;
    let mut viewer = Viewer { launch, open: None, result: Ok(()) };
    events.run_app(&mut viewer).at("the window")?;
    viewer.result
}

impl Open {
    fn new(events: &ActiveEventLoop, launch: &Launch) -> Result<Self> {
        let screen = events.primary_monitor().map(|own| own.size().to_logical::<f32>(own.scale_factor()));
        let wanted = glam::UVec2::from(launch.size).as_vec2();
        let room = screen.filter(|size| size.width > 0.0).map_or(wanted, |size| glam::vec2(size.width, size.height));
        let size =
            winit::dpi::LogicalSize::<f32>::from((wanted * (room / wanted).min_element().min(1.0)).round().to_array());
        let window = Arc::new(
            events
                .create_window(Window::default_attributes().with_title("Husimi").with_inner_size(size))
                .at("the window")?,
        );
        let mut imgui = imgui::Context::create();
        imgui.set_ini_filename(None);
        let mut platform = WinitPlatform::new(&mut imgui);
        platform.attach_window(imgui.io_mut(), &window, HiDpiMode::Default);
        let scale = platform.hidpi_factor() as f32;
        let config = Some(imgui::FontConfig { rasterizer_multiply: 1.5, ..Default::default() });
        imgui.fonts().add_font(&[imgui::FontSource::TtfData {
            data: epaint_default_fonts::UBUNTU_LIGHT,
            size_pixels: 15.0 * scale,
            config,
        }]);
        imgui.io_mut().font_global_scale = 1.0 / scale;
        imgui.io_mut().config_drag_click_to_input_text = true;
        imgui.style_mut().frame_rounding = 3.0;
        let (presenter, device) = Presenter::new(window.clone(), launch.device, &mut imgui)?;
        Ok(Self {
            app: App::new(launch, &device, presenter.needs_readback_from(&device)),
            presenter,
            platform,
            imgui,
            window,
            drawn_at: Instant::now(),
            frames_due: FRAMES_AFTER_INPUT,
            modifiers: ModifiersState::empty(),
        })
    }

    fn draw(&mut self) -> Result<()> {
        let size = glam::UVec2::from(<[u32; 2]>::from(self.window.inner_size()));
        self.imgui.io_mut().update_delta_time(std::mem::replace(&mut self.drawn_at, Instant::now()).elapsed());
        self.frames_due = self.frames_due.saturating_sub(1);
        if size.min_element() == 0 || self.window.is_minimized() == Some(true) {
            return self.app.take_frame().map(drop);
        }
        if let Some(picture) = self.app.take_frame()? {
            self.presenter.set_picture(picture)?;
        }
        self.platform.prepare_frame(self.imgui.io_mut(), &self.window).at("the window")?;
        let ui = self.imgui.new_frame();
        let before = self.app.title();
        self.app.update(ui, size)?;
        if self.app.title() != before {
            self.window.set_title(&self.app.title());
        }
        self.platform.prepare_render(ui, &self.window);
        let window = glam::Vec2::from(ui.io().display_size);
        let area = self.app.area;
        self.presenter.present(self.imgui.render(), [area.corner / window, (area.corner + area.size) / window])
    }
}

impl Viewer {
    fn settle(&mut self, events: &ActiveEventLoop, result: Result<()>) {
        if result.is_err() || self.open.as_ref().is_some_and(|open| open.app.done) {
            self.result =
                result.map_err(|error| self.open.as_ref().map_or(error.clone(), |open| open.app.rescue_edits(error)));
            // A worker may have to finish compiling a shader first.
            self.open.iter().for_each(|open| open.window.set_visible(false));
            self.open = None;
            events.exit();
        }
    }
}

impl ApplicationHandler for Viewer {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.open.is_none() {
            let opened = Open::new(events, &self.launch).map(|open| self.open = Some(open));
            self.settle(events, opened);
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, window_id: WindowId, event: WindowEvent) {
        let Some(open) = &mut self.open else { return };
        if event == WindowEvent::RedrawRequested {
            let drawn = open.draw();
            return self.settle(events, drawn);
        }
        match &event {
            WindowEvent::CloseRequested => open.app.request(requests::Step::Quit),
            WindowEvent::DroppedFile(path) => open.app.take_dropped_file(path),
            WindowEvent::ModifiersChanged(modifiers) => open.modifiers = modifiers.state(),
            _ => {}
        }
        let queued = matches!(event, WindowEvent::KeyboardInput { .. } | WindowEvent::MouseInput { .. });
        open.frames_due = open.frames_due.max(FRAMES_AFTER_INPUT) + if queued { 2 } else { 0 };
        // Shortcuts bypass that queue, in which a key may part from its modifier.
        if let WindowEvent::KeyboardInput { event: key, .. } = &event
            && let Some(letter) =
                key.logical_key.to_text().filter(|_| key.state.is_pressed() && open.modifiers.control_key())
            && open.app.shortcut(&letter.to_lowercase(), open.modifiers.shift_key(), open.imgui.io().want_text_input)
        {
            return;
        }
        open.platform.handle_event::<()>(open.imgui.io_mut(), &open.window, &Event::WindowEvent { window_id, event });
    }

    /// Draws only when there is something new, which leaves a software driver its cores.
    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        let Some(open) = &mut self.open else { return };
        let since = open.drawn_at.elapsed();
        let due = since >= TICK && (open.frames_due > 0 || open.app.has_news() || since >= IDLE_REDRAW);
        // A compositor holds the request back for as long as the window is hidden.
        if due {
            open.window.request_redraw();
        }
        events.set_control_flow(ControlFlow::WaitUntil(Instant::now() + TICK / 2));
        self.settle(events, Ok(()));
    }
}
