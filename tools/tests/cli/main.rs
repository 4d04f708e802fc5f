//! Runs the `pspdb` binary as a user does.
#![cfg(test)]

mod calls;
mod files;
mod graphs;
mod maps;
mod measure;
mod outputs;
mod processes;
mod scratch;
mod updates;
