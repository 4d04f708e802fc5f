//! Distances, matrices and paths.

use std::ffi::CString;
use std::mem::MaybeUninit;

use pspdb::{Path, VertexId, Weight};

use super::arguments::{Id, hand_over, ids, room, shared, take_back};
use super::status::{Status, call};
use super::store::SnapshotHandle;
use crate::failure::{Failure, Result};

/// A shortest path.
#[repr(C)]
pub struct Route {
    /// Its length.
    pub distance: f64,
    /// The number of its vertices.
    pub vertex_count: usize,
    /// From the source to the target.
    pub vertices: *const Id,
    /// The number of its edges.
    pub edge_count: usize,
    /// The id of each edge, in order.
    pub edges: *const u64,
}

/// A route, and what it points to. A pointer to this is a pointer to its first field.
#[repr(C)]
struct OwnedRoute {
    route: Route,
    vertices: Vec<Id>,
    names: Vec<CString>,
    edges: Vec<u64>,
}

impl OwnedRoute {
    fn new(path: Path) -> Result<Self> {
        let (mut vertices, mut names) = (Vec::new(), Vec::new());
        for vertex in path.vertices {
            vertices.push(match vertex {
                VertexId::Number(number) => Id { number, name: std::ptr::null() },
                named => {
                    let refused = |_| Failure::Call(format!("the id {named:?} holds a zero byte"));
                    names.push(CString::new(named.to_string()).map_err(refused)?);
                    Id { number: 0, name: names[names.len() - 1].as_ptr() }
                }
            });
        }
        let route = Route {
            distance: path.distance.to_f64(),
            vertex_count: vertices.len(),
            vertices: vertices.as_ptr(),
            edge_count: path.edges.len(),
            edges: path.edges.as_ptr(),
        };
        Ok(Self { route, vertices, names, edges: path.edges })
    }
}

fn fill(out: &mut [MaybeUninit<f64>], distances: impl IntoIterator<Item = Option<Weight>>) {
    for (out, distance) in out.iter_mut().zip(distances) {
        out.write(distance.map_or(f64::INFINITY, Weight::to_f64));
    }
}

/// Sets `*out` to the length of a shortest path, or to infinity if there is no path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_distance(
    snapshot: *const SnapshotHandle,
    source: Id,
    target: Id,
    out: *mut f64,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        let distance = shared(snapshot, "snapshot")?.0.distance(source.read()?, target.read()?)?;
        fill(room(out, 1)?, [distance]);
        Ok(())
    })
}

/// Sets `out[i]` to the distance from `sources[i]` to `targets[i]`, on all cores.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_distances(
    snapshot: *const SnapshotHandle,
    sources: *const Id,
    targets: *const Id,
    count: usize,
    out: *mut f64,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        let (sources, targets) = (ids(sources, count, "sources")?, ids(targets, count, "targets")?);
        let pairs: Vec<_> = sources.into_iter().zip(targets).collect();
        fill(room(out, count)?, shared(snapshot, "snapshot")?.0.distances(&pairs)?);
        Ok(())
    })
}

/// Sets `out[i * target_count + j]` to the distance from `sources[i]` to `targets[j]`, on all cores.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_matrix(
    snapshot: *const SnapshotHandle,
    sources: *const Id,
    source_count: usize,
    targets: *const Id,
    target_count: usize,
    out: *mut f64,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        let sources = ids(sources, source_count, "sources")?;
        let targets = ids(targets, target_count, "targets")?;
        let matrix = shared(snapshot, "snapshot")?.0.matrix(&sources, &targets)?;
        fill(room(out, source_count * target_count)?, matrix.rows().flatten());
        Ok(())
    })
}

/// Sets `*out` to a shortest path, or to null if there is no path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_path(
    snapshot: *const SnapshotHandle,
    source: Id,
    target: Id,
    out: *mut *mut Route,
) -> Status {
    // SAFETY: the caller's promise.
    call(|| unsafe {
        hand_over(out.cast::<*mut OwnedRoute>(), || {
            let path = shared(snapshot, "snapshot")?.0.path(source.read()?, target.read()?)?;
            path.map(OwnedRoute::new).transpose()
        })
    })
}

/// Frees a path. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pspdb_route_free(route: *mut Route) {
    // SAFETY: the caller's promise. Each route that is handed over starts an `OwnedRoute`.
    drop(unsafe { take_back(route.cast::<OwnedRoute>()) });
}
