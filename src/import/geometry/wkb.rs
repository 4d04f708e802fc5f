//! Well-known binary in hexadecimal, in ISO's and in PostGIS's form. Heights and measures are dropped.

use super::shape::{DEEPEST, Point, Shape};
use crate::error::Result;
use crate::import::text::invalid;

const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;

pub(super) fn parse(digits: &[u8]) -> Result<Shape> {
    let (mut parser, mut shape) = (Parser { digits, big_endian: false, axes: 2 }, Shape::default());
    match parser.geometry(&mut shape, 0) {
        Some(()) if parser.digits.is_empty() => shape.checked(),
        _ => Err(invalid("the geometry is no point, line or polygon in WKB, or is cut short")),
    }
}

struct Parser<'t> {
    digits: &'t [u8],
    big_endian: bool,
    axes: u32,
}

impl Parser<'_> {
    fn geometry(&mut self, shape: &mut Shape, depth: usize) -> Option<()> {
        self.big_endian = self.bytes()? == [0];
        let code = self.count()?;
        if code & HAS_SRID != 0 {
            shape.srid = Some(self.count()?).filter(|&srid| srid > 0);
        }
        let iso = code & !(HAS_Z | HAS_M | HAS_SRID);
        self.axes =
            2 + (code & (HAS_Z | HAS_M)).count_ones() + [0, 1, 1, 2].get(iso as usize / 1000)?;
        match iso % 1000 {
            // An empty point has NaN for its coordinates.
            1 => shape.points.extend(Some(self.point()?).filter(|point| !point[0].is_nan())),
            2 => shape.lines.push(self.list(Self::point)?),
            3 => shape.polygons.push(self.list(|ring| ring.list(Self::point))?),
            4..=7 if depth < DEEPEST => _ = self.list(|part| part.geometry(shape, depth + 1))?,
            _ => return None,
        }
        Some(())
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }

    fn point(&mut self) -> Option<Point> {
        let point = [self.bytes()?, self.bytes()?].map(f64::from_le_bytes);
        (2..self.axes).try_for_each(|_| self.bytes::<8>().map(drop)).map(|()| point)
    }

    fn count(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    /// The next bytes, the least significant first.
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (digits, mut bytes) = (self.digits.split_off(..2 * N)?, [0; N]);
        for (at, &digit) in digits.iter().enumerate() {
            bytes[at / 2] = bytes[at / 2] << 4 | char::from(digit).to_digit(16)? as u8;
        }
        if self.big_endian {
            bytes.reverse();
        }
        Some(bytes)
    }
}
