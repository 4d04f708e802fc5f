//! NetworkX's default edge list: `SOURCE TARGET {'NAME': VALUE, ...}`.

use super::csv::KeyedRows;
use crate::error::Result;
use crate::import::text::lines::{Decoded, Lines};
use crate::import::text::message::{invalid, shown};

/// Whether the first line that is no comment has this form.
pub(crate) fn is_edge_list(lines: &mut Lines<'_>) -> Result<bool> {
    lines.look_ahead(|lines| {
        Ok(lines.advance_to_content(b"#")?
            && split(lines.line()).is_some_and(|(_, entries)| {
                entries.is_empty() || entries.starts_with(b"'") || entries.starts_with(b"\"")
            }))
    })
}

pub(crate) fn decode(mut lines: Lines<'_>) -> Result<Lines<'static>> {
    let mut rows = KeyedRows::default();
    rows.set("source", b"");
    rows.set("target", b"");
    while lines.advance()? {
        let line = lines.line().trim_ascii();
        let is_edge = !line.is_empty() && (!line.starts_with(b"#") || line.ends_with(b"}"));
        if is_edge && edge(line, &mut rows).is_none() {
            let form = "SOURCE TARGET {'NAME': VALUE, ...}";
            let message = format!("expected `{form}`, but found `{}`", shown(line));
            return Err(lines.place(invalid(message)));
        }
        rows.end_row().map_err(|error| lines.place(error))?;
    }
    Ok(rows.finish(lines.name, Decoded::new("NetworkX edge list", "line")))
}

/// The two ends, and the text between the braces.
fn split(line: &[u8]) -> Option<([&[u8]; 2], &[u8])> {
    let (ends, entries) = line.split_at(memchr::memchr(b'{', line)?);
    let entries = entries[1..].trim_ascii_end().strip_suffix(b"}")?;
    let ends = ends.trim_ascii_start();
    let marked = ends.trim_ascii_end().last().filter(|byte| b",;|".contains(byte));
    let separator = marked.or(ends.last()).filter(|byte| b",;|\t ".contains(byte))?;
    let mut ends = ends.split(|byte| byte == separator).filter(|end| !end.trim_ascii().is_empty());
    let pair = [ends.next()?, ends.next()?];
    ends.next().is_none().then_some((pair, entries))
}

fn edge(line: &[u8], rows: &mut KeyedRows) -> Option<()> {
    let ([source, target], mut entries) = split(line)?;
    while !entries.trim_ascii().is_empty() {
        let name = String::from_utf8_lossy(&value(take(&mut entries, b':')?)).into_owned();
        rows.set(&name, &value(take(&mut entries, b',')?));
    }
    rows.set("source", source);
    rows.set("target", target);
    Some(())
}

/// Takes the text up to an `end` outside quotes and brackets.
fn take<'t>(text: &mut &'t [u8], end: u8) -> Option<&'t [u8]> {
    let (mut depth, mut quote, mut at) = (0usize, None, 0);
    while let Some(&byte) = text.get(at) {
        match (quote, byte) {
            (Some(_), b'\\') => at += 1,
            (Some(open), _) if open == byte => quote = None,
            (Some(_), _) => {}
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{' | b'<') => depth += 1,
            (None, b')' | b']' | b'}' | b'>') => depth = depth.checked_sub(1)?,
            (None, _) if byte == end && depth == 0 => break,
            (None, _) => {}
        }
        at += 1;
    }
    let taken = text.get(..at)?.trim_ascii();
    *text = text.get(at + 1..).unwrap_or_default();
    (depth == 0 && quote.is_none() && !taken.is_empty()).then_some(taken)
}

/// A Python literal as a field. NumPy wraps its own, as in `np.float64(2.5)`.
fn value(literal: &[u8]) -> Vec<u8> {
    let is_wrapped = literal.starts_with(b"np.") || literal.starts_with(b"Decimal(");
    let bare = match (memchr::memchr(b'(', literal), literal.strip_suffix(b")")) {
        (Some(open), Some(rest)) if is_wrapped => &rest[open + 1..],
        _ => literal.strip_prefix(b"np.").and_then(|b| b.strip_suffix(b"_")).unwrap_or(literal),
    };
    let [b'\'' | b'"', text @ .., b'\'' | b'"'] = bare else { return bare.to_vec() };
    let (mut bytes, mut field) = (text.iter().copied().peekable(), Vec::new());
    while let Some(byte) = bytes.next() {
        let escaped = bytes.next_if(|next| byte == b'\\' && b"\\'\"".contains(next));
        field.push(escaped.unwrap_or(byte));
    }
    field
}
