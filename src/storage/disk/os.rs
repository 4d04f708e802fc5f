//! The real file system.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use pspdb_format::manifest::SegmentRef;

use super::map::Map;
use super::operations::{Access, Appender, Disk, Lock};
#[cfg(unix)]
use super::unix as system;
#[cfg(windows)]
use super::windows as system;

pub(crate) struct Os;

impl Appender for File {
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write_all(bytes)
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.set_len(length)?;
        self.seek(SeekFrom::End(0)).map(drop)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }
}

impl Disk for Os {
    fn create(&self, path: &Path) -> io::Result<Box<dyn Appender>> {
        Ok(Box::new(File::create(path)?))
    }

    fn reopen(&self, path: &Path) -> io::Result<Box<dyn Appender>> {
        // Windows cannot truncate a file that was opened to append.
        let mut file = File::options().write(true).open(path)?;
        file.seek(SeekFrom::End(0))?;
        Ok(Box::new(file))
    }

    fn read(&self, path: &Path, offset: u64) -> io::Result<Vec<u8>> {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset))?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn length(&self, path: &Path) -> io::Result<u64> {
        Ok(fs::metadata(path)?.len())
    }

    fn map(&self, path: &Path, _: u64, _: SegmentRef) -> io::Result<Map> {
        Map::of_file(path)
    }

    fn sync(&self, path: &Path) -> io::Result<()> {
        system::sync(path)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        system::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        system::remove(path)
    }

    fn create_directory(&self, path: &Path) -> io::Result<()> {
        fs::create_dir(path)
    }

    fn remove_directory(&self, path: &Path) -> io::Result<()> {
        fs::remove_dir(path)
    }

    fn list(&self, directory: &Path) -> io::Result<Vec<String>> {
        fs::read_dir(directory)?
            .map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()))
            .collect()
    }

    fn try_lock(&self, path: &Path, access: Access) -> io::Result<Option<Lock>> {
        system::try_lock(path, access)
    }

    fn try_lock_directory(&self, path: &Path, file: &Path) -> io::Result<Option<Lock>> {
        system::try_lock_directory(path, file)
    }

    fn free_space(&self, directory: &Path) -> Option<u64> {
        fs4::available_space(directory).ok()
    }
}
