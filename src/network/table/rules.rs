//! Turn rules as words. A rule is listed at each of its `via` vertices.
//!
//! A record is a header, the cost in two words if the rule has one, and the vertices `from, via…,
//! to`. From its lowest bit, the header has the kind (2 bits), the key of a cost's metric (16 bits)
//! and the number of vertices.

use zerocopy::{FromBytes, IntoBytes};

use crate::error::{Error, ErrorKind, Result};
use crate::network::step::VertexNumber;

/// The most vertices of one rule.
const LONGEST: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RuleKind {
    No,
    Only,
    Cost { metric: u16, units: u64 },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule<'a> {
    pub kind: RuleKind,
    pub vertices: &'a [VertexNumber],
}

impl Rule<'_> {
    pub fn check_length(&self) -> Result<()> {
        if (3..=LONGEST).contains(&self.vertices.len()) {
            return Ok(());
        }
        let count = self.vertices.len();
        let message = format!("a turn rule names 3 to {LONGEST} vertices, not {count}");
        Err(Error::new(ErrorKind::Input, message))
    }

    /// The distinct `via` vertices.
    pub fn vias(&self) -> impl Iterator<Item = VertexNumber> {
        let vias = &self.vertices[1..self.vertices.len() - 1];
        vias.iter().enumerate().filter(|&(at, v)| !vias[..at].contains(v)).map(|(_, &v)| v)
    }

    pub fn encode(&self, words: &mut Vec<u32>) {
        let length = (self.vertices.len() as u32) << 18;
        match self.kind {
            RuleKind::No => words.push(length),
            RuleKind::Only => words.push(length | 1),
            RuleKind::Cost { metric, units } => {
                let header = length | u32::from(metric) << 2 | 2;
                words.extend([header, units as u32, (units >> 32) as u32]);
            }
        }
        words.extend(self.vertices.iter().map(|v| v.0));
    }
}

/// The rules at one vertex.
#[derive(Clone, Copy)]
pub(crate) struct Rules<'a>(pub(super) &'a [u32]);

impl<'a> Iterator for Rules<'a> {
    type Item = Rule<'a>;

    #[inline]
    fn next(&mut self) -> Option<Rule<'a>> {
        let &header = self.0.split_off_first()?;
        let kind = match header & 3 {
            0 => RuleKind::No,
            1 => RuleKind::Only,
            _ => {
                let cost = self.0.split_off(..2)?;
                let units = u64::from(cost[0]) | u64::from(cost[1]) << 32;
                RuleKind::Cost { metric: (header >> 2) as u16, units }
            }
        };
        let words = self.0.split_off(..((header >> 18) as usize).max(3))?;
        Some(Rule { kind, vertices: <[VertexNumber]>::ref_from_bytes(words.as_bytes()).ok()? })
    }
}
