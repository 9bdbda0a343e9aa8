//! The questions that stand between the user and losing a file or an edit.

use super::app::App;
use super::requests::{Dialog, Saving, Step};
use super::session::{Session, unused_name};
use crate::error::{Result, ensure};
use crate::gpu::Picture;
use crate::output::{check_writable, save_png, save_png_with_alpha};
use crate::scene::settings::Background;
use imgui::{Condition, Key, Ui};
use std::path::Path;

fn save_picture(picture: &Picture, path: &Path, is_transparent: bool) -> Result<()> {
    let pixels: Vec<[u8; 4]> = picture.pixels.read_part(0, picture.size.element_product() as usize)?;
    if !is_transparent {
        return save_png(
            path,
            &pixels.into_iter().flat_map(|[r, g, b, _]| [r, g, b]).collect::<Vec<_>>(),
            picture.size,
        );
    }
    // It is shown over black.
    let straight = |[red, green, blue, alpha]: [u8; 4]| {
        let undimmed = |level: u8| (255.0 * f32::from(level) / f32::from(alpha.max(1))).round() as u8;
        [undimmed(red), undimmed(green), undimmed(blue), alpha]
    };
    save_png_with_alpha(path, &pixels.into_iter().flat_map(straight).collect::<Vec<_>>(), picture.size)
}

impl App {
    /// Takes the step, once any edits are saved or given up.
    pub fn request(&mut self, step: Step) {
        // A reloaded scene keeps its framing.
        let has_unsaved_keys = self.session.as_ref().is_some_and(Session::has_unsaved_keys);
        let would_lose_edits = if matches!(step, Step::Reload) { has_unsaved_keys } else { self.has_unsaved_edits() };
        if would_lose_edits { self.dialog = Some(Dialog::Unsaved(step)) } else { self.take_step(step) }
    }

    fn take_step(&mut self, step: Step) {
        match step {
            Step::Quit => self.done = true,
            Step::Open(path) => self.open(path, None),
            Step::Reload => self.open(self.path.clone(), self.adjust.clone()),
        }
    }

    pub fn ask_for_name(&mut self, saving: Saving, then: Option<Step>) {
        let Some(session) = &self.session else { return };
        let name = match saving {
            Saving::Scene => session.saved_as.clone().unwrap_or_else(|| unused_name(&session.source.name, "toml")),
            Saving::Picture => unused_name(&session.source.name, "png"),
        };
        self.dialog = Some(Dialog::Name { saving, name: name.to_string_lossy().into_owned(), then });
    }

    fn save(&mut self, saving: Saving, path: &Path) -> Result<()> {
        let kind = if saving == Saving::Scene { "toml" } else { "png" };
        ensure!(
            path.extension().is_some_and(|own| own.eq_ignore_ascii_case(kind)),
            "{}: the name must end in .{kind}",
            path.display()
        );
        if saving == Saving::Picture {
            check_writable(path)?;
            self.picture_to_save = Some(path.to_owned());
            self.message = Some(Ok(format!("{} is saved once the picture has its full size", path.display())));
        } else if let Some(session) = &mut self.session {
            session.save(path, self.size)?;
            self.path = path.to_owned();
            // The file holds what the command line changed.
            self.adjust = None;
            self.message = Some(Ok(format!("saved {}", path.display())));
        }
        Ok(())
    }

    pub fn save_picture_if_ready(&mut self) {
        let Some(picture) = self.frame.picture.as_ref().filter(|picture| picture.size == self.size) else { return };
        let Some(path) = self.picture_to_save.take() else { return };
        let background = self.session.as_ref().map(|session| session.scene.settings.background);
        let saved = save_picture(picture, &path, background == Some(Background::Transparent));
        self.message = Some(saved.map(|()| format!("saved {}", path.display())));
    }

    fn finish_saving(&mut self, saving: Saving, name: String, then: Option<Step>) -> Option<Dialog> {
        match self.save(saving, Path::new(&name)) {
            Ok(()) => {
                then.into_iter().for_each(|step| self.take_step(step));
                None
            }
            Err(error) => {
                self.message = Some(Err(error));
                Some(Dialog::Name { saving, name, then })
            }
        }
    }

    /// Returns the dialog that follows.
    fn converse(&mut self, ui: &Ui, mut dialog: Dialog) -> Option<Dialog> {
        let button = |app: &mut Self, label| (app.form.button(ui, label), ui.same_line()).0;
        match &mut dialog {
            Dialog::Unsaved(step) => {
                ui.text(if matches!(step, Step::Reload) {
                    "The scene's files changed, and you have unsaved edits."
                } else {
                    "You have unsaved edits."
                });
                if button(self, "Save...") {
                    self.ask_for_name(Saving::Scene, Some(step.clone()));
                    return self.dialog.take();
                }
                if button(self, "Discard") {
                    self.take_step(step.clone());
                    return None;
                }
            }
            Dialog::Name { saving, name, then } => {
                ui.text(if *saving == Saving::Scene { "Save the scene as" } else { "Save the picture as" });
                if !ui.is_any_item_active() && !ui.is_any_mouse_down() {
                    ui.set_keyboard_focus_here();
                }
                let entered = ui.input_text("##name", name).enter_returns_true(true).auto_select_all(true).build();
                if button(self, "Save") || entered {
                    let saving = *saving;
                    let name = name.clone();
                    let then = then.clone();
                    let saved_as = self.session.as_ref().and_then(|session| session.saved_as.as_deref());
                    return if Path::new(&name).exists() && saved_as != Some(Path::new(&name)) {
                        Some(Dialog::Replace { saving, name, then })
                    } else {
                        self.finish_saving(saving, name, then)
                    };
                }
            }
            Dialog::Replace { saving, name, then } => {
                ui.text(format!("{name} exists."));
                if button(self, "Replace") {
                    return self.finish_saving(*saving, name.clone(), then.clone());
                }
            }
        }
        Some(dialog).filter(|_| !button(self, "Cancel") && !ui.is_key_pressed(Key::Escape))
    }

    pub fn show_dialog(&mut self, ui: &Ui) {
        let Some(dialog) = self.dialog.take() else { return };
        let [width, height] = ui.io().display_size;
        let window =
            ui.window("Husimi##dialog").position([0.5 * width - 200.0, 0.5 * height - 60.0], Condition::Always);
        let window = window.size([400.0, 100.0], Condition::Always).collapsible(false).resizable(false);
        let window = window.focused(!ui.is_any_item_active() && !ui.is_any_mouse_down());
        self.dialog = window.build(|| self.converse(ui, dialog.clone())).unwrap_or(Some(dialog));
    }
}
