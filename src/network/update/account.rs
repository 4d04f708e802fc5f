//! What a batch has to tell its caller.

use crate::error::{Error, ErrorKind, Result};

pub(super) struct Account {
    pub skip_missing: bool,
    pub edge_ids: Vec<u64>,
    pub skipped: Vec<Error>,
}

impl Account {
    /// Fails with `error`, unless the change in this row may be skipped for it.
    pub fn refuse(&mut self, row: usize, error: Error) -> Result<()> {
        let is_missing = matches!(error.kind(), ErrorKind::UnknownVertex | ErrorKind::UnknownEdge);
        if !(self.skip_missing && is_missing) {
            return Err(error.in_row(row));
        }
        self.skipped.push(error.in_row(row));
        Ok(())
    }
}
