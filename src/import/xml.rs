//! A stream of XML elements, with errors that name the line.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::text::{Lines, invalid, shown};
use crate::error::{Error, Result};

pub(super) enum Item<'i> {
    Open(Element<'i>),
    /// The end of the element with this name, even of one written as `<name/>`.
    Close(&'i str),
    Text(&'i str),
}

pub(super) struct Element<'i>(&'i BytesStart<'i>);

impl Element<'_> {
    /// The name, with its prefix if it has one.
    pub fn name(&self) -> &str {
        self.0.name().0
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

/// Hands each item of a document whose root is `root` to `take`, with its line.
pub(super) fn read(
    lines: &mut Lines<'_>,
    root: &str,
    mut take: impl FnMut(Item<'_>, u64) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::from_reader(lines);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth, mut rooted) = (Vec::new(), 0u64, false);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let line = reader.get_ref().number() + 1;
        let taken = match &event {
            Ok(Event::Start(start)) if depth == 0 && start.name().0 != root => Err(invalid(
                format!("expected <{root}>, but found <{}>", shown(start.name().0.as_bytes())),
            )),
            Ok(Event::Start(start)) => {
                (depth, rooted) = (depth + 1, true);
                take(Item::Open(Element(start)), line)
            }
            Ok(Event::End(end)) => {
                depth = depth.saturating_sub(1);
                take(Item::Close(end.name().0), line)
            }
            Ok(Event::Text(text)) => take(Item::Text(text), line),
            Ok(Event::CData(text)) => take(Item::Text(text), line),
            Ok(Event::GeneralRef(entity)) => {
                let letter = entity.resolve_char_ref().ok().flatten().unwrap_or('&');
                take(Item::Text(letter.encode_utf8(&mut [0; 4])), line)
            }
            Ok(Event::Eof) if rooted && depth == 0 => return Ok(()),
            Ok(Event::Eof) => {
                Err(invalid(format!("the file ends before </{root}>; is it cut short?")))
            }
            Ok(_) => Ok(()),
            Err(quick_xml::Error::Io(cause))
                if cause.get_ref().is_some_and(|inner| inner.is::<Error>()) =>
            {
                return Err(super::text::read_error(&reader.get_ref().name, cause));
            }
            Err(cause) => Err(malformed(cause)),
        };
        taken.map_err(|error| reader.get_ref().place_at(line, error))?;
    }
}
