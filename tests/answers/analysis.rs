//! Analyses of many sources, against a plain Dijkstra from each.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use fastrand::Rng;
use pspdb::{Analysis, Batch, Blocks, Builder, Decay, ErrorKind, GraphBuilder, Handle, Monitor};
use pspdb::{SnapOptions, Snapshot, Turn, VertexId, Weight};

use crate::common::{Family, Ids, Mix, Model, Shape, Weights};
use crate::{build, small_cells};

/// A snapshot, some of its places, and the true distances between those.
struct Case<'a> {
    snapshot: Snapshot,
    model: &'a Model,
    /// All vertices in the order of their ids, and then any points on edges.
    places: Vec<Handle>,
    vertices: Vec<VertexId>,
    truth: Vec<Vec<Option<u64>>>,
    /// No turn costs anything and no place is inside an edge, so edges make up the whole cost.
    edges_add_up: bool,
}

impl<'a> Case<'a> {
    /// `distances` gives those from a vertex of the model to all.
    fn new(
        snapshot: Snapshot,
        model: &'a Model,
        distances: impl Fn(usize) -> Vec<Option<u64>>,
    ) -> Self {
        let mut order = Vec::from_iter(model.vertices());
        order.sort_by_key(|&v| &model.ids[v]);
        let vertices = Vec::from_iter(order.iter().map(|&v| model.ids[v].clone()));
        assert_eq!(snapshot.vertices().unwrap(), vertices);
        let row = |all: Vec<Option<u64>>| order.iter().map(|&v| all[v]).collect();
        let truth = order.iter().map(|&v| row(distances(v))).collect();
        let places = snapshot.handles(&vertices).unwrap().into_iter().flatten().collect();
        Self { snapshot, model, places, vertices, truth, edges_add_up: true }
    }

    /// Adds points on edges, in pairs that are close together. Their distances are the index's.
    fn add_points(&mut self, random: &mut Rng) {
        let (side, options) =
            (self.vertices.len().isqrt() as f64 / 100.0, SnapOptions::new().to_edges(true));
        for _ in 0..20 {
            let (x, y) = (random.f64() * side, random.f64() * side);
            let snap =
                |shift| self.snapshot.snap_with(x + shift, y + shift, &options).unwrap().handle;
            self.places.extend([snap(0.0), snap(0.0007)]);
        }
        let matrix = self.snapshot.matrix(&self.places, &self.places).unwrap();
        self.truth.resize(self.places.len(), Vec::new());
        for (known, row) in self.truth.iter_mut().zip(matrix.rows()) {
            known.extend(row.skip(known.len()).map(|it| it.map(|it| self.model.units(it))));
        }
        self.edges_add_up = false;
    }

    fn some(&self, random: &mut Rng, count: usize) -> (Vec<usize>, Vec<Handle>) {
        // The last places are as likely as all the others.
        let count_all = self.places.len();
        let mut one = || {
            if random.bool() {
                random.usize(..count_all)
            } else {
                random.usize(count_all.saturating_sub(40)..count_all)
            }
        };
        (0..count).map(|_| one()).map(|at| (at, self.places[at])).unzip()
    }

    fn rows<T: Clone>(&self, blocks: pspdb::Result<Blocks<T>>) -> Vec<Vec<(u64, T)>> {
        let mut rows = Vec::new();
        for block in blocks.unwrap().map(Result::unwrap) {
            for (source, row) in block.rows() {
                assert_eq!((source, row.len()), (rows.len(), block.row(source).len()));
                rows.push(
                    row.iter().map(|(item, far)| (self.model.units(*far), item.clone())).collect(),
                );
            }
        }
        rows
    }

    /// Checks the answers for `sources`, whose distances to a place `truth` gives.
    fn check_near(
        &self,
        analysis: &Analysis,
        sources: &[usize],
        truth: impl Fn(usize, usize) -> Option<u64>,
        random: &mut Rng,
    ) {
        let ranked = |source: usize, places: &[usize], limit: u64| {
            let all =
                places.iter().zip(0..).filter_map(|(&place, at)| Some((truth(source, place)?, at)));
            let mut near = Vec::<(u64, usize)>::from_iter(all.filter(|it| it.0 <= limit));
            near.sort_unstable();
            near
        };
        let everywhere = Vec::from_iter(0..self.vertices.len());
        let radius = random.choice(ranked(sources[0], &everywhere, u64::MAX)).map_or(0, |it| it.0);
        let limit: Weight = self.model.text(radius).parse().unwrap();
        for (count, k, limited) in [
            (0, 2, false),
            (3, 1, false),
            (3, 5, true),
            (50, 1, true),
            (50, 3, false),
            (50, 40, true),
            (5, 0, false),
        ] {
            let (places, handles) = self.some(random, count);
            let found = self.rows(analysis.nearest(&handles, k, limited.then_some(limit)));
            let best = |&source| {
                ranked(source, &places, if limited { radius } else { u64::MAX })
                    .into_iter()
                    .take(k)
                    .collect()
            };
            assert!(found == Vec::<Vec<_>>::from_iter(sources.iter().map(best)), "{k} of {count}");
        }
        let named = |&source| {
            ranked(source, &everywhere, radius)
                .into_iter()
                .map(|(far, at)| (far, self.vertices[at].clone()))
                .collect()
        };
        assert!(
            self.rows(analysis.within(limit))
                == Vec::<Vec<_>>::from_iter(sources.iter().map(named))
        );

        let values = Vec::from_iter(everywhere.iter().map(|_| f64::from(random.i8(..))));
        let (places, handles) = self.some(random, values.len());
        let half_life = Decay::HalfLife(limit.to_f64().max(1.0));
        let decay =
            random.choice([Decay::Flat, Decay::Linear, Decay::Exponential, half_life]).unwrap();
        let share = |far: u64| match (decay, far as f64 / radius.max(1) as f64) {
            (Decay::Linear, part) => 1.0 - part,
            (Decay::Exponential, part) => (-part).exp(),
            (Decay::HalfLife(half), part) => 0.5f64.powf(part * limit.to_f64() / half),
            _ => 1.0,
        };
        let both = [
            (&everywhere, analysis.aggregate(&values, limit, decay)),
            (&places, analysis.aggregate_at(&handles, &values, limit, decay)),
        ];
        for (places, sums) in both.map(|(places, sums)| (places, sums.unwrap())) {
            assert_eq!(sums.len(), sources.len());
            for (&source, sum) in sources.iter().zip(sums) {
                let expected: f64 = ranked(source, places, radius)
                    .iter()
                    .map(|&(far, at)| values[at] * share(far))
                    .sum();
                assert!((sum - expected).abs() < 1e-6, "{sum} for {expected} under {decay:?}");
            }
        }
    }

    /// Flows are right if they are conserved at each vertex and cost what the shortest routes do.
    fn check_flows(
        &self,
        random: &mut Rng,
        [origins, destinations, count]: [usize; 3],
        reverse: bool,
    ) {
        let (origins, destinations) =
            (self.some(random, origins).0, self.some(random, destinations).0);
        let mut trip = || {
            (
                *random.choice(&origins).unwrap(),
                *random.choice(&destinations).unwrap(),
                f64::from(random.u8(..9)) / 4.0,
            )
        };
        let trips = Vec::from_iter((0..count).map(|_| trip()));
        let given = trips.iter().map(|&(a, b, n)| if reverse { (b, a, n) } else { (a, b, n) });
        let given = Vec::from_iter(given.map(|(a, b, n)| (self.places[a], self.places[b], n)));
        let flows = self.snapshot.analysis().reverse(reverse).assign(&given).unwrap();

        let unit = 10f64.powi(-i32::from(self.model.decimals));
        let (mut cost, mut unassigned, mut surplus) = (0.0, 0.0, HashMap::<VertexId, f64>::new());
        for &(source, target, count) in &trips {
            let Some(distance) = self.truth[source][target] else {
                unassigned += count;
                continue;
            };
            cost += count * distance as f64 * unit;
            let path =
                self.snapshot.path(self.places[source], self.places[target]).unwrap().unwrap();
            *surplus.entry(path.vertices[0].clone()).or_default() += count;
            *surplus.entry(path.vertices[path.edges.len()].clone()).or_default() -= count;
        }
        let is_cost = |found: f64| (found - cost).abs() <= cost * 1e-9;
        assert!(flows.unassigned == unassigned && is_cost(flows.cost), "{} for {cost}", flows.cost);
        let (graph, mut on_edges) = (self.snapshot.graph().unwrap(), 0.0);
        assert_eq!(flows.edges.len(), graph.edge_count());
        let weights = graph.weights(self.snapshot.metric_name()).unwrap();
        for ((edge, weight), flow) in graph.edges().zip(weights).zip(flows.edges) {
            assert!(!edge.closed || flow == 0.0);
            on_edges += flow * weight.to_f64();
            *surplus.entry(edge.source).or_default() -= flow;
            *surplus.entry(edge.target).or_default() += flow;
        }
        assert!(!self.edges_add_up || is_cost(on_edges), "{on_edges} for {cost}");
        // Where routes from a point tie, they may leave it in either direction.
        let may_differ = self.model.undirected
            || self.places.len() > self.vertices.len()
                && !self.model.edges.iter().flatten().all(|edge| edge.weight > 1 << 20);
        assert!(may_differ || surplus.values().all(|&left| left == 0.0));
    }

    fn check(&self, random: &mut Rng) {
        for reverse in [false, true] {
            let truth = |source: usize, place: usize| {
                if reverse { self.truth[place][source] } else { self.truth[source][place] }
            };
            let analysis = self.snapshot.analysis().reverse(reverse);
            if self.vertices.len() < 1000 {
                self.check_near(&analysis, &Vec::from_iter(0..self.vertices.len()), truth, random);
            }
            for count in [1, 4, 120] {
                let (sources, handles) = self.some(random, count);
                self.check_near(
                    &analysis.clone().sources(&handles).unwrap(),
                    &sources,
                    truth,
                    random,
                );
            }
            for sizes in [[3, 60, 100], [60, 3, 100], [90, 90, 100], [1, 1, 0]] {
                self.check_flows(random, sizes, reverse);
            }
        }
    }
}

const WEIGHTS: [Weights; 6] = [
    Weights::Uneven,
    Weights::Ties,
    Weights::Decimal,
    Weights::Spiked,
    Weights::Wide,
    Weights::Unit,
];

#[test]
fn plain_graphs_before_and_after_changes() {
    let families = [Family::Streets, Family::Islands, Family::Social, Family::Random];
    for seed in 0..12usize {
        let shape = Shape {
            family: families[seed % 4],
            weights: WEIGHTS[seed % 6],
            ids: [Ids::Dense, Ids::Mixed][seed / 3 % 2],
            undirected: seed % 5 == 2,
            seed: seed as u64,
            ..Shape::streets(30 + 8 * seed)
        };
        let (mut model, random) = (shape.model(), &mut Rng::with_seed(shape.seed));
        let builder = if seed % 3 == 1 {
            small_cells().overlay("search").cells("search")
        } else {
            small_cells()
        };
        let (_folder, store) = build(builder, &model.graph());
        let mut case = Case::new(store.snapshot(), &model, |v| model.dijkstra(&[(v, 0)]));
        case.check(random);
        case.add_points(random);
        case.check(random);
        store
            .commit(model.advance(random, Mix { weights: shape.weights, ..Mix::ROADWORKS }, 20))
            .unwrap();
        Case::new(store.snapshot(), &model, |v| model.dijkstra(&[(v, 0)])).check(random);
    }
}

#[test]
fn searches_that_outgrow_breadth_first_order() {
    for weights in [Weights::Ties, Weights::Spiked] {
        let model = Shape { weights, ..Shape::streets(1600) }.model();
        let (_folder, store) = build(small_cells(), &model.graph());
        Case::new(store.snapshot(), &model, |v| model.dijkstra(&[(v, 0)]))
            .check(&mut Rng::with_seed(1));
    }
}

#[test]
fn nearest_places_of_every_vertex_are_the_same_on_any_number_of_threads() {
    for (family, weights) in [
        (Family::Streets, Weights::Ties),
        (Family::Streets, Weights::Spiked),
        (Family::Random, Weights::Uneven),
    ] {
        let model = Shape { family, weights, ..Shape::streets(900) }.model();
        let (_folder, store) =
            build(small_cells().overlay("search").cells("search"), &model.graph());
        let case = Case::new(store.snapshot(), &model, |v| model.dijkstra(&[(v, 0)]));
        for (threads, count, k) in [(1, 200, 3), (3, 200, 3), (3, 2, 1), (11, 300, 1), (11, 9, 4)] {
            let (places, handles) = case.some(&mut Rng::with_seed(threads), count);
            let best = |truth: &Vec<Option<u64>>| {
                let all =
                    places.iter().zip(0..).filter_map(|(&place, at)| Some((truth[place]?, at)));
                let mut near = Vec::<(u64, usize)>::from_iter(all);
                near.sort_unstable();
                near.truncate(k);
                near
            };
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(threads as usize).build().unwrap();
            let found =
                pool.install(|| case.rows(case.snapshot.analysis().nearest(&handles, k, None)));
            assert!(found == Vec::from_iter(case.truth.iter().map(best)), "{threads} threads");
        }
    }
}

/// Dijkstra's algorithm on pairs of a vertex and the one before it, with no U-turns.
fn with_turns(
    model: &Model,
    rules: &HashMap<[usize; 3], Option<u64>>,
    source: usize,
) -> Vec<Option<u64>> {
    let (mut distances, mut done) = (vec![None; model.ids.len()], HashSet::new());
    let mut queue = BinaryHeap::from([Reverse((0, usize::MAX, source))]);
    while let Some(Reverse((distance, before, v))) = queue.pop() {
        if done.insert((before, v)) {
            distances[v].get_or_insert(distance);
            for (_, edge) in
                model.leaving(v).filter(|(_, edge)| edge.head != before && !edge.closed)
            {
                let next = edge.head;
                let turn = rules.get(&[before, v, next]).copied().unwrap_or(Some(0));
                queue.extend(turn.map(|turn| Reverse((distance + turn + edge.weight, v, next))));
            }
        }
    }
    distances
}

#[test]
fn turn_rules_chains_and_a_second_metric() {
    for seed in 0..6 {
        let (family, random) =
            ([Family::Streets, Family::Islands][seed % 2], &mut Rng::with_seed(seed as u64));
        let weights = [Weights::Wide, Weights::Uneven, Weights::Ties][seed / 2];
        let mut model = Shape {
            family,
            weights,
            undirected: seed == 3,
            seed: seed as u64 + 1,
            ..Shape::streets(144)
        }
        .model();
        model.edges.iter_mut().for_each(|edge| _ = edge.take_if(|edge| edge.tail == edge.head));
        let mut graph =
            if model.undirected { GraphBuilder::undirected() } else { GraphBuilder::directed() };
        graph.metrics(["steps", "time"]).unwrap().u_turn(Turn::No).unwrap();
        for (id, [x, y]) in model.ids.iter().zip(model.points.iter().flatten()) {
            graph.vertex_at(id, *x, *y).unwrap();
        }
        let mut rules = HashMap::new();
        for edge in model.edges.iter().flatten() {
            graph.edge_with_id(&model.ids[edge.tail], &model.ids[edge.head], 1, edge.id).unwrap();
            graph.weight("time", edge.weight).unwrap();
            for next in model.leaving(edge.head).map(|it| it.1.head).filter(|&it| it != edge.tail) {
                let cost = (seed % 2 == 0 && random.bool()).then(|| weights.draw(random));
                rules
                    .extend((random.u8(..12) == 0).then_some(([edge.tail, edge.head, next], cost)));
            }
        }
        for (turn, cost) in
            Vec::from_iter(rules.iter().collect::<std::collections::BTreeMap<_, _>>())
        {
            let vertices = turn.map(|v| &model.ids[v]);
            match *cost {
                Some(cost) => graph.turn_cost(vertices, "time", cost).unwrap(),
                None => graph.turn(vertices, Turn::No).unwrap(),
            };
        }
        let (_folder, store) = build(small_cells(), &graph.build().unwrap());
        // Neither this graph under another metric nor its state before the closures may show through.
        for snapshot in [store.snapshot(), store.snapshot().metric("time").unwrap()] {
            assert!(snapshot.analysis().aggregate(&[1.0; 144], 2, Decay::Flat).unwrap()[0] >= 1.0);
        }
        let mut closures = Batch::new();
        for edge in model.edges.iter_mut().flatten().step_by(19) {
            closures.close(&model.ids[edge.tail], &model.ids[edge.head]).edge(edge.id);
            edge.closed = true;
        }
        let snapshot = store.snapshot().what_if(&closures).unwrap().metric("time").unwrap();
        let mut case = Case::new(snapshot, &model, |v| with_turns(&model, &rules, v));
        case.edges_add_up = seed % 2 == 1;
        case.check(random);
        case.add_points(random);
        case.check(random);
    }
}

#[test]
fn mistakes_are_named_and_a_monitor_cancels() {
    let (_folder, store) = build(Builder::new(), &Shape::streets(100).model().graph());
    let analysis = store.snapshot().analysis();
    let failure = |error: pspdb::Error| (error.kind(), error.row());
    assert_eq!(
        failure(analysis.clone().sources(&[1, 999]).unwrap_err()),
        (ErrorKind::UnknownVertex, Some(1))
    );
    assert_eq!(
        failure(analysis.assign(&[(1, 2, 1.0), (1, 999, 0.0)]).unwrap_err()),
        (ErrorKind::UnknownVertex, Some(1))
    );
    for count in [-1.0, f64::NAN, f64::MAX] {
        assert_eq!(
            failure(analysis.assign(&[(1, 2, f64::MAX), (1, 2, count)]).unwrap_err()),
            (ErrorKind::Input, Some(1))
        );
    }
    assert!(
        analysis
            .aggregate(&[1.0], 5, Decay::Flat)
            .unwrap_err()
            .to_string()
            .contains("100 vertices")
    );
    assert_eq!(
        analysis.aggregate_at(&[1], &[f64::NAN], 5, Decay::Flat).unwrap_err().row(),
        Some(0)
    );
    assert!(analysis.aggregate_at(&[1], &[1.0], 5, Decay::HalfLife(0.0)).is_err());

    let monitor = Monitor::new();
    let analysis = analysis.monitor(monitor.clone());
    let mut blocks = analysis.within(5).unwrap();
    assert_eq!(blocks.next().unwrap().unwrap().sources().start, 0);
    monitor.cancel();
    assert_eq!(
        blocks.map(|block| block.unwrap_err().kind()).collect::<Vec<_>>(),
        [ErrorKind::Cancelled]
    );
    assert_eq!(
        analysis.aggregate(&[1.0; 100], 5, Decay::Flat).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
    assert_eq!(analysis.assign(&[(1, 2, 1.0)]).unwrap_err().kind(), ErrorKind::Cancelled);
}
