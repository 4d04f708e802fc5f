//! Vertex ids in text files, and the apostrophe that keeps them safe in spreadsheets.

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::lines::{Lines, trim, trim_bytes};
use super::message::{invalid, shown};
use super::numbers::{is_grouped, is_number, whole_number};
use super::record::Separator;
use super::table::Table;
use crate::error::Result;
use crate::graph::codes::HASHED;
use crate::graph::{Draft, IdRef, plain_number};
use crate::storage::spill::{Array, Spill};

/// Whether an id needs an apostrophe in any CSV file: a spreadsheet would run it as a formula, or
/// a reader would trim it or take an apostrophe off it.
pub(crate) fn needs_guard(id: &str) -> bool {
    let bare = id.trim_start_matches('\'');
    bare.starts_with(['=', '+', '-', '@'])
        || trim(bare) != bare
        || bare.len() < id.len() && looks_numeric(bare)
}

/// Whether a spreadsheet would turn an id into a number that prints otherwise, or into a date.
pub(crate) fn looks_numeric(id: &str) -> bool {
    match plain_number(id.as_bytes()) {
        Some(_) => id.len() > 15,
        None => {
            id.contains(|c: char| c.is_ascii_digit())
                && id.chars().all(|c| c.is_ascii_digit() || " .,:/%+-eE\u{A0}\u{202F}".contains(c))
        }
    }
}

/// The id in a field, and whether an apostrophe vouches that it is meant letter for letter.
/// `role` names the field in messages.
pub(crate) fn parse<'t>(field: &'t [u8], role: &str) -> Result<(IdRef<'t>, bool)> {
    let Ok(text) = str::from_utf8(field) else {
        let id = shown(field);
        return Err(invalid(format!(
            "the {role} `{id}` is not valid UTF-8; save the file as UTF-8"
        )));
    };
    match text.strip_prefix('\'') {
        Some(id) if needs_guard(text) => Ok((IdRef::from_text(id), true)),
        _ if trim(text).is_empty() => Err(invalid(format!("the {role} is missing"))),
        _ => Ok((IdRef::from_text(trim(text)), false)),
    }
}

/// What probably happened to a numeric id that became this name.
fn damage(name: &str) -> Option<&'static str> {
    const MISSING: [&str; 9] =
        ["na", "n/a", "nan", "null", "none", "\\n", "#n/a", "#ref!", "#value!"];
    if MISSING.iter().any(|missing| name.eq_ignore_ascii_case(missing)) {
        Some("stands for a missing value; fill it in or remove the row")
    } else if is_grouped(name.as_bytes()) {
        Some("seems to have thousands separators; remove them")
    } else {
        let float =
            name.contains("E+") || name.contains("e+") || name.len() > 17 && name.ends_with(".0");
        (float && is_number(name.as_bytes()))
            .then_some("has lost digits as a floating-point number; export the ids as text")
    }
}

/// Reads the ids of a graph file. Only if all turn out to be numbers does `17.0` mean 17.
#[derive(Default)]
pub(crate) struct GraphIds {
    has_numbers: bool,
    has_names: bool,
    /// The first name that looks like a damaged number: its line and a message.
    damaged: Option<(u64, String)>,
    /// For each id that is not its own code, the white space around its first mention.
    paddings: Array<[u8; 2]>,
    /// The spaces that the first row has before each column are the table's style.
    indents: FxHashMap<usize, usize>,
    /// The first name that came again with other white space around it, and its line.
    merged: Option<(u64, String)>,
}

impl GraphIds {
    pub fn new(spill: &Spill) -> Self {
        Self { paddings: spill.array(), ..Self::default() }
    }

    /// The code of the id in a column of the current row.
    #[inline]
    pub fn read(
        &mut self,
        draft: &mut Draft,
        table: &Table<'_>,
        column: usize,
        role: &str,
        budget: &mut Budget,
    ) -> Result<u32> {
        let field = table.row.get(column);
        let code = self.code(draft, field, role, table.line)?;
        let Some(at) = code.checked_sub(HASHED) else { return Ok(code) };
        let is_name = self.has_names && plain_number(field).is_none();
        let padding = if is_name { self.padding(table, column) } else { [0; 2] };
        match self.paddings.get(at as usize) {
            Some(first) if *first == padding || self.merged.is_some() => {}
            Some(_) => self.merged = Some((table.line, shown(trim_bytes(field)))),
            None => {
                self.paddings.resize(at as usize + 1, padding)?;
                let keep =
                    if draft.codes.may_repeat { Budget::keep_in_array } else { Budget::keep };
                keep(budget, field.len() + 48)?;
            }
        }
        Ok(code)
    }

    /// How much white space was taken off the two sides of a name.
    fn padding(&mut self, table: &Table<'_>, column: usize) -> [u8; 2] {
        let is_spaced = table.separator == Separator::Spaces;
        let [before, after] = if is_spaced { [0; 2] } else { table.row.padding(column) };
        let style = table.header.as_ref().map_or(before, |header| header.padding(column)[0]);
        let before = before.saturating_sub(*self.indents.entry(column).or_insert(style));
        let field = table.row.get(column);
        let name = trim_bytes(field);
        let inside = if name.len() < field.len() {
            memchr::memmem::find(field, name).unwrap_or(0)
        } else {
            0
        };
        [before + inside, after + field.len() - name.len() - inside]
            .map(|count| count.min(255) as u8)
    }

    #[inline]
    fn code(&mut self, draft: &mut Draft, field: &[u8], role: &str, line: u64) -> Result<u32> {
        let (id, literal) = match plain_number(field) {
            Some(number) => (IdRef::Number(number), false),
            None => parse(field, role)?,
        };
        match id {
            IdRef::Number(_) => self.has_numbers = true,
            IdRef::Name(_) if self.has_names || literal => self.has_names = true,
            IdRef::Name(name) if whole_number(name.as_bytes()).is_some() => self.has_numbers = true,
            IdRef::Name(name) => match damage(name) {
                Some(why) if self.damaged.is_none() => {
                    self.damaged = Some((line, format!("the {role} `{}` {why}", shown(field))));
                }
                Some(_) => {}
                None => self.has_names = true,
            },
        }
        draft.codes.code(id)
    }

    pub fn finish(self, draft: &mut Draft, lines: &Lines<'_>) -> Result<()> {
        if let Some((line, name)) = self.merged {
            draft.origin.warnings.push(format!(
                "ids that differ only in the white space around them are one vertex, such as `{name}` \
                 on {} {line}; an apostrophe before an id keeps its spaces",
                lines.unit()
            ));
        }
        match self.damaged {
            _ if self.has_names => Ok(()),
            Some((line, message)) if self.has_numbers || message.contains("lost digits") => {
                Err(lines.place_at(line, invalid(message)))
            }
            Some(_) => Ok(()),
            None => draft.codes.rename(|name| whole_number(name.as_bytes())),
        }
    }
}
