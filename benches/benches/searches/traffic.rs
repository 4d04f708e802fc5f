//! New York with travel times, lengths and generated rush hours, as plain arrays and as a graph.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use pspdb::{EdgeSchedule, Graph, GraphBuilder, Schedule};
use pspdb_benches::Network;

/// The half hours of a day at which a curve bends, and how many tenths of its peak delay it has then.
const DAY: [(u32, u32); 8] =
    [(12, 0), (15, 10), (18, 10), (21, 2), (30, 2), (34, 10), (37, 10), (42, 0)];
/// The mean trip lasts this share of a day: 40 minutes.
const TRIPS_A_DAY: u64 = 36;
pub const NO_CURVE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Arc {
    pub end: u32,
    /// The time and the length.
    pub weights: [u32; 2],
    pub curve: u32,
}

pub struct Arcs {
    first: Vec<u32>,
    pub all: Vec<Arc>,
}

impl Arcs {
    fn new(vertices: usize, mut arcs: Vec<(u32, Arc)>) -> Self {
        arcs.sort_by_key(|arc| arc.0);
        let first =
            (0..=vertices as u32).map(|v| arcs.partition_point(|arc| arc.0 < v) as u32).collect();
        Self { first, all: arcs.into_iter().map(|arc| arc.1).collect() }
    }

    pub fn positions(&self, v: u32) -> std::ops::Range<usize> {
        self.first[v as usize] as usize..self.first[v as usize + 1] as usize
    }

    pub fn of(&self, v: u32) -> &[Arc] {
        &self.all[self.positions(v)]
    }
}

pub struct Traffic {
    pub times: Network,
    pub out: Arcs,
    pub into: Arcs,
    pub period: u32,
    bends: [u32; DAY.len()],
    /// The weights at the bends. Arcs with equal ones share them.
    curves: Vec<[u32; DAY.len()]>,
}

impl Traffic {
    /// The fastest tenth of the roads takes twice as long at the peaks, the next fifth half as long
    /// again, and the next fifth a fifth more. The slower half has no schedule.
    pub fn new([times, lengths]: [PathBuf; 2]) -> Result<Self> {
        let (times, lengths) = (Network::new(Graph::read(times)?)?, Graph::read(lengths)?);
        let mut arcs = Vec::new();
        for (edge, other) in times.graph.edges().zip(lengths.edges()) {
            ensure!(
                (&edge.source, &edge.target) == (&other.source, &other.target),
                "the files differ"
            );
            let number =
                |id: &pspdb::VertexId| Some(times.ids.binary_search(&id.as_number()?).ok()? as u32);
            let (tail, end) =
                number(&edge.source).zip(number(&edge.target)).context("an id is unknown")?;
            let weights = [edge.weight, other.weight].map(|weight| weight.to_f64() as u32);
            arcs.push((tail, Arc { end, weights, curve: NO_CURVE }));
        }
        let pace = |arc: &Arc| u64::from(arc.weights[0]) * 1000 / u64::from(arc.weights[1].max(1));
        let mut by_pace: Vec<usize> = (0..arcs.len()).collect();
        by_pace.sort_by_key(|&at| pace(&arcs[at].1));
        let (mut curves, mut numbers) = (Vec::new(), std::collections::HashMap::new());
        for (rank, &at) in by_pace[..arcs.len() / 2].iter().enumerate() {
            let (peak, arc) = ([10, 5, 5, 2, 2][10 * rank / by_pace.len()], &mut arcs[at].1);
            let curve =
                DAY.map(|(_, tenths)| arc.weights[0] + arc.weights[0] * peak * tenths / 100);
            arc.curve = *numbers.entry(curve).or_insert_with(|| {
                curves.push(curve);
                curves.len() as u32 - 1
            });
        }
        let distances = times.pairs(4).into_iter().flat_map(|pair| times.dijkstra(pair.0));
        let (sum, count) = distances
            .filter(|&d| d < u64::MAX)
            .fold((0, 0), |(sum, count), d| (sum + d, count + 1));
        let half_hour = u32::try_from(sum / count * TRIPS_A_DAY / 48)?;
        let reversed =
            arcs.iter().map(|&(tail, arc)| (arc.end, Arc { end: tail, ..arc })).collect();
        let [out, into] = [arcs, reversed].map(|arcs| Arcs::new(times.ids.len(), arcs));
        Ok(Self {
            times,
            out,
            into,
            period: 48 * half_hour,
            bends: DAY.map(|bend| bend.0 * half_hour),
            curves,
        })
    }

    /// The time of an arc that is entered at `phase`, which is below the period.
    pub fn time(&self, arc: &Arc, phase: u32) -> u32 {
        let Some(curve) = self.curves.get(arc.curve as usize) else { return arc.weights[0] };
        let next = self.bends.partition_point(|&bend| bend <= phase);
        if next == 0 || next == DAY.len() {
            return arc.weights[0];
        }
        let (from, to) = (self.bends[next - 1], self.bends[next]);
        let part = |at: usize, time: u32| u64::from(curve[at]) * u64::from(time);
        ((part(next - 1, to - phase) + part(next, phase - from)) / u64::from(to - from)) as u32
    }

    /// With the metrics `time` and `length`, and the schedules of the first.
    pub fn graph(&self) -> Result<(Graph, Vec<EdgeSchedule>)> {
        let (mut graph, mut rows, ids) = (GraphBuilder::directed(), Vec::new(), &self.times.ids);
        let schedule =
            |curve: &[u32; 8]| Schedule::new(self.period, self.bends.into_iter().zip(*curve));
        let schedules = self.curves.iter().map(schedule).collect::<Result<Vec<_>, _>>()?;
        graph.metrics(["time", "length"])?;
        for (v, &tail) in (0..).zip(ids) {
            for (at, arc) in self.out.positions(v).zip(self.out.of(v)) {
                let head = ids[arc.end as usize];
                graph.edge(tail, head, arc.weights[0])?.weight("length", arc.weights[1])?;
                if let Some(schedule) = schedules.get(arc.curve as usize) {
                    let mut row = EdgeSchedule::new(tail, head, Some(schedule.clone()))?;
                    row.edge = Some(at as u64);
                    rows.push(row);
                }
            }
        }
        Ok((graph.build()?, rows))
    }
}
