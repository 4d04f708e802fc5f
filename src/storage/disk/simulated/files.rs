//! Files and directories in memory, each with what programs see of it and what the medium holds.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{ErrorKind, Result};
use std::ops::Range;
use std::path::Path;

use fastrand::Rng;

/// Far smaller than a real sector, so that even one short record can be torn in the middle.
const SECTOR: usize = 16;

#[derive(Clone, Default)]
pub(super) struct File {
    pub bytes: Vec<u8>,
    durable: Vec<u8>,
    /// The first byte that changed since the last sync.
    dirty_from: usize,
    /// Bytes that programs still see, but that a failed sync has given up writing.
    dropped: Vec<Range<usize>>,
}

/// Names that change at once, with the node that each comes to mean.
type Relink = Vec<(OsString, Option<usize>)>;

#[derive(Clone, Default)]
pub(super) struct Directory {
    pub names: BTreeMap<OsString, usize>,
    durable: BTreeMap<OsString, usize>,
    pending: Vec<Relink>,
}

#[derive(Clone)]
pub(super) enum Node {
    File(File),
    Directory(Directory),
}

/// Node 0 is the root.
#[derive(Clone)]
pub(super) struct Files(pub Vec<Node>);

fn relink(names: &mut BTreeMap<OsString, usize>, changes: &Relink) {
    for (name, node) in changes {
        match node {
            Some(node) => names.insert(name.clone(), *node),
            None => names.remove(name),
        };
    }
}

impl File {
    pub fn truncate(&mut self, length: usize) {
        self.bytes.resize(length, 0);
        self.dirty_from = self.dirty_from.min(length);
        self.dropped.iter_mut().for_each(|range| range.end = range.end.min(length));
        self.dropped.retain(|range| !range.is_empty());
    }

    pub fn drop_unsynced(&mut self) {
        self.dropped.push(self.dirty_from..self.bytes.len());
        self.dirty_from = self.bytes.len();
    }

    fn written(&self) -> Vec<u8> {
        let mut bytes = self.bytes.clone();
        self.dropped.iter().for_each(|range| bytes[range.clone()].fill(0));
        bytes
    }

    /// Each sector is old or new with the given odds, and so is the length, or it lies between.
    fn after_power_cut(&self, random: &mut Rng, odds: f64) -> Self {
        let (new, mut bytes) = (self.written(), self.durable.clone());
        let length = match random.f64() {
            luck if luck < odds => new.len(),
            _ if odds == 0.0 || random.bool() => bytes.len(),
            _ => random.usize(self.dirty_from..=new.len()),
        };
        bytes.resize(length, if random.bool() { 0 } else { 0xa5 });
        let whole = random.f64() < odds;
        for (old, new) in bytes.chunks_mut(SECTOR).zip(new.chunks(SECTOR)) {
            if whole || random.f64() < odds {
                old.iter_mut().zip(new).for_each(|(old, new)| *old = *new);
            }
        }
        Self { dirty_from: length, durable: bytes.clone(), bytes, dropped: Vec::new() }
    }
}

impl Node {
    pub fn sync(&mut self) {
        match self {
            Self::File(file) => {
                (file.durable, file.dirty_from) = (file.written(), file.bytes.len())
            }
            Self::Directory(directory) => {
                directory.durable = directory.names.clone();
                directory.pending.clear();
            }
        }
    }
}

impl Files {
    pub fn find(&self, path: &Path) -> Result<usize> {
        path.iter().skip(1).try_fold(0, |node, name| {
            self.directory(node)?.names.get(name).copied().ok_or(ErrorKind::NotFound.into())
        })
    }

    pub fn directory(&self, node: usize) -> Result<&Directory> {
        match &self.0[node] {
            Node::Directory(directory) => Ok(directory),
            Node::File(_) => Err(ErrorKind::NotADirectory.into()),
        }
    }

    pub fn file(&mut self, node: usize) -> Result<&mut File> {
        match &mut self.0[node] {
            Node::File(file) => Ok(file),
            Node::Directory(_) => Err(ErrorKind::IsADirectory.into()),
        }
    }

    /// Changes some names of one directory at once.
    pub fn link(&mut self, changes: &[(&Path, Option<usize>)]) -> Result<()> {
        let parent = changes[0].0.parent().unwrap();
        assert!(changes.iter().all(|(path, _)| path.parent() == Some(parent)));
        let parent = self.find(parent)?;
        let Node::Directory(directory) = &mut self.0[parent] else {
            return Err(ErrorKind::NotADirectory.into());
        };
        let name = |path: &Path| path.file_name().unwrap().to_owned();
        let changes = changes.iter().map(|&(path, node)| (name(path), node)).collect();
        relink(&mut directory.names, &changes);
        directory.pending.push(changes);
        Ok(())
    }

    pub fn add(&mut self, path: &Path, node: Node) -> Result<usize> {
        self.link(&[(path, Some(self.0.len()))])?;
        self.0.push(node);
        Ok(self.0.len() - 1)
    }

    /// What is left when each change that was not synced survives with the given odds, whatever
    /// became of those before it.
    pub fn after_power_cut(&self, random: &mut Rng, odds: f64) -> Self {
        let survivor = |node: &Node| match node {
            Node::File(file) => Node::File(file.after_power_cut(random, odds)),
            Node::Directory(directory) => {
                let mut names = directory.durable.clone();
                for changes in directory.pending.iter().filter(|_| random.f64() < odds) {
                    relink(&mut names, changes);
                }
                Node::Directory(Directory { durable: names.clone(), names, pending: Vec::new() })
            }
        };
        Self(self.0.iter().map(survivor).collect())
    }

    /// The same files, but that each directory's last change has overtaken those before it on the
    /// way to the medium.
    pub fn reordered(&self) -> Self {
        let mut files = self.clone();
        for node in &mut files.0 {
            if let Node::Directory(directory) = node
                && let Some(last) = std::mem::take(&mut directory.pending).pop()
            {
                relink(&mut directory.durable, &last);
            }
        }
        files
    }
}
