//! Reads decimal text exactly, with no detour through floats.

use std::fmt::Display;

use super::weight::{Weight, power_of_ten};
use crate::error::{Error, ErrorKind};

/// Digits after the point beyond this many significant ones are float noise.
const SIGNIFICANT_DIGITS: i64 = 12;

/// A weight, with as few decimals as possible.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimal {
    pub weight: Weight,
    /// Float noise was rounded away.
    pub noisy: bool,
}

impl From<Weight> for Decimal {
    #[inline]
    fn from(weight: Weight) -> Self {
        Self { weight: weight.normalized(), noisy: false }
    }
}

/// Why a text is no weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Empty,
    Malformed,
    Negative,
    Infinite,
    TooLarge,
    TooSmall,
}

impl Fault {
    #[cold]
    pub fn error(self, value: impl Display) -> Error {
        let message = match self {
            Self::Empty => "the weight is missing".to_owned(),
            Self::Malformed => format!("the weight `{value}` is not a number"),
            Self::Negative => format!("the weight {value} is negative; weights must be 0 or more"),
            Self::Infinite => format!("the weight {value} is infinite; close or omit the edge"),
            Self::TooLarge => format!("the weight {value} is too large; use a coarser unit"),
            Self::TooSmall => format!("the weight {value} is too small; write 0 for it"),
        };
        Error::new(ErrorKind::Input, message)
    }
}

/// The value of a non-empty run of digits, unless it overflows.
#[inline]
pub(crate) fn digits(text: &[u8]) -> Option<u64> {
    let digit = |byte: &u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    match text.len() {
        0 => None,
        1..=19 => text.iter().try_fold(0, |sum, byte| Some(sum * 10 + digit(byte)?)),
        _ => text.iter().try_fold(0u64, |sum, byte| sum.checked_mul(10)?.checked_add(digit(byte)?)),
    }
}

/// Reads `[sign] digits [point digits] [e [sign] digits]`.
#[inline]
pub(crate) fn parse(text: &[u8], point: u8) -> Result<Decimal, Fault> {
    // A short text without sign or exponent can neither overflow nor hold noise.
    if text.len() > SIGNIFICANT_DIGITS as usize || !text.first().is_some_and(u8::is_ascii_digit) {
        return parse_any(text, point, SIGNIFICANT_DIGITS);
    }
    let (mut units, mut decimals) = (0, None);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => units = units * 10 + u64::from(byte - b'0'),
            _ if byte == point && decimals.is_none() => decimals = Some(text.len() - at - 1),
            _ => return parse_any(text, point, SIGNIFICANT_DIGITS),
        }
    }
    Ok(Weight::from_units(units, decimals.unwrap_or(0) as u8).into())
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [b'-', rest @ ..] | [0xE2, 0x88, 0x92, rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        _ => (false, text),
    }
}

fn split_at_first(text: &[u8], is_mark: impl Fn(u8) -> bool) -> (&[u8], Option<&[u8]>) {
    let at = text.iter().position(|&byte| is_mark(byte));
    at.map_or((text, None), |at| (&text[..at], Some(&text[at + 1..])))
}

/// Keeps the 19 digits that any distance fits in, so that a printed one reads back as itself.
pub(crate) fn parse_exact(text: &[u8]) -> Result<Decimal, Fault> {
    parse_any(text, b'.', 19)
}

/// Digits after the point are rounded away beyond `most` significant ones.
fn parse_any(text: &[u8], point: u8, most: i64) -> Result<Decimal, Fault> {
    if text.is_empty() {
        return Err(Fault::Empty);
    }
    let (negative, text) = split_sign(text);
    if text.eq_ignore_ascii_case(b"inf") || text.eq_ignore_ascii_case(b"infinity") {
        return Err(if negative { Fault::Negative } else { Fault::Infinite });
    }
    let (mantissa, exponent) = split_at_first(text, |byte| byte | 0x20 == b'e');
    let exponent = match exponent.map(split_sign) {
        None => 0,
        Some((negative, text)) => {
            let size = digits(text).ok_or(Fault::Malformed)?.min(1 << 40) as i64;
            if negative { -size } else { size }
        }
    };
    let (whole, fraction) = split_at_first(mantissa, |byte| byte == point);
    let fraction = fraction.unwrap_or_default();
    let all = whole.iter().chain(fraction);
    if whole.len() + fraction.len() == 0 || !all.clone().all(u8::is_ascii_digit) {
        return Err(Fault::Malformed);
    }
    let mut rest = all.skip_while(|&&byte| byte == b'0').map(|byte| u64::from(byte - b'0'));
    let significant = rest.clone().count() as i64;
    if significant == 0 {
        return Ok(Weight::ZERO.into());
    } else if negative {
        return Err(Fault::Negative);
    }
    let before_point = significant - fraction.len() as i64 + exponent;
    let kept = significant.min(before_point.max(most));
    let units = (rest.by_ref().take(kept as usize))
        .try_fold(0u64, |sum, digit| sum.checked_mul(10)?.checked_add(digit))
        .and_then(|units| units.checked_add(rest.clone().next().map_or(0, |d| u64::from(d >= 5))))
        .ok_or(Fault::TooLarge)?;
    let weight = match before_point - kept {
        zeros @ 0.. => (u8::try_from(zeros).ok().and_then(power_of_ten))
            .and_then(|factor| units.checked_mul(factor))
            .ok_or(Fault::TooLarge)?
            .into(),
        shift => Weight::from_units(units, u8::try_from(-shift).or(Err(Fault::TooSmall))?),
    };
    Ok(Decimal { weight: weight.normalized(), noisy: rest.any(|digit| digit > 0) })
}
