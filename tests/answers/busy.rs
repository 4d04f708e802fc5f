//! A store that is asked enough to make tables for its cells, while a feed keeps spoiling them.

use fastrand::Rng;
use pspdb::{Snapshot, VertexId};

use crate::common::{Ids, Mix, Model, Shape, Weights};
use crate::{build, small_cells};

/// All targets from a few sources, which asks about each cell often enough for its tables.
fn check_many(model: &Model, snapshot: &Snapshot, random: &mut Rng) {
    let vertices: Vec<usize> = model.vertices().collect();
    let ids: Vec<&VertexId> = vertices.iter().map(|&v| &model.ids[v]).collect();
    let places = snapshot.places(&ids[..20]).unwrap();
    let (mut pairs, mut expected) = (Vec::new(), Vec::new());
    let sources: Vec<usize> = (0..24).map(|_| model.any_vertex(random).unwrap()).collect();
    for &source in &sources {
        let (from, truth) = (&model.ids[source], model.dijkstra(&[(source, 0)]));
        pairs.extend(ids.iter().map(|&to| (from, to)));
        expected.extend(vertices.iter().map(|&v| truth[v]));

        let mut nearest: Vec<_> =
            (0..20).filter_map(|row| Some((truth[vertices[row]]?, row))).collect();
        nearest.sort_unstable();
        let found = snapshot.nearest_rows(from, &places, 3).unwrap();
        assert!(
            found
                .into_iter()
                .map(|(row, far)| (model.units(far), row))
                .eq(nearest.into_iter().take(3))
        );

        let target = model.any_vertex(random).unwrap();
        let path = snapshot.path(from, &model.ids[target]).unwrap();
        assert_eq!(path.map(|path| model.walk(&path).2), truth[target]);
        let between =
            snapshot.distance_between(&[(from, 0), (from, 1)], &[(&model.ids[target], 0)]);
        assert_eq!(between.unwrap().map(|far| model.units(far)), truth[target]);
    }
    let units = |found: Vec<Option<pspdb::Weight>>| -> Vec<_> {
        found.into_iter().map(|far| far.map(|far| model.units(far))).collect()
    };
    assert!(units(snapshot.distances(&pairs).unwrap()) == expected);
    assert!(
        units(pairs.iter().map(|&(s, t)| snapshot.distance(s, t).unwrap()).collect()) == expected
    );
    let sources: Vec<_> = sources.iter().map(|&v| &model.ids[v]).collect();
    assert!(units(snapshot.matrix(&sources, &ids).unwrap().rows().flatten().collect()) == expected);
}

#[test]
fn tables_of_busy_cells_follow_every_commit_and_serve_old_snapshots() {
    let kinds =
        [Weights::Uneven, Weights::Ties, Weights::Borderline, Weights::Spiked, Weights::Wide];
    for (seed, weights) in (0..10).zip(kinds.into_iter().cycle()) {
        let (random, ids) =
            (&mut Rng::with_seed(seed), [Ids::Dense, Ids::Sparse][seed as usize % 2]);
        let shape = Shape { weights, ids, seed, undirected: seed % 3 == 0, ..Shape::streets(900) };
        let (mut model, strategy) =
            (shape.model(), ["no", "full", "no", "post"][seed as usize % 4]);
        let (_folder, store) = build(small_cells().strategy(strategy), &model.graph());
        check_many(&model, &store.snapshot(), random);
        for structural in [0, 0, 0, 30, 0] {
            let (before, old) = (store.snapshot(), model.clone());
            store.commit(model.advance(random, Mix { weights, ids, structural }, 6)).unwrap();
            check_many(&model, &store.snapshot(), random);
            if structural > 0 {
                check_many(&old, &before, random);
            }
        }
    }
}
