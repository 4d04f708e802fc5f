//! Parquet and GeoParquet as a table, decoded a block of rows at a time.

use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use bytes::Bytes;
use parquet::basic::{Compression, LogicalType};
use parquet::errors::ParquetError;
use parquet::file::metadata::{FileMetaData, ParquetMetaData, ParquetMetaDataReader};
use serde_json::Value;

use super::csv::write_row;
use super::parquet_schema::{DEEPEST, is_too_deep};
use super::parquet_values::Column;
use crate::error::{Error, Result};
use crate::import::text::lines::{Decoded, LONGEST_LINE, Lines};
use crate::import::text::message::{invalid, shown};

/// The rows that are decoded at a time.
const BLOCK: usize = 1024;

pub(crate) fn decode(bytes: Vec<u8>, name: String) -> Result<Lines<'static>> {
    if is_too_deep(&bytes) {
        let message = format!("its schema has more levels than the limit of {DEEPEST}");
        return Err(invalid(message).at(&name));
    }
    let file = Bytes::from(bytes);
    let footer = guarded(&name, || ParquetMetaDataReader::new().parse_and_finish(&file))?;
    check_codecs(&footer).map_err(|error| error.at(&name))?;
    let metadata = footer.file_metadata();
    let schema = metadata.schema_descr().columns();
    // Lists, maps and structs have no place in a table.
    let is_flat =
        |&at: &usize| schema[at].path().parts().len() == 1 && schema[at].max_rep_level() == 0;
    let flat: Vec<usize> = (0..schema.len()).filter(is_flat).collect();
    let mut decoded = describe(metadata).map_err(|error| error.at(&name))?;
    decoded.geometry.take_if(|name| flat.iter().all(|&at| schema[at].name() != name));
    if flat.is_empty() {
        return Err(invalid("the table has no columns other than lists and structs").at(&name));
    }
    decoded.held = file.len();
    let mut header = Vec::new();
    write_row(&mut header, flat.iter().map(|&at| schema[at].name().as_bytes()));
    let rows = Rows { file, footer, flat, group: 0, left: 0, columns: Vec::new(), in_block: 0 };
    let mut lines =
        Lines::new(Box::new(Csv { rows, text: Cursor::new(header), name: name.clone() }), name);
    lines.decoded = Some(decoded);
    Ok(lines)
}

/// Words the crate's errors for people. It also panics on some damaged files.
fn guarded<T>(name: &str, read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(ParquetError::External(cause))) => match cause.downcast::<Error>() {
            Ok(own) => return Err(own.at(name)),
            Err(cause) => shown(cause.to_string().as_bytes()),
        },
        Ok(Err(cause)) => shown(cause.to_string().as_bytes()),
        Err(_) => "it contradicts itself".to_owned(),
    };
    Err(invalid(format!(
        "{name}: the Parquet data is cut short or damaged ({cause}); fetch the file again"
    )))
}

fn check_codecs(metadata: &ParquetMetaData) -> Result<()> {
    for column in metadata.row_groups().iter().flat_map(|group| group.columns()) {
        let codec = match column.compression() {
            Compression::BROTLI(_) => "Brotli",
            Compression::LZO => "LZO",
            _ => continue,
        };
        return Err(invalid(format!(
            "its columns are compressed with {codec}; save it with Snappy, zstd, gzip or LZ4"
        )));
    }
    Ok(())
}

/// What GeoParquet's and pandas' metadata say, and Parquet's own geometry types.
fn describe(metadata: &FileMetaData) -> Result<Decoded> {
    let json = |key: &str| -> Value {
        let entry = metadata.key_value_metadata().into_iter().flatten().find(|kv| kv.key == key);
        entry.and_then(|kv| serde_json::from_str(kv.value.as_ref()?).ok()).unwrap_or_default()
    };
    let (geo, pandas) = (json("geo"), json("pandas"));
    let mut decoded = Decoded::new("Parquet", "row");
    let index = pandas["index_columns"].as_array().into_iter().flatten();
    decoded.index = index.filter_map(|name| name.as_str().map(str::to_owned)).collect();
    if let Some(name) = geo["primary_column"].as_str() {
        let column = &geo["columns"][name];
        if column["encoding"].as_str().is_some_and(|encoding| encoding != "WKB") {
            return Err(invalid("its geometry is in GeoArrow's encoding; save it as WKB"));
        }
        (decoded.format, decoded.geometry) = ("GeoParquet", Some(name.to_owned()));
        decoded.crs = system(&column["crs"]);
        return Ok(decoded);
    }
    for column in metadata.schema_descr().columns() {
        let crs = match column.logical_type_ref() {
            Some(LogicalType::Geometry(geometry)) => geometry.crs.as_deref(),
            Some(LogicalType::Geography(geography)) => geography.crs.as_deref(),
            _ => continue,
        };
        (decoded.format, decoded.geometry) = ("GeoParquet", Some(column.name().to_owned()));
        decoded.crs = crs.and_then(|crs| match crs.strip_prefix("projjson:") {
            Some(key) => system(&json(key)),
            None => system(&serde_json::from_str(crs).unwrap_or_else(|_| crs.into())),
        });
        break;
    }
    Ok(decoded)
}

/// The name of a system that is given in PROJJSON or as text.
fn system(crs: &Value) -> Option<String> {
    let code = &crs["id"]["code"];
    match (crs["type"].as_str(), crs["id"]["authority"].as_str()) {
        (Some("GeographicCRS"), _) => Some("EPSG:4326".to_owned()),
        (_, Some(authority)) => {
            Some(format!("{authority}:{}", code.as_str().map_or(code.to_string(), str::to_owned)))
        }
        _ => crs["name"].as_str().or(crs.as_str()).map(str::to_owned),
    }
}

struct Rows {
    file: Bytes,
    footer: ParquetMetaData,
    flat: Vec<usize>,
    /// The next row group, and the rows of the current one that are not yet decoded.
    group: usize,
    left: usize,
    columns: Vec<Column>,
    /// The rows that are decoded, but not yet written.
    in_block: usize,
}

impl Rows {
    /// Writes some more rows, unless none is left.
    fn write(&mut self, csv: &mut Vec<u8>) -> Result<(), ParquetError> {
        while self.in_block == 0 && self.left == 0 {
            let Some(group) = self.footer.row_groups().get(self.group) else { return Ok(()) };
            let column = |&at: &usize| Column::open(&self.file, group, at);
            self.columns = self.flat.iter().map(column).collect::<Result<_, _>>()?;
            (self.group, self.left) = (self.group + 1, group.num_rows().try_into()?);
        }
        if self.in_block == 0 {
            self.in_block = self.left.min(BLOCK);
            self.left -= self.in_block;
            self.columns.iter_mut().try_for_each(|column| column.read(self.in_block))?;
        }
        while self.in_block > 0 && csv.len() < 1 << 16 {
            for column in &mut self.columns {
                column.write_next(csv);
                csv.push(b',');
                if csv.len() > LONGEST_LINE {
                    return Err(ParquetError::General("a row has over 256 MiB".to_owned()));
                }
            }
            csv.push(b'\n');
            self.in_block -= 1;
        }
        Ok(())
    }
}

struct Csv {
    rows: Rows,
    text: Cursor<Vec<u8>>,
    name: String,
}

impl Read for Csv {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.position() == self.text.get_ref().len() as u64 {
            self.text.set_position(0);
            self.text.get_mut().clear();
            guarded(&self.name, || self.rows.write(self.text.get_mut()))
                .map_err(io::Error::other)?;
        }
        self.text.read(buffer)
    }
}
