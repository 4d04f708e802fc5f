use std::io::Write;

use pspdb::{ErrorKind, Monitor, ReadOptions};

use crate::{assert_refused, edges, read};

const TEXT: &str = "source,target,weight\r\n1,🏁,5\r\n";

#[test]
fn compression_is_told_from_the_content_and_a_cut_is_noticed() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(TEXT.as_bytes()).unwrap();
    let packed = [
        gzip.finish().unwrap(),
        #[cfg(feature = "zstd")]
        zstd::encode_all(TEXT.as_bytes(), 1).unwrap(),
        #[cfg(feature = "bzip2")]
        {
            let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
            bzip2.write_all(TEXT.as_bytes()).unwrap();
            bzip2.finish().unwrap()
        },
    ];
    for bytes in packed {
        assert_eq!(edges(&read("input", &bytes)), "1>🏁:5");
        assert_eq!(read("input", bytes.repeat(2)).edge_count(), 2);
        assert_refused("input", &bytes[..bytes.len() - 3], "cut short");
    }
}

#[test]
fn utf16_reads_in_both_byte_orders_with_or_without_a_mark() {
    for mark in ["", "\u{FEFF}"] {
        for bytes_of in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<_> = format!("{mark}{TEXT}").encode_utf16().flat_map(bytes_of).collect();
            assert_eq!(edges(&read("g.txt", &bytes)), "1>🏁:5");
            assert_refused("g.txt", &bytes[..bytes.len() - 1], "UTF-16");
        }
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_refused("g.xlsx", b"PK\x03\x04rest", "workbook");
    assert_refused("g.csv", "<!DOCTYPE html><html>", "web page");
    assert_refused("g.bin", b"\x01\x02\0\0\x03\x04", "binary");
}

#[test]
fn a_cancelled_read_stops() {
    let monitor = Monitor::new();
    monitor.cancel();
    let error = ReadOptions::new().monitor(monitor).read_from(TEXT.as_bytes(), "g").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}

#[test]
fn a_stream_reports_the_bytes_read_and_no_total() {
    let (sender, reports) = std::sync::mpsc::channel();
    let monitor = Monitor::new().on_progress(move |p| sender.send((p.done, p.total)).unwrap());
    ReadOptions::new().monitor(monitor).read_from(TEXT.as_bytes(), "input").unwrap();
    assert_eq!(reports.try_iter().max(), Some((TEXT.len() as u64, 0)));
}

#[test]
fn gzip_may_be_padded_with_zeros() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(TEXT.as_bytes()).unwrap();
    let padded = [gzip.finish().unwrap(), vec![0; 100_000]].concat();
    assert_eq!(edges(&read("input", &padded)), "1>🏁:5");
    assert_eq!(read("input", padded.repeat(2)).edge_count(), 2);
    assert_refused("input", [&padded[..], b"1,2,3\n"].concat(), "damaged");
}

#[cfg(feature = "zstd")]
#[test]
fn zstd_may_have_a_long_window() {
    // A frame that asks for a window of 2^30 bytes, and has one last block without compression.
    let start = [0x28, 0xB5, 0x2F, 0xFD, 0, 20 << 3, 4 << 3 | 1, 0, 0];
    assert_eq!(edges(&read("input", [&start[..], b"1 2\n"].concat())), "1>2:1");
}
