//! Stores in a bucket or on a web server.
//!
//! A [`Client`] makes the requests. A [`RemoteDisk`] shows the files behind one as a read-only disk,
//! whose segments arrive in checked [pieces](pieces) as they are touched, through a [cache](cache).

mod cache;
mod client;
mod disk;
mod failure;
mod pieces;

pub(crate) use client::Client;
pub(crate) use disk::RemoteDisk;
