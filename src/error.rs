//! The one error type.

use std::fmt::{self, Display};
use std::path::Path;

/// Why something failed, as one message that names the file, the place in it and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    device_lost: bool,
}

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Display) -> Self {
        Self { message: message.to_string(), device_lost: false }
    }

    pub(crate) fn device_lost(message: impl Display) -> Self {
        Self { device_lost: true, ..Self::new(message) }
    }

    /// Whether nothing more can be rendered on the device.
    pub(crate) fn is_device_lost(&self) -> bool {
        self.device_lost
    }

    pub(crate) fn at(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Names where an error happened.
pub(crate) trait Context<T>: Sized {
    fn at(self, place: impl Display) -> Result<T>;

    fn in_file(self, path: &Path) -> Result<T> {
        self.at(path.display())
    }
}

impl<T, E: Display + 'static> Context<T> for std::result::Result<T, E> {
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|error| match (&error as &dyn std::any::Any).downcast_ref::<Error>() {
            Some(own) => own.clone().at(place),
            None => Error::new(error).at(place),
        })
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
