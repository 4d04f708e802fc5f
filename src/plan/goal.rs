//! What the automatic choice aims for.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, ErrorKind, Result};

/// What matters most when the index is chosen automatically.
///
/// ```
/// assert_eq!("size".parse::<pspdb::Optimize>()?, pspdb::Optimize::Size);
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimize {
    /// Fast queries, with updates and size kept reasonable.
    #[default]
    Balanced,
    /// The fastest queries.
    Query,
    /// The fastest updates.
    Update,
    /// The smallest store.
    Size,
}

impl Optimize {
    pub(super) fn reason(self) -> &'static str {
        match self {
            Self::Balanced => "The goal is fast queries, with updates and size kept reasonable.",
            Self::Query => "The goal is the fastest queries, at a price in size and update time.",
            Self::Update => "The goal is fast updates, so no labels are kept.",
            Self::Size => "The goal is the smallest store that still has an index.",
        }
    }
}

impl fmt::Display for Optimize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["balanced", "query", "update", "size"][*self as usize])
    }
}

impl FromStr for Optimize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let goals = [Self::Balanced, Self::Query, Self::Update, Self::Size];
        goals.into_iter().find(|goal| goal.to_string().eq_ignore_ascii_case(text)).ok_or_else(
            || {
                Error::new(
                    ErrorKind::Options,
                    format!("cannot optimize for `{text}`; use balanced, query, update or size"),
                )
            },
        )
    }
}
