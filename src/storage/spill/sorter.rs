//! External merge sort: runs that fit in memory are sorted in parallel and written to a scratch
//! file, and then merged in one pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;

use rayon::prelude::*;

use super::array::Array;
use super::context::Spill;
use crate::error::Result;

pub(crate) struct Sorter<T> {
    buffer: Vec<T>,
    /// The length of every run but the last.
    run_length: usize,
    runs: Array<T>,
}

impl Spill {
    /// A sorter that holds `heap_bytes` in memory, or everything if there is no budget.
    pub fn sorter<T>(&self, heap_bytes: usize) -> Sorter<T> {
        let run_length = self.budget().map_or(usize::MAX, |_| heap_bytes / size_of::<T>());
        Sorter { buffer: Vec::new(), run_length: run_length.max(16), runs: self.array() }
    }
}

impl<T: Copy + Ord + Send> Sorter<T> {
    #[inline]
    pub fn push(&mut self, value: T) -> Result<()> {
        if self.buffer.len() == self.buffer.capacity().min(self.run_length) {
            self.make_room()?;
        }
        self.buffer.push(value);
        Ok(())
    }

    #[cold]
    fn make_room(&mut self) -> Result<()> {
        match self.run_length - self.buffer.len() {
            0 => return self.end_run(),
            left => self.buffer.reserve_exact(left.min(self.buffer.len().max(16))),
        }
        Ok(())
    }

    fn end_run(&mut self) -> Result<()> {
        crate::system::pool::parallel(|| self.buffer.par_sort_unstable());
        self.runs.extend_from_slice(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }

    /// The values in ascending order. Under a budget, the buffer is given back first.
    pub fn finish(mut self) -> Result<Sorted<T>> {
        if !self.runs.is_empty() || size_of_val(&*self.buffer) > self.runs.spill().small() {
            self.end_run()?;
        } else {
            crate::system::pool::parallel(|| self.buffer.par_sort_unstable());
            self.runs = self.buffer.into();
        }
        let (values, left) = (&self.runs, self.runs.len());
        let run = |start: usize| start..left.min(start.saturating_add(self.run_length));
        let runs: Vec<_> = (0..left).step_by(self.run_length).map(run).collect();
        let fronts = runs.iter().zip(0..).map(|(run, at)| Reverse((values[run.start], at)));
        Ok(Sorted { fronts: fronts.collect(), values: self.runs, runs, left })
    }
}

pub(crate) struct Sorted<T> {
    values: Array<T>,
    /// What is left of each run.
    runs: Vec<Range<usize>>,
    /// The first value of each run that has any left, and the run's number.
    fronts: BinaryHeap<Reverse<(T, usize)>>,
    left: usize,
}

impl<T: Copy + Ord> Iterator for Sorted<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.left = self.left.checked_sub(1)?;
        if let [only] = &mut self.runs[..] {
            return only.next().map(|at| self.values[at]);
        }
        let mut front = self.fronts.peek_mut()?;
        let Reverse((value, number)) = *front;
        let run = &mut self.runs[number];
        run.start += 1;
        match run.start < run.end {
            true => front.0.0 = self.values[run.start],
            false => drop(PeekMut::pop(front)),
        }
        Some(value)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T: Copy + Ord> ExactSizeIterator for Sorted<T> {}
