"""Metrics, attributes, turn rules and points on edges."""

import pickle

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import pspdb

RANDOM = np.random.default_rng(3)


@pytest.fixture
def roads(city):
    """No two routes tie in time."""
    count = len(city.edges)
    return city.edges.rename(columns={"weight": "length"}).assign(
        time=RANDOM.integers(1, 10**8, count),
        toll=RANDOM.choice(["yes", "no", None], count, p=[0.1, 0.5, 0.4]),
    )


@pytest.fixture
def store(build, roads, city):
    return build(roads, metrics=["time", "length"], attributes="toll", coords=city.coords)


def test_metrics_and_sums_along_routes(store, roads, city):
    assert (store.metrics, store.attributes) == (["time", "length"], ["toll"])
    assert_array_equal(store.matrix(city.ids, metric="length"), city.distances)
    by_length = pickle.loads(pickle.dumps(store.snapshot().metric("length")))
    assert by_length.distance(*city.ids[[30, 99]]) == city.distances[30, 99]
    assert_array_equal(store.nearest(city.ids[99], metric="length")[0][:, 0], city.distances[:, 99])

    time, length = store.matrix(city.ids[30], city.ids, along="length")
    assert_array_equal(time[0], city.distances_over(roads, "time")[30])
    paths = store.paths(city.ids[30], city.ids, along="length")
    expected = [np.inf if path is None else roads.length[path.edges].sum() for path in paths]
    for sums in length[0], paths.sums, store.distances(city.ids[30], city.ids, along="length")[1]:
        assert_array_equal(sums, expected)
    for path in paths[99], store.path(*city.ids[[30, 99]]):
        assert (path.sum("length"), path.sums()[-1]) == (expected[99], path.distance)
        assert path.attribute("toll") == [
            it if isinstance(it, str) else None for it in roads.toll[path.edges]
        ]
    copy = pickle.loads(pickle.dumps(paths))[99]
    assert_array_equal(copy.edges, paths[99].edges)
    with pytest.raises(pspdb.StaleError):
        copy.line()
    with pytest.raises(ValueError, match="time, length"):
        store.distance(1, 2, metric="fuel")


def test_weights_from_arrays(store, roads, city):
    edges = store.edges().to_pandas()
    pd.testing.assert_frame_equal(
        edges[list(roads)].fillna(""), roads.fillna(""), check_dtype=False
    )
    store.set_weights(edges.length * 3 + 1e-7, metric="length")
    assert_array_equal(store.matrix(city.ids, metric="length"), city.distances * 3)
    store.add_metric("fuel", edges.length / 3, decimals=0)
    fuel = roads.assign(fuel=np.floor(roads.length / 3 + 0.5))
    assert_array_equal(store.matrix(city.ids, metric="fuel"), city.distances_over(fuel, "fuel"))
    store.copy_metric("diesel", "fuel")
    with pytest.warns(pspdb.InputWarning, match="rounded"):
        store.set_weights(edges.length / 100, metric="fuel")
    assert_array_equal(store.matrix(city.ids, metric="diesel"), city.distances_over(fuel, "fuel"))
    store.drop_metric("diesel")
    with pytest.raises(ValueError, match="position 1"):
        store.set_weights([1, np.nan])
    with pytest.raises(ValueError, match=str(len(edges))):
        store.set_weights([1, 2])
    store.drop_metric("fuel")
    store.commit(pspdb.Batch().reset(edge=roads.index, metric="length"))
    assert_array_equal(store.matrix(city.ids, metric="length"), city.distances)
    assert store.metrics == ["time", "length"]


def test_edges_are_picked_by_attribute_area_and_id(store, roads, city):
    free = city.distances_over(roads[roads.toll != "yes"], "length")
    assert_array_equal(store.avoid(where={"toll": "yes"}).matrix(city.ids, metric="length"), free)
    flood = shapely.box(8.0035, 50.0035, 8.0072, 50.0061)
    wet = store.to_geopandas().intersects(flood) | roads.source.isin(
        city.ids[shapely.contains_xy(flood, city.coords.lon, city.coords.lat)]
    )
    for area in flood, flood.wkt, geopandas.GeoSeries([flood], crs=4326).to_crs(3857):
        assert_array_equal(store.avoid(area=area).edges().closed, wet)
    with store.batch() as batch:
        batch.set(edge=[3, 4], weight=[7, 8]).set(
            where={"toll": ["yes"]}, weight=0, metric="length"
        )
        batch.insert(city.ids[0], city.ids[99], 5, edge=9000, weights={"length": 2.5})
        batch.set(edge=5, weight=1000, metric="length").speed(edge=5, kmh=36)
    edges = store.edges()
    assert list(edges.time[3:6]) == [7, 8, 100]
    assert not np.delete(edges.length, 5)[np.delete(edges.toll, 5) == "yes"].any()
    assert store.edges(edge=9000, metric="length").weight.tolist() == [2.5]
    with pytest.raises(ValueError, match="needs one of"):
        pspdb.Batch().close(1, 2, where={"toll": "yes"})


def test_turn_rules_match_a_line_graph(build, city):
    edges = city.edges[city.edges.source != city.edges.target].drop_duplicates(["source", "target"])
    graph = nx.from_pandas_edgelist(edges, edge_attr=True, create_using=nx.DiGraph)
    turns = [(a, b, c) for (a, b), (_, c) in nx.line_graph(graph).edges if a != c]
    rules = {turn: RANDOM.choice(["no", "30.5"]) for turn in turns[::5]}
    table = pd.DataFrame(
        [(*turn, cost) for turn, cost in rules.items()], columns=["from", "via", "to", "cost"]
    )
    store = build(edges, turns=table[1:], u_turn="no")
    store.commit(pspdb.Batch().turn(turns[0], rules[turns[0]]))
    assert {
        (a, int(b), c): cost
        for a, b, c, cost, _ in store.turns().to_pandas().itertuples(index=False)
    } == rules

    source, states = city.ids[60], nx.DiGraph()
    states.add_weighted_edges_from(
        ("start", (a, b), w) for a, b, w in graph.edges(source, "weight")
    )
    for a, b, c in (turn for turn in turns if rules.get(turn) != "no"):
        states.add_edge(
            (a, b), (b, c), weight=float(rules.get((a, b, c), 0)) + graph[b][c]["weight"]
        )
    far = nx.single_source_dijkstra_path_length(states, "start")
    expected = [
        0 if v == source else min((far.get(e, np.inf) for e in graph.in_edges(v)), default=np.inf)
        for v in store.vertices()
    ]
    assert_array_equal(store.one_to_all(source), expected)
    assert_array_equal(store.nearest(source, reverse=True)[0][:, 0], expected)


def test_zones_and_stops(build):
    ring = {"source": [1, 2, 3, 4], "target": [2, 3, 4, 1], "weight": [1, 1, 5, 5]}
    assert build(ring, directed=False, no_through=[2]).distance(1, 3) == 10
    store = build(ring, directed=False)
    assert [leg.distance for leg in store.legs([1, 2, 1])] == [1, 1]
    assert sum(leg.distance for leg in store.legs([1, 2, 1], u_turns=False)) == 4


@pytest.mark.parametrize("crs", [4326, 25832])
def test_lines_and_points_on_them(build, crs):
    bent, straight = [(8, 50), (8.001, 50.001), (8.002, 50)], [(8.002, 50), (8.004, 50)]
    lines = geopandas.GeoDataFrame(
        {"time": [40, 100]}, geometry=list(map(shapely.LineString, [bent, straight])), crs=4326
    )
    store = build(lines.to_crs(crs), weight="time")
    assert store.to_geopandas().geom_equals_exact(lines.geometry, 1e-7).all()
    shops = geopandas.GeoSeries.from_xy([8.001, 8.0025], [50.0011, 49.9999], crs=4326).to_crs(crs)
    points = store.snap(shops, limit=50)
    assert (list(points.edge), points.moved.round().tolist()) == ([0, 1], [11, 11])
    path = store.path(points[0], points[1])
    assert path.distance == 20 + 25
    course = shapely.LineString([bent[1], bent[2], (8.0025, 50)])
    assert shapely.frechet_distance(shapely.LineString(path.line()), course) < 1e-7
    assert_allclose(
        store.paths([points[1], points[0]], points[1]).to_geopandas().geometry[1].coords,
        path.line(),
    )
    assert store.nearest(points[1], sources=points[0])[0].item() == 45
    assert store.matrix(store.snap(shops, to="vertex"))[0, 1] in (0, 40)
    eastward = store.snap([8.003, 8.0025], [50, 50], heading=90)
    assert store.distance(eastward[1], eastward[0]) == 25 < store.distance(eastward[0], eastward[1])
