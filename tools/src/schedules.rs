//! Files of schedules, for `build` and `update`.

use std::path::Path;

use anyhow::Result;
use pspdb::{DecimalMark, EdgeSchedule, Weight};

use crate::side_file::SideFile;

/// The seconds of a day.
const PERIOD: u32 = 86_400;

pub struct ScheduleFile {
    pub rows: Vec<EdgeSchedule>,
    file: SideFile,
}

impl ScheduleFile {
    pub fn read(
        path: &Path,
        period: Option<Weight>,
        numeric_ids: bool,
        mark: Option<DecimalMark>,
    ) -> Result<Self> {
        let (file, mut input) = SideFile::with_ids(path, numeric_ids)?;
        if let Some(mark) = mark {
            input = input.decimal_mark(mark);
        }
        Ok(Self { rows: input.schedules(period.unwrap_or(PERIOD.into()))?, file })
    }

    /// Names the file and the line in an error about one of the rows.
    pub fn place(&self, error: pspdb::Error) -> anyhow::Error {
        match error.row().and_then(|row| self.rows.get(row)) {
            Some(row) => self.file.at(row.line, error),
            None => error.into(),
        }
    }
}
