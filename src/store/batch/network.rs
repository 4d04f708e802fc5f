//! The changes of a batch that go beyond one weight: metrics, turn rules, speeds and sets of edges.

use pspdb_format::log::{self, Action, Change, Decimal, Selector};

use super::changes::{Batch, bad, decimal, vertex};
use crate::error::Result;
use crate::graph::area::Area;
use crate::graph::{AsVertexId, IntoWeight, Turn};

/// Some edges, picked other than by their ends.
///
/// ```
/// pspdb::Batch::new().close_all(pspdb::Edges::Attribute("toll", "yes"));
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Edges<'a> {
    /// All with this id, such as the steps of an OSM way. It is an error if there are none.
    Id(u64),
    /// All whose attribute, named first, has this text.
    Attribute(&'a str, &'a str),
    /// All of which some part lies in the area.
    Area(&'a Area),
}

impl Edges<'_> {
    fn selector(self) -> Result<Selector> {
        Ok(match self {
            Self::Id(id) => Selector::Id(id),
            Self::Attribute(name, text) => Selector::Attribute(name.into(), text.into()),
            Self::Area(area) => Selector::Area(area.polygons()),
        })
    }
}

pub(super) fn speed(km_per_hour: f64) -> Result<Action> {
    let rounded = Some(km_per_hour)
        .filter(|speed| (0.0..1e12).contains(speed))
        .map(|speed| (speed * 1e6).ceil() as u64);
    let units =
        rounded.ok_or_else(|| bad(format!("{km_per_hour} is not a speed; give 0 km/h or more")))?;
    Ok(Action::Speed(Decimal { units, decimals: 6 }))
}

pub(super) fn logged_turn(turn: Turn) -> Result<log::Turn> {
    Ok(match turn {
        Turn::No => log::Turn::No,
        Turn::Only => log::Turn::Only,
        Turn::Cost(cost) => log::Turn::Cost(decimal(cost)?),
    })
}

fn decimals(weights: impl IntoIterator<Item = impl IntoWeight>) -> Result<Vec<Decimal>> {
    let weight = |(at, weight): (usize, _)| {
        decimal(weight).map_err(|error| error.at(format_args!("weight {}", at + 1)))
    };
    weights.into_iter().enumerate().map(weight).collect()
}

impl Batch {
    /// Takes the weights, turn costs and resets that follow in the metric `name`. With `None`, as at
    /// first, weights and costs are in the first metric, and a reset is for all.
    ///
    /// ```
    /// pspdb::Batch::new().set(1, 2, 30).metric("length").set(1, 2, 450);
    /// ```
    pub fn metric<'a>(&mut self, name: impl Into<Option<&'a str>>) -> &mut Self {
        self.scope.metric = name.into().map(Into::into);
        self
    }

    /// Whether to round the weights that follow to their metric's decimals, and not refuse finer ones.
    ///
    /// ```
    /// pspdb::Batch::new().round(true).set(1, 2, 100.0 / 3.0);
    /// ```
    pub fn round(&mut self, round: bool) -> &mut Self {
        self.scope.round = round;
        self
    }

    /// Gives edges the weights that they were built or inserted with. A closed edge stays closed.
    ///
    /// ```
    /// pspdb::Batch::new().reset(17, 18);
    /// ```
    pub fn reset(&mut self, source: impl AsVertexId, target: impl AsVertexId) -> &mut Self {
        self.act(source, target, Ok(Action::Reset))
    }

    /// Gives edges the seconds that their length takes at this speed, in the metric `time` unless
    /// another is [named](Self::metric). The length is the metric `length` in metres, or else that
    /// of the edge's line. A speed of 0 closes the edges, until they are [opened](Self::open).
    ///
    /// ```
    /// pspdb::Batch::new().speed(17, 18, 12.5);
    /// ```
    pub fn speed(
        &mut self,
        source: impl AsVertexId,
        target: impl AsVertexId,
        km_per_hour: f64,
    ) -> &mut Self {
        self.act(source, target, speed(km_per_hour))
    }

    /// As [`set`](Self::set), for each of `edges`.
    ///
    /// ```
    /// pspdb::Batch::new().set_all(pspdb::Edges::Id(71), 50);
    /// ```
    pub fn set_all(&mut self, edges: Edges, weight: impl IntoWeight) -> &mut Self {
        self.request(edges.selector(), decimal(weight).map(Action::Set))
    }

    /// As [`speed`](Self::speed), for each of `edges`.
    ///
    /// ```
    /// pspdb::Batch::new().speed_all(pspdb::Edges::Attribute("class", "residential"), 20.0);
    /// ```
    pub fn speed_all(&mut self, edges: Edges, km_per_hour: f64) -> &mut Self {
        self.request(edges.selector(), speed(km_per_hour))
    }

    /// As [`reset`](Self::reset), for each of `edges`.
    ///
    /// ```
    /// pspdb::Batch::new().reset_all(pspdb::Edges::Id(71));
    /// ```
    pub fn reset_all(&mut self, edges: Edges) -> &mut Self {
        self.request(edges.selector(), Ok(Action::Reset))
    }

    /// As [`close`](Self::close), for each of `edges`.
    ///
    /// ```
    /// pspdb::Batch::new().close_all(pspdb::Edges::Id(71));
    /// ```
    pub fn close_all(&mut self, edges: Edges) -> &mut Self {
        self.request(edges.selector(), Ok(Action::Close))
    }

    /// As [`open`](Self::open), for each of `edges`.
    ///
    /// ```
    /// pspdb::Batch::new().open_all(pspdb::Edges::Id(71));
    /// ```
    pub fn open_all(&mut self, edges: Edges) -> &mut Self {
        self.request(edges.selector(), Ok(Action::Open))
    }

    /// As [`delete`](Self::delete), for each of `edges`.
    ///
    /// ```
    /// pspdb::Batch::new().delete_all(pspdb::Edges::Id(71));
    /// ```
    pub fn delete_all(&mut self, edges: Edges) -> &mut Self {
        self.request(edges.selector(), Ok(Action::Delete))
    }

    /// Sets the rule for the vertices `from, via…, to`, in place of any restriction of just those. A
    /// cost also replaces their cost in its metric, so a cost of 0 frees the turn.
    ///
    /// The first rule of a store that has none has its index built afresh, and from then on U-turns
    /// are possible only at junctions and dead ends.
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.turn([1, 2, 3], pspdb::Turn::No);
    /// store.commit(batch)?;
    /// assert_eq!(store.snapshot().distance(1, 3)?, Some(9u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn turn(
        &mut self,
        vertices: impl IntoIterator<Item = impl AsVertexId>,
        turn: Turn,
    ) -> &mut Self {
        let vertices = vertices.into_iter().map(vertex).collect::<Result<_>>();
        self.add(vertices.and_then(|vertices| {
            Ok(Change::Turn(vertices, logged_turn(turn)?, self.scope.clone()))
        }))
    }

    /// Sets the weight of every edge, in the order of [`Snapshot::graph`](crate::Snapshot::graph).
    ///
    /// ```
    #[doc = doc_store!()]
    /// let mut batch = pspdb::Batch::new();
    /// batch.round(true).set_weights([4.2, 3.0, 5.9, 1.0]);
    /// store.commit(batch)?;
    /// assert_eq!(store.snapshot().distance(1, 3)?, Some(6u32.into()));
    /// # Ok::<(), pspdb::Error>(())
    /// ```
    pub fn set_weights(&mut self, weights: impl IntoIterator<Item = impl IntoWeight>) -> &mut Self {
        self.add(decimals(weights).map(|weights| Change::Weights(weights, self.scope.clone())))
    }

    /// Adds a metric with a weight for every edge, in the order of
    /// [`Snapshot::graph`](crate::Snapshot::graph). It is kept to `decimals` places, with rounding,
    /// or else to as many as the weights need. It shares the topology of the others and obeys
    /// their restrictions, but starts without turn costs.
    ///
    /// ```
    /// pspdb::Batch::new().add_metric("toll", [0.0, 2.5, 0.0, 0.0], Some(2));
    /// ```
    pub fn add_metric(
        &mut self,
        name: &str,
        weights: impl IntoIterator<Item = impl IntoWeight>,
        decimals: Option<u8>,
    ) -> &mut Self {
        self.add(
            self::decimals(weights)
                .map(|weights| Change::AddMetric(name.into(), weights, decimals)),
        )
    }

    /// Adds a metric as a copy of the metric `from`, with its turn costs and schedules. The two
    /// share their files until one of them changes.
    ///
    /// ```
    /// pspdb::Batch::new().copy_metric("rush", "time");
    /// ```
    pub fn copy_metric(&mut self, name: &str, from: &str) -> &mut Self {
        self.add(Ok(Change::CopyMetric(name.into(), from.into())))
    }

    /// Removes a metric, unless it is the only one.
    ///
    /// ```
    /// pspdb::Batch::new().drop_metric("toll");
    /// ```
    pub fn drop_metric(&mut self, name: &str) -> &mut Self {
        self.add(Ok(Change::DropMetric(name.into())))
    }
}
