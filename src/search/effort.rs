//! Ends a search that was cancelled, or that has done all the work it may.

use crate::error::{Error, ErrorKind, Result};
use crate::monitor::Monitor;

pub(crate) struct Effort<'a> {
    pub monitor: &'a Monitor,
    limit: u64,
    spent: u64,
}

impl<'a> Effort<'a> {
    pub fn new(monitor: &'a Monitor, limit: u64) -> Self {
        Self { monitor, limit, spent: 0 }
    }

    /// Counts some steps, each of which takes a bounded time and memory.
    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.spent += steps as u64;
        if self.spent > self.limit { Err(self.exhausted()) } else { self.monitor.check() }
    }

    #[cold]
    fn exhausted(&self) -> Error {
        let message = format!(
            "the search gave up at its limit of {} steps; ask for less, or raise `--work-limit`",
            self.limit
        );
        Error::new(ErrorKind::TooLarge, message)
    }
}
