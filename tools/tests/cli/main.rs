//! Runs the `pspdb` binary as a user does.
#![cfg(test)]

mod analyses;
mod budget;
mod calls;
mod files;
mod fleet;
mod graphs;
#[cfg(target_os = "linux")]
mod limits;
mod maps;
mod measure;
mod outputs;
mod processes;
mod publishing;
mod roads;
mod scratch;
mod searches;
mod tables;
mod town;
mod updates;
