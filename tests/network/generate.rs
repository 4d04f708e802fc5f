//! Seeded road networks with long chains, and seeded changes to them.

use fastrand::Rng;
use pspdb::{Batch, Edges, Graph, GraphBuilder, Turn};

use crate::model::{LONGEST_RULE, METRICS, Roads, Says, Street};

/// What a network has besides two metrics.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    pub turns: bool,
    pub attributes: bool,
    pub zero_weights: bool,
}

pub struct Generator {
    pub random: Rng,
    pub features: Features,
    /// Changes add and remove nothing.
    pub only_traffic: bool,
    next_vertex: u64,
    next_edge: u64,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let features = Features {
            turns: random.u8(..4) > 0,
            attributes: random.bool(),
            zero_weights: random.u8(..4) == 0,
        };
        Self { random, features, only_traffic: false, next_vertex: 1, next_edge: 100 }
    }

    fn weights(&mut self) -> [u64; 2] {
        let is_zero = self.features.zero_weights && self.random.u8(..4) == 0;
        [if is_zero { 0 } else { self.random.u64(1..40) }, self.random.u64(1..900)]
    }

    pub fn vertex(&mut self, roads: &Roads) -> u64 {
        *roads.points.keys().nth(self.random.usize(..roads.points.len())).unwrap()
    }

    fn add_vertex(&mut self, roads: &mut Roads) -> u64 {
        self.next_vertex += 1 + self.random.u64(..8) / 7;
        roads.points.insert(self.next_vertex, [0; 2].map(|_| 1000.0 + 9000.0 * self.random.f64()));
        self.next_vertex
    }

    fn street(&mut self, ends: [u64; 2], local: bool, toll: bool) -> Street {
        let weights = self.weights();
        self.next_edge += 1;
        Street { ends, id: self.next_edge, weights, built: weights, closed: false, local, toll }
    }

    /// Some vertices along streets, which may turn back.
    fn walk(&mut self, roads: &Roads) -> Option<Vec<u64>> {
        let mut vertices = vec![self.vertex(roads)];
        for _ in 1..self.random.usize(3..=LONGEST_RULE + 2).saturating_sub(2).max(3) {
            let onward: Vec<_> =
                roads.ways().filter(|way| Some(&way.0[0]) == vertices.last()).collect();
            vertices.push(self.random.choice(onward)?.0[1]);
        }
        Some(vertices)
    }

    fn says(&mut self) -> Says {
        match self.random.u8(..5) {
            0 | 1 => Says::No,
            2 => Says::Only,
            _ => Says::Cost { metric: self.random.usize(..2), cost: self.random.u64(..30) },
        }
    }

    pub fn roads(&mut self) -> Roads {
        let mut roads =
            Roads { undirected: self.random.u8(..4) == 0, u_turn: Some(0), ..Roads::default() };
        let junctions: Vec<u64> =
            (0..self.random.usize(2..14)).map(|_| self.add_vertex(&mut roads)).collect();
        for _ in 0..self.random.usize(1..=2 * junctions.len()) {
            let [first, last] = [0; 2].map(|_| *self.random.choice(&junctions).unwrap());
            let inner = [0, 0, 1, 2, 3, 30][self.random.usize(..26) / 5];
            let mut chain = vec![first];
            chain.extend((0..inner).map(|_| self.add_vertex(&mut roads)).chain([last]));
            let both_ways = !roads.undirected && self.random.u8(..3) > 0;
            let local = self.features.turns && self.random.u8(..8) == 0;
            let toll = self.features.attributes && self.random.u8(..4) == 0;
            for ends in chain.windows(2) {
                roads.streets.push(self.street([ends[0], ends[1]], local, toll));
                roads
                    .streets
                    .extend(both_ways.then(|| self.street([ends[1], ends[0]], local, toll)));
            }
        }
        if self.features.turns {
            roads.has_turns = true;
            roads.u_turn = [None, Some(0), Some(25)][self.random.usize(..3)];
            for _ in 0..self.random.usize(..12) {
                let rule = self.walk(&roads).map(|vertices| (vertices, self.says()));
                roads.rules.extend(rule);
            }
            roads.no_through = (0..self.random.usize(..3)).map(|_| self.vertex(&roads)).collect();
        }
        roads
    }

    /// Makes one change to both `roads` and `batch`.
    pub fn change(&mut self, roads: &mut Roads, batch: &mut Batch) {
        let (metric, weights) = (self.random.usize(..2), self.weights());
        let at = (!roads.streets.is_empty()).then(|| self.random.usize(..roads.streets.len()));
        let by_id = self.random.bool();
        batch.metric(None);
        match (
            self.random.u8(..if self.only_traffic { 10 } else { 20 }),
            at.map(|at| &mut roads.streets[at]),
        ) {
            (0..=4, Some(street)) => {
                street.weights[metric] = weights[metric];
                batch.metric(METRICS[metric]);
                match by_id {
                    true => batch.set_all(Edges::Id(street.id), weights[metric]),
                    false => {
                        batch.set(street.ends[0], street.ends[1], weights[metric]).edge(street.id)
                    }
                };
            }
            (5..=7, Some(street)) => {
                street.closed = true;
                batch.close(street.ends[0], street.ends[1]).edge(street.id);
            }
            (8, Some(_)) => {
                for street in roads.streets.iter_mut().filter(|street| street.closed) {
                    street.closed = false;
                    batch.open_all(Edges::Id(street.id));
                }
            }
            (9, Some(_)) => {
                for street in
                    roads.streets.iter_mut().filter(|street| street.weights != street.built)
                {
                    street.weights = street.built;
                    batch.reset(street.ends[0], street.ends[1]).edge(street.id);
                }
            }
            (10 | 11, Some(street)) => {
                match by_id {
                    true => batch.delete_all(Edges::Id(street.id)),
                    false => batch.delete(street.ends[0], street.ends[1]).edge(street.id),
                };
                roads.streets.remove(at.unwrap());
            }
            (12, _) if roads.points.len() > 2 => {
                let v = self.vertex(roads);
                roads.points.remove(&v);
                roads.streets.retain(|street| !street.ends.contains(&v));
                batch.delete_vertex(v);
            }
            (13, _) => {
                let v = self.add_vertex(roads);
                batch.insert_vertex_at(v, roads.points[&v][0], roads.points[&v][1]);
            }
            (14, _) => {
                roads.streets.sort_by_key(|street| street.id);
                roads
                    .streets
                    .iter_mut()
                    .for_each(|street| street.weights[metric] = self.weights()[metric]);
                batch
                    .metric(METRICS[metric])
                    .set_weights(roads.streets.iter().map(|street| street.weights[metric]));
            }
            (15 | 16, _) if roads.has_turns || self.random.u8(..4) == 0 => {
                let Some(vertices) = self.walk(roads) else { return };
                let says = self.says();
                roads.rules.retain(|(own, old)| match (*old, says) {
                    _ if *own != vertices => true,
                    (Says::Cost { metric, .. }, Says::Cost { metric: new, .. }) => metric != new,
                    (old, _) => matches!(old, Says::Cost { .. }),
                });
                match says {
                    Says::No => batch.turn(&vertices, Turn::No),
                    Says::Only => batch.turn(&vertices, Turn::Only),
                    Says::Cost { metric, cost } => {
                        batch.metric(METRICS[metric]).turn(&vertices, Turn::Cost(cost.into()))
                    }
                };
                roads.rules.push((vertices, says));
                roads.has_turns = true;
            }
            _ => {
                let ends = [0; 2].map(|_| self.vertex(roads));
                let street = self.street(ends, false, false);
                batch
                    .insert(ends[0], ends[1], street.weights[0])
                    .edge(street.id)
                    .weight(METRICS[1], street.weights[1]);
                roads.streets.push(street);
            }
        }
    }
}

pub fn graph_of(roads: &Roads) -> pspdb::Result<Graph> {
    let mut graph =
        if roads.undirected { GraphBuilder::undirected() } else { GraphBuilder::directed() };
    graph.metrics(METRICS)?;
    for (&v, &[x, y]) in &roads.points {
        graph.vertex_at(v, x, y)?;
    }
    for Street { ends, id, weights, local, toll, .. } in &roads.streets {
        graph.edge_with_id(ends[0], ends[1], weights[0], *id)?.weight(METRICS[1], weights[1])?;
        if *local {
            graph.access_only()?;
        }
        if *toll {
            graph.attribute("toll", "1")?;
        }
    }
    for (vertices, says) in &roads.rules {
        match *says {
            Says::No => graph.turn(vertices, Turn::No),
            Says::Only => graph.turn(vertices, Turn::Only),
            Says::Cost { metric, cost } => graph.turn_cost(vertices, METRICS[metric], cost),
        }?;
    }
    if roads.has_turns {
        graph.u_turn(roads.u_turn.map_or(Turn::No, |cost| Turn::Cost(cost.into())))?;
    }
    roads.no_through.iter().try_for_each(|&v| graph.no_through(v).map(drop))?;
    graph.build()
}
