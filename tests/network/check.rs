//! Asks a snapshot every kind of question, and compares with the model.

use pspdb::{Handle, Path, SnapOptions, Snapshot, Weight};

use crate::generate::Generator;
use crate::model::{End, METRICS, PARTS, Roads};

pub fn units(weight: Weight) -> u64 {
    weight.to_u64().unwrap()
}

pub fn numbers(path: &Path) -> Vec<u64> {
    path.vertices.iter().map(|id| id.as_number().unwrap()).collect()
}

pub fn point_of(roads: &Roads, end: End) -> [f64; 2] {
    match end {
        End::Vertex(v) => roads.points[&v],
        End::Point(ends, parts) => {
            let [a, b] = ends.map(|v| roads.points[&v]);
            [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * parts as f64 / PARTS as f64)
        }
    }
}

pub fn handle_of(snapshot: &Snapshot, roads: &Roads, end: End) -> Handle {
    let (End::Point(..), [x, y]) = (end, point_of(roads, end)) else {
        let End::Vertex(v) = end else { unreachable!() };
        return snapshot.handle(v).unwrap();
    };
    let snap = snapshot.snap_with(x, y, &SnapOptions::new().to_edges(true)).unwrap();
    assert!(snap.moved < 1e-6 && snap.edge.is_some(), "{end:?} snapped to {snap:?}");
    snap.handle
}

/// Vertices and points, some of them on one street.
pub fn ends(roads: &Roads, generator: &mut Generator, count: usize) -> Vec<End> {
    let open: Vec<_> =
        roads.streets.iter().filter(|s| !s.closed && s.ends[0] != s.ends[1]).collect();
    let mut ends = Vec::new();
    while ends.len() < count {
        match generator.random.choice(&open).filter(|_| generator.random.bool()) {
            Some(street) => {
                let points =
                    (0..generator.random.usize(1..3)).map(|_| generator.random.u64(1..PARTS));
                ends.extend(
                    points
                        .collect::<Vec<_>>()
                        .into_iter()
                        .map(|parts| End::Point(street.ends, parts)),
                );
            }
            None => ends.push(End::Vertex(generator.vertex(roads))),
        }
    }
    ends
}

/// Asks for many pairs of vertices twice, so that the store makes its tables and then uses them. A
/// later commit has to forget just the right ones.
fn check_busy(snapshot: &Snapshot, roads: &Roads, metric: usize, generator: &mut Generator) {
    let (ids, targets): (Vec<u64>, Vec<End>) =
        roads.points.keys().map(|&v| (v, End::Vertex(v))).unzip();
    for source in (0..4).map(|_| generator.vertex(roads)).collect::<Vec<_>>() {
        let expected = roads.search(End::Vertex(source), &targets, metric, 1);
        let expected: Vec<_> =
            expected.into_iter().map(|found| found.map(|found| found.0.into())).collect();
        let pairs: Vec<_> = ids.iter().map(|&target| (source, target)).collect();
        assert_eq!(snapshot.distances(&pairs).unwrap(), expected, "from {source}");
        let singly = pairs.iter().map(|&(s, t)| snapshot.distance(s, t).unwrap());
        assert_eq!(singly.collect::<Vec<_>>(), expected, "from {source}");
    }
}

pub fn check(snapshot: &Snapshot, roads: &Roads, generator: &mut Generator) {
    let metric = generator.random.usize(..2);
    let (snapshot, other) = (&snapshot.metric(METRICS[metric]).unwrap(), METRICS[1 - metric]);
    check_busy(snapshot, roads, metric, generator);
    let count = generator.random.usize(2..10);
    let ends = ends(roads, generator, count);
    let handles: Vec<Handle> = ends.iter().map(|&end| handle_of(snapshot, roads, end)).collect();
    let (matrix, sums) = snapshot.matrix_along(&handles, &handles, other).unwrap();
    let places = snapshot.places(&handles).unwrap();
    let vertices: Vec<End> = roads.points.keys().map(|&v| End::Vertex(v)).collect();
    for (row, (&source, &from)) in ends.iter().zip(&handles).enumerate() {
        let least = roads.search(source, &ends, metric, 1);
        // Over cycles that weigh nothing, the other sum has no upper limit.
        let most =
            (!generator.features.zero_weights).then(|| roads.search(source, &ends, metric, -1));
        let pairs: Vec<_> = handles.iter().map(|&to| (from, to)).collect();
        let (batch, along) =
            (snapshot.distances(&pairs).unwrap(), snapshot.distances_along(&pairs, other).unwrap());
        let (many, all) =
            (snapshot.one_to_many(from, &handles).unwrap(), snapshot.one_to_all(from).unwrap());
        for (column, (&target, &to)) in ends.iter().zip(&handles).enumerate() {
            let (expected, context) = (
                least[column].map(|found| found.0),
                format!("{source:?} to {target:?} by {metric}"),
            );
            let path = snapshot.path(from, to).unwrap();
            let found = [
                snapshot.distance(from, to).unwrap(),
                matrix.get(row, column).unwrap(),
                batch[column],
                along[column].map(|both| both.0),
                many[column],
                all.get(to).unwrap(),
                path.as_ref().map(|path| path.distance),
            ];
            assert_eq!(found.map(|found| found.map(units)), [expected; 7], "{context}");
            let Some(path) = path else {
                assert_eq!(sums.get(row, column).unwrap(), None);
                continue;
            };
            let cost = roads.cost_of([source, target], &numbers(&path), &path.edges);
            let summed = METRICS.map(|name| units(snapshot.sum(&path, name).unwrap()));
            assert_eq!(
                (cost, summed[metric]),
                (Some(summed), units(path.distance)),
                "{context}: {path:?}"
            );
            let allowed = least[column].unwrap().1
                ..=most.as_ref().map_or(i64::MAX, |most| -most[column].unwrap().1);
            for sum in [sums.get(row, column).unwrap().unwrap(), along[column].unwrap().1] {
                assert!(
                    allowed.contains(&(units(sum) as i64)),
                    "{context}: {sum} is not in {allowed:?}"
                );
            }
            let line = snapshot.geometry(&path).unwrap().unwrap();
            for (point, end) in [(line[0], source), (line[line.len() - 1], target)] {
                let wanted = point_of(roads, end);
                assert!(
                    (point[0] - wanted[0]).hypot(point[1] - wanted[1]) < 1e-5,
                    "{context}: {line:?}"
                );
            }
        }
        let mut ranked: Vec<_> = least
            .iter()
            .zip(0..)
            .filter_map(|(found, row)| Some((found.as_ref()?.0, row)))
            .collect();
        let k = generator.random.usize(..5);
        ranked.sort_unstable();
        ranked.truncate(k);
        let nearest = snapshot.nearest_rows(from, &places, k).unwrap();
        assert_eq!(
            nearest.iter().map(|&(row, distance)| (units(distance), row)).collect::<Vec<_>>(),
            ranked
        );

        let radius = generator.random.u64(..[120, 2500][metric]);
        let reached =
            roads.search(source, &vertices, metric, 1).into_iter().zip(roads.points.keys());
        let mut ball: Vec<_> = reached
            .filter_map(|(found, &v)| Some((found?.0, v)))
            .filter(|at| at.0 <= radius)
            .collect();
        ball.sort_unstable();
        let within = snapshot.within(from, radius).unwrap();
        let within: Vec<_> = within
            .iter()
            .map(|(id, distance)| (units(*distance), id.as_number().unwrap()))
            .collect();
        assert_eq!(within, ball, "within {radius} of {source:?}");
    }
}
