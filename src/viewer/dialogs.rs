//! The questions that stand between the user and losing a file or an edit.

use super::app::App;
use super::requests::{Dialog, Saving, Step};
use super::session::unused_name;
use crate::error::{Error, Result, ensure};
use crate::output::save_png;
use imgui::{Condition, Key, Ui};
use std::path::Path;

impl App {
    /// Takes the step, once any edits are saved or given up.
    pub fn request(&mut self, step: Step) {
        if self.has_unsaved_edits() { self.dialog = Some(Dialog::Unsaved(step)) } else { self.take_step(step) }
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
        let name = unused_name(&session.source.name, if saving == Saving::Scene { "toml" } else { "png" });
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
            let picture = self.frame.picture.as_ref().ok_or_else(|| Error::new("there is no picture yet"))?;
            let pixels: Vec<[u8; 4]> = picture.pixels.read_part(0, picture.size.element_product() as usize)?;
            return save_png(
                path,
                &pixels.into_iter().flat_map(|[r, g, b, _]| [r, g, b]).collect::<Vec<_>>(),
                picture.size,
            );
        }
        self.write_scene(path)?;
        self.session.iter_mut().for_each(|session| session.mark_saved());
        Ok(())
    }

    fn finish_saving(&mut self, saving: Saving, name: String, then: Option<Step>) -> Option<Dialog> {
        match self.save(saving, Path::new(&name)) {
            Ok(()) => {
                self.message = Some(Ok(format!("saved {name}")));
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
                    return if Path::new(&name).exists() {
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
