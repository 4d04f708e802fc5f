//! Exact decimal weights.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// A weight or distance: an exact, non-negative decimal in the input's own units.
///
/// Weights compare by value. When [`IntoWeight`](crate::IntoWeight) makes one from text or a float, digits after the
/// point beyond 12 significant ones count as float noise and are rounded away. `parse` keeps 19, so
/// a printed distance reads back as itself.
///
/// ```
/// use pspdb::{IntoWeight, Weight};
/// let weight = "88.83000000000001".into_weight()?;
/// assert_eq!(weight, "88.83".parse()?);
/// assert!(weight > Weight::from(88u32));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Default)]
pub struct Weight {
    pub(crate) units: u64,
    pub(crate) decimals: u8,
}

/// 10 to the power `exponent`, if that fits.
#[inline]
pub(super) fn power_of_ten(exponent: u8) -> Option<u64> {
    const POWERS: [u64; 20] = {
        let mut powers = [1; 20];
        let mut at = 1;
        while at < 20 {
            powers[at] = powers[at - 1] * 10;
            at += 1;
        }
        powers
    };
    POWERS.get(usize::from(exponent)).copied()
}

impl Weight {
    /// The distance from a vertex to itself.
    ///
    /// ```
    /// assert_eq!(pspdb::Weight::ZERO.to_string(), "0");
    /// ```
    pub const ZERO: Self = Self::from_units(0, 0);

    /// `units` times 10^-`decimals`.
    #[inline]
    pub(crate) const fn from_units(units: u64, decimals: u8) -> Self {
        Self { units, decimals }
    }

    /// The value in units of 10^-`decimals`, unless that is inexact or overflows.
    #[inline]
    pub(crate) fn units_at(self, decimals: u8) -> Option<u64> {
        if decimals == self.decimals || self.units == 0 {
            Some(self.units)
        } else if decimals > self.decimals {
            self.units.checked_mul(power_of_ten(decimals - self.decimals)?)
        } else {
            let divisor = power_of_ten(self.decimals - decimals)?;
            self.units.is_multiple_of(divisor).then(|| self.units / divisor)
        }
    }

    /// The nearest count of units of 10^-`decimals`, halves going up, unless that overflows.
    #[inline]
    pub(crate) fn rounded_at(self, decimals: u8) -> Option<u64> {
        if decimals >= self.decimals {
            return self.units_at(decimals);
        }
        Some(power_of_ten(self.decimals - decimals).map_or(0, |divisor| {
            self.units / divisor + u64::from(self.units % divisor >= divisor / 2)
        }))
    }

    /// The same value with as few decimals as possible.
    #[inline]
    pub(crate) fn normalized(mut self) -> Self {
        while self.decimals > 0 && self.units.is_multiple_of(10) {
            self = Self::from_units(self.units / 10, self.decimals - 1);
        }
        self
    }

    /// The nearest float.
    ///
    /// ```
    /// assert_eq!("2.5".parse::<pspdb::Weight>()?.to_f64(), 2.5);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[inline]
    pub fn to_f64(self) -> f64 {
        match power_of_ten(self.decimals) {
            Some(1) => self.units as f64,
            // Both operands are exact, so the division rounds only once.
            Some(divisor) if self.units < 1 << 53 => self.units as f64 / divisor as f64,
            _ => self.to_f64_by_text(),
        }
    }

    /// Apart, so that loops over many weights can inline the usual cases.
    #[cold]
    #[inline(never)]
    fn to_f64_by_text(self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    /// The value as an integer, if it is whole.
    ///
    /// ```
    /// assert_eq!("1e3".parse::<pspdb::Weight>()?.to_u64(), Some(1000));
    /// assert_eq!("2.5".parse::<pspdb::Weight>()?.to_u64(), None);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[inline]
    pub fn to_u64(self) -> Option<u64> {
        self.units_at(0)
    }

    /// The exact sum, unless its digits do not fit in 64 bits.
    ///
    /// ```
    /// use pspdb::Weight;
    /// let sum = Weight::try_from(0.1)?.checked_add(Weight::try_from(0.2)?);
    /// assert_eq!(sum, Some("0.3".parse()?));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn checked_add(self, other: Self) -> Option<Self> {
        let (a, b) = (self.normalized(), other.normalized());
        let decimals = a.decimals.max(b.decimals);
        Some(Self::from_units(a.units_at(decimals)?.checked_add(b.units_at(decimals)?)?, decimals))
    }

    /// The exact difference, unless it is negative or its digits do not fit in 64 bits.
    ///
    /// ```
    /// use pspdb::Weight;
    /// let rest = Weight::try_from(0.3)?.checked_sub(Weight::try_from(0.1)?);
    /// assert_eq!(rest, Some("0.2".parse()?));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    #[must_use]
    pub fn checked_sub(self, other: Self) -> Option<Self> {
        let (a, b) = (self.normalized(), other.normalized());
        let decimals = a.decimals.max(b.decimals);
        Some(Self::from_units(a.units_at(decimals)?.checked_sub(b.units_at(decimals)?)?, decimals))
    }
}

impl Ord for Weight {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let decimals = self.decimals.max(other.decimals);
        match (self.units_at(decimals), other.units_at(decimals)) {
            (Some(a), Some(b)) => a.cmp(&b),
            // Only one side is scaled up, and it is the larger if it overflows.
            (None, _) => Ordering::Greater,
            (_, None) => Ordering::Less,
        }
    }
}

impl PartialOrd for Weight {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Weight {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Weight {}

impl Hash for Weight {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { units, decimals } = self.normalized();
        (units, decimals).hash(state);
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { units, decimals } = self.normalized();
        if let Some(precision) = f.precision() {
            let shown = u8::try_from(precision).unwrap_or(u8::MAX).min(decimals);
            let rounded = self.rounded_at(shown).unwrap_or(units);
            let mut text = String::new();
            with_text(rounded, shown, |digits| text.push_str(digits));
            if shown == 0 && precision > 0 {
                text.push('.');
            }
            text.extend(std::iter::repeat_n('0', precision - usize::from(shown)));
            return f.pad_integral(true, "", &text);
        }
        if decimals == 0 {
            return units.fmt(f);
        }
        with_text(units, decimals, |text| f.pad_integral(true, "", text))
    }
}

/// Spells out a value with exactly `decimals` decimals, without allocating.
fn with_text<T>(mut units: u64, decimals: u8, then: impl FnOnce(&str) -> T) -> T {
    let mut text = [b'.'; 258];
    let (mut at, mut digits) = (text.len(), 0);
    while units > 0 || digits <= usize::from(decimals) {
        at -= if digits > 0 && digits == usize::from(decimals) { 2 } else { 1 };
        text[at] = b'0' + (units % 10) as u8;
        units /= 10;
        digits += 1;
    }
    then(str::from_utf8(&text[at..]).unwrap_or_default())
}

impl fmt::Debug for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<u64> for Weight {
    fn from(value: u64) -> Self {
        Self::from_units(value, 0)
    }
}

impl From<u32> for Weight {
    fn from(value: u32) -> Self {
        Self::from_units(value.into(), 0)
    }
}
