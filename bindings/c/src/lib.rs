//! `libpspdb`: a C interface, and a loadable SQLite extension.

#![allow(unsafe_code)]

mod failure;
mod interface;
mod sqlite;
