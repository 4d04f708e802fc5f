//! What the readers of graph formats share.

use crate::error::{Error, Result};
use crate::graph::decimal::Decimal;
use crate::graph::{Draft, IdRef, Weight, counted};
use crate::import::options::ReadOptions;
use crate::import::text::{Budget, Lines, Separator, Weights, count, invalid, shown};

/// The weight of an edge in a file that gives none.
pub(super) const UNIT: Decimal = Decimal { weight: Weight::from_units(1, 0), noisy: false };
pub(super) const UNWEIGHTED: &str = "1 for every edge";
pub(super) const AS_THE_FILE_SAYS: &str = "as the file says";

/// What a draft keeps for an edge with one weight.
pub(super) const EDGE_BYTES: usize = 17;

/// A header is believed about this many vertices beyond those that its edges could touch.
const ISOLATED_VERTICES: u64 = 1 << 22;

/// Hands each line that is no comment to `take`, with a reader for its weights.
#[inline]
pub(super) fn each_line(
    lines: &mut Lines<'_>,
    comments: &[u8],
    options: &ReadOptions,
    mut take: impl FnMut(&[u8], &mut dyn FnMut(Option<&[u8]>) -> Result<Decimal>) -> Result<()>,
) -> Result<()> {
    let mut weights = Weights::new(Separator::Spaces, options.decimal_mark);
    let mut budget = Budget::beside(options.monitor.spill());
    while lines.advance_to_content(comments)? {
        budget.keep_in_array(EDGE_BYTES).map_err(|error| lines.place(error))?;
        let mut weight =
            |text: Option<&[u8]>| weights.read(text.unwrap_or_default(), lines.number());
        take(lines.line(), &mut weight).map_err(|error| lines.place(error))?;
    }
    weights.settle().map_err(|(line, error)| lines.place_at(line, error))
}

/// The code of a vertex numbered from 1 to `vertices`.
#[inline]
pub(super) fn numbered(
    draft: &mut Draft,
    word: Option<&[u8]>,
    role: &str,
    vertices: u64,
) -> Result<u32> {
    match count(word, role)? {
        number if (1..=vertices).contains(&number) => draft.codes.code(IdRef::Number(number)),
        number => Err(invalid(format!(
            "the {role} {number} is not among the header's vertices, 1 to {vertices}"
        ))),
    }
}

#[inline]
pub(super) fn expect_end(word: Option<&[u8]>) -> Result<()> {
    word.map_or(Ok(()), |word| {
        Err(invalid(format!("unexpected `{}` at the end of the line", shown(word))))
    })
}

/// Fails unless the file has as many edges as its header says.
pub(super) fn check_count(lines: &Lines<'_>, promised: u64, found: u64, noun: &str) -> Result<()> {
    let advice = if found < promised { "is it cut short?" } else { "correct the header" };
    match promised == found {
        true => Ok(()),
        false => Err(lines.fault(format!(
            "the header promises {}, but the file has {found}; {advice}",
            counted(promised, noun)
        ))),
    }
}

/// Adds the vertices that a header declares, once the edges have made its count credible.
pub(super) fn declare(
    lines: &Lines<'_>,
    draft: &mut Draft,
    first: u32,
    vertices: u64,
) -> Result<()> {
    let edges = draft.edge_count() as u64;
    if vertices > (ISOLATED_VERTICES + 8 * edges).min((1 << 31) - 1) {
        let edges = counted(edges, "edge");
        return Err(lines.fault(format!(
            "the header claims {vertices} vertices for only {edges}; correct the header"
        )));
    }
    draft.codes.declare(first..first + vertices as u32);
    Ok(())
}

#[cold]
pub(super) fn expected(form: &str, line: &[u8]) -> Error {
    invalid(format!(
        "expected {form}, but found `{}`; if the file is in another format, pass --format",
        shown(line)
    ))
}
