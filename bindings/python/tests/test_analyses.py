"""Analyses of many sources, against scipy and networkx."""

import itertools
import pathlib

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pspdb

RANDOM = np.random.default_rng(9)
TRANSPORT = pathlib.Path(__file__).parents[4] / "shared/data/transport"
both_ways = pytest.mark.parametrize("reverse", [False, True])


@both_ways
@pytest.mark.parametrize(("k", "limit"), [(1, None), (3, 120.5), (12, np.inf)])
def test_nearest_places(store, city, reverse, k, limit):
    places = RANDOM.integers(len(city.ids), size=10)
    all_far = (city.distances.T if reverse else city.distances)[:, places]
    all_far = np.pad(all_far, [(0, 0), (0, 2)], constant_values=np.inf)
    all_far[all_far > (limit or np.inf)] = np.inf
    order = np.argsort(all_far, kind="stable")[:, :k]
    expected = np.take_along_axis(all_far, order, 1)
    for rows in slice(None), [50, 3, 50]:
        sources = None if rows == slice(None) else city.ids[rows]
        far, index = store.nearest(
            city.ids[places], k, sources=sources, limit=limit, reverse=reverse
        )
        assert_array_equal(far, expected[rows])
        assert_array_equal(index, np.where(np.isinf(expected), 10, order)[rows])


@both_ways
def test_ranges(store, city, reverse):
    far = city.distances.T if reverse else city.distances
    rows, columns = np.nonzero(far <= 90.25)
    expected = pd.DataFrame(
        {
            "source": city.ids[rows],
            "vertex": city.ids[columns],
            "distance": far[rows, columns],
            "row": rows,
        }
    )
    expected = expected.sort_values(["row", "distance", "vertex"], ignore_index=True)
    pd.testing.assert_frame_equal(store.within(None, 90.25, reverse=reverse).to_pandas(), expected)
    parts = [
        part.to_pandas() for part in store.iter_within(city.ids, 90.25, rows=20, reverse=reverse)
    ]
    assert len(parts) > 2
    pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), expected)
    assert_array_equal(
        store.within(city.ids[60], 90.25, reverse=reverse).vertex,
        expected.vertex[expected.row == 60],
    )
    assert len(store.within([], 5)) == 0
    assert len(store.within(city.ids[60], np.inf, reverse=reverse)) == np.isfinite(far[60]).sum()


@both_ways
def test_sums_within_a_radius(store, city, reverse):
    far, jobs = city.distances.T if reverse else city.distances, RANDOM.normal(size=len(city.ids))
    decays = [
        ({}, 1),
        ({"decay": "linear"}, 1 - far / 150),
        ({"decay": "exponential"}, np.exp(-far / 150)),
        ({"half_life": 40}, 0.5 ** (far / 40)),
    ]
    for options, share in decays:
        expected = np.where(far <= 150, share, 0) @ jobs
        assert_allclose(
            store.aggregate(jobs, radius=150, reverse=reverse, **options), expected, atol=1e-9
        )
    expected, series = (far <= 150) @ jobs, pd.Series(jobs, city.ids).sample(frac=1, random_state=1)
    for values in series, series.to_dict(), pd.Series(jobs):
        assert_allclose(store.aggregate(values, 150, reverse=reverse), expected)
    counts = store.aggregate(
        1, 150, at=city.ids[[40, 40, 41]], sources=city.ids[30:60], reverse=reverse
    )
    assert_array_equal(counts, (far[30:60, [40, 40, 41]] <= 150).sum(axis=1))


def test_flows_are_those_of_networkx(build, city):
    edges = city.edges.drop_duplicates(["source", "target"], ignore_index=True)
    edges = edges.assign(weight=RANDOM.integers(1, 10**9, len(edges)), number=edges.index)
    graph = nx.from_pandas_edgelist(edges, edge_attr=True, create_using=nx.DiGraph)
    trips = pd.DataFrame(RANDOM.choice(city.ids, (500, 2)), columns=["o", "d"]).assign(
        n=RANDOM.random(500)
    )
    expected, lost = np.zeros(len(edges)), 0
    for o, d, n in trips.itertuples(index=False):
        if not nx.has_path(graph, o, d):
            lost += n
            continue
        for step in itertools.pairwise(nx.shortest_path(graph, o, d, "weight")):
            expected[graph.edges[step]["number"]] += n
    with pytest.warns(pspdb.InputWarning, match=f"{lost:g} trips have no route"):
        assert_allclose(build(edges, weight="weight").assign(trips.o, trips.d, trips.n), expected)


def test_unknown_ids_raise_or_are_left_out(store, city):
    ids = [7, city.ids[50], None]
    far, index = store.nearest(ids, 2, sources=ids, errors="coerce")
    assert_array_equal(far, [[np.nan] * 2, [0, np.inf], [np.nan] * 2])
    assert_array_equal(index, [[3, 3], [1, 3], [3, 3]])
    assert list(store.within(ids, 0, errors="coerce").row) == [1]
    assert_array_equal(
        store.aggregate([1, 2, 4], 0, at=ids, sources=ids, errors="coerce"), [np.nan, 2, np.nan]
    )
    with pytest.warns(pspdb.InputWarning, match="2 trips"):
        assert not store.assign(ids, ids[1], errors="coerce").any()
    for ask in (
        lambda: store.nearest(ids),
        lambda: store.within(ids, 5),
        lambda: store.assign(ids, ids),
    ):
        with pytest.raises(KeyError, match="position 0: unknown vertex 7"):
            ask()
    mistakes = [
        (lambda: store.aggregate([1, 2], 5), "2 values for 196 vertices"),
        (lambda: store.aggregate([None], 5, at=ids[1]), "position 0"),
        (lambda: store.aggregate(1, -5), "negative"),
        (lambda: store.aggregate(1, 5, decay="fast"), "decay"),
        (lambda: store.assign(ids[1], ids[1], [1, -1]), "position 1"),
        (lambda: store.nearest(ids[1], 0), "at least 1"),
    ]
    for ask, message in mistakes:
        with pytest.raises(pspdb.InputError, match=message):
            ask()
    with pytest.raises(MemoryError):
        store.nearest(ids[1], 10**15)


@pytest.mark.skipif(not TRANSPORT.exists(), reason="../shared/data is not there")
def test_berlins_trips_pass_through_no_zone(build):
    store, trips = (
        build(TRANSPORT / "berlin-mitte_net.tntp"),
        pspdb.read_trips(TRANSPORT / "berlin-mitte_trips.tntp"),
    )
    assert trips.trips.sum() == pytest.approx(11481.924)
    edges = (
        store.edges().to_pandas().assign(flow=store.assign(trips.source, trips.target, trips.trips))
    )
    graph, cost = nx.from_pandas_edgelist(edges, edge_attr=True, create_using=nx.DiGraph), 0
    for zone, own in trips.to_pandas().groupby("source"):
        roads = graph.edge_subgraph(edge for edge in graph.edges if edge[0] == zone or edge[0] > 36)
        cost += own.target.map(nx.single_source_dijkstra_path_length(roads, zone)) @ own.trips
    assert edges.flow @ edges.weight == pytest.approx(cost)
    assert edges.flow[edges.source <= 36].sum() == pytest.approx(11481.924)
