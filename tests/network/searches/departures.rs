//! Random schedules on random networks, through changes, reopening, compaction and backups.

use std::collections::BTreeMap;

use proptest::prelude::*;
use pspdb::{Batch, EdgeSchedule, Monitor, Schedule, Snapshot, Store};

use super::brute_force::{At, Move, Trip};
use crate::check::{ends, handle_of, numbers, units};
use crate::generate::{Generator, graph_of};
use crate::model::{End, METRICS, Roads, Street, share};
use crate::random::{builder, config};

struct Curve {
    points: Vec<(u64, u64)>,
    usual: [u64; 2],
}

/// The schedules of one metric, by edge id.
struct Timetable {
    metric: usize,
    period: u64,
    /// A schedule may fall below its edge's weight.
    dips: bool,
    curves: BTreeMap<u64, Curve>,
}

impl Timetable {
    fn weight(&self, street: &Street, time: u64) -> u64 {
        let (weight, period) = (street.weights[self.metric], self.period);
        let Some(curve) = self.curves.get(&street.id).filter(|curve| curve.usual.contains(&weight))
        else {
            return weight;
        };
        let unrolled = (0..3).flat_map(|round| {
            curve.points.iter().map(move |point| (point.0 + round * period, point.1))
        });
        let (unrolled, time): (Vec<_>, _) = (unrolled.collect(), time % period + period);
        let pair = unrolled.windows(2).find(|pair| pair[0].0 <= time && time < pair[1].0).unwrap();
        (pair[0].1 * (pair[1].0 - time) + pair[1].1 * (time - pair[0].0)) / (pair[1].0 - pair[0].0)
    }

    fn after(&self, time: u64, next: &Move) -> u64 {
        let entered = time + next.turn[self.metric];
        let weight = next.way.map_or(0, |way| self.weight(way.1, entered));
        entered + share(weight, next.parts[1]) - share(weight, next.parts[0])
    }

    /// Gives a street a random schedule, or now and then none.
    fn draw(&mut self, street: &Street, generator: &mut Generator) -> EdgeSchedule {
        let (random, weight) = (&mut generator.random, street.weights[self.metric]);
        let mut times: Vec<u64> =
            (0..random.usize(..6)).map(|_| random.u64(..self.period)).collect();
        times.sort_unstable();
        times.dedup();
        let least = if self.dips { weight / 2 } else { weight.max(street.built[self.metric]) };
        let mut points: Vec<_> =
            times.into_iter().map(|time| (time, least + random.u64(..=3 * weight + 5))).collect();
        // Raises each weight that falls too fast, often to the very limit.
        for at in 0..2 * points.len() {
            let ((before, weight), next) = (points[at % points.len()], (at + 1) % points.len());
            let gap = (points[next].0 + self.period - before - 1) % self.period + 1;
            points[next].1 = points[next].1.max(weight.saturating_sub(gap));
        }
        let schedule =
            (!points.is_empty()).then(|| Schedule::new(self.period, points.clone()).unwrap());
        self.curves.remove(&street.id);
        if schedule.is_some() {
            self.curves
                .insert(street.id, Curve { points, usual: [weight, street.built[self.metric]] });
        }
        let mut row = EdgeSchedule::new(street.ends[0], street.ends[1], schedule).unwrap();
        row.edge = Some(street.id);
        row
    }

    fn check(&self, snapshot: &Snapshot, roads: &Roads, generator: &mut Generator) {
        let snapshot = snapshot.metric(METRICS[self.metric]).unwrap();
        let (search, ends) = (snapshot.search(), ends(roads, generator, 5));
        let departure = generator.random.u64(..3 * self.period);
        for &source in &ends[..3] {
            let (from, departure) =
                (handle_of(&snapshot, roads, source), departure + generator.random.u64(..5));
            let mut least = BTreeMap::new();
            for &target in &ends[1..] {
                let (trip, to) =
                    (Trip::new(roads, [source, target]), handle_of(&snapshot, roads, target));
                least = trip
                    .dijkstra(|elapsed, next| self.after(departure + elapsed, next) - departure);
                let expected = least.get(&At::Target).copied();
                // Searches that waste work make the store tighten its bounds.
                for _ in 0..8 {
                    let found = search.distance_at(from, to, departure).unwrap();
                    assert_eq!(
                        found.map(units),
                        expected,
                        "{source:?} to {target:?} at {departure}"
                    );
                }
                let path = search.path_at(from, to, departure).unwrap();
                assert_eq!(path.as_ref().map(|path| units(path.distance)), expected);
                if let Some(path) = path {
                    assert!(
                        roads.cost_of([source, target], &numbers(&path), &path.edges).is_some()
                    );
                    assert_eq!(
                        search.times_at(&path, departure).unwrap().last(),
                        Some(&path.distance)
                    );
                }
            }
            let (radius, mut reached) =
                (generator.random.u64(..[200, 4000][self.metric]), BTreeMap::new());
            for (at, elapsed) in least.into_iter().filter(|found| found.1 <= radius) {
                if let At::Vertex((last, _)) = at {
                    let known = reached.entry(*last.last().unwrap()).or_insert(elapsed);
                    *known = elapsed.min(*known);
                }
            }
            let within = search.within_at(from, radius, departure).unwrap();
            assert!(within.is_sorted_by_key(|found| found.1));
            let within =
                within.into_iter().map(|(id, time)| (id.as_number().unwrap(), units(time)));
            assert_eq!(within.collect::<BTreeMap<_, _>>(), reached, "{radius} from {source:?}");
            if let (End::Vertex(_), target) = (source, ends[4]) {
                let fixed = snapshot.distance(from, handle_of(&snapshot, roads, target)).unwrap();
                assert_eq!(
                    fixed.map(units),
                    roads.search(source, &[target], self.metric, 1)[0].map(|found| found.0)
                );
            }
        }
    }
}

fn live_through(seed: u64) {
    let (folder, mut generator) = (tempfile::tempdir().unwrap(), Generator::new(seed));
    let (path, mut roads, random) =
        (folder.path().join("roads"), generator.roads(), &mut generator.random);
    let (metric, period) = (random.usize(..4) / 3, [7, 300, 2000, 50_000][random.usize(..4)]);
    let mut timetable = Timetable { metric, period, dips: random.bool(), curves: BTreeMap::new() };
    let mut graph = graph_of(&roads).unwrap();
    let rows: Vec<_> =
        roads.streets.iter().map(|street| timetable.draw(street, &mut generator)).collect();
    graph.set_schedules(Some(METRICS[metric]), &rows).unwrap();
    let mut store = builder(&mut generator).build(&graph, &path).unwrap();
    timetable.check(&store.snapshot(), &roads, &mut generator);
    for _ in 0..3 {
        let mut batch = Batch::new();
        for _ in 0..generator.random.usize(1..10) {
            generator.change(&mut roads, &mut batch);
            if let Some(street) =
                generator.random.choice(&roads.streets).filter(|_| generator.random.bool())
            {
                batch
                    .metric(METRICS[metric])
                    .push_schedule(&timetable.draw(street, &mut generator));
            }
        }
        store.commit(batch).unwrap();
        match generator.random.u8(..5) {
            0 => store.compact(&Monitor::new()).map(|()| roads.forget_deleted_vertices()).unwrap(),
            1 => store.checkpoint().unwrap(),
            2 => {
                store.close().unwrap();
                store = Store::open(&path).unwrap();
            }
            _ => {}
        }
        timetable.check(&Store::open_read_only(&path).unwrap().snapshot(), &roads, &mut generator);
    }
    let copy = folder.path().join("copy");
    match generator.random.bool() {
        true => store.backup(&copy).map(drop),
        false => builder(&mut generator).build(&store.snapshot().graph().unwrap(), &copy).map(drop),
    }
    .unwrap();
    timetable.check(&Store::open(copy).unwrap().snapshot(), &roads, &mut generator);
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn earliest_arrivals_follow_schedules_turns_and_changes(seed: u64) {
        live_through(seed);
    }
}
