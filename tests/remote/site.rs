//! A store with its model, and a server for what is published of it.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use pspdb::{Builder, OpenOptions, Published, Publisher, Snapshot, Store};

use crate::common::{Mix, Model, Shape};
use crate::server::Server;

pub struct Site {
    pub model: Model,
    pub store: Store,
    pub server: Server,
    folder: tempfile::TempDir,
}

impl Site {
    pub fn new(vertices: usize) -> Self {
        let (folder, model) = (tempfile::tempdir().unwrap(), Shape::streets(vertices as _).model());
        let builder = Builder::new()
            .index("road")
            .partitions(4 + vertices / 500)
            .leaf_size(40 + vertices / 50);
        let store = builder.build(&model.graph(), folder.path().join("store")).unwrap();
        Self { model, store, server: Server::new(&folder.path().join("www")), folder }
    }

    /// With a first version at [`url`](Self::url).
    pub fn published(vertices: usize) -> Self {
        let site = Self::new(vertices);
        site.publish(9);
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn url(&self) -> String {
        self.server.url("roads")
    }

    pub fn publish(&self, keep: u32) -> Published {
        Publisher::new().keep(keep).publish(&self.store.snapshot(), self.path("www/roads")).unwrap()
    }

    pub fn commit(&mut self, mix: Mix, count: usize) {
        let random = &mut Rng::with_seed(self.store.snapshot().sequence());
        self.store.commit(self.model.advance(random, mix, count)).unwrap();
    }

    pub fn check(&self, snapshot: &Snapshot) {
        self.model.check_graph(snapshot);
        self.model.check_answers(snapshot, &mut Rng::with_seed(1), 2, 20);
    }
}

pub fn reader() -> OpenOptions {
    OpenOptions::new().read_only(true)
}

pub fn files(directory: &Path) -> Vec<PathBuf> {
    directory.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}
