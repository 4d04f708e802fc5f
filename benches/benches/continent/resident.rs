//! Keeps a store in the page cache, from which a system may drop idle files within seconds.
#![allow(unsafe_code)]

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result};
use memmap2::Mmap;

/// Locked maps of the files in `folder`, which stay in memory until these are dropped.
pub fn resident(folder: &Path) -> Result<Vec<Mmap>> {
    let mut maps = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let file = File::open(entry?.path())?;
        if file.metadata()?.len() > 0 {
            // SAFETY: the map is never read.
            let map = unsafe { Mmap::map(&file)? };
            map.lock().context("cannot keep the store in memory; raise `ulimit -l`")?;
            maps.push(map);
        }
    }
    Ok(maps)
}
