//! A plain road network and a plain Dijkstra on it, which share no code with the library.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashSet};

pub const METRICS: [&str; 2] = ["time", "length"];
/// A point lies some sevenths along its edge, so that no share of a weight is rounded from a half.
pub const PARTS: u64 = 7;
/// The most vertices of a rule.
pub const LONGEST_RULE: usize = 5;

#[derive(Clone, Debug)]
pub struct Street {
    pub ends: [u64; 2],
    pub id: u64,
    pub weights: [u64; 2],
    pub built: [u64; 2],
    pub closed: bool,
    pub local: bool,
    pub toll: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Says {
    No,
    Only,
    Cost { metric: usize, cost: u64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Vertex(u64),
    /// This many parts of the way from one vertex to another.
    Point([u64; 2], u64),
}

#[derive(Clone, Debug, Default)]
pub struct Roads {
    pub undirected: bool,
    pub points: BTreeMap<u64, [f64; 2]>,
    pub streets: Vec<Street>,
    pub has_turns: bool,
    pub rules: Vec<(Vec<u64>, Says)>,
    /// In the first metric; `None` if U-turns are forbidden.
    pub u_turn: Option<u64>,
    pub no_through: BTreeSet<u64>,
}

/// A route's last vertices, and how often it has switched between local and other streets, counting
/// from local ones.
pub type History = (Vec<u64>, u8);

pub fn share(weight: u64, parts: u64) -> u64 {
    (2 * weight * parts + PARTS) / (2 * PARTS)
}

impl Roads {
    /// Each street in each of its directions.
    pub fn ways(&self) -> impl Iterator<Item = ([u64; 2], &Street)> {
        self.streets.iter().flat_map(|street| {
            let [a, b] = street.ends;
            [([a, b], street), ([b, a], street)].into_iter().take(1 + usize::from(self.undirected))
        })
    }

    pub fn neighbours(&self, v: u64) -> BTreeSet<u64> {
        let at_v = self.streets.iter().filter(|street| street.ends.contains(&v));
        at_v.flat_map(|street| street.ends).filter(|&other| other != v).collect()
    }

    /// What a compaction does: an `only` that leads to no vertex any more forbids the exits that are
    /// there now, and no later ones.
    pub fn forget_deleted_vertices(&mut self) {
        let is_whole = |vertices: &[u64]| vertices.iter().all(|v| self.points.contains_key(v));
        let (mut kept, cut): (Vec<_>, Vec<_>) =
            self.rules.iter().cloned().partition(|rule| is_whole(&rule.0));
        for (vertices, _) in cut.iter().filter(|rule| rule.1 == Says::Only) {
            let approach = &vertices[..vertices.len() - 1];
            let is_sibling = |(other, says): &(Vec<u64>, Says)| {
                *says == Says::Only && other[..other.len() - 1] == *approach
            };
            if !kept.iter().any(is_sibling) {
                let exits = self.ways().filter(|way| Some(&way.0[0]) == approach.last());
                kept.extend(exits.map(|way| ([approach, &[way.0[1]]].concat(), Says::No)));
            }
        }
        self.rules = kept;
    }

    /// The cost in both metrics of the turn from the vertices `last` to `next`, if it is allowed.
    pub fn turn(&self, last: &[u64], next: u64) -> Option<[u64; 2]> {
        let mut cost = [0, 0];
        let (&[.., before, via], true) = (last, self.has_turns) else { return Some(cost) };
        if self.no_through.contains(&via) || before == next && self.neighbours(via).len() == 2 {
            return None;
        } else if before == next {
            cost[0] += self.u_turn?;
        }
        for (vertices, says) in &self.rules {
            let (&to, start) = vertices.split_last().unwrap();
            let is_allowed = || self.rules.contains(&([start, &[next]].concat(), Says::Only));
            match *says {
                _ if !last.ends_with(start) => {}
                Says::No if to == next => return None,
                Says::Only if !is_allowed() => return None,
                Says::Cost { metric, cost: own } if to == next => cost[metric] += own,
                _ => {}
            }
        }
        Some(cost)
    }

    /// The cost of the turn into a street, and the history after the street.
    pub fn enter(
        &self,
        (last, phase): &History,
        head: u64,
        street: &Street,
    ) -> Option<([u64; 2], History)> {
        let phase = phase + u8::from(street.local != phase.is_multiple_of(2));
        let cost = self.turn(last, head).filter(|_| phase <= 2 && !street.closed)?;
        let kept = if self.has_turns { LONGEST_RULE - 2 } else { 0 };
        Some((cost, ([&last[last.len().saturating_sub(kept)..], &[head]].concat(), phase)))
    }

    /// The streets through a point, each with its ends and the parts before the point.
    fn through(
        &self,
        [a, b]: [u64; 2],
        parts: u64,
    ) -> impl Iterator<Item = ([u64; 2], &Street, u64)> {
        self.ways().filter(|way| !way.1.closed).filter_map(move |(ends, street)| match ends {
            _ if ends == [a, b] => Some((ends, street, parts)),
            _ if ends == [b, a] => Some((ends, street, PARTS - parts)),
            _ => None,
        })
    }

    /// For each target, the distance in `metric`, and the sum of the other metric times `sign`. Of
    /// routes that tie it takes the one for which that is least.
    pub fn search(
        &self,
        source: End,
        targets: &[End],
        metric: usize,
        sign: i64,
    ) -> Vec<Option<(u64, i64)>> {
        let add = |(first, second): (u64, i64), cost: [u64; 2]| {
            (first + cost[metric], second + sign * cost[1 - metric] as i64)
        };
        let part = |street: &Street, from, to| {
            street.weights.map(|weight| share(weight, to) - share(weight, from))
        };
        let (mut best, mut queue) = (vec![None; targets.len()], BinaryHeap::new());
        let mut offer = |at: usize, cost| {
            best[at] = Some(best[at].map_or(cost, |known: (u64, i64)| known.min(cost)))
        };
        // The targets on a street, from some parts of it on.
        let on = |ends: [u64; 2], from: u64| {
            let parts = move |(at, target): (usize, &End)| match *target {
                End::Point([a, b], parts) if ends == [a, b] => Some((at, parts)),
                End::Point([a, b], parts) if ends == [b, a] => Some((at, PARTS - parts)),
                _ => None,
            };
            targets.iter().enumerate().filter_map(parts).filter(move |found| found.1 >= from)
        };
        match source {
            End::Vertex(v) => queue.push(Reverse(((0, 0), (vec![v], 0)))),
            End::Point(ends, parts) => {
                for (ends, street, from) in self.through(ends, parts) {
                    on(ends, from)
                        .for_each(|(at, to)| offer(at, add((0, 0), part(street, from, to))));
                    let (_, history) = self.enter(&(vec![ends[0]], 0), ends[1], street).unwrap();
                    queue.push(Reverse((add((0, 0), part(street, from, PARTS)), history)));
                }
            }
        }
        let (mut settled, mut out) = (HashSet::new(), BTreeMap::<u64, Vec<_>>::new());
        self.ways().for_each(|way| out.entry(way.0[0]).or_default().push(way));
        while let Some(Reverse((cost, history))) = queue.pop() {
            let v = *history.0.last().unwrap();
            if !settled.insert(history.clone()) {
                continue;
            }
            (0..targets.len())
                .filter(|&at| targets[at] == End::Vertex(v))
                .for_each(|at| offer(at, cost));
            for &(ends, street) in out.get(&v).into_iter().flatten() {
                let Some((turn, next)) = self.enter(&history, ends[1], street) else { continue };
                on(ends, 0)
                    .for_each(|(at, to)| offer(at, add(add(cost, turn), part(street, 0, to))));
                queue.push(Reverse((add(add(cost, turn), street.weights), next)));
            }
        }
        best
    }

    /// The cost in both metrics of a route over these vertices and edge ids, if it is allowed.
    pub fn cost_of(
        &self,
        [source, target]: [End; 2],
        vertices: &[u64],
        ids: &[u64],
    ) -> Option<[u64; 2]> {
        let (mut history, mut total) = ((vec![vertices[0]], 0), [0, 0]);
        for (at, (ends, id)) in vertices.windows(2).zip(ids).enumerate() {
            let (_, street) = self.ways().find(|(own, street)| own == ends && street.id == *id)?;
            let parts = |end, is_there: bool, whole| match end {
                End::Point([a, b], parts) if is_there && ends == [a, b] => Some(parts),
                End::Point([a, b], parts) if is_there => (ends == [b, a]).then_some(PARTS - parts),
                _ => Some(whole),
            };
            let (from, to) =
                (parts(source, at == 0, 0)?, parts(target, at + 1 == ids.len(), PARTS)?);
            let (turn, next) = self.enter(&history, ends[1], street).filter(|_| from <= to)?;
            for metric in 0..2 {
                total[metric] += turn[metric] + share(street.weights[metric], to)
                    - share(street.weights[metric], from);
            }
            history = next;
        }
        let is_at =
            |end, v: u64| if let End::Vertex(own) = end { own == v } else { !ids.is_empty() };
        (is_at(source, vertices[0]) && is_at(target, vertices[ids.len()])).then_some(total)
    }
}
