//! A stream of XML elements, with errors that name the line.

use std::io::{self, BufRead, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::text::transcode::{Encoding, Recoded};
use super::text::{Lines, invalid, read_error, shown};
use crate::error::{Error, Result};

/// The limits that bound the memory which one document can take: the bytes in a tag, a text or a
/// comment, the bytes in an element's name, and the elements that are open at once.
pub(super) const LONGEST_ITEM: usize = 64 << 20;
pub(super) const LONGEST_NAME: usize = 1024;
const DEEPEST: usize = 256;

pub(super) enum Item<'i> {
    Open(Element<'i>),
    /// The end of the element with this name, even of one written as `<name/>`.
    Close(&'i str),
    Text(&'i str),
}

pub(super) struct Element<'i>(&'i BytesStart<'i>, &'i str);

impl Element<'_> {
    /// The name. It has its prefix only if it is in another namespace than the root.
    pub fn name(&self) -> &str {
        self.1
    }

    /// The values of the attributes with these names.
    pub fn attributes<const N: usize>(
        &self,
        names: [&str; N],
    ) -> Result<[Option<std::borrow::Cow<'_, str>>; N]> {
        let mut values = [const { None }; N];
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            if let Some(at) = names.iter().position(|name| *name == attribute.key.0) {
                values[at] =
                    Some(attribute.normalized_value(XmlVersion::default()).map_err(malformed)?);
            }
        }
        Ok(values)
    }

    /// The error for an attribute that this element must have.
    pub fn lacks(&self, attribute: &str) -> Error {
        invalid(format!("<{}> has no `{attribute}`", self.name()))
    }
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    invalid(format!("the XML is malformed: {}", shown(cause.to_string().as_bytes())))
}

pub(super) fn too_long() -> Error {
    invalid("one tag, text or element's data is longer than 64 MiB, which is the limit for XML")
}

/// Hands each item of a document whose root is `root` to `take`, with its line.
pub(super) fn read(
    lines: &mut Lines<'_>,
    root: &str,
    take: impl FnMut(Item<'_>, u64) -> Result<()>,
) -> Result<()> {
    let encoding = declared_encoding(lines.peek(256)?).unwrap_or_default();
    let letters = encoding.replace(['-', '_'], "").to_ascii_lowercase();
    if ["iso88591", "latin1", "windows1252", "cp1252"].contains(&letters.as_str()) {
        let name = lines.name.clone();
        let mut recoded = Lines::new(Box::new(Recoded::new(lines, Encoding::Latin1)), name);
        return read_utf8(&mut recoded, root, "", take);
    }
    read_utf8(lines, root, if letters.starts_with("utf") { "" } else { &encoding }, take)
}

fn declared_encoding(head: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&head[..head.len().min(256)]);
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1).map(str::to_owned)
}

/// `other` is the encoding that the document declares, if it is none that is read.
fn read_utf8(
    lines: &mut Lines<'_>,
    root: &str,
    other: &str,
    mut take: impl FnMut(Item<'_>, u64) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::from_reader(Metered { lines, taken: 0 });
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth, mut prefixes) = (Vec::new(), 0, None::<Vec<String>>);
    loop {
        buffer.clear();
        reader.get_mut().taken = 0;
        let event = reader.read_event_into(&mut buffer);
        let Metered { lines, taken } = reader.get_ref();
        let line = lines.number() + 1;
        let taken = match &event {
            _ if *taken > LONGEST_ITEM => Err(too_long()),
            Ok(Event::Start(start)) if depth == DEEPEST || start.name().0.len() > LONGEST_NAME => {
                Err(invalid(
                    "the limit for XML is 256 elements inside one another, with names of 1,024 bytes",
                ))
            }
            Ok(Event::Start(start)) => {
                let name =
                    local(start.name().0, prefixes.get_or_insert_with(|| own_prefixes(start)));
                depth += 1;
                match depth == 1 && name != root {
                    true => Err(invalid(format!(
                        "expected <{root}>, but found <{}>",
                        shown(name.as_bytes())
                    ))),
                    false => take(Item::Open(Element(start, name)), line),
                }
            }
            Ok(Event::End(end)) => {
                depth = depth.saturating_sub(1);
                take(
                    Item::Close(local(end.name().0, prefixes.as_deref().unwrap_or_default())),
                    line,
                )
            }
            Ok(Event::Text(text)) => take(Item::Text(text), line),
            Ok(Event::CData(text)) => take(Item::Text(text), line),
            Ok(Event::GeneralRef(entity)) => {
                let named = [("lt", '<'), ("gt", '>'), ("quot", '"'), ("apos", '\'')];
                let named =
                    named.iter().find(|(name, _)| *name == &**entity).map(|(_, letter)| *letter);
                let letter = entity.resolve_char_ref().ok().flatten().or(named).unwrap_or('&');
                take(Item::Text(letter.encode_utf8(&mut [0; 4])), line)
            }
            Ok(Event::Eof) if prefixes.is_some() && depth == 0 => return Ok(()),
            Ok(Event::Eof) => {
                Err(invalid(format!("the file ends before </{root}>; is it cut short?")))
            }
            Ok(_) => Ok(()),
            Err(quick_xml::Error::Io(cause))
                if cause.get_ref().is_some_and(|inner| inner.is::<Error>()) =>
            {
                return Err(read_error(&lines.name, cause));
            }
            Err(quick_xml::Error::Encoding(_)) if !other.is_empty() => Err(invalid(format!(
                "the file is in {}, but XML is read in UTF-8, UTF-16 and Latin-1; save it as UTF-8",
                shown(other.as_bytes())
            ))),
            Err(cause) => Err(malformed(cause)),
        };
        taken.map_err(|error| lines.place_at(line, error))?;
    }
}

/// The prefixes that stand for the root's own namespace.
fn own_prefixes(root: &BytesStart<'_>) -> Vec<String> {
    let own = root.name().0.split_once(':').map(|(prefix, _)| prefix);
    let bindings = || {
        let mut attributes = root.attributes();
        attributes.with_checks(false);
        attributes.map_while(|attribute| attribute.ok()).take(64).filter_map(|attribute| {
            let rest = attribute.key.0.strip_prefix("xmlns")?;
            Some((rest.strip_prefix(':'), attribute.value))
        })
    };
    let namespace = bindings().find(|(prefix, _)| *prefix == own).map(|(_, namespace)| namespace);
    let same = bindings().filter(|(_, other)| Some(other) == namespace.as_ref());
    same.filter_map(|(prefix, _)| prefix).chain(own).map(str::to_owned).collect()
}

#[inline]
fn local<'n>(name: &'n str, prefixes: &[String]) -> &'n str {
    prefixes
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix.as_str())?.strip_prefix(':'))
        .unwrap_or(name)
}

/// Ends the input once one item has taken more than [`LONGEST_ITEM`].
struct Metered<'l, 'a> {
    lines: &'l mut Lines<'a>,
    taken: usize,
}

impl BufRead for Metered<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.taken > LONGEST_ITEM { Ok(&[]) } else { self.lines.fill_buf() }
    }

    fn consume(&mut self, count: usize) {
        self.taken += count;
        self.lines.consume(count);
    }
}

impl Read for Metered<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
