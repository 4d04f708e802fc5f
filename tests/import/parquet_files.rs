//! Parquet and GeoParquet.

use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::column::writer::ColumnWriter;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use pspdb::ReadOptions;
use pspdb::files::{Input, Op};

use crate::{assert_refused, edges, points, read, read_with};

/// A file with one row group for each of `groups`, which hold columns. An empty field is a null.
fn file(fields: &str, properties: WriterPropertiesBuilder, groups: &[&[&[&[u8]]]]) -> Vec<u8> {
    fn parsed<T: std::str::FromStr>(fields: &[&[u8]]) -> Vec<T> {
        fields.iter().filter_map(|field| str::from_utf8(field).ok()?.parse().ok()).collect()
    }
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema, properties.build().into()).unwrap();
    for columns in groups {
        let mut group = writer.next_row_group().unwrap();
        for fields in *columns {
            let levels: Vec<_> = fields.iter().map(|field| i16::from(!field.is_empty())).collect();
            let (mut column, levels) = (group.next_column().unwrap().unwrap(), Some(&levels[..]));
            let bytes = fields.iter().filter(|field| !field.is_empty()).map(|f| f.to_vec().into());
            match column.untyped() {
                ColumnWriter::Int32ColumnWriter(w) => w.write_batch(&parsed(fields), levels, None),
                ColumnWriter::Int64ColumnWriter(w) => w.write_batch(&parsed(fields), levels, None),
                ColumnWriter::FloatColumnWriter(w) => w.write_batch(&parsed(fields), levels, None),
                ColumnWriter::DoubleColumnWriter(w) => w.write_batch(&parsed(fields), levels, None),
                ColumnWriter::ByteArrayColumnWriter(w) => {
                    w.write_batch(&bytes.collect::<Vec<_>>(), levels, None)
                }
                _ => panic!("no test needs this type"),
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

fn usual() -> WriterPropertiesBuilder {
    WriterProperties::builder()
}

fn towns(properties: WriterPropertiesBuilder) -> Vec<u8> {
    file(
        "optional binary from (STRING); optional binary to (STRING); optional float cost;",
        properties,
        &[
            &[&[b"Ash", b"Ash, \"Old\""], &[b"Birch", b"Ash"], &[b"0.1", b"2"]],
            &[&[b"# 7"], &[b""], &[b""]],
        ],
    )
}

fn in_every_encoding() -> Vec<Vec<u8>> {
    let mut all = vec![usual().set_compression(Compression::SNAPPY), usual()];
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        for encoding in [Encoding::DELTA_BYTE_ARRAY, Encoding::DELTA_LENGTH_BYTE_ARRAY] {
            let plain = usual().set_writer_version(version).set_dictionary_enabled(false);
            all.push(plain.set_column_encoding("to".into(), encoding));
        }
    }
    all.into_iter().map(towns).collect()
}

#[test]
fn a_table_of_edges_reads_in_every_encoding() {
    for bytes in in_every_encoding() {
        let graph = read("input", bytes);
        assert_eq!(edges(&graph), "Ash>Birch:0.1 Ash, \"Old\">Ash:2");
        assert_eq!(graph.vertex_count(), 4);
    }
}

#[test]
fn numbers_keep_their_meaning() {
    let fields = "optional int64 u (INTEGER(64,false)); optional double v; \
                  optional int32 cost (DECIMAL(9,3)); optional int32 day (DATE);";
    let bytes = |v: &[u8]| file(fields, usual(), &[&[&[b"-1"], &[v], &[b"1250"], &[b"19782"]]]);
    let graph = read_with(&ReadOptions::new().attributes(["day"]), "g", bytes(b"17"));
    assert_eq!(edges(&graph), "18446744073709551615>17:1.25");
    assert!(graph.attribute("day").unwrap().eq([Some("2024-02-29")]));
    assert_refused("g", bytes(b"9007199254740993"), "g, row 1: the target");
    let narrow =
        file("optional float u; optional float v;", usual(), &[&[&[b"1"], &[b"16777217"]]]);
    assert_refused("g", narrow, "lost digits");
}

#[test]
fn geoparquet_has_lines_in_a_system() {
    let geo = r#"{"primary_column": "shape", "columns": {"shape": {"encoding": "WKB",
        "crs": {"type": "ProjectedCRS", "id": {"authority": "EPSG", "code": 32633}}}}}"#;
    let properties =
        usual().set_key_value_metadata(Some(vec![KeyValue::new("geo".into(), geo.to_owned())]));
    let coordinates = [500_000f64, 0.0, 500_030.0, 40.0].map(f64::to_le_bytes).concat();
    let line = [&[1, 2, 0, 0, 0, 2, 0, 0, 0], &coordinates[..]].concat();
    let graph = read("g", file("optional binary shape;", properties, &[&[&[&line]]]));
    assert_eq!((&*edges(&graph), points(&graph)[0]), ("0-1:50", [15.0, 0.0]));
}

#[test]
fn every_other_table_may_be_parquet_too() -> pspdb::Result<()> {
    let fields = "optional binary op (STRING); optional int64 source; optional int64 target; \
                  optional int64 node; optional double lon; optional double lat;";
    let bytes = file(fields, usual(), &[&[&[b"close"], &[b"1"], &[b"2"], &[b"3"], &[b""], &[b""]]]);
    let input = || Input::new(&bytes[..], "t");
    assert_eq!(input().pairs()?.next().unwrap()?.target, 2);
    assert_eq!(input().ids()?.next().unwrap()?.id, 3);
    assert_eq!(input().updates()?.next().unwrap()?.op, Op::Close);
    assert_eq!(input().coordinates()?, []);
    Ok(())
}

/// The five bytes turn any size or count into a thousand million or more.
#[test]
fn damage_anywhere_is_an_error_or_a_small_graph() {
    for bytes in in_every_encoding() {
        assert_refused("g", &bytes[..bytes.len() - 9], "cut short or damaged");
        for at in 4..bytes.len() - 8 {
            let mut damaged = bytes.clone();
            damaged.splice(at..=at, [0xFE, 0xFF, 0xFF, 0xFF, 0x07]);
            let read = ReadOptions::new().read_from(&damaged[..], "g");
            assert!(read.is_err() || read.is_ok_and(|graph| graph.edge_count() <= 3));
        }
    }
}

#[test]
fn a_schema_is_read_to_its_limit_and_refused_beyond() {
    let nested = |groups: usize| {
        let (open, close) = ("optional group g {".repeat(groups), "}".repeat(groups));
        let fields =
            format!("optional int64 u; optional int64 v; {open} optional int64 x; {close}");
        file(&fields, usual(), &[&[&[b"1"], &[b"2"], &[b""]]])
    };
    assert_eq!(edges(&read("g", nested(126))), "1>2:1");
    assert_refused("g", nested(127), "the limit of 128");

    // The version, and a list of 2^20 nodes, each an optional group `g` with one child.
    let mut footer = vec![0x15, 2, 0x19, 0xFC, 0x80, 0x80, 0x40];
    footer.extend([0x35, 2, 0x18, 1, b'g', 0x15, 2, 0].repeat(1 << 20));
    let length = (footer.len() as u32).to_le_bytes();
    assert_refused("g", [b"PAR1", &footer[..], &length, b"PAR1"].concat(), "the limit of 128");
}
