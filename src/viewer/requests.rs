//! What the user has asked for, and the question that stands in its way.

use std::path::PathBuf;

/// Something that would drop unsaved edits.
#[derive(Clone)]
pub enum Step {
    Quit,
    Open(PathBuf),
    Reload,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Saving {
    Scene,
    Picture,
}

#[derive(Clone)]
pub enum Dialog {
    Unsaved(Step),
    Name { saving: Saving, name: String, then: Option<Step> },
    Replace { saving: Saving, name: String, then: Option<Step> },
}
