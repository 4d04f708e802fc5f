//! Matrix Market coordinate files. The entry in row i and column j is an edge from i to j.

use super::common::{
    AS_THE_FILE_SAYS, UNIT, UNWEIGHTED, check_count, declare, each_line, expect_end, expected,
    numbered,
};
use crate::error::Result;
use crate::graph::{Draft, counted};
use crate::import::options::ReadOptions;
use crate::import::text::{Lines, count, invalid, words};

pub(crate) fn read(mut lines: Lines<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    lines.advance_to_content(b"")?;
    let (pattern, symmetric) = banner(lines.line()).map_err(|error| lines.place(error))?;
    if !lines.advance_to_content(b"%")? {
        return Err(lines.fault("the line `ROWS COLUMNS ENTRIES` is missing"));
    }
    let (vertices, entries) = size(lines.line()).map_err(|error| lines.place(error))?;
    let mut zeros = 0;
    each_line(&mut lines, b"%", options, |line, weight| {
        let mut rest = words(line);
        let row = numbered(draft, rest.next(), "row", vertices)?;
        let column = numbered(draft, rest.next(), "column", vertices)?;
        let weight = if pattern { UNIT } else { weight(rest.next())? };
        expect_end(rest.next())?;
        zeros += u64::from(weight.weight.units == 0);
        draft.edge([row, column], weight, None)
    })?;
    check_count(&lines, entries, draft.edge_count() as u64, "entry")?;
    declare(&lines, draft, 1, vertices)?;
    draft.origin.format = "Matrix Market".into();
    draft.origin.weights = if pattern { UNWEIGHTED } else { "the entries" }.into();
    (draft.undirected, draft.origin.direction) = (symmetric, AS_THE_FILE_SAYS);
    if zeros > 0 {
        draft
            .origin
            .notes
            .push(format!("kept {} with the value 0 as edges", counted(zeros, "entry")));
    }
    Ok(())
}

/// Whether the matrix is a pattern, and whether it is symmetric.
fn banner(line: &[u8]) -> Result<(bool, bool)> {
    let lower = line.to_ascii_lowercase();
    let refuse = |why: &str| Err(invalid(why));
    let form = "`%%MatrixMarket matrix coordinate FIELD SYMMETRY`";
    let [b"%%matrixmarket" | b"%matrixmarket", b"matrix", layout, field, symmetry] =
        words(&lower).collect::<Vec<_>>()[..]
    else {
        return Err(expected(form, line));
    };
    match (layout, field, symmetry) {
        (b"array", ..) => refuse(
            "a dense `array` does not say which entries are edges; save it as a sparse matrix",
        ),
        (_, b"complex", _) => refuse("complex entries cannot be weights"),
        (.., b"skew-symmetric") => {
            refuse("a skew-symmetric matrix has negative entries, which cannot be weights")
        }
        (
            b"coordinate",
            b"real" | b"double" | b"integer" | b"unsigned-integer" | b"pattern",
            b"general" | b"symmetric",
        ) => Ok((field == b"pattern", symmetry == b"symmetric")),
        _ => Err(expected(form, line)),
    }
}

fn size(line: &[u8]) -> Result<(u64, u64)> {
    let mut rest = words(line);
    let (rows, columns) = (count(rest.next(), "row count")?, count(rest.next(), "column count")?);
    let entries = count(rest.next(), "entry count")?;
    expect_end(rest.next())?;
    if rows != columns {
        return Err(invalid(format!(
            "the matrix is {rows} by {columns}, but a graph's matrix is square"
        )));
    }
    Ok((rows, entries))
}
