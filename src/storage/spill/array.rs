//! A growable slice, on the heap or in a scratch file.
#![allow(unsafe_code)]

use std::fmt;
use std::ops::{Deref, DerefMut};

use zerocopy::FromZeros;

use super::context::Spill;
use super::file::ScratchFile;
use crate::error::{Error, ErrorKind, Result};

/// A file grows by an eighth, and at least by this much.
const LEAST_GROWTH: usize = 1 << 20;

/// Like a `Vec`, which it is until it outgrows what its [`Spill`] keeps on the heap. Growing fails
/// only if the disk does.
pub(crate) struct Array<T> {
    /// Empty, and without capacity, once there is a file.
    heap: Vec<T>,
    file: Option<Box<ScratchFile>>,
    /// The start of the file's map, the elements that have been written there, and how many fit.
    start: *mut T,
    written: usize,
    room: usize,
    spill: Spill,
}

// SAFETY: the array owns the elements that `start` points to, as a `Vec` does.
unsafe impl<T: Send> Send for Array<T> {}
// SAFETY: as above; they change only through `&mut self`.
unsafe impl<T: Sync> Sync for Array<T> {}

impl Spill {
    pub fn array<T>(&self) -> Array<T> {
        Array { spill: self.clone(), ..Array::default() }
    }

    pub fn filled<T: Copy>(&self, length: usize, value: T) -> Result<Array<T>> {
        let mut array = self.array();
        array.resize(length, value).map(|()| array)
    }

    /// Touches none of its pages.
    pub fn zeroed<T: Copy + FromZeros>(&self, length: usize) -> Result<Array<T>> {
        let mut array = self.array();
        match self.file(bytes_of::<T>(length)?)? {
            Some(file) => array.adopt(Box::new(file), length),
            None => array.heap = T::new_vec_zeroed(length).map_err(|_| too_long())?,
        }
        Ok(array)
    }

    pub fn collect<T: Copy>(&self, values: impl IntoIterator<Item = T>) -> Result<Array<T>> {
        let mut array = self.array();
        array.extend(values).map(|()| array)
    }

    /// As [`collect`](Self::collect), up to the first error.
    pub fn try_collect<T: Copy>(
        &self,
        values: impl IntoIterator<Item = Result<T>>,
    ) -> Result<Array<T>> {
        let (mut array, mut values) = (self.array(), values.into_iter());
        array.reserve(values.size_hint().0)?;
        values.try_for_each(|value| array.push(value?)).map(|()| array)
    }
}

fn too_long() -> Error {
    Error::new(ErrorKind::TooLarge, "an array is too long for this machine's memory")
}

fn bytes_of<T>(length: usize) -> Result<usize> {
    let bytes = length.checked_mul(size_of::<T>());
    bytes.filter(|&bytes| bytes <= isize::MAX as usize).ok_or_else(too_long)
}

impl<T: Copy> Array<T> {
    /// Makes the first `written` elements of `file`, which must be valid, the contents.
    fn adopt(&mut self, file: Box<ScratchFile>, written: usize) {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= 4096) };
        (self.start, self.room) = (file.start().cast(), file.len() / size_of::<T>());
        (self.heap, self.file, self.written) = (Vec::new(), Some(file), written);
    }

    /// Makes room for `more` elements.
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        let length = self.len();
        if more <= self.room.max(self.heap.capacity()) - length {
            return Ok(());
        }
        let needed = bytes_of::<T>(length.saturating_add(more))?;
        let held = length * size_of::<T>();
        let ample = needed.max(held + (held / 8).max(LEAST_GROWTH.min(held)));
        if let Some(mut file) = self.file.take() {
            let grown = file.grow(ample);
            self.adopt(file, length);
            return grown;
        }
        let Some(file) = self.spill.file(if needed > self.spill.small() { ample } else { 0 })?
        else {
            return self.heap.try_reserve(more).map_err(|_| too_long());
        };
        // SAFETY: the file is new, aligned to a page, and at least as long as the elements.
        unsafe { file.start().cast::<T>().copy_from_nonoverlapping(self.heap.as_ptr(), length) };
        self.adopt(Box::new(file), length);
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, value: T) -> Result<()> {
        if self.heap.len() < self.heap.capacity() {
            self.heap.push(value);
        } else if self.written < self.room {
            // SAFETY: the map has room for this element.
            unsafe { self.start.add(self.written).write(value) };
            self.written += 1;
        } else {
            return self.grow_and_push(value);
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn grow_and_push(&mut self, value: T) -> Result<()> {
        self.extend_from_slice(&[value])
    }

    pub fn extend(&mut self, values: impl IntoIterator<Item = T>) -> Result<()> {
        let mut values = values.into_iter();
        if self.spill.budget().is_none() {
            self.heap.extend(values);
            return Ok(());
        }
        self.reserve(values.size_hint().0)?;
        values.try_for_each(|value| self.push(value))
    }

    pub fn extend_from_slice(&mut self, values: &[T]) -> Result<()> {
        self.reserve(values.len())?;
        if self.file.is_none() {
            self.heap.extend_from_slice(values);
            return Ok(());
        }
        // SAFETY: the room was just reserved, and `values` cannot borrow from this array.
        unsafe {
            self.start.add(self.written).copy_from_nonoverlapping(values.as_ptr(), values.len());
        }
        self.written += values.len();
        Ok(())
    }

    #[inline]
    pub fn resize(&mut self, length: usize, value: T) -> Result<()> {
        self.truncate(length);
        match length - self.len() {
            0 => Ok(()),
            more => self.extend(std::iter::repeat_n(value, more)),
        }
    }

    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.heap.truncate(length);
        self.written = self.written.min(length);
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let last = self.last().copied()?;
        self.truncate(self.len() - 1);
        Some(last)
    }

    pub fn shrink_to_fit(&mut self) {
        self.heap.shrink_to_fit();
        if let Some(mut file) = self.file.take() {
            file.shrink(self.written.max(1) * size_of::<T>());
            self.adopt(file, self.written);
        }
    }

    /// Writes each value at its position. `values` is walked once for each part of the array that
    /// fits in the budget.
    pub fn scatter(&mut self, values: impl Iterator<Item = (usize, T)> + Clone) {
        let width = (self.spill.heap() / size_of::<T>()).max(1);
        for (number, window) in self.chunks_mut(width).enumerate() {
            values.clone().for_each(|(at, value)| {
                if let Some(own) = window.get_mut(at.wrapping_sub(number * width)) {
                    *own = value;
                }
            });
        }
    }

    /// The elements at `positions`, which are walked once for each part of the array that fits in
    /// the budget.
    #[cfg(feature = "osm")]
    pub fn gather(&self, positions: impl ExactSizeIterator<Item = usize> + Clone) -> Result<Self> {
        let width = (self.spill.heap() / size_of::<T>()).max(1);
        let mut gathered = self
            .spill
            .collect(positions.clone().map(|at| self[if at < width { at } else { 0 }]))?;
        for (number, window) in self.chunks(width).enumerate().skip(1) {
            for (own, at) in gathered.iter_mut().zip(positions.clone()) {
                if let Some(&value) = window.get(at.wrapping_sub(number * width)) {
                    *own = value;
                }
            }
        }
        Ok(gathered)
    }

    /// Where its room comes from.
    pub fn spill(&self) -> &Spill {
        &self.spill
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self.file {
            None => &self.heap,
            // SAFETY: that many elements were written to the map, which `file` keeps.
            Some(_) => unsafe { std::slice::from_raw_parts(self.start, self.written) },
        }
    }
}

impl<T> DerefMut for Array<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        match self.file {
            None => &mut self.heap,
            // SAFETY: as for `deref`, and nothing else reads or writes the file.
            Some(_) => unsafe { std::slice::from_raw_parts_mut(self.start, self.written) },
        }
    }
}

impl<T> Default for Array<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T> From<Vec<T>> for Array<T> {
    fn from(heap: Vec<T>) -> Self {
        let (start, spill) = (std::ptr::null_mut(), Spill::default());
        Self { heap, file: None, start, written: 0, room: 0, spill }
    }
}

impl<T> FromIterator<T> for Array<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<'a, T> IntoIterator for &'a Array<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: Copy> Clone for Array<T> {
    /// The copy is on the heap if the disk has no room for it.
    fn clone(&self) -> Self {
        let mut copy = self.spill.array();
        copy.extend_from_slice(self).map_or_else(|_| self.to_vec().into(), |()| copy)
    }
}

impl<T: PartialEq> PartialEq for Array<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: fmt::Debug> fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
