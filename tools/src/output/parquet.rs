//! A table as Parquet.
//!
//! A column's type depends on all of its values, since one name makes text of a column of ids. So the
//! rows wait in a temporary file, and are written in groups at the end.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, IsTerminal, Read, Seek, Write};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::json::LARGEST_NUMBER;

/// The rows in a row group.
const GROUP: usize = 1 << 18;

/// What a field holds. A set of kinds is a byte with a bit for each.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    Null = 0,
    Integer = 1,
    /// An integer of 2^63 or more.
    Unsigned = 2,
    Double = 4,
    Boolean = 8,
    Text = 16,
    /// An integer between 2^53 and 2^63, which a double would round.
    Long = 32,
}

impl Kind {
    pub fn of_integer(value: u64) -> Self {
        match value {
            ..=LARGEST_NUMBER => Self::Integer,
            _ if i64::try_from(value).is_ok() => Self::Long,
            _ => Self::Unsigned,
        }
    }

    /// The type of a column whose fields are of these kinds.
    fn of_column(kinds: u8) -> Self {
        let holds: [(Self, &[Self]); 5] = [
            (Self::Double, &[]),
            (Self::Integer, &[Self::Integer, Self::Long]),
            (Self::Unsigned, &[Self::Integer, Self::Long, Self::Unsigned]),
            (Self::Double, &[Self::Integer, Self::Double]),
            (Self::Boolean, &[Self::Boolean]),
        ];
        let fits = |held: &[Self]| held.iter().fold(kinds, |rest, &kind| rest & !(kind as u8)) == 0;
        holds.iter().find(|(_, held)| fits(held)).map_or(Self::Text, |(column, _)| *column)
    }
}

/// Appends a field in the form in which it waits: its kind, the length of its text, and the text.
pub fn encode(row: &mut Vec<u8>, kind: Kind, write: impl FnOnce(&mut Vec<u8>)) {
    row.extend([kind as u8, 0, 0, 0, 0]);
    let start = row.len();
    write(row);
    let length = (row.len() - start) as u32;
    row[start - 4..start].copy_from_slice(&length.to_le_bytes());
}

/// The rows so far.
pub struct Spool {
    file: BufWriter<File>,
    /// For each column, the kinds of its fields.
    kinds: Vec<u8>,
    rows: usize,
}

impl Spool {
    pub fn new(columns: usize) -> Result<Self> {
        ensure!(!io::stdout().is_terminal(), "Parquet is binary; send it to a file with > FILE");
        let file = tempfile::tempfile().context("cannot make a temporary file; set TMPDIR")?;
        Ok(Self { file: BufWriter::new(file), kinds: vec![0; columns], rows: 0 })
    }

    /// Takes whole rows of encoded fields.
    pub fn add(&mut self, rows: &[u8]) -> Result<()> {
        let (mut rest, mut text) = (rows, Vec::new());
        while !rest.is_empty() {
            for kinds in &mut self.kinds {
                text.clear();
                *kinds |= decode(&mut rest, &mut text)?;
            }
            self.rows += 1;
        }
        self.file.write_all(rows).context("cannot write a temporary file; set TMPDIR")
    }

    pub fn finish(self, names: &[String]) -> Result<()> {
        let kinds: Vec<_> = self.kinds.iter().map(|&kinds| Kind::of_column(kinds)).collect();
        let mut file = self.file.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.rewind()?;
        let mut file = BufReader::new(file);
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let mut write = || -> Result<(), ParquetError> {
            let schema = schema(names, &kinds)?;
            let mut writer =
                SerializedFileWriter::new(io::stdout(), schema, Arc::new(properties.clone()))?;
            for first in (0..self.rows).step_by(GROUP) {
                let mut columns: Vec<_> = kinds.iter().map(|_| Column::default()).collect();
                for _ in (first..self.rows).take(GROUP) {
                    columns.iter_mut().try_for_each(|column| column.read(&mut file))?;
                }
                let mut group = writer.next_row_group()?;
                for (column, kind) in columns.iter().zip(&kinds) {
                    let Some(mut out) = group.next_column()? else { break };
                    column.write(&mut out, *kind)?;
                    out.close()?;
                }
                group.close()?;
            }
            Ok(writer.into_inner()?.flush()?)
        };
        write().map_err(|error| match error {
            ParquetError::External(cause) => match cause.downcast::<io::Error>() {
                Ok(cause) => super::failed(&cause).into(),
                Err(cause) => anyhow::anyhow!(cause),
            },
            error => error.into(),
        })
    }
}

/// Appends the next field's text to `text`, and returns its kind.
fn decode(fields: &mut impl Read, text: &mut Vec<u8>) -> io::Result<u8> {
    let mut head = [0; 5];
    fields.read_exact(&mut head)?;
    let [kind, length @ ..] = head;
    let start = text.len();
    text.resize(start + u32::from_le_bytes(length) as usize, 0);
    fields.read_exact(&mut text[start..]).map(|()| kind)
}

fn schema(names: &[String], kinds: &[Kind]) -> Result<Arc<Type>, ParquetError> {
    let field = |(name, kind): (&String, &Kind)| {
        let (physical, logical) = match kind {
            Kind::Integer | Kind::Long => (Physical::INT64, None),
            Kind::Unsigned => (Physical::INT64, Some(LogicalType::integer(64, false))),
            Kind::Null | Kind::Double => (Physical::DOUBLE, None),
            Kind::Boolean => (Physical::BOOLEAN, None),
            Kind::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        };
        let field = Type::primitive_type_builder(name, physical).with_logical_type(logical);
        field.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    };
    let fields = names.iter().zip(kinds).map(field).collect::<Result<_, _>>()?;
    Type::group_type_builder("schema").with_fields(fields).build().map(Arc::new)
}

/// One column of a row group.
#[derive(Default)]
struct Column {
    /// For each row, 0 if it has a null and else 1.
    levels: Vec<i16>,
    /// The texts of the values, and where each ends.
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Column {
    fn read(&mut self, fields: &mut impl Read) -> io::Result<()> {
        let has_value = decode(fields, &mut self.text)? != Kind::Null as u8;
        self.levels.push(has_value.into());
        self.ends.extend(has_value.then_some(self.text.len()));
        Ok(())
    }

    fn write(&self, out: &mut SerializedColumnWriter<'_>, kind: Kind) -> Result<(), ParquetError> {
        match kind {
            Kind::Integer | Kind::Long | Kind::Unsigned => {
                self.write_as::<Int64Type>(out, |text| text.parse().ok().map(u64::cast_signed))
            }
            Kind::Null | Kind::Double => self.write_as::<DoubleType>(out, |text| text.parse().ok()),
            Kind::Boolean => self.write_as::<BoolType>(out, |text| text.parse().ok()),
            Kind::Text => self.write_as::<ByteArrayType>(out, |text| Some(ByteArray::from(text))),
        }
    }

    fn write_as<T: DataType>(
        &self,
        out: &mut SerializedColumnWriter<'_>,
        parse: impl Fn(&str) -> Option<T::T>,
    ) -> Result<(), ParquetError> {
        let starts = [0].iter().chain(&self.ends);
        let texts = starts.zip(&self.ends).map(|(&start, &end)| &self.text[start..end]);
        let values: Option<Vec<_>> = texts.map(|text| parse(str::from_utf8(text).ok()?)).collect();
        let values =
            values.ok_or_else(|| ParquetError::General("a field is not of its kind".into()))?;
        out.typed::<T>().write_batch(&values, Some(&self.levels), None).map(drop)
    }
}
