//! Calls into the libraries that read binary formats, which panic on some damaged files.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use super::SourceError;

/// A format's name, as in "it is not Parquet".
pub(super) struct Guard(pub(super) &'static str);

impl Guard {
    pub(super) fn damaged(&self, path: &Path, detail: impl Display) -> SourceError {
        SourceError::unreadable(path, format!("it is cut short, damaged or not {} ({detail})", self.0))
    }

    /// Runs a call, and makes an error of a panic too.
    pub(super) fn run<T, E: Display>(
        &self,
        path: &Path,
        call: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, SourceError> {
        thread_local!(static GUARDED: Cell<bool> = const { Cell::new(false) });
        static QUIETEN: Once = Once::new();
        QUIETEN.call_once(|| {
            let report = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !GUARDED.get() {
                    report(info);
                }
            }));
        });
        GUARDED.set(true);
        let outcome = panic::catch_unwind(AssertUnwindSafe(call));
        GUARDED.set(false);
        outcome
            .map_err(|_| self.damaged(path, "its data cannot be decoded"))?
            .map_err(|error| self.damaged(path, error))
    }
}
