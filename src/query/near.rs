//! What is near a source: the nearest of some places, and all vertices within a radius.

use super::handle::AsVertex;
use super::places::Places;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::graph::{IdRef, IntoWeight, VertexId, Weight};
use crate::network::step::VertexNumber;
use crate::simd::INFINITY;

/// `radius` in units of 10^-`decimals`, rounded down, and finite.
pub(super) fn units_below(radius: Weight, decimals: u8) -> u64 {
    let units = match radius.decimals.checked_sub(decimals) {
        Some(finer) => 10u64.checked_pow(finer.into()).map_or(0, |unit| radius.units / unit),
        None => radius.units_at(decimals).unwrap_or(INFINITY),
    };
    units.min(INFINITY - 1)
}

impl Snapshot {
    /// The first `limit` of some distances and vertices: nearest first, then by id.
    pub(super) fn ranked(
        &self,
        found: impl ExactSizeIterator<Item = (u64, VertexNumber)>,
        limit: usize,
    ) -> Result<Vec<(VertexId, Weight)>> {
        let (directory, decimals) = (self.state().directory()?, self.state().metric().decimals);
        let mut named: Vec<(u64, IdRef)> = Vec::with_capacity(found.len());
        for (distance, v) in found {
            named.push((distance, directory.id(v)?));
        }
        named.sort_unstable();
        let first = named.into_iter().take(limit);
        Ok(first.map(|(units, id)| (id.to_id(), Weight::from_units(units, decimals))).collect())
    }

    /// A radius in the selected metric's units.
    pub(crate) fn radius(&self, radius: impl IntoWeight) -> Result<u64> {
        let radius = radius.into_weight().map_err(|error| error.at("the radius"))?;
        Ok(units_below(radius, self.state().metric().decimals))
    }

    /// The `k` places with the shortest paths from `source`, or all that it reaches if those are
    /// fewer, with their distances: nearest first, and by id where those are equal.
    ///
    /// This reads only the overlay and the source's partition. Places of another snapshot are an
    /// [`Stale`](crate::ErrorKind::Stale) error: [`carry`](Self::carry) them over first.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// let depots = snapshot.places(&[1, 3, 4])?;
    /// assert_eq!(snapshot.nearest(2, &depots, 1)?, [(3u64.into(), 3u32.into())]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn nearest(
        &self,
        source: impl AsVertex,
        places: &Places,
        k: usize,
    ) -> Result<Vec<(VertexId, Weight)>> {
        let found = places.nearest(self, &source, k)?.into_iter();
        self.ranked(found.map(|way| (way.distance, places.position(way.place).nearest_vertex())), k)
    }

    /// As [`nearest`](Self::nearest), but gives each place's position in the list that
    /// [`places`](Self::places) was given. Each entry of that list counts, also where several are
    /// at one vertex. Ties go to the earlier entry.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let snapshot = store.snapshot();
    /// let shops = snapshot.places(&[4, 3, 3])?;
    /// assert_eq!(snapshot.nearest_rows(2, &shops, 2)?, [(1, 3u32.into()), (2, 3u32.into())]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn nearest_rows(
        &self,
        source: impl AsVertex,
        places: &Places,
        k: usize,
    ) -> Result<Vec<(usize, Weight)>> {
        let found = places.nearest(self, &source, k)?.into_iter();
        let rows = found
            .flat_map(|way| places.rows_of(way.place).iter().map(move |&row| (way.distance, row)));
        let (mut rows, decimals) = (rows.collect::<Vec<_>>(), self.state().metric().decimals);
        rows.sort_unstable();
        Ok(rows
            .into_iter()
            .take(k)
            .map(|(units, row)| (row, Weight::from_units(units, decimals)))
            .collect())
    }

    /// The vertices no farther from `source` than `radius`, itself included, with their distances:
    /// nearest first, and by id where those are equal. The radius may have any number of decimals.
    ///
    /// This reads the overlay, and only the partitions that the radius reaches.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let near = store.snapshot().within(1, 6.5)?;
    /// assert_eq!(near, [(1u64.into(), 0u32.into()), (2u64.into(), 4u32.into())]);
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn within(
        &self,
        source: impl AsVertex,
        radius: impl IntoWeight,
    ) -> Result<Vec<(VertexId, Weight)>> {
        let (source, radius) = (self.position(&source)?, self.radius(radius)?);
        self.ranked(self.state().navigator()?.within(source, radius)?.into_iter(), usize::MAX)
    }
}
