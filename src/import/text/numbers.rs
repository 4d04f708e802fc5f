//! Weights, counts and coordinates as people write them.

use super::lines::{trim, trim_bytes};
use super::message::{invalid, shown};
use super::record::Separator;
use crate::error::{Error, Result};
use crate::graph::decimal::{self, Decimal, Fault};
use crate::graph::{Weight, plain_number};

/// The character before the decimals of a number.
///
/// ```
/// use pspdb::{DecimalMark, ReadOptions};
/// let text = "from;to;cost\n1;2;1.250\n".as_bytes();
/// assert!(ReadOptions::new().read_from(text, "g.csv").is_err(), "1250 or 1.25?");
/// assert!(ReadOptions::new().decimal_mark(DecimalMark::Point).read_from(text, "g.csv").is_ok());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in 1.5.
    Point,
    /// As in 1,5.
    Comma,
}

/// Reads the weights of one file, which must agree on their decimal mark.
///
/// A value such as `1,234` is read as a decimal, and stays in doubt until a value that cannot be
/// a group of thousands bears its mark out. Doubt that `settle` finds is an error.
pub(crate) struct Weights {
    /// The mark that needs no proof with this file's separator.
    usual: u8,
    /// The mark of every value so far that has one, and the first such value.
    mark: Option<(u8, String)>,
    doubt: Option<u64>,
}

impl Weights {
    pub fn new(separator: Separator, mark: Option<DecimalMark>) -> Self {
        let mark = mark.map(|mark| if mark == DecimalMark::Comma { b',' } else { b'.' });
        let usual = if separator == Separator::Byte(b';') { b',' } else { b'.' };
        Self { usual, mark: mark.map(|mark| (mark, String::new())), doubt: None }
    }

    #[inline]
    pub fn read(&mut self, text: &[u8], line: u64) -> Result<Decimal> {
        match decimal::digits(text) {
            Some(whole) => Ok(Weight::from(whole).into()),
            None => self.read_decimal(text, line),
        }
    }

    /// `None` for a negative number.
    pub fn read_signed(&mut self, text: &[u8], line: u64) -> Result<Option<Decimal>> {
        let negative = matches!(parse_either(text).1, Err(Fault::Negative));
        if negative { Ok(None) } else { self.read(text, line).map(Some) }
    }

    fn read_decimal(&mut self, text: &[u8], line: u64) -> Result<Decimal> {
        let (mark, parsed) = parse_either(text);
        let parsed = parsed.map_err(|fault| refusal(fault, text))?;
        let Some(mark) = mark else { return Ok(parsed) };
        match &self.mark {
            Some((known, _)) if *known == mark && self.doubt.is_none() => {}
            Some((known, _)) if *known == mark => {
                self.doubt.take_if(|_| !is_grouped(text)).map_or((), drop)
            }
            Some((known, other)) => {
                let clash = match other.is_empty() {
                    true => format!("the decimal mark is `{}`", char::from(*known)),
                    false => format!("an earlier one is `{other}`"),
                };
                return Err(invalid(format!(
                    "the weight is `{}`, but {clash}; use one decimal mark, and no thousands separators",
                    shown(text)
                )));
            }
            None => {
                self.doubt = (mark != self.usual && is_grouped(text)).then_some(line);
                self.mark = Some((mark, shown(text)));
            }
        }
        Ok(parsed)
    }

    /// The line and the error, if a value is still in doubt.
    pub fn settle(&self) -> Result<(), (u64, Error)> {
        let (Some(line), Some((mark, value))) = (self.doubt, &self.mark) else { return Ok(()) };
        let name = if *mark == b',' { "comma" } else { "point" };
        let message = format!(
            "the {name} in the weight `{value}` may mark decimals or thousands; remove the \
             thousands separators, or pass --decimal-mark {name} if these are decimals"
        );
        Err((line, invalid(message)))
    }
}

/// A number with either decimal mark, and the mark that it has.
#[inline]
fn parse_either(text: &[u8]) -> (Option<u8>, Result<Decimal, Fault>) {
    let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
    let text = if is_bare(text.first()) && is_bare(text.last()) { text } else { trim_bytes(text) };
    let mark = text.iter().copied().find(|byte| matches!(byte, b'.' | b','));
    (mark, decimal::parse(text, mark.unwrap_or(b'.')))
}

#[cold]
fn refusal(fault: Fault, text: &[u8]) -> Error {
    let bare: Vec<_> = text.iter().copied().filter(|byte| !b".,".contains(byte)).collect();
    let digits = String::from_utf8_lossy(&bare).replace([' ', '\'', '\u{A0}', '\u{202F}'], "");
    if fault == Fault::Malformed && decimal::digits(digits.as_bytes()).is_some() {
        let text = shown(text);
        return invalid(format!(
            "the weight `{text}` is not a number; remove any thousands separators"
        ));
    }
    fault.error(shown(text))
}

/// Whether a text reads as a whole number with its thousands set apart.
pub(super) fn is_grouped(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(trim_bytes(text));
    let mut groups = text.split([',', '.', ' ', '\u{A0}', '\u{202F}']);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && first.len() < text.len()
        && !first.starts_with('0')
        && is_digits(first)
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// Whether a text is a number of any sign or size.
pub(crate) fn is_number(text: &[u8]) -> bool {
    !matches!(parse_either(text).1, Err(Fault::Empty | Fault::Malformed | Fault::Infinite))
}

/// The number behind `17.0`, `17,0`, NumPy's `1.700000e+01` or R's `1e+05`, if no digit is lost.
pub(crate) fn whole_number(text: &[u8]) -> Option<u64> {
    let text = str::from_utf8(text).ok()?;
    let (mantissa, exponent) = match text.split_once("e+").or(text.split_once("E+")) {
        Some((mantissa, exponent)) => (mantissa, Some(decimal::digits(exponent.as_bytes())?)),
        None => (text, None),
    };
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let mut number = plain_number(whole.as_bytes())?;
    let shift = usize::try_from(exponent.unwrap_or(0)).ok().filter(|&shift| shift < 20)?;
    let spelled = fraction.len() >= shift || fraction.is_empty() && text.contains('e');
    let mut fraction = fraction.chars();
    for _ in 0..shift {
        let digit = fraction.next().map_or(Some(0), |digit| digit.to_digit(10))?;
        number = number.checked_mul(10)?.checked_add(digit.into())?;
    }
    let is_float = mantissa.len() > whole.len() + 1 || exponent.is_some();
    (is_float && spelled && number < 1 << 53 && fraction.all(|digit| digit == '0'))
        .then_some(number)
        .filter(|_| !is_grouped(text.as_bytes()))
}

/// A whole number that a format requires; `what` names it.
#[inline]
pub(crate) fn count(text: Option<&[u8]>, what: &str) -> Result<u64> {
    #[cold]
    fn unusual(text: &[u8], what: &str) -> Result<u64> {
        let text = trim_bytes(text);
        decimal::digits(text).or_else(|| whole_number(text)).ok_or_else(|| match text {
            [] => invalid(format!("the {what} is missing")),
            _ => invalid(format!(
                "the {what} `{}` is not a whole number from 0 to 2^64 - 1",
                shown(text)
            )),
        })
    }
    let text = text.unwrap_or_default();
    decimal::digits(text).map_or_else(|| unusual(text, what), Ok)
}

/// A finite number with either decimal mark.
pub(crate) fn coordinate(text: &[u8]) -> Result<f64> {
    let parse = |text: &str| text.parse().ok().filter(|value: &f64| value.is_finite());
    let lenient = |text: &str| parse(&trim(text).replace(',', ".").replace('\u{2212}', "-"));
    let value = str::from_utf8(text).ok().and_then(|text| parse(text).or_else(|| lenient(text)));
    value.ok_or_else(|| match text {
        [] => invalid("a coordinate is missing"),
        _ => invalid(format!("the coordinate `{}` is not a number", shown(text))),
    })
}
