//! Turns the ids met while reading into vertices numbered from 0, in ascending order of id.
//!
//! Until the end, a vertex goes by a 32-bit code. A number below 2^31 is its own code, so the
//! usual file needs no table and no hashing. Any other id gets the next code from 2^31 up.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{IdRef, Ids, VertexId};
use crate::error::{Error, ErrorKind, Result};

pub(crate) const HASHED: u32 = 1 << 31;

/// Hands out the codes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Codes {
    large: FxHashMap<u64, u32>,
    names: FxHashMap<String, u32>,
    /// Names that turned out to spell numbers: the name's code, and the number's.
    aliases: Vec<(u32, u32)>,
    hashed: u32,
    /// Numbers that are vertices even if nothing mentions them.
    declared: Range<u32>,
}

impl Codes {
    #[inline]
    pub fn code(&mut self, id: IdRef<'_>) -> Result<u32> {
        match id {
            IdRef::Number(number) if number < u64::from(HASHED) => Ok(number as u32),
            _ => self.hashed_code(id),
        }
    }

    fn hashed_code(&mut self, id: IdRef<'_>) -> Result<u32> {
        let known = match id {
            IdRef::Number(number) => self.large.get(&number),
            IdRef::Name(name) => self.names.get(name),
        };
        if let Some(&code) = known {
            return Ok(code);
        } else if self.hashed == HASHED - 2 {
            return Err(Error::new(ErrorKind::TooLarge, "the graph has over 2^31 vertices"));
        }
        let code = HASHED + self.hashed;
        self.hashed += 1;
        match id {
            IdRef::Number(number) => self.large.insert(number, code),
            IdRef::Name(name) => self.names.insert(name.to_owned(), code),
        };
        Ok(code)
    }

    /// Makes each number in `range`, which ends by 2^31, a vertex.
    pub fn declare(&mut self, range: Range<u32>) {
        self.declared = range;
    }

    /// Replaces each name for which `number` has an answer by that number.
    pub fn rename(&mut self, number: impl Fn(&str) -> Option<u64>) -> Result<()> {
        for (name, code) in std::mem::take(&mut self.names) {
            if let Some(number) = number(&name) {
                let target = self.code(IdRef::Number(number))?;
                self.aliases.push((code, target));
            } else {
                self.names.insert(name, code);
            }
        }
        Ok(())
    }

    /// Rewrites the codes in `lists` as vertex numbers, and returns the vertices' ids.
    pub fn number(self, lists: &mut [&mut [u32]]) -> Ids {
        let Self { large, names, aliases, hashed, declared } = self;
        let mentioned = lists.iter().flat_map(|list| list.iter().copied());
        let small = mentioned.chain(aliases.iter().map(|alias| alias.1)).filter(|&c| c < HASHED);
        let small = Ranks::new(small, declared);

        let mut others: Vec<_> = large.into_iter().map(|(n, c)| (VertexId::Number(n), c)).collect();
        others.extend(names.into_iter().map(|(name, code)| (VertexId::Name(name), code)));
        crate::system::pool::parallel(|| others.par_sort_unstable());
        let mut vertices = vec![0; hashed as usize];
        for (v, (_, code)) in (small.count..).zip(&others) {
            vertices[(code - HASHED) as usize] = v;
        }
        let vertex = |vertices: &[u32], code: u32| match code.checked_sub(HASHED) {
            Some(at) => vertices[at as usize],
            None => small.rank(code),
        };
        for (name, number) in aliases {
            vertices[(name - HASHED) as usize] = vertex(&vertices, number);
        }
        for list in lists {
            list.iter_mut().for_each(|code| *code = vertex(&vertices, *code));
        }
        collect_ids(&small, others)
    }
}

fn collect_ids(small: &Ranks, others: Vec<(VertexId, u32)>) -> Ids {
    let has_names = matches!(others.last(), Some((VertexId::Name(_), _)));
    let count = small.count + others.len() as u32;
    if others.is_empty() && small.span.len() == count as usize {
        return Ids::Dense { first: small.span.start.into(), count };
    }
    let (small, others) = (small.values().map(u64::from), others.into_iter().map(|other| other.0));
    if has_names {
        return Ids::Mixed(small.map(VertexId::Number).chain(others).collect());
    }
    let numbers: Vec<_> = small.chain(others.filter_map(|id| id.as_number())).collect();
    match numbers[..] {
        [first, .., last] if last - first == u64::from(count - 1) && last < u64::MAX => {
            Ids::Dense { first, count }
        }
        _ => Ids::Numbers(numbers.into()),
    }
}

/// A set of numbers that knows the position of each.
struct Ranks {
    /// From the least member to just past the greatest.
    span: Range<u32>,
    count: u32,
    members: Members,
}

enum Members {
    All,
    /// A bit for each number in the span, and the count of members before each word.
    Bits(Vec<u64>, Vec<u32>),
    Sorted(Vec<u32>),
}

impl Ranks {
    fn new(values: impl Iterator<Item = u32> + Clone, declared: Range<u32>) -> Self {
        let start = if declared.is_empty() { (HASHED, 0) } else { (declared.start, declared.end) };
        let (least, end, mentions) = (values.clone())
            .fold((start.0, start.1, 0), |(a, b, n), v| (a.min(v), b.max(v + 1), n + 1));
        let span = least.min(end)..end;
        if span == declared || span.is_empty() {
            return Self { count: span.len() as u32, span, members: Members::All };
        }
        let values = values.chain(declared.clone());
        if span.len() / 64 > mentions + declared.len() {
            let mut sorted: Vec<_> = values.collect();
            crate::system::pool::parallel(|| sorted.par_sort_unstable());
            sorted.dedup();
            return Self { count: sorted.len() as u32, span, members: Members::Sorted(sorted) };
        }
        let mut words = vec![0u64; span.len().div_ceil(64)];
        values.map(|v| (v - least) as usize).for_each(|at| words[at / 64] |= 1 << (at % 64));
        let mut count = 0;
        let mut before = Vec::with_capacity(words.len());
        for word in &words {
            before.push(count);
            count += word.count_ones();
        }
        let dense = count as usize == span.len();
        Self {
            span,
            count,
            members: if dense { Members::All } else { Members::Bits(words, before) },
        }
    }

    #[inline]
    fn rank(&self, member: u32) -> u32 {
        let at = (member - self.span.start) as usize;
        match &self.members {
            Members::All => at as u32,
            Members::Bits(words, before) => {
                before[at / 64] + (words[at / 64] & ((1 << (at % 64)) - 1)).count_ones()
            }
            Members::Sorted(sorted) => sorted.partition_point(|&other| other < member) as u32,
        }
    }

    fn values(&self) -> Box<dyn Iterator<Item = u32> + '_> {
        match &self.members {
            Members::All => Box::new(self.span.clone()),
            Members::Bits(words, _) => Box::new(self.span.clone().filter(|value| {
                let at = (value - self.span.start) as usize;
                words[at / 64] >> (at % 64) & 1 == 1
            })),
            Members::Sorted(sorted) => Box::new(sorted.iter().copied()),
        }
    }
}
