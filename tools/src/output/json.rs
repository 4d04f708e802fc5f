//! JSON, in which weights keep every digit and large ids survive a reader that has only floats.

use std::fmt::{self, Display};
use std::io::{self, Write};

use pspdb::{VertexId, Weight};
use serde::ser::{Error, Serialize, Serializer};
use serde_json::ser::{CharEscape, Formatter};
use serde_json::value::RawValue;

/// Beyond this a float may hold another integer.
pub const LARGEST_NUMBER: u64 = 1 << 53;

/// A JSON value whose objects keep their order. It prints on one line.
#[derive(Clone, Debug)]
pub enum Json {
    Null,
    Bool(bool),
    Integer(u64),
    Float(f64),
    /// A number, as it is to be written.
    Bare(String),
    Text(String),
    List(Vec<Json>),
    Object(Vec<(&'static str, Json)>),
    /// An object with keys that the user chose.
    Named(Vec<(String, Json)>),
}

impl Json {
    pub fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => out.serialize_none(),
            Self::Bool(value) => out.serialize_bool(*value),
            Self::Integer(number @ ..=LARGEST_NUMBER) => out.serialize_u64(*number),
            Self::Integer(number) => out.collect_str(number),
            Self::Float(value) => out.serialize_f64(*value),
            Self::Bare(digits) => {
                RawValue::from_string(digits.clone()).map_err(Error::custom)?.serialize(out)
            }
            Self::Text(text) => out.serialize_str(text),
            Self::List(items) => out.collect_seq(items),
            Self::Object(fields) => out.collect_map(fields.iter().map(|(key, value)| (key, value))),
            Self::Named(fields) => out.collect_map(fields.iter().map(|(key, value)| (key, value))),
        }
    }
}

/// One line with a space after each comma and colon. Floats have no exponent and no `.0`, and
/// control characters are always escaped by number.
struct OneLine;

impl Formatter for OneLine {
    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(if first { b"" } else { b", " })
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.begin_array_value(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn write_f64<W: Write + ?Sized>(&mut self, out: &mut W, value: f64) -> io::Result<()> {
        write!(out, "{value}")
    }

    fn write_char_escape<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        escape: CharEscape,
    ) -> io::Result<()> {
        let control = match escape {
            CharEscape::Backspace => 8,
            CharEscape::Tab => b'\t',
            CharEscape::LineFeed => b'\n',
            CharEscape::FormFeed => 12,
            CharEscape::CarriageReturn => b'\r',
            CharEscape::AsciiControl(byte) => byte,
            other => return serde_json::ser::CompactFormatter.write_char_escape(out, other),
        };
        write!(out, "\\u{control:04x}")
    }
}

fn display(value: &(impl Serialize + ?Sized), f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut text = serde_json::Serializer::with_formatter(Vec::new(), OneLine);
    value.serialize(&mut text).map_err(|_| fmt::Error)?;
    f.write_str(str::from_utf8(&text.into_inner()).map_err(|_| fmt::Error)?)
}

impl Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        display(self, f)
    }
}

/// Prints as a JSON string.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        display(self.0, f)
    }
}

macro_rules! into_json {
    ($($($kind:ty),+ => |$value:ident| $json:expr;)+) => {$($(
        impl From<$kind> for Json {
            fn from($value: $kind) -> Self {
                $json
            }
        }
    )+)+};
}

into_json! {
    bool => |value| Self::Bool(value);
    u8, u32 => |number| Self::Integer(number.into());
    u64 => |number| Self::Integer(number);
    usize => |number| Self::Integer(number as u64);
    f64 => |value| Self::Float(value);
    Weight => |weight| Self::Bare(weight.to_string());
    &str => |text| Self::Text(text.to_owned());
    String => |text| Self::Text(text);
    [f64; 2] => |point| Self::list(point);
    &VertexId => |id| id.as_number().map_or_else(|| Self::Text(id.to_string()), Self::from);
}

impl<T: Into<Self>> From<Option<T>> for Json {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use super::Json;

    #[test]
    fn values_keep_their_digits_and_their_spelling() {
        let weight: pspdb::Weight = "123456789012.3456789".parse().unwrap();
        let values: [Json; 5] =
            [weight.into(), u64::MAX.into(), [8.0, 1e-7].into(), f64::NAN.into(), "é\"\n".into()];
        assert_eq!(
            Json::Object(vec![("a", Json::list(values)), ("b", Json::Object(vec![]))]).to_string(),
            r#"{"a": [123456789012.3456789, "18446744073709551615", [8, 0.0000001], null, "é\"\u000a"], "b": {}}"#
        );
    }
}
