//! Where the real graphs are.

use std::path::{Path, PathBuf};

/// A file or folder of real data, or `None`, with a note, if it is not there.
/// `PSPDB_DATA` names their folder, if it is not the one beside the project.
pub fn data(name: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    let path = std::env::var_os("PSPDB_DATA").map_or_else(beside, PathBuf::from).join(name);
    if !path.exists() {
        println!("skipped: {} is not there", path.display());
    }
    path.exists().then_some(path)
}
