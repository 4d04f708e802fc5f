//! Turn rules on published networks, against checkers that read the files themselves.

#[cfg(feature = "osm")]
mod checker;
#[path = "../../common/data.rs"]
mod data;
#[cfg(feature = "osm")]
mod restrictions;
mod transport;

use pspdb::{Builder, Graph, Store};

/// The folder lives as long as the store must.
fn build(graph: &Graph) -> (Store, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Builder::new().build(graph, folder.path().join("s")).unwrap(), folder)
}
