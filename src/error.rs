//! The one error type.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// Why something failed, as one message that names the file, the place in it and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The outermost file that `places` names.
    file: Option<PathBuf>,
    /// From the innermost outward.
    places: Vec<String>,
    cause: String,
    kind: Kind,
}

/// As far as a caller can act on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    DeviceLost,
    OutOfMemory,
    Other,
}

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(cause: impl Display) -> Self {
        Self { file: None, places: Vec::new(), cause: cause.to_string(), kind: Kind::Other }
    }

    pub(crate) fn device_lost(cause: impl Display) -> Self {
        Self { kind: Kind::DeviceLost, ..Self::new(cause) }
    }

    /// Whether nothing more can be rendered on the device.
    pub(crate) fn is_device_lost(&self) -> bool {
        self.kind == Kind::DeviceLost
    }

    pub(crate) fn out_of_memory(cause: impl Display) -> Self {
        Self { kind: Kind::OutOfMemory, ..Self::new(cause) }
    }

    /// Whether the device might have room for less.
    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.kind == Kind::OutOfMemory
    }

    pub(crate) fn at(mut self, place: impl Display) -> Self {
        self.places.push(place.to_string());
        self
    }

    /// `place` names the file.
    pub(crate) fn at_place_in(self, file: &Path, place: impl Display) -> Self {
        Self { file: Some(file.to_owned()), ..self.at(place) }
    }

    pub(crate) fn in_file(self, file: &Path) -> Self {
        self.at_place_in(file, file.display())
    }

    pub(crate) fn into_cause(self) -> String {
        self.cause
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for place in self.places.iter().rev() {
            write!(formatter, "{place}: ")?;
        }
        formatter.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

/// What can be the cause of an [`Error`].
pub(crate) trait Cause: Display + Sized {
    fn into_error(self) -> Error {
        Error::new(self)
    }
}

impl Cause for Error {
    fn into_error(self) -> Error {
        self
    }
}

impl Cause for &str {}
impl Cause for std::io::Error {}
impl Cause for serde_json::Error {}
impl Cause for csv::Error {}
impl Cause for clap::Error {}
impl Cause for exr::error::Error {}
impl Cause for png::EncodingError {}
impl Cause for base64::DecodeError {}
impl Cause for meshopt::Error {}
impl Cause for toml::ser::Error {}
impl Cause for toml_edit::TomlError {}
impl Cause for winit::error::EventLoopError {}
impl Cause for winit::error::ExternalError {}
impl Cause for winit::error::OsError {}
impl Cause for winit::raw_window_handle::HandleError {}
impl Cause for imgui_rs_vulkan_renderer::RendererError {}
impl Cause for draco_core::DracoError {}
impl Cause for Box<dyn std::error::Error> {}

/// Names where an error happened.
pub(crate) trait Context<T>: Sized {
    fn at(self, place: impl Display) -> Result<T>;

    fn in_file(self, path: &Path) -> Result<T>;
}

impl<T, E: Cause> Context<T> for std::result::Result<T, E> {
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|cause| cause.into_error().at(place))
    }

    fn in_file(self, path: &Path) -> Result<T> {
        self.map_err(|cause| cause.into_error().in_file(path))
    }
}

macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::error::Error::new(format!($($message)*))) };
}

macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        if let false = $condition {
            $crate::error::bail!($($message)*);
        }
    };
}

pub(crate) use {bail, ensure};

/// "; did you mean `x`?" for the nearest of `known`, or else a list of them.
pub(crate) fn suggestion<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |name: &str| strsim::jaro_winkler(&given.to_lowercase(), &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > 0.75 => format!("; did you mean `{nearest}`?"),
        Some(nearest) if known.len() > 12 => format!("; the nearest is `{nearest}`"),
        Some(_) => format!("; known are `{}`", known.join("`, `")),
        None => "; there are none".to_owned(),
    }
}
