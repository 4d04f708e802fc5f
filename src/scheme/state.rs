//! One version of the whole graph and its index. Cloning it is cheap, and it never changes once
//! others can see it.

use std::sync::Arc;

use pspdb_format::manifest::{Facts, Manifest, SegmentSet};
use rayon::prelude::*;

use super::boundary_rows::BoundaryRowCache;
use super::routes::Routes;
use super::{Directory, Overlay, Partition, Recipe};
use crate::storage::column::{Lazy, Persistent, SegmentCache, Writer};
use crate::{Error, Monitor, Result};

const METRIC: &str = "weight";

#[derive(Clone)]
pub(crate) struct State {
    pub recipe: Arc<Recipe>,
    pub facts: Facts,
    pub cache: Arc<SegmentCache>,
    pub(super) directory: Arc<Lazy<Directory>>,
    pub(super) overlay: Arc<Lazy<Overlay>>,
    pub(super) partitions: Vec<Arc<Lazy<Partition>>>,
    pub(super) boundaries: BoundaryRowCache,
    pub routes: Arc<Routes>,
}

/// Something that is done to every slot of a state, whatever it holds.
#[derive(Clone, Copy)]
enum Chore<'a> {
    Write(&'a Writer),
    Copy(&'a Writer),
    Verify(&'a Monitor),
}

impl Chore<'_> {
    fn apply<T: Persistent>(self, slot: &Arc<Lazy<T>>) -> Result<Arc<Lazy<T>>> {
        match self {
            Self::Write(writer) => slot.write(writer),
            Self::Copy(writer) => slot.copy_to(writer),
            Self::Verify(monitor) => {
                monitor.check().and_then(|()| slot.verify()).map(|()| slot.clone())
            }
        }
    }
}

impl State {
    /// Reads nothing yet. Keeps what `previous`, on the same cache, has mapped and still holds.
    pub fn open(
        manifest: &Manifest,
        cache: &Arc<SegmentCache>,
        previous: Option<&Self>,
    ) -> Result<Self> {
        fn slot<T: Persistent>(
            cache: &Arc<SegmentCache>,
            unit: &SegmentSet,
            known: Option<&Arc<Lazy<T>>>,
        ) -> Arc<Lazy<T>> {
            known
                .filter(|slot| slot.holds(unit))
                .cloned()
                .unwrap_or_else(|| Lazy::open(cache, unit))
        }
        let known = |number: usize| previous.and_then(|state| state.partitions.get(number));
        Ok(Self {
            recipe: Arc::new(Recipe::from_settings(&manifest.settings)?),
            facts: manifest.facts.clone(),
            cache: cache.clone(),
            directory: slot(cache, &manifest.directory, previous.map(|state| &state.directory)),
            overlay: slot(cache, &manifest.overlay, previous.map(|state| &state.overlay)),
            partitions: manifest
                .partitions
                .iter()
                .enumerate()
                .map(|(at, unit)| slot(cache, unit, known(at)))
                .collect(),
            boundaries: BoundaryRowCache::new(manifest.partitions.len()),
            routes: previous.map(|state| state.routes.clone()).unwrap_or_default(),
        })
    }

    /// The manifest of the segments that the state was last written to.
    pub fn manifest(&self, generation: u32) -> Manifest {
        Manifest {
            store: self.cache.store,
            generation,
            settings: self.recipe.settings(),
            facts: self.facts.clone(),
            metrics: vec![METRIC.into()],
            directory: self.directory.segment_set(),
            overlay: self.overlay.segment_set(),
            partitions: self.partitions.iter().map(|slot| slot.segment_set()).collect(),
        }
    }

    fn map(&self, each: Chore) -> Result<Self> {
        let ((directory, overlay), partitions) = rayon::join(
            || rayon::join(|| each.apply(&self.directory), || each.apply(&self.overlay)),
            || {
                self.partitions
                    .par_iter()
                    .with_max_len(1)
                    .map(|slot| each.apply(slot))
                    .collect::<Result<_>>()
            },
        );
        Ok(Self {
            directory: directory?,
            overlay: overlay?,
            partitions: partitions?,
            ..self.clone()
        })
    }

    /// The same state, with all that changed written to new segments, in parallel.
    pub fn write(&self, writer: &Writer) -> Result<Self> {
        self.map(Chore::Write(writer))
    }

    /// Writes every segment of the state to another directory, and returns the manifest for there.
    pub fn copy_to(&self, writer: &Writer) -> Result<Manifest> {
        Ok(self.map(Chore::Copy(writer))?.manifest(writer.generation))
    }

    /// Checks every checksum of every segment.
    pub fn verify_segments(&self, monitor: &Monitor) -> Result<()> {
        self.map(Chore::Verify(monitor)).map(drop)
    }

    /// The bytes of changed chunks in memory.
    pub fn dirty_bytes(&self) -> u64 {
        let partitions: u64 = self.partitions.iter().map(|slot| slot.dirty_bytes()).sum();
        partitions + self.directory.dirty_bytes() + self.overlay.dirty_bytes()
    }

    #[inline(always)]
    pub fn directory(&self) -> Result<&Directory> {
        self.directory.get(&self.recipe)
    }

    #[inline(always)]
    pub fn overlay(&self) -> Result<&Overlay> {
        self.overlay.get(&self.recipe)
    }

    #[inline(always)]
    pub fn warm_overlay(&self) -> Option<&Overlay> {
        self.overlay.warm()
    }

    #[inline(always)]
    pub fn warm_partition(&self, number: u32) -> Option<&Partition> {
        self.partitions.get(number as usize)?.warm()
    }

    /// Whether both states hold the very same version of a partition. This maps nothing.
    pub fn shares_partition(&self, other: &Self, number: u32) -> bool {
        let slots = self.partitions.get(number as usize).zip(other.partitions.get(number as usize));
        slots.is_some_and(|(own, other)| Arc::ptr_eq(own, other))
    }

    pub fn partition_count(&self) -> u32 {
        self.partitions.len() as u32
    }

    #[inline(always)]
    pub fn partition(&self, number: u32) -> Result<&Partition> {
        self.partitions
            .get(number as usize)
            .ok_or_else(|| Error::damaged("a partition is missing"))?
            .get(&self.recipe)
    }
}
