//! The errors that readers give, and how they quote a file.

use std::io;
use std::path::Path;

use crate::error::{Error, ErrorKind};

/// An option that does not suit the input.
#[cold]
pub(crate) fn refused(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Options, message)
}

/// An error in the input. The caller adds the place.
#[cold]
pub(crate) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

/// Text from a file as a message may show it: short, and with no control characters.
pub(crate) fn shown(text: &[u8]) -> String {
    const LONGEST: usize = 80;
    let mut shown = String::new();
    for c in String::from_utf8_lossy(&text[..text.len().min(LONGEST)]).chars() {
        match c {
            '\t' => shown.push(' '),
            _ if c.is_control() => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown + if text.len() > LONGEST { "..." } else { "" }
}

/// Takes back an error that one of the layers here sent through `io::Read`.
pub(crate) fn read_error(name: &str, cause: &io::Error) -> Error {
    match cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        Some(error) => error.clone(),
        None if cause.kind() == io::ErrorKind::InvalidData => invalid(format!("{name}: {cause}")),
        None => Error::io("read", Path::new(name), cause),
    }
}
