//! Well-known text, with PostGIS's `SRID=…;`. Heights and measures are dropped.

use super::shape::{DEEPEST, LONGEST, Point, Shape};
use crate::error::{Error, Result};
use crate::import::text::{invalid, shown};

/// Reads a text that is one geometry.
pub(super) fn parse(mut text: &[u8]) -> Result<Shape> {
    let shape = take(&mut text)?;
    if text.is_empty() { Ok(shape) } else { Err(Parser(text).expected("its end")) }
}

/// Takes one geometry, and the white space after it, off the front of a text.
pub(crate) fn take(text: &mut &[u8]) -> Result<Shape> {
    let head = &text[..text.len().min(LONGEST)];
    let (mut parser, mut shape) = (Parser(head), Shape::default());
    if parser.word_is("SRID") {
        parser.expect(b'=')?;
        shape.srid = Some(parser.number()? as u32).filter(|&srid| srid > 0);
        parser.expect(b';')?;
    }
    let read = parser.geometry(&mut shape, 0);
    if read.is_err() && head.len() < text.len() && parser.0.trim_ascii_start().is_empty() {
        return Err(invalid("the geometry is longer than 64 MiB, which is the limit"));
    }
    read?;
    *text = text[head.len() - parser.0.len()..].trim_ascii_start();
    shape.checked()
}

/// The text that is left.
struct Parser<'t>(&'t [u8]);

impl<'t> Parser<'t> {
    fn geometry(&mut self, shape: &mut Shape, depth: usize) -> Result<()> {
        let start = self.0;
        let word = self.run(u8::is_ascii_alphabetic).to_ascii_uppercase();
        let kind = word.strip_suffix(b"M").unwrap_or(&word);
        let kind = kind.strip_suffix(b"Z").unwrap_or(kind);
        _ = ["Z", "M", "ZM"].iter().any(|axes| self.word_is(axes));
        match kind {
            b"POINT" | b"MULTIPOINT" => shape.points.extend(self.list(Self::bracketed_point)?),
            b"LINESTRING" => shape.lines.push(self.points()?),
            b"MULTILINESTRING" => shape.lines.extend(self.list(Self::points)?),
            b"POLYGON" => shape.polygons.push(self.list(Self::points)?),
            b"MULTIPOLYGON" => shape.polygons.extend(self.list(|rings| rings.list(Self::points))?),
            b"GEOMETRYCOLLECTION" if depth < DEEPEST => {
                self.list(|part| part.geometry(shape, depth + 1))?;
            }
            _ => return Err(Parser(start).expected("a point, a line or a polygon")),
        }
        Ok(())
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if !self.word_is("EMPTY") {
            self.expect(b'(')?;
            while items.is_empty() || self.skips(b',') {
                items.push(item(self)?);
            }
            self.expect(b')')?;
        }
        Ok(items)
    }

    fn points(&mut self) -> Result<Vec<Point>> {
        self.list(Self::point)
    }

    fn bracketed_point(&mut self) -> Result<Point> {
        let (bracketed, point) = (self.skips(b'('), self.point()?);
        if bracketed { self.expect(b')').map(|()| point) } else { Ok(point) }
    }

    fn point(&mut self) -> Result<Point> {
        let point = [self.number()?, self.number()?];
        for _ in 0..2 {
            if !matches!(self.0.trim_ascii_start(), [b',' | b')', ..]) {
                self.number()?;
            }
        }
        Ok(point)
    }

    fn number(&mut self) -> Result<f64> {
        let start = self.0;
        let text = self.run(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte));
        let number = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
        number.ok_or_else(|| Parser(start).expected("a number"))
    }

    fn run(&mut self, is_part: impl Fn(&u8) -> bool) -> &'t [u8] {
        let text = self.0.trim_ascii_start();
        let (run, rest) = text.split_at(text.iter().take_while(|byte| is_part(byte)).count());
        self.0 = rest;
        run
    }

    /// Moves past the next word if it is this one.
    fn word_is(&mut self, word: &str) -> bool {
        let mut ahead = Parser(self.0);
        let found = ahead.run(u8::is_ascii_alphabetic).eq_ignore_ascii_case(word.as_bytes());
        self.0 = if found { ahead.0 } else { self.0 };
        found
    }

    fn skips(&mut self, mark: u8) -> bool {
        let rest = self.0.trim_ascii_start().strip_prefix(&[mark]);
        self.0 = rest.unwrap_or(self.0);
        rest.is_some()
    }

    fn expect(&mut self, mark: u8) -> Result<()> {
        if self.skips(mark) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}`", char::from(mark))))
        }
    }

    #[cold]
    fn expected(&self, what: &str) -> Error {
        invalid(match self.0.trim_ascii_start() {
            [] => format!("the geometry ends where {what} should be; is it cut short?"),
            rest => format!("the geometry has `{}` where {what} should be", shown(rest)),
        })
    }
}
