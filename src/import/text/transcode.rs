//! Streams that undo a compression or an encoding which no crate here does by itself.

use std::io::{self, BufRead, Cursor, Read};

use flate2::bufread::GzDecoder;

/// Reads gzip members one after the other, and skips the zeros with which tapes and `dd` pad them.
pub(super) struct Gzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Gzip<R> {
    pub fn new(bytes: R) -> Self {
        Self(Some(GzDecoder::new(bytes)))
    }
}

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let rest = member.get_mut().fill_buf()?;
            match rest.iter().take_while(|&&byte| byte == 0).count() {
                _ if rest.is_empty() => self.0 = None,
                0 => self.0 = self.0.take().map(|member| GzDecoder::new(member.into_inner())),
                zeros => member.get_mut().consume(zeros),
            }
        }
        Ok(0)
    }
}

/// UTF-8 from text in another encoding.
pub(crate) struct Recoded<R> {
    bytes: R,
    encoding: Encoding,
    /// Read but not yet decoded: at most the start of one character between calls.
    raw: Vec<u8>,
    text: Cursor<String>,
}

#[derive(Clone, Copy)]
pub(crate) enum Encoding {
    Utf16 {
        big_endian: bool,
    },
    /// With Windows-1252's letters in place of the control characters, as browsers read it.
    #[cfg(any(feature = "osm", feature = "graphml"))]
    Latin1,
}

impl<R> Recoded<R> {
    pub fn new(bytes: R, encoding: Encoding) -> Self {
        Self { bytes, encoding, raw: Vec::new(), text: Cursor::default() }
    }

    fn decode(&mut self) -> Option<String> {
        match self.encoding {
            Encoding::Utf16 { big_endian } => {
                let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                let mut units: Vec<_> = self.raw.as_chunks().0.iter().copied().map(unit).collect();
                units.pop_if(|last| (0xD800..0xDC00).contains(last));
                self.raw.drain(..2 * units.len());
                String::from_utf16(&units).ok()
            }
            #[cfg(any(feature = "osm", feature = "graphml"))]
            Encoding::Latin1 => {
                const FROM_128: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";
                let letter = |byte: u8| match byte {
                    128..160 => FROM_128.chars().nth(usize::from(byte - 128)),
                    _ => Some(char::from(byte)),
                };
                self.raw.drain(..).map(letter).collect()
            }
        }
    }
}

impl<R: Read> Read for Recoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let broken = || io::Error::new(io::ErrorKind::InvalidData, "the UTF-16 text is damaged");
        while self.text.position() == self.text.get_ref().len() as u64 {
            let mut chunk = [0; 1 << 14];
            match self.bytes.read(&mut chunk)? {
                0 if self.raw.is_empty() => return Ok(0),
                0 => return Err(broken()),
                count => self.raw.extend(&chunk[..count]),
            }
            self.text = Cursor::new(self.decode().ok_or_else(broken)?);
        }
        self.text.read(buffer)
    }
}
