//! A disk in memory that fails on cue, and that keeps through a power cut no more than
//! `docs/durability.md` assumes of a real one.

mod files;

use std::io::{Error, ErrorKind, Result};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use files::{Directory, File, Files, Node};
use pspdb_format::manifest::SegmentRef;
use pspdb_format::name::NEXT_MANIFEST;

use super::map::Map;
use super::operations::{Access, Appender, Disk, Lock};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// This operation and all later ones fail, as if the process had died. An append is cut short.
    Halt,
    /// This operation alone fails. An append is cut short, and a sync drops what it had to write.
    Once,
    /// From here on nothing can be created or grow.
    Full,
}

/// What a sync is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Synced {
    Segment,
    Manifest,
    LogHead,
    LogRecords,
    /// By someone who only read it.
    LogRead,
    /// A store's directory with a manifest staged in it.
    StagedNames,
    /// The same after the manifest was renamed.
    SwitchedNames,
    /// The directory that a store is in.
    Parent,
}

struct Machine {
    files: Files,
    /// The node of each lock that is held.
    locks: Vec<(usize, Access)>,
    operations: usize,
    fault: Option<(usize, Fault)>,
    ignored: Option<Synced>,
    read_only: bool,
}

#[derive(Clone)]
pub(crate) struct Simulated(Arc<Mutex<Machine>>);

/// A file that is open for appending.
struct Open {
    disk: Simulated,
    node: usize,
    next_sync: Synced,
}

struct Held(Simulated, (usize, Access));

impl Machine {
    /// Counts an operation, and fails it if it is due to.
    fn step(&mut self, grows: bool) -> Result<()> {
        self.operations += 1;
        match self.fault.filter(|&(at, _)| at < self.operations) {
            Some((_, Fault::Halt)) => Err(Error::other("halted")),
            Some((at, Fault::Once)) if at + 1 == self.operations => Err(Error::other("failed")),
            Some((_, Fault::Full)) if grows => Err(ErrorKind::StorageFull.into()),
            _ => Ok(()),
        }
    }

    fn change(&mut self, grows: bool) -> Result<()> {
        if self.read_only { Err(ErrorKind::ReadOnlyFilesystem.into()) } else { self.step(grows) }
    }

    fn sync(&mut self, node: usize, purpose: Synced) -> Result<()> {
        self.step(false).inspect_err(|_| {
            // The writer's own sync reports a failure again that a reader's has met first.
            if matches!(self.fault, Some((_, Fault::Once))) && purpose != Synced::LogRead {
                self.files.file(node).into_iter().for_each(File::drop_unsynced);
            }
        })?;
        if self.ignored != Some(purpose) {
            self.files.0[node].sync();
        }
        Ok(())
    }
}

impl Simulated {
    /// A disk with only its root directory.
    pub fn new() -> Self {
        Self::holding(Files(vec![Node::Directory(Directory::default())]), None)
    }

    fn holding(files: Files, ignored: Option<Synced>) -> Self {
        let locks = Vec::new();
        let machine =
            Machine { files, locks, operations: 0, fault: None, ignored, read_only: false };
        Self(Arc::new(Mutex::new(machine)))
    }

    fn machine(&self) -> MutexGuard<'_, Machine> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lets this many more operations pass, and then fails.
    pub fn fail_after(&self, operations: usize, fault: Fault) {
        let mut machine = self.machine();
        machine.fault = Some((machine.operations + operations, fault));
    }

    /// Ends the fault, and says whether it had begun.
    pub fn heal(&self) -> bool {
        let mut machine = self.machine();
        machine.fault.take().is_some_and(|(at, _)| at < machine.operations)
    }

    /// Makes these syncs succeed without doing anything.
    pub fn ignore(&self, syncs: Option<Synced>) {
        self.machine().ignored = syncs;
    }

    pub fn make_read_only(&self) {
        self.machine().read_only = true;
    }

    /// A copy as the next process would find it, with nothing lost and nothing more synced.
    pub fn after_exit(&self) -> Self {
        let machine = self.machine();
        Self::holding(machine.files.clone(), machine.ignored)
    }

    /// A copy in which each sector and name that was not synced has survived with these odds.
    pub fn after_power_cut(&self, random: &mut fastrand::Rng, odds: f64) -> Self {
        let machine = self.machine();
        Self::holding(machine.files.after_power_cut(random, odds), machine.ignored)
    }

    /// What is left of a power cut that keeps, of all that was not synced, only the last change of
    /// names in each directory.
    pub fn after_reordering_power_cut(&self, random: &mut fastrand::Rng) -> Self {
        let machine = self.machine();
        Self::holding(machine.files.reordered().after_power_cut(random, 0.0), machine.ignored)
    }

    fn open(&self, path: &Path, empty: bool) -> Result<Box<dyn Appender>> {
        let mut machine = self.machine();
        let found = machine.files.find(path);
        machine.change(found.is_err())?;
        let node = found.or_else(|_| machine.files.add(path, Node::File(File::default())))?;
        if empty {
            machine.files.file(node)?.truncate(0);
        }
        let next_sync = match path.extension().and_then(|extension| extension.to_str()) {
            Some("psptmp") => Synced::Segment,
            Some("psplog") if empty => Synced::LogHead,
            Some("psplog") => Synced::LogRecords,
            _ => Synced::Manifest,
        };
        Ok(Box::new(Open { disk: self.clone(), node, next_sync }))
    }
}

impl Appender for Open {
    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let mut machine = self.disk.machine();
        let result = machine.change(true);
        let written = match machine.fault {
            _ if result.is_ok() => bytes.len(),
            Some((at, _)) if at + 1 == machine.operations => at % (bytes.len() + 1),
            _ => 0,
        };
        machine.files.file(self.node)?.bytes.extend(&bytes[..written]);
        result
    }

    fn truncate(&mut self, length: u64) -> Result<()> {
        let mut machine = self.disk.machine();
        machine.change(false)?;
        machine.files.file(self.node).map(|file| file.truncate(length as usize))
    }

    fn sync(&mut self) -> Result<()> {
        let purpose = self.next_sync;
        if purpose == Synced::LogHead {
            self.next_sync = Synced::LogRecords;
        }
        self.disk.machine().sync(self.node, purpose)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let locks = &mut self.0.machine().locks;
        locks.swap_remove(locks.iter().position(|lock| *lock == self.1).unwrap());
    }
}

impl Disk for Simulated {
    fn create(&self, path: &Path) -> Result<Box<dyn Appender>> {
        self.open(path, true)
    }

    fn reopen(&self, path: &Path) -> Result<Box<dyn Appender>> {
        self.open(path, false)
    }

    fn read(&self, path: &Path, offset: u64) -> Result<Vec<u8>> {
        let mut machine = self.machine();
        machine.step(false)?;
        let node = machine.files.find(path)?;
        Ok(machine.files.file(node)?.bytes.get(offset as usize..).unwrap_or_default().to_vec())
    }

    fn length(&self, path: &Path) -> Result<u64> {
        self.read(path, 0).map(|bytes| bytes.len() as u64)
    }

    fn map(&self, path: &Path, _: u64, _: SegmentRef) -> Result<Map> {
        Map::of_bytes(&self.read(path, 0)?)
    }

    fn sync(&self, path: &Path) -> Result<()> {
        let mut machine = self.machine();
        let node = machine.files.find(path)?;
        let purpose = match machine.files.directory(node) {
            Err(_) => Synced::LogRead,
            Ok(_) if node == 0 => Synced::Parent,
            Ok(_) if machine.files.find(&path.join(NEXT_MANIFEST)).is_ok() => Synced::StagedNames,
            Ok(_) => Synced::SwitchedNames,
        };
        machine.sync(node, purpose)
    }

    fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        let mut machine = self.machine();
        machine.change(false)?;
        let node = machine.files.find(from)?;
        machine.files.link(&[(from, None), (to, Some(node))])
    }

    fn remove(&self, path: &Path) -> Result<()> {
        let mut machine = self.machine();
        machine.change(false)?;
        machine.files.find(path)?;
        machine.files.link(&[(path, None)])
    }

    fn create_directory(&self, path: &Path) -> Result<()> {
        let mut machine = self.machine();
        if machine.files.find(path).is_ok() {
            return Err(ErrorKind::AlreadyExists.into());
        }
        machine.change(true)?;
        machine.files.add(path, Node::Directory(Directory::default())).map(drop)
    }

    fn remove_directory(&self, path: &Path) -> Result<()> {
        match self.list(path)?.is_empty() {
            true => self.remove(path),
            false => Err(ErrorKind::DirectoryNotEmpty.into()),
        }
    }

    fn list(&self, directory: &Path) -> Result<Vec<String>> {
        let mut machine = self.machine();
        machine.step(false)?;
        let names = machine.files.directory(machine.files.find(directory)?)?.names.keys();
        Ok(names.map(|name| name.display().to_string()).collect())
    }

    fn try_lock(&self, path: &Path, access: Access) -> Result<Option<Lock>> {
        let mut machine = self.machine();
        if access == Access::Exclusive {
            machine.change(false)?
        } else {
            machine.step(false)?
        }
        let node = machine.files.find(path)?;
        let mut others = machine.locks.iter().filter(|lock| lock.0 == node);
        if others.any(|lock| lock.1 == Access::Exclusive || access == Access::Exclusive) {
            return Ok(None);
        }
        machine.locks.push((node, access));
        Ok(Some(Box::new(Held(self.clone(), (node, access)))))
    }

    fn try_lock_directory(&self, path: &Path, file: &Path) -> Result<Option<Lock>> {
        self.open(file, false)?;
        self.try_lock(path, Access::Exclusive)
    }

    fn free_space(&self, _: &Path) -> Option<u64> {
        None
    }
}
