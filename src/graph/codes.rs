//! Turns the ids met while reading into vertices numbered from 0, in ascending order of id.
//!
//! Until the end, a vertex goes by a 32-bit code. A number below 2^31 is its own code, so the
//! usual file needs no table and no hashing. Any other id gets the next code from 2^31 up.
//!
//! Under a memory budget, full hash tables are *retired* to scratch files and start afresh. An id
//! that comes again then gets another code, and sorting the retired ids unites the two. Codes that
//! were given at about the same time are close together, so replacing them needs little memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::id::IdRef;
use super::id_list::Ids;
use super::texts::Texts;
use crate::error::{Error, ErrorKind, Result};
use crate::storage::spill::{Array, Spill};
use crate::system::pool::parallel;

pub(crate) const HASHED: u32 = 1 << 31;

/// In place of the code of a name that turned out to be a number.
const RENAMED: u32 = u32::MAX;

/// The most bytes that an entry takes while its table doubles, apart from a name's letters.
const NUMBER_BYTES: usize = 60;
const NAME_BYTES: usize = 140;

/// Hands out the codes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Codes {
    large: FxHashMap<u64, u32>,
    names: FxHashMap<String, u32>,
    /// The bytes of those two tables.
    held: usize,
    /// Nothing compares codes, so an id may have several.
    pub may_repeat: bool,
    /// Numbers with their codes. One below 2^31 was a name at first.
    retired_numbers: Array<(u64, u32)>,
    /// Names, and the code of each. Each run ascends.
    retired_names: (Texts, Array<u32>),
    runs: Vec<Range<usize>>,
    hashed: u32,
    /// Numbers that are vertices even if nothing mentions them.
    declared: Range<u32>,
    spill: Spill,
}

impl Codes {
    pub fn new(spill: &Spill) -> Self {
        Self {
            retired_numbers: spill.array(),
            retired_names: (Texts::new(spill), spill.array()),
            spill: spill.clone(),
            ..Self::default()
        }
    }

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
        } else if self.may_repeat && self.held > self.spill.heap() / 4 * 3 {
            self.retire()?;
        }
        let code = self.next_code()?;
        match id {
            IdRef::Number(number) => {
                self.large.insert(number, code);
                self.held += NUMBER_BYTES;
            }
            IdRef::Name(name) => {
                self.names.insert(name.to_owned(), code);
                self.held += NAME_BYTES + name.len();
            }
        }
        Ok(code)
    }

    /// A code for a number that will not be asked for again, which spares the table.
    #[cfg(feature = "osm")]
    pub fn code_once(&mut self, number: u64) -> Result<u32> {
        if number < u64::from(HASHED) {
            return Ok(number as u32);
        }
        let code = self.next_code()?;
        self.retired_numbers.push((number, code)).map(|()| code)
    }

    fn next_code(&mut self) -> Result<u32> {
        if self.hashed == HASHED - 2 {
            let message = match self.runs.len() {
                0 => "the graph has over 2^31 vertices",
                _ => "the graph has too many ids for this memory budget; allow more",
            };
            return Err(Error::new(ErrorKind::TooLarge, message));
        }
        self.hashed += 1;
        Ok(HASHED + self.hashed - 1)
    }

    fn retire(&mut self) -> Result<()> {
        self.retired_numbers.extend(std::mem::take(&mut self.large))?;
        let mut names = Vec::from_iter(std::mem::take(&mut self.names));
        parallel(|| names.par_sort_unstable());
        let (texts, codes) = &mut self.retired_names;
        self.runs.push(codes.len()..codes.len() + names.len());
        for (name, code) in names {
            texts.push(&name)?;
            codes.push(code)?;
        }
        self.held = 0;
        self.spill.release();
        Ok(())
    }

    /// Makes each number in `range`, which ends by 2^31, a vertex.
    pub fn declare(&mut self, range: Range<u32>) {
        self.declared = range;
    }

    /// Replaces each name for which `number` has an answer by that number. Ids may get further
    /// codes from then on.
    pub fn rename(&mut self, number: impl Fn(&str) -> Option<u64>) -> Result<()> {
        self.retire()?;
        let (names, codes) = &mut self.retired_names;
        for (name, code) in names.iter().zip(codes.iter_mut()) {
            if let Some(number) = number(name).filter(|_| *code != RENAMED) {
                self.retired_numbers.push((number, std::mem::replace(code, RENAMED)))?;
            }
        }
        Ok(())
    }

    /// Rewrites the codes in `lists` as vertex numbers, and returns the vertices' ids.
    pub fn number(mut self, lists: Vec<&mut [u32]>) -> Result<Ids> {
        self.retire()?;
        let spill = &self.spill.clone();
        let is_small = |entry: &&(u64, u32)| entry.0 < u64::from(HASHED);
        let aliases = || self.retired_numbers.iter().filter(is_small);
        let mut targets = spill.collect(aliases().map(|alias| alias.0 as u32))?;
        let mut lists: Vec<&mut [u32]> = lists;
        lists.push(&mut targets);
        let mut ids = rank_small(&mut lists, self.declared.clone(), spill)?;
        if self.hashed == 0 {
            return Ok(ids);
        }

        // The ids are met in order, but their codes in none, so a large table is filled by sorting.
        let mut vertices = spill.zeroed::<u32>(self.hashed as usize)?;
        let mut by_code = (size_of_val(&*vertices) > spill.heap() / 2)
            .then(|| spill.sorter::<(u32, u32)>(spill.heap() / 2));
        let mut assign = |code: u32, v: u32| match &mut by_code {
            Some(sorter) => sorter.push((code, v)),
            None => {
                vertices[(code - HASHED) as usize] = v;
                Ok(())
            }
        };
        let targets = lists.pop().unwrap_or_default();
        aliases().zip(&*targets).try_for_each(|(alias, &v)| assign(alias.1, v))?;
        let mut large = spill.sorter(spill.heap() / 2);
        let numbers = std::mem::take(&mut self.retired_numbers);
        numbers.iter().filter(|entry| !is_small(entry)).try_for_each(|&entry| large.push(entry))?;
        drop(numbers);
        let large = large.finish()?.map(|(number, code)| (IdRef::Number(number), code));
        let mut last = None;
        for (id, code) in large.chain(self.sorted_names()) {
            if last.replace(id) != Some(id) {
                ids.push(id, spill)?;
            }
            assign(code, ids.len() as u32 - 1)?;
        }
        if let Some(sorter) = by_code {
            sorter.finish()?.for_each(|(code, v)| vertices[(code - HASHED) as usize] = v);
        }
        let vertices = &*vertices;
        for code in lists.into_iter().flatten().filter(|code| **code >= HASHED) {
            *code = vertices[(*code - HASHED) as usize];
        }
        Ok(ids)
    }

    /// Merges the runs of retired names.
    fn sorted_names(&self) -> impl Iterator<Item = (IdRef<'_>, u32)> {
        let (names, codes) = &self.retired_names;
        let front = |at: usize, end: usize| (at < end).then(|| Reverse((names.get(at), at, end)));
        let mut fronts: BinaryHeap<_> =
            self.runs.iter().filter_map(|run| front(run.start, run.end)).collect();
        let next = move || {
            let Reverse((name, at, end)) = fronts.pop()?;
            fronts.extend(front(at + 1, end));
            Some((IdRef::Name(name), codes[at]))
        };
        std::iter::from_fn(next).filter(|name| name.1 != RENAMED)
    }
}

fn small<'a>(lists: &'a [&mut [u32]]) -> impl Iterator<Item = u32> + 'a {
    lists.iter().flat_map(|list| list.iter().copied()).filter(|&code| code < HASHED)
}

fn replace(lists: &mut [&mut [u32]], range: &Range<u32>, rank: impl Fn(u32) -> u32) {
    for list in lists {
        list.iter_mut().filter(|code| range.contains(code)).for_each(|code| *code = rank(*code));
    }
}

/// Replaces each code below 2^31 by its rank among those and the `declared` ones, and returns them all.
fn rank_small(lists: &mut [&mut [u32]], declared: Range<u32>, spill: &Spill) -> Result<Ids> {
    let start = if declared.is_empty() { (HASHED, 0) } else { (declared.start, declared.end) };
    let (least, end, mentions) = small(lists)
        .fold((start.0, start.1, declared.len()), |(a, b, n), v| (a.min(v), b.max(v + 1), n + 1));
    let (span, mut ids) = (least.min(end)..end, Ids::default());
    if span == declared || span.is_empty() {
        replace(lists, &span, |code| code - span.start);
        return Ok(Ids::Dense { first: span.start.into(), count: span.len() as u32 });
    } else if span.len() / 64 > mentions && mentions <= spill.heap() / 8 {
        let mut sorted: Vec<_> = small(lists).chain(declared).collect();
        parallel(|| sorted.par_sort_unstable());
        sorted.dedup();
        replace(lists, &span, |code| sorted.partition_point(|&other| other < code) as u32);
        sorted.into_iter().try_for_each(|code| ids.push(IdRef::Number(code.into()), spill))?;
        return Ok(ids);
    }
    // A bit for each number, and the count of those before each word, for as many numbers at a time
    // as fit. No rank exceeds its number, so a later window never takes a rank for a code.
    let width = (spill.heap() / 16).saturating_mul(64).clamp(1 << 16, HASHED as usize);
    for first in span.step_by(width) {
        let window = first..end.min(first.saturating_add(width as u32));
        let mut words = vec![0u64; window.len().div_ceil(64)];
        let members = small(lists).chain(declared.clone()).filter(|code| window.contains(code));
        members.map(|v| (v - first) as usize).for_each(|at| words[at / 64] |= 1 << (at % 64));
        let mut before = Vec::with_capacity(words.len());
        for (&word, base) in words.iter().zip((u64::from(first)..).step_by(64)) {
            before.push(ids.len() as u32);
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            for rest in rests.take_while(|&rest| rest != 0) {
                ids.push(IdRef::Number(base + u64::from(rest.trailing_zeros())), spill)?;
            }
        }
        match ids {
            Ids::Dense { first: 0, .. } => {}
            Ids::Dense { first, .. } => replace(lists, &window, |code| code - first as u32),
            _ => replace(lists, &window, |code| {
                let at = (code - first) as usize;
                before[at / 64] + (words[at / 64] & ((1 << (at % 64)) - 1)).count_ones()
            }),
        }
    }
    Ok(ids)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::graph::VertexId;

    #[test]
    fn ids_are_ranked_alike_however_often_the_tables_are_retired() {
        let folder = tempfile::tempdir().unwrap();
        for seed in 0..48 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let spill = [Spill::default(), Spill::new(folder.path(), 8 << 10)];
            let mut codes = Codes { may_repeat: true, ..Codes::new(&spill[seed as usize % 2]) };
            let (kinds, stride) = (random.u8(1..=4), [1, 3, 997][seed as usize % 3]);
            let (mut list, mut expected) = (Vec::new(), Vec::new());
            for _ in 0..3000 {
                let number = seed % 4 + stride * random.u64(..300);
                let large = number + (u64::from(random.bool()) << 40);
                let (text, meant) = match random.u8(..kinds) {
                    0 => (number.to_string(), number.into()),
                    1 => (large.to_string(), large.into()),
                    2 => (format!("{large}.0"), large.into()),
                    _ => (format!("n{number}"), VertexId::from(format!("n{number}"))),
                };
                list.push(codes.code(IdRef::from_text(&text)).unwrap());
                expected.push(meant);
            }
            codes.rename(|name| name.strip_suffix(".0")?.parse().ok()).unwrap();
            let ids = codes.number(vec![&mut list]).unwrap();
            assert!(list.iter().map(|&v| ids.get(v).to_id()).eq(expected.clone()), "{seed}");
            let all = || (0..ids.len() as u32).map(|v| ids.get(v));
            assert!(all().map(IdRef::to_id).eq(BTreeSet::from_iter(expected)), "{seed}");
            assert!(all().zip(0..).all(|(id, v)| ids.find(id) == Some(v)), "{seed}");
        }
    }
}
