//! Pointers from C, checked as far as they can be.
//!
//! Each function is safe to call on a pointer that is null, or valid for what is read or written
//! through it for as long as the result is used.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

use pspdb::VertexId;

use crate::failure::{Failure, Result};

/// A vertex: `name`, or `number` if that is null. `(pspdb_id){17}` is the vertex 17.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Id {
    /// The id, where it is a number.
    pub number: u64,
    /// The id, where it is text.
    pub name: *const c_char,
}

impl Id {
    pub unsafe fn read(self) -> Result<VertexId> {
        if self.name.is_null() {
            return Ok(VertexId::Number(self.number));
        }
        // SAFETY: the caller's promise.
        Ok(unsafe { text(self.name, "name") }?.parse()?)
    }
}

fn null(name: &str) -> Failure {
    Failure::Call(format!("`{name}` is null"))
}

pub unsafe fn shared<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

pub unsafe fn exclusive<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    // SAFETY: the caller's promise.
    unsafe { pointer.as_mut() }.ok_or_else(|| null(name))
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    if pointer.is_null() {
        return Err(null(name));
    }
    // SAFETY: the caller's promise, which for text includes a zero byte at its end.
    let bytes = unsafe { CStr::from_ptr(pointer) };
    bytes.to_str().map_err(|_| Failure::Call(format!("`{name}` is not UTF-8")))
}

pub unsafe fn ids(pointer: *const Id, count: usize, name: &str) -> Result<Vec<VertexId>> {
    if count > 0 && pointer.is_null() {
        return Err(null(name));
    }
    // SAFETY: the caller's promise, for `count` ids and their names.
    (0..count).map(|at| unsafe { pointer.add(at).read().read() }).collect()
}

/// Room for `count` results, which need not be initialized.
pub unsafe fn room<'a, T>(pointer: *mut T, count: usize) -> Result<&'a mut [MaybeUninit<T>]> {
    match count {
        0 => Ok(&mut []),
        _ if pointer.is_null() => Err(null("out")),
        // SAFETY: the caller's promise.
        _ => Ok(unsafe { std::slice::from_raw_parts_mut(pointer.cast(), count) }),
    }
}

/// Sets `*out` to what `make` gives, or to null if it gives nothing or fails.
pub unsafe fn hand_over<T>(
    out: *mut *mut T,
    make: impl FnOnce() -> Result<Option<T>>,
) -> Result<()> {
    // SAFETY: the caller's promise.
    let out = unsafe { room(out, 1) }?[0].write(std::ptr::null_mut());
    if let Some(made) = make()? {
        *out = Box::into_raw(Box::new(made));
    }
    Ok(())
}

/// Takes back what [`hand_over`] gave, which the caller must not use again.
pub unsafe fn take_back<T>(pointer: *mut T) -> Option<T> {
    // SAFETY: the caller's promise.
    (!pointer.is_null()).then(|| *unsafe { Box::from_raw(pointer) })
}
