//! DIMACS auxiliary files, which hold pairs or coordinates.

use crate::error::Result;
use crate::import::text::{Lines, count, invalid, is_number, shown, words};

/// Whether the first line that is no DIMACS comment is a `p aux` line, or `tag` and numbers.
pub(super) fn is_dimacs(lines: &mut Lines<'_>, tag: &[u8], numbers: usize) -> Result<bool> {
    lines.look_ahead(|lines| {
        while lines.advance()? {
            let line = lines.line().to_ascii_lowercase();
            match &words(&line).take(numbers + 2).collect::<Vec<_>>()[..] {
                [] | [b"c", ..] => {}
                [b"p", b"aux", _, ..] => return Ok(true),
                [first, rest @ ..] => {
                    return Ok(*first == tag
                        && rest.len() == numbers
                        && rest.iter().all(|w| is_number(w)));
                }
            }
        }
        Ok(false)
    })
}

/// The lines of a DIMACS auxiliary file, checked against the count in its `p aux sp` line.
pub(super) struct Auxiliary<'a> {
    pub lines: Lines<'a>,
    kind: &'static str,
    form: &'static str,
    promised: Option<u64>,
    found: u64,
}

impl<'a> Auxiliary<'a> {
    /// `form` shows a data line, such as `q SOURCE TARGET`.
    pub fn new(lines: Lines<'a>, kind: &'static str, form: &'static str) -> Self {
        Self { lines, kind, form, promised: None, found: 0 }
    }

    /// Reads the next data line's `N` values through `row`.
    pub fn next<const N: usize, T>(
        &mut self,
        row: impl FnOnce(u64, [&[u8]; N]) -> Result<T>,
    ) -> Result<Option<T>> {
        while self.lines.advance_to_content(b"cC")? {
            let line = self.lines.line();
            let mut rest = words(line);
            let tag = rest.next().unwrap_or_default();
            if tag.eq_ignore_ascii_case(b"p")
                && rest.nth(2).is_some_and(|kind| kind.eq_ignore_ascii_case(self.kind.as_bytes()))
            {
                self.promised = Some(count(rest.next(), "count").map_err(|e| self.lines.place(e))?);
                continue;
            }
            let values = [(); N].map(|()| rest.next().unwrap_or_default());
            if !tag.eq_ignore_ascii_case(&self.form.as_bytes()[..1]) || rest.next().is_some() {
                let message = format!("expected `{}`, but found `{}`", self.form, shown(line));
                return Err(self.lines.place(invalid(message)));
            }
            self.found += 1;
            return row(self.lines.number(), values).map(Some).map_err(|e| self.lines.place(e));
        }
        match self.promised.filter(|&promised| promised != self.found) {
            None => Ok(None),
            Some(promised) => Err(self.lines.fault(format!(
                "the `p` line promises {promised} rows, but the file has {}; is it cut short?",
                self.found
            ))),
        }
    }
}
