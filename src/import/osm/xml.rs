//! OpenStreetMap XML.

use super::extract::{Extract, history_file};
use super::relation::Member;
use super::tags::Tags;
use crate::error::Result;
use crate::import::text::{Lines, coordinate, invalid, shown};
use crate::import::xml::{self, Element, Item, LONGEST_ITEM};

/// The node, way or relation being read.
#[derive(Default)]
struct Open {
    kind: String,
    id: i64,
    /// 0 where the file gives none.
    version: u32,
    deleted: bool,
    point: Option<[f64; 2]>,
    nodes: Vec<i64>,
    members: Vec<Member>,
    tags: Vec<(String, String)>,
    /// What the three lists take.
    bytes: usize,
}

fn id(element: &Element<'_>, value: Option<&str>, attribute: &str) -> Result<i64> {
    let value = value.ok_or_else(|| element.lacks(attribute))?;
    value
        .trim()
        .parse()
        .map_err(|_| invalid(format!("the id `{}` is not a whole number", shown(value.as_bytes()))))
}

fn point(lon: Option<&str>, lat: Option<&str>) -> Result<Option<[f64; 2]>> {
    let point =
        |(lon, lat): (&str, &str)| Ok([coordinate(lon.as_bytes())?, coordinate(lat.as_bytes())?]);
    lon.zip(lat).map(point).transpose()
}

pub(super) fn read(lines: &mut Lines<'_>, extract: &mut Extract<'_>) -> Result<()> {
    let (mut open, mut remark) = (Open::default(), None);
    xml::read(lines, "osm", |item, _| {
        match item {
            Item::Open(element) if element.name() == "remark" => remark = Some(String::new()),
            Item::Text(text) => remark.iter_mut().for_each(|remark| remark.push_str(text)),
            Item::Close("remark") => check_remark(&remark.take().unwrap_or_default())?,
            Item::Open(element) => start(&element, &mut open, extract)?,
            Item::Close(kind @ ("node" | "way" | "relation")) if !open.deleted => {
                let tags: Vec<_> =
                    open.tags.iter().map(|(key, value)| (&**key, &**value)).collect();
                match (kind, open.point) {
                    ("node", Some(point)) => extract.node(open.id, point, &Tags(&tags))?,
                    ("node", None) => {
                        return Err(invalid(format!("node {} lacks `lat` or `lon`", open.id)));
                    }
                    ("way", _) => {
                        extract.way(open.id, open.version, open.nodes.drain(..), &Tags(&tags))?
                    }
                    _ => extract.relation(open.id, open.members.drain(..), &Tags(&tags))?,
                }
            }
            _ => {}
        }
        match open.bytes.max(remark.as_ref().map_or(0, String::len)) > LONGEST_ITEM {
            true => Err(xml::too_long()),
            false => Ok(()),
        }
    })
}

/// Overpass answers a query that fails halfway with the part that it has, and a remark.
fn check_remark(remark: &str) -> Result<()> {
    if remark.contains("runtime error") {
        let remark = shown(remark.trim().as_bytes());
        return Err(invalid(format!(
            "the download is incomplete, for Overpass says `{remark}`; fetch it again"
        )));
    }
    Ok(())
}

fn start(element: &Element<'_>, open: &mut Open, extract: &mut Extract<'_>) -> Result<()> {
    match element.name() {
        kind @ ("node" | "way" | "relation") => {
            let [number, version, lon, lat, action, visible] =
                element.attributes(["id", "version", "lon", "lat", "action", "visible"])?;
            let id = id(element, number.as_deref(), "id")?;
            let version = version.and_then(|version| version.trim().parse().ok()).unwrap_or(0);
            // A history file lists the versions of an element one after the other.
            if open.id == id
                && open.kind == kind
                && open.version != version
                && open.version.min(version) > 0
            {
                return Err(history_file(&format!("{kind} {id} has several versions")));
            }
            kind.clone_into(&mut open.kind);
            *open = Open {
                kind: std::mem::take(&mut open.kind),
                id,
                version,
                deleted: action.as_deref() == Some("delete") || visible.as_deref() == Some("false"),
                point: point(lon.as_deref(), lat.as_deref())?,
                ..Open::default()
            };
        }
        // Overpass can put a node's place on the way, and leave the node out.
        "nd" => {
            let [number, lon, lat] = element.attributes(["ref", "lon", "lat"])?;
            let point = point(lon.as_deref(), lat.as_deref())?;
            if number.is_some() || point.is_none() {
                let number = id(element, number.as_deref(), "ref")?;
                open.nodes.push(number);
                open.bytes += size_of_val(&number);
                point.map_or(Ok(()), |point| extract.node(number, point, &Tags(&[])))?;
            }
        }
        "member" => {
            let [kind, role, number] = element.attributes(["type", "role", "ref"])?;
            let number = id(element, number.as_deref(), "ref")?;
            open.bytes += size_of::<Member>();
            open.members
                .extend(kind.zip(role).and_then(|(kind, role)| Member::new(&kind, &role, number)));
        }
        "tag" => {
            if let [Some(key), Some(value)] = element.attributes(["k", "v"])? {
                open.bytes += size_of::<(String, String)>() + key.len() + value.len();
                open.tags.push((key.into_owned(), value.into_owned()));
            }
        }
        _ => {}
    }
    Ok(())
}
