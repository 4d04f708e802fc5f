//! Makes weights from text, floats and integers.

use std::str::FromStr;

use super::decimal;
use super::weight::Weight;
use crate::error::{Error, Result};

impl FromStr for Weight {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        decimal::parse_exact(text.as_bytes()).map(|read| read.weight).map_err(|f| f.error(text))
    }
}

fn denoised(text: &str) -> Result<Weight> {
    let text = text.trim();
    decimal::parse(text.as_bytes(), b'.').map(|read| read.weight).map_err(|f| f.error(text))
}

impl TryFrom<f64> for Weight {
    type Error = Error;

    fn try_from(value: f64) -> Result<Self> {
        value.into_weight()
    }
}

mod sealed {
    pub trait Sealed {}
}

/// What can be given as a weight: an integer, a float, a decimal as text, or a [`Weight`].
///
/// ```
/// use pspdb::IntoWeight;
/// assert_eq!(2.5.into_weight()?, "2.50".into_weight()?);
/// assert!((-1).into_weight().unwrap_err().to_string().contains("negative"));
/// # Ok::<(), pspdb::Error>(())
/// ```
pub trait IntoWeight: sealed::Sealed {
    /// Fails if the value is negative, infinite, too large or not a number.
    ///
    /// ```
    /// assert!(pspdb::IntoWeight::into_weight(f64::NAN).is_err());
    /// ```
    fn into_weight(self) -> Result<Weight>;
}

macro_rules! into_weight {
    ($($kind:ty),+ => |$value:ident| $convert:expr) => {$(
        impl sealed::Sealed for $kind {}

        impl IntoWeight for $kind {
            #[inline]
            fn into_weight(self) -> Result<Weight> {
                let $value = self;
                $convert
            }
        }
    )+};
}

into_weight!(Weight => |weight| Ok(weight));
into_weight!(&Weight => |weight| Ok(*weight));
into_weight!(&str, String, &String => |text| denoised(AsRef::as_ref(&text)));
into_weight!(u64 => |value| Ok(Weight::from(value)));
into_weight!(u8, u16, u32 => |value| Ok(Weight::from(u64::from(value))));
into_weight!(usize, i8, i16, i32, i64, isize => |value| {
    u64::try_from(value).map(Weight::from).map_err(|_| decimal::Fault::Negative.error(value))
});
// The debug form is the shortest text that reads back as the same float.
into_weight!(f32, f64 => |value| denoised(&format!("{value:?}")));
