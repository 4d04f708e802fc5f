//! The values of a Parquet column, as fields of CSV.

use std::fmt::Display;
use std::io::Write;

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::metadata::RowGroupMetaData;
use parquet::schema::types::ColumnDescriptor;

use super::csv::write_field;
use super::parquet_pages;

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    /// With this many digits after the point.
    Decimal(usize),
    Date,
    /// With this many decimals of a second.
    Timestamp(u32),
    Half,
    Uuid,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType as Type;
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) if kind.unit == TimeUnit::NANOS => {
                Self::Timestamp(9)
            }
            (Some(LogicalType::Float16), _) => Self::Half,
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, Type::TIMESTAMP_MICROS) => Self::Timestamp(6),
            (_, Type::TIMESTAMP_MILLIS) => Self::Timestamp(3),
            (_, Type::UINT_8 | Type::UINT_16 | Type::UINT_32 | Type::UINT_64) => Self::Unsigned,
            (_, Type::DECIMAL) => Self::Decimal(column.type_scale().clamp(0, 255) as usize),
            (_, Type::DATE) => Self::Date,
            _ => Self::Plain,
        }
    }
}

/// A block of one column's values, without the nulls.
enum Values {
    Integers(Vec<i128>),
    Floats(Vec<f32>),
    Doubles(Vec<f64>),
    Booleans(Vec<bool>),
    Bytes(Vec<ByteArray>),
}

pub(super) struct Column {
    reader: ColumnReader,
    meaning: Meaning,
    /// For each row of the block, 0 for a null. Empty if the column has none.
    levels: Vec<i16>,
    values: Values,
    /// The next row of the block, and the next value.
    row: usize,
    value: usize,
}

impl Column {
    pub fn open(file: &Bytes, group: &RowGroupMetaData, at: usize) -> Result<Self, ParquetError> {
        let reader = parquet_pages::column(file, group, at)?;
        let meaning = Meaning::of(group.column(at).column_descr());
        let (levels, values) = (Vec::new(), Values::Integers(Vec::new()));
        Ok(Self { reader, meaning, levels, values, row: 0, value: 0 })
    }

    /// Decodes the next block.
    pub fn read(&mut self, rows: usize) -> Result<(), ParquetError> {
        use ColumnReader as Reader;
        let (levels, unsigned) = (&mut self.levels, self.meaning == Meaning::Unsigned);
        (self.row, self.value) = (0, 0);
        self.values = match &mut self.reader {
            Reader::BoolColumnReader(r) => Values::Booleans(block(r, rows, levels, |v| v)?),
            Reader::FloatColumnReader(r) => Values::Floats(block(r, rows, levels, |v| v)?),
            Reader::DoubleColumnReader(r) => Values::Doubles(block(r, rows, levels, |v| v)?),
            Reader::ByteArrayColumnReader(r) => Values::Bytes(block(r, rows, levels, |v| v)?),
            Reader::FixedLenByteArrayColumnReader(r) => {
                Values::Bytes(block(r, rows, levels, ByteArray::from)?)
            }
            Reader::Int32ColumnReader(r) => Values::Integers(block(r, rows, levels, |v| {
                if unsigned { v.cast_unsigned().into() } else { v.into() }
            })?),
            Reader::Int64ColumnReader(r) => Values::Integers(block(r, rows, levels, |v| {
                if unsigned { v.cast_unsigned().into() } else { v.into() }
            })?),
            Reader::Int96ColumnReader(r) => {
                self.meaning = Meaning::Timestamp(6);
                Values::Integers(block(r, rows, levels, |v| v.to_micros().into())?)
            }
        };
        Ok(())
    }

    /// Writes the block's next row. A null is an empty field.
    pub fn write_next(&mut self, csv: &mut Vec<u8>) {
        self.row += 1;
        if self.levels.get(self.row - 1) == Some(&0) {
            return;
        }
        match &self.values {
            Values::Integers(values) => integer(csv, values[self.value], self.meaning),
            Values::Floats(values) => float(csv, values[self.value], 24),
            Values::Doubles(values) => float(csv, values[self.value], 53),
            Values::Booleans(values) => _ = write!(csv, "{}", values[self.value]),
            Values::Bytes(values) => bytes(csv, values[self.value].data(), self.meaning),
        }
        self.value += 1;
    }
}

fn block<T: DataType, V>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    levels: &mut Vec<i16>,
    convert: impl Fn(T::T) -> V,
) -> Result<Vec<V>, ParquetError> {
    let mut values = Vec::new();
    levels.clear();
    let (read, ..) = reader.read_records(rows, Some(levels), None, &mut values)?;
    let nulls = levels.iter().filter(|&&level| level == 0).count();
    match read == rows && values.len() + nulls == rows {
        true => Ok(values.into_iter().map(convert).collect()),
        false => Err(ParquetError::General("a column has too few rows".to_owned())),
    }
}

/// A whole number that a float with so many `bits` may have rounded gets a sign and an exponent,
/// so that it is not taken for an id.
fn float<F: Copy + Display + Into<f64> + std::fmt::LowerExp>(
    csv: &mut Vec<u8>,
    value: F,
    bits: i32,
) {
    match value.into().abs() {
        size if size.is_nan() => {}
        size if size < 2f64.powi(bits) => _ = write!(csv, "{value}"),
        _ => csv.extend(format!("{value:+e}").replace('e', "E+").bytes()),
    }
}

fn integer(csv: &mut Vec<u8>, value: i128, meaning: Meaning) {
    match meaning {
        Meaning::Decimal(scale @ 1..) => {
            let digits = format!("{:0width$}", value.unsigned_abs(), width = scale + 1);
            let (whole, fraction) = digits.split_at(digits.len() - scale);
            _ = write!(csv, "{}{whole}.{fraction}", if value < 0 { "-" } else { "" });
        }
        Meaning::Date => date(csv, value),
        Meaning::Timestamp(decimals) => {
            let (unit, width) = (10i128.pow(decimals), decimals as usize);
            let (seconds, fraction) = (value.div_euclid(unit), value.rem_euclid(unit));
            let time = seconds.rem_euclid(86_400);
            date(csv, seconds.div_euclid(86_400));
            _ = write!(csv, "T{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
            if fraction > 0 {
                _ = write!(csv, ".{fraction:0width$}");
            }
        }
        _ => _ = write!(csv, "{value}"),
    }
}

/// Writes a day, counted from 1970, as ISO 8601 does. The sums count years from March, in eras of
/// 400 years.
fn date(csv: &mut Vec<u8>, days: i128) {
    let (era, day) = ((days + 719_468).div_euclid(146_097), (days + 719_468).rem_euclid(146_097));
    let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    let (year, day) = (400 * era + year + i128::from(month >= 10), day - (153 * month + 2) / 5 + 1);
    _ = write!(csv, "{year:04}-{:02}-{day:02}", (month + 2) % 12 + 1);
}

/// Bytes that are no text, such as a geometry in WKB, are written in hexadecimal.
fn bytes(csv: &mut Vec<u8>, value: &[u8], meaning: Meaning) {
    match (meaning, value) {
        (Meaning::Decimal(_), [first, ..]) if value.len() <= 16 => {
            let sign = if *first < 0x80 { 0 } else { -1 };
            integer(
                csv,
                value.iter().fold(sign, |sum, &byte| sum << 8 | i128::from(byte)),
                meaning,
            );
        }
        (Meaning::Half, &[low, high]) => {
            let bits = u32::from(u16::from_le_bytes([low, high]));
            let size = f32::from_bits((bits & 0x7FFF) << 13) * 2f32.powi(112);
            let size = if bits & 0x7C00 == 0x7C00 { f32::NAN } else { size };
            float(csv, if bits < 0x8000 { size } else { -size }, 24);
        }
        (Meaning::Plain, _) if !value.contains(&0) => write_field(csv, value),
        _ => {
            for (at, byte) in value.iter().enumerate() {
                if meaning == Meaning::Uuid && [4, 6, 8, 10].contains(&at) {
                    csv.push(b'-');
                }
                csv.extend([byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[digit as usize]));
            }
        }
    }
}
