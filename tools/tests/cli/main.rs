//! Runs the `pspdb` binary as a user does.
#![cfg(test)]

mod calls;
mod files;
mod graphs;
#[cfg(target_os = "linux")]
mod limits;
mod maps;
mod measure;
mod outputs;
mod processes;
mod scratch;
mod tables;
mod updates;
