//! Errors on their way to a caller that cannot unwind.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why a call failed.
pub enum Failure {
    /// The library refused or failed.
    Library(pspdb::Error),
    /// An argument is wrong.
    Call(String),
    /// A fault in pspdb itself.
    Panic(String),
}

pub type Result<T> = std::result::Result<T, Failure>;

impl From<pspdb::Error> for Failure {
    fn from(error: pspdb::Error) -> Self {
        Self::Library(error)
    }
}

impl Failure {
    pub fn message(&self) -> String {
        match self {
            Self::Library(error) => error.to_string(),
            Self::Call(message) => message.clone(),
            Self::Panic(message) => format!("internal error in pspdb: {message}"),
        }
    }
}

/// Runs `work`, and turns a panic into a failure.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied());
        Err(Failure::Panic(text.unwrap_or("a panic").to_owned()))
    })
}
