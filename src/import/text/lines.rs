//! Numbered lines, ended by LF, CRLF or CR, lent from one buffer.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::budget::Budget;
use super::message::{invalid, read_error};
use crate::error::{Error, Result};

const FIRST_BUFFER: usize = 1 << 16;
/// Bounds the memory that an input with no line ends can take.
pub(super) const LONGEST_LINE: usize = 1 << 28;

/// Reads only when it has no whole line, so the lines of a pipe come out as they arrive.
pub(crate) struct Lines<'a> {
    bytes: Box<dyn Read + 'a>,
    pub name: String,
    buffer: Vec<u8>,
    filled: usize,
    ended: bool,
    line: Range<usize>,
    at: Position,
    /// Where `look_ahead` returns to.
    mark: Option<Position>,
    /// A failed read fails again, since a decoder might go on as if its stream had ended.
    failure: Option<Error>,
    pub decoded: Option<Decoded>,
}

/// What is known of a table that was decoded to CSV. Its first line is the header, it has no
/// comments, and messages count its rows.
#[derive(Clone, Debug)]
pub(crate) struct Decoded {
    pub format: &'static str,
    /// What the format calls a row.
    pub row: &'static str,
    /// The name of the geometry's column, and of its coordinate system.
    pub geometry: Option<String>,
    pub crs: Option<String>,
    /// The columns that were a data frame's index.
    pub index: Vec<String>,
    /// The bytes that stay in memory until the last row is read.
    pub held: usize,
}

impl Decoded {
    pub fn new(format: &'static str, row: &'static str) -> Self {
        Self { format, row, geometry: None, crs: None, index: Vec::new(), held: 0 }
    }
}

#[derive(Clone, Copy, Default)]
struct Position {
    offset: usize,
    lines: u64,
    /// The last line ended in CR, so an LF here belongs to it.
    after_return: bool,
}

impl<'a> Lines<'a> {
    pub fn new(bytes: Box<dyn Read + 'a>, name: String) -> Self {
        let (buffer, at) = (vec![0; FIRST_BUFFER], Position::default());
        Self {
            bytes,
            name,
            buffer,
            filled: 0,
            ended: false,
            line: 0..0,
            at,
            mark: None,
            failure: None,
            decoded: None,
        }
    }

    /// Moves to the next line, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let mut searched = 0;
        loop {
            if self.at.after_return && self.at.offset < self.filled {
                self.at.offset += usize::from(self.buffer[self.at.offset] == b'\n');
                self.at.after_return = false;
            }
            let start = self.at.offset;
            let rest = &self.buffer[start..self.filled];
            if let Some(found) = memchr::memchr2(b'\n', b'\r', &rest[searched..]) {
                self.line = start..start + searched + found;
                self.at.after_return = rest[searched + found] == b'\r';
                self.at.offset = self.line.end + 1;
                break;
            }
            searched = rest.len();
            if self.ended && searched == 0 {
                return Ok(false);
            } else if self.ended {
                (self.line, self.at.offset) = (start..self.filled, self.filled);
                break;
            }
            self.fill()?;
        }
        self.at.lines += 1;
        Ok(true)
    }

    /// Moves to the next line that has a word and does not start with one of the `comments`.
    #[inline]
    pub fn advance_to_content(&mut self, comments: &[u8]) -> Result<bool> {
        while self.advance()? {
            if self.line().trim_ascii_start().first().is_some_and(|c| !comments.contains(c)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    pub fn line(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    /// The current line's number, from 1.
    #[inline]
    pub fn number(&self) -> u64 {
        self.at.lines
    }

    /// Runs `look`, then goes back to before the lines that it read.
    pub fn look_ahead<T>(&mut self, look: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.set_mark();
        let seen = look(self);
        self.rewind();
        seen
    }

    pub(super) fn set_mark(&mut self) {
        self.mark = Some(self.at);
    }

    pub(super) fn rewind(&mut self) {
        self.at = self.mark.take().unwrap_or(self.at);
    }

    /// All that is left, for a format that cannot be read as a stream.
    pub fn rest(&mut self) -> Result<Vec<u8>> {
        let (mut rest, mut budget) = (Vec::new(), Budget::default());
        while let bytes @ [_, ..] = self.peek(1)? {
            rest.extend_from_slice(bytes);
            let count = self.filled - std::mem::replace(&mut self.at.offset, self.filled);
            budget.keep(count).map_err(|error| error.at(&self.name))?;
        }
        rest.shrink_to_fit();
        Ok(rest)
    }

    /// The next `count` bytes or more, unless the input ends first.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.filled - self.at.offset < count && !self.ended {
            self.fill()?;
        }
        Ok(&self.buffer[self.at.offset..self.filled])
    }

    #[cold]
    fn fill(&mut self) -> Result<()> {
        let done = self.mark.unwrap_or(self.at).offset;
        if done > 0 {
            self.buffer.copy_within(done..self.filled, 0);
            self.filled -= done;
            self.at.offset -= done;
            self.mark.iter_mut().for_each(|mark| mark.offset = 0);
            self.line = 0..0;
        }
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        } else if self.filled == LONGEST_LINE {
            let error = invalid("no line or row ends within 256 MiB; is this a text file?");
            return Err(self.place_at(self.number() + 1, error));
        } else if self.filled == self.buffer.len() {
            self.buffer.resize(2 * self.filled, 0);
        }
        match self.bytes.read(&mut self.buffer[self.filled..]) {
            Ok(count) => (self.filled, self.ended) = (self.filled + count, count == 0),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(self.failure.insert(read_error(&self.name, &cause)).clone()),
        }
        Ok(())
    }

    /// Puts the file and the current line before a message.
    #[cold]
    pub fn place(&self, error: Error) -> Error {
        if self.decoded.is_some() {
            error.at(&self.name)
        } else {
            self.place_at(self.number(), error)
        }
    }

    #[cold]
    pub fn place_at(&self, line: u64, error: Error) -> Error {
        error.at(format_args!("{}, {} {line}", self.name, self.unit()))
    }

    /// What messages count in this file.
    pub fn unit(&self) -> &'static str {
        self.decoded.as_ref().map_or("line", |decoded| decoded.row)
    }

    /// An error about the whole file.
    #[cold]
    pub fn fault(&self, message: impl Into<String>) -> Error {
        invalid(message).at(&self.name)
    }
}

/// For the formats that are not made of lines. `number` then counts the line ends consumed.
impl BufRead for Lines<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1).map_err(io::Error::other)
    }

    fn consume(&mut self, count: usize) {
        let taken = &self.buffer[self.at.offset..self.at.offset + count];
        self.at.lines += taken.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.at.offset += count;
    }
}

impl Read for Lines<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.at.offset += count;
        Ok(count)
    }
}

/// The runs of a line between spaces and tabs.
#[inline]
pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Drops the spaces around a text, including the invisible ones that copying leaves.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\0'))
}

/// As [`trim`], for bytes that may not be UTF-8.
pub(crate) fn trim_bytes(text: &[u8]) -> &[u8] {
    str::from_utf8(text).map_or(text.trim_ascii(), |text| trim(text).as_bytes())
}
