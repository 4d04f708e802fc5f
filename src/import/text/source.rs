//! Turns a file or pipe into UTF-8, whatever its compression and encoding.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use super::lines::Lines;
use super::message::{invalid, read_error};
use super::transcode::{Encoding, Gzip, Recoded};
use crate::error::{Error, ErrorKind, Result};
use crate::monitor::{Monitor, Stage};

type Bytes<'a> = Box<dyn Read + 'a>;

/// The largest dictionary that `xz` writes is 1.5 GiB.
const XZ_MEMORY_KIB: u32 = 1600 << 10;

/// Raw bytes, and the name that messages give them.
pub(crate) struct Source<'a> {
    bytes: Bytes<'a>,
    name: String,
    /// 0 where it is unknown.
    size: u64,
}

impl<'a> Source<'a> {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::new(io::stdin(), "standard input"));
        }
        let file = File::open(path).map_err(|cause| Error::io("open", path, &cause))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Ok(Self { size, ..Self::new(file, &path.display().to_string()) })
    }

    pub fn new(bytes: impl Read + 'a, name: &str) -> Self {
        Self { bytes: Box::new(bytes), name: name.to_owned(), size: 0 }
    }

    /// Reports each read to `monitor`, which can cancel it.
    pub fn watched(self, monitor: &'a Monitor, stage: &'static str) -> Self {
        Self { bytes: Box::new(Watched(self.bytes, monitor.stage(stage, self.size))), ..self }
    }

    pub fn lines(self) -> Result<Lines<'a>> {
        let Self { mut bytes, name, .. } = self;
        let mut head = read_head(&mut bytes).map_err(|cause| read_error(&name, &cause))?;
        // A download may add a second layer.
        for _ in 0..2 {
            let Some(codec) = codec(&head) else { break };
            bytes = unpack(codec, Box::new(Cursor::new(head).chain(bytes)), &name)?;
            head = read_head(&mut bytes).map_err(|cause| read_error(&name, &cause))?;
        }
        if let Some(what) = foreign(&head) {
            return Err(invalid(format!("{name} is {what}")));
        } else if let Some(what) = for_geopandas(&head) {
            return Err(invalid(format!(
                "{name} is {what}; in Python, read it with \
                 `pspdb.build(geopandas.read_file({name:?}), STORE)`, or save it as GeoParquet or \
                 GeoJSON"
            )));
        } else if let [b'P', b'A', b'R', b'1', 0x15 | 0x19 | 0x26, ..] = head[..] {
            return parquet(Lines::new(Box::new(Cursor::new(head).chain(bytes)), name));
        }
        let may_be_json =
            head.trim_ascii_start().first().is_none_or(|b| b"{\x1E\xEF\xFE\xFF".contains(b));
        let (mark, big_endian) = match head[..] {
            [0xEF, 0xBB, 0xBF, ..] => (3, None),
            [0xFF, 0xFE, ..] => (2, Some(false)),
            [0xFE, 0xFF, ..] => (2, Some(true)),
            [1..=127, 0, 1..=127, 0, ..] => (0, Some(false)),
            [0, 1..=127, 0, 1..=127, ..] => (0, Some(true)),
            _ => (0, None),
        };
        bytes = Box::new(Cursor::new(head.split_off(mark)).chain(bytes));
        if let Some(big_endian) = big_endian {
            bytes = Box::new(Recoded::new(bytes, Encoding::Utf16 { big_endian }));
        }
        let mut lines = Lines::new(bytes, name);
        if may_be_json && is_json_object(&mut lines)? { geojson(lines) } else { Ok(lines) }
    }
}

/// Whether a text starts with `{"`, apart from white space. It waits for no more than that.
fn is_json_object(lines: &mut Lines<'_>) -> Result<bool> {
    let mut start = b"{\"".iter().peekable();
    for at in 0..1024 {
        let Some(&&wanted) = start.peek() else { return Ok(true) };
        match lines.peek(at + 1)?.get(at) {
            Some(&byte) if byte == wanted => _ = start.next(),
            Some(byte) if byte.is_ascii_whitespace() || *byte == 0x1E => {}
            _ => break,
        }
    }
    Ok(false)
}

#[cfg(feature = "parquet")]
fn parquet(mut lines: Lines<'_>) -> Result<Lines<'_>> {
    super::decode::parquet::decode(lines.rest()?, lines.name)
}

#[cfg(not(feature = "parquet"))]
fn parquet(lines: Lines<'_>) -> Result<Lines<'_>> {
    let message =
        "this is a Parquet file; export it as CSV, or build pspdb with the feature `parquet`";
    Err(lines.fault(message))
}

#[cfg(feature = "geojson")]
fn geojson(mut lines: Lines<'_>) -> Result<Lines<'_>> {
    super::decode::geojson::decode(lines.rest()?, lines.name)
}

#[cfg(not(feature = "geojson"))]
fn geojson(lines: Lines<'_>) -> Result<Lines<'_>> {
    Err(lines.fault("this is JSON; to read GeoJSON, build pspdb with the feature `geojson`"))
}

/// Enough bytes to tell a signature, but no more than a pipe has sent once a line is complete.
fn read_head(bytes: &mut Bytes<'_>) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    while head.len() < 8 && !(head.len() > 1 && head.ends_with(b"\n") && head[0] != 0) {
        if bytes.take(1).read_to_end(&mut head)? == 0 {
            break;
        }
    }
    Ok(head)
}

fn codec(head: &[u8]) -> Option<&'static str> {
    match head {
        [0x1F, 0x8B, ..] => Some("gzip"),
        [0xFD, b'7', b'z', b'X', b'Z', ..] => Some("xz"),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, b'A' | 0x72, ..] => Some("bzip2"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some("zstd"),
        _ => None,
    }
}

fn unpack<'a>(codec: &'static str, bytes: Bytes<'a>, name: &str) -> Result<Bytes<'a>> {
    let bytes = BufReader::with_capacity(1 << 16, bytes);
    let unpacked: Bytes<'a> = match codec {
        "gzip" => Box::new(Gzip::new(bytes)),
        "xz" => Box::new(lzma_rust2::XzReader::new_mem_limit(bytes, true, XZ_MEMORY_KIB)),
        #[cfg(feature = "bzip2")]
        "bzip2" => Box::new(bzip2::bufread::MultiBzDecoder::new(bytes)),
        #[cfg(feature = "zstd")]
        "zstd" => {
            let mut decoder =
                zstd::Decoder::with_buffer(bytes).map_err(|e| read_error(name, &e))?;
            // The longest window that `zstd --long` writes.
            let longest = if usize::BITS < 64 { 30 } else { 31 };
            decoder.window_log_max(longest).map_err(|cause| read_error(name, &cause))?;
            Box::new(decoder)
        }
        _ => {
            let message = format!(
                "{name} is compressed with {codec}; unpack it, or build pspdb with the \
                 feature `{codec}`"
            );
            return Err(Error::new(ErrorKind::Options, message));
        }
    };
    Ok(Box::new(Unpacked { bytes: unpacked, codec, name: name.to_owned() }))
}

fn foreign(head: &[u8]) -> Option<&'static str> {
    match head {
        [b'P', b'K', 3, 4, ..] => Some("a zip archive or a workbook; unpack it, or save it as CSV"),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => Some("an Excel workbook; save it as CSV"),
        [b'P', b'A', b'R', b'E', 0..=31, ..] => Some("an encrypted Parquet file; decrypt it"),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => Some("an Arrow file; save it as Parquet"),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Some("in UTF-32; save it as UTF-8"),
        _ => None,
    }
}

/// The GIS formats that only GDAL reads well.
fn for_geopandas(head: &[u8]) -> Option<&'static str> {
    match head {
        b"SQLite f" => Some("a GeoPackage or another SQLite database"),
        [0, 0, 0x27, 0x0A, 0, ..] => Some("a Shapefile"),
        [b'f', b'g', b'b', 3, ..] => Some("a FlatGeobuf file"),
        _ => None,
    }
}

struct Watched<'a>(Bytes<'a>, Stage<'a>);

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.advance(count as u64).map_err(io::Error::other)?;
        Ok(count)
    }
}

/// Words a decoder's errors for people.
struct Unpacked<'a> {
    bytes: Bytes<'a>,
    codec: &'static str,
    name: String,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).map_err(|cause| {
            let ours = cause.get_ref().is_some_and(|inner| inner.is::<Error>());
            if ours || cause.raw_os_error().is_some() || cause.kind() == io::ErrorKind::Interrupted
            {
                return cause;
            }
            let Self { name, codec, .. } = self;
            if cause.kind() == io::ErrorKind::OutOfMemory || cause.to_string().contains("memory") {
                let message = format!(
                    "{name}: there is too little memory for its {codec} window; unpack it first"
                );
                return io::Error::other(Error::new(ErrorKind::TooLarge, message));
            }
            io::Error::other(invalid(format!(
                "{name}: the {codec} data is cut short or damaged ({cause}); fetch the file again"
            )))
        })
    }
}
