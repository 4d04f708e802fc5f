//! GeoJSON (RFC 7946) as a table: a row for each feature, with its properties and its geometry as
//! WKT. Numbers keep the digits that the file gives them.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::csv::KeyedRows;
use crate::error::{Error, Result};
use crate::import::text::lines::{Decoded, LONGEST_LINE, Lines};
use crate::import::text::message::{invalid, shown};
use crate::import::text::record::MOST_FIELDS;

/// A JSON object's members, in their order and not yet parsed.
struct Object<'j>(Vec<(String, &'j RawValue)>);

impl<'j> Object<'j> {
    /// The member `name`, unless it is absent or null.
    fn get(&self, name: &str) -> Option<&'j RawValue> {
        let member = self.0.iter().find(|(key, value)| key == name && value.get() != "null");
        member.map(|member| member.1)
    }

    fn parsed<T: Deserialize<'j>>(&self, name: &str) -> Result<Option<T>> {
        let wrong = |cause| misshapen(&format!("the member `{name}`"), &cause);
        self.get(name).map(|value| serde_json::from_str(value.get()).map_err(wrong)).transpose()
    }

    fn kind(&self) -> Cow<'j, str> {
        self.get("type").map(text).unwrap_or_default()
    }
}

impl<'j> Deserialize<'j> for Object<'j> {
    fn deserialize<D: Deserializer<'j>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'j> Visitor<'j> for Object<'j> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'j>>(mut self, mut members: M) -> Result<Self, M::Error> {
        while let Some(member) = members.next_entry()? {
            if self.0.len() == MOST_FIELDS {
                return Err(M::Error::custom("over 65,536 members, which is the limit"));
            }
            self.0.push(member);
        }
        Ok(self)
    }
}

/// Hands on each item of an array, so that no list of them is kept. It gives the first error.
struct EachItem<F>(F);

impl<'j, F: FnMut(&'j RawValue) -> Result<()>> Visitor<'j> for EachItem<F> {
    type Value = Result<()>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<S: SeqAccess<'j>>(mut self, mut items: S) -> Result<Result<()>, S::Error> {
        let mut outcome = Ok(());
        while let Some(item) = items.next_element()? {
            outcome = outcome.and_then(|()| self.0(item));
        }
        Ok(outcome)
    }
}

/// Reads a collection, a feature or a geometry, or a sequence of them.
pub(crate) fn decode(mut json: Vec<u8>, name: String) -> Result<Lines<'static>> {
    // RFC 8142 puts a record separator before each feature.
    json.iter_mut().filter(|byte| **byte == 0x1E).for_each(|byte| *byte = b' ');
    let json = without_nan(json);
    let (mut rows, mut count) = (KeyedRows::default(), 0);
    rows.budget.keep(json.len()).map_err(|error| error.at(&name))?;
    let mut decoded = Decoded::new("GeoJSON", "feature");
    decoded.geometry = Some("geometry".to_owned());
    let mut add = |feature: Result<Object<'_>>| {
        count += 1;
        let added = feature.and_then(|feature| add_feature(&feature, &mut rows));
        added.map_err(|error| error.at(format_args!("{name}, feature {count}")))
    };
    for object in serde_json::Deserializer::from_slice(&json).into_iter::<Object<'_>>() {
        let object = object.map_err(|cause| malformed(&cause).at(&name))?;
        decoded.crs = system(&object).map_err(|error| error.at(&name))?.or(decoded.crs);
        if object.kind() == "FeatureCollection" {
            let features = object.get("features").map_or("[]", RawValue::get);
            let each = EachItem(|feature| add(feature_in(feature)));
            let added = serde_json::Deserializer::from_str(features).deserialize_seq(each);
            added.map_err(|cause| misshapen("the member `features`", &cause).at(&name))??;
        } else if object.kind() == "Feature" || is_geometry(&object) {
            add(Ok(object))?;
        } else {
            return Err(invalid("this is JSON, but not GeoJSON; export it as CSV").at(&name));
        }
    }
    rows.set("geometry", b"");
    Ok(rows.finish(name, decoded))
}

/// Python writes `NaN` for a missing number, which JSON does not allow. It becomes `null`.
fn without_nan(json: Vec<u8>) -> Vec<u8> {
    if memchr::memmem::find(&json, b"NaN").is_none() {
        return json;
    }
    let (mut plain, mut rest, mut in_string) = (Vec::with_capacity(json.len()), &json[..], false);
    while let [first, after @ ..] = rest {
        let (written, after) = match (first, after) {
            (b'\\', [_, after @ ..]) => (&rest[..2], after),
            (b'N', [b'a', b'N', after @ ..]) if !in_string => (&b"null"[..], after),
            _ => (&rest[..1], after),
        };
        in_string ^= *first == b'"';
        plain.extend_from_slice(written);
        rest = after;
    }
    plain
}

fn feature_in(item: &RawValue) -> Result<Object<'_>> {
    serde_json::from_str(item.get()).map_err(|cause| misshapen("this", &cause))
}

/// The error for a part that is sound JSON. Its line and column would count from the part's start.
fn misshapen(what: &str, cause: &serde_json::Error) -> Error {
    let cause = cause.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
    invalid(format!("{what} does not have GeoJSON's form: {}", shown(cause.as_bytes())))
}

fn malformed(cause: &serde_json::Error) -> Error {
    let advice = if cause.is_eof() { "; is it cut short?" } else { "" };
    invalid(format!("the JSON is malformed: {}{advice}", shown(cause.to_string().as_bytes())))
}

fn is_geometry(object: &Object<'_>) -> bool {
    !object.kind().is_empty() && object.get("coordinates").or(object.get("geometries")).is_some()
}

/// The system that the `crs` member of the 2008 specification names, as GDAL still writes it.
fn system(object: &Object<'_>) -> Result<Option<String>> {
    let Some(crs) = object.parsed::<Object<'_>>("crs")? else { return Ok(None) };
    let properties = crs.parsed::<Object<'_>>("properties")?.unwrap_or(Object(Vec::new()));
    let code = properties.get("code").map(|code| format!("EPSG:{}", text(code)));
    let name = properties.get("name").map(|name| text(name).into_owned()).or(code);
    Ok(Some(name.filter(|name| !name.is_empty()).unwrap_or("a system with no name".to_owned())))
}

fn add_feature(feature: &Object<'_>, rows: &mut KeyedRows) -> Result<()> {
    if feature.0.iter().map(|member| member.1.get().len()).sum::<usize>() > LONGEST_LINE {
        return Err(invalid("this is longer than 256 MiB, which is the limit for a row"));
    } else if is_geometry(feature) {
        rows.set("geometry", wkt(feature).as_bytes());
        return rows.end_row();
    }
    if let Some(id) = feature.get("id") {
        rows.set("id", text(id).as_bytes());
    }
    // Some writers have `[]` for no properties.
    if feature.get("properties").is_some_and(|properties| properties.get() != "[]") {
        for (name, value) in feature.parsed::<Object<'_>>("properties")?.iter().flat_map(|p| &p.0) {
            rows.set(name, text(value).as_bytes());
        }
    }
    let geometry = feature.parsed::<Object<'_>>("geometry")?;
    rows.set(
        "geometry",
        geometry.as_ref().map_or("GEOMETRYCOLLECTION EMPTY".into(), wkt).as_bytes(),
    );
    rows.end_row()
}

fn text(value: &RawValue) -> Cow<'_, str> {
    match value.get() {
        "null" => "".into(),
        json if json.starts_with('"') => serde_json::from_str(json).map_or(json.into(), Cow::Owned),
        json => json.into(),
    }
}

/// Respells the coordinates, and leaves it to the reader of WKT to check them.
fn wkt(geometry: &Object<'_>) -> String {
    let mut wkt = geometry.kind().to_ascii_uppercase();
    let json = geometry.get("coordinates").map_or("[]", RawValue::get);
    let mut bytes = json.bytes().filter(|byte| !byte.is_ascii_whitespace()).peekable();
    let (is_point, mut in_position) = (wkt == "POINT", false);
    if bytes.clone().eq(*b"[]") {
        return wkt + " EMPTY";
    }
    while let Some(byte) = bytes.next() {
        match byte {
            b'[' if !is_point && !matches!(bytes.peek(), Some(b'[' | b']')) => in_position = true,
            b']' if in_position => in_position = false,
            b',' if in_position || is_point => wkt.push(' '),
            b'[' => wkt.push('('),
            b']' => wkt.push(')'),
            _ => wkt.push(byte.into()),
        }
    }
    wkt
}
