//! The `husimi` command, as users and scripts run it. Every run is under the validation layer.

mod batch;
mod commands;
mod conformance;
mod delivery;
#[cfg(target_os = "linux")]
mod dragging;
#[cfg(target_os = "linux")]
mod farm;
mod finishing;
mod instruments;
#[cfg(unix)]
mod interruption;
mod released;
#[cfg(target_os = "linux")]
mod stand_ins;
mod support;
#[cfg(target_os = "linux")]
mod viewport;
