import xml.etree.ElementTree

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pspdb

RANDOM = np.random.default_rng(5)


def test_distances_match_scipy(store, city):
    s, t = RANDOM.integers(len(city.ids), size=(2, 5000))
    expected = city.distances[s, t]
    assert np.isinf(expected).any()
    assert_array_equal(store.distances(city.ids[s], city.ids[t]), expected)
    assert [store.distance(*pair) for pair in zip(city.ids[s], city.ids[t], strict=True)] == list(
        expected
    )
    assert_array_equal(store.distances(city.ids[40], city.ids), city.distances[40])
    assert_array_equal(store.one_to_all(city.ids[40]), city.distances[40])
    matrix = store.matrix(city.ids[s[:900]], city.ids[t[:700]])
    assert_array_equal(matrix, city.distances[np.ix_(s[:900], t[:700])])
    assert store.matrix([], city.ids[:3]).shape == (0, 3)
    assert store.distances([], []).shape == (0,)


@pytest.mark.parametrize(
    "kind",
    [
        list,
        tuple,
        iter,
        lambda ids: np.frombuffer(b"." + np.array(ids).tobytes(), np.int64, offset=1),
        pd.Series,
        pd.Index,
        pl.Series,
        pa.array,
        lambda ids: np.array(ids, float),
        lambda ids: np.array(ids, str),
    ],
)
def test_ids_may_be_anything_array_like(store, city, kind):
    found = store.distances(kind(city.ids[30:35].tolist()), city.ids[50])
    assert_array_equal(found, city.distances[30:35, 50])


@pytest.mark.parametrize(
    "kind",
    [
        list,
        lambda ids: pd.array(ids, "Int64"),
        lambda ids: pd.Series(ids, dtype="Int64"),
        pl.Series,
        pa.array,
    ],
)
def test_large_ids_beside_a_missing_one_are_not_rounded(build, kind):
    store = build({"u": [2**60, 2**60 + 1], "v": [1, 1], "w": [5, 6]})
    assert_array_equal(store.distances(kind([2**60 + 1, None]), 1, errors="coerce"), [6, np.nan])
    with pytest.raises(ValueError, match="not a vertex id"):
        store.distances(np.array([2.0**60]), 1)


def test_unknown_ids_raise_or_become_nan(store, city):
    ids = [*city.ids[30:32], 7, None, "x", -1]
    with pytest.raises(KeyError, match="position 1000: unknown vertex 7") as caught:
        store.distances([*city.ids[:1].repeat(1000), 7], city.ids[0])
    assert caught.value.row == 1000
    with pytest.raises(pspdb.UnknownVertexError, match="position 0: the vertex is missing"):
        store.matrix([None], ids)
    expected = np.full((6, 6), np.nan)
    expected[:2, :2] = city.distances[30:32, 30:32]
    assert_array_equal(store.matrix(ids, errors="coerce"), expected)
    assert_array_equal(store.matrix(ids, ids[1:], errors="coerce"), expected[:, 1:])
    assert_array_equal(store.distances(ids, ids[1], errors="coerce"), expected[:, 1])
    assert_array_equal(store.paths(ids, ids[1], errors="coerce").distances, expected[:, 1])
    assert list(store.contains(ids)) == [True] * 2 + [False] * 4
    with pytest.raises(ValueError, match="lengths differ"):
        store.distances(city.ids[:2], city.ids[:3])
    with pytest.raises(TypeError, match="not bool"):
        store.distance(True, 1)


def test_paths_are_shortest_and_real(store, city):
    s, t = RANDOM.integers(len(city.ids), size=(2, 600))
    t[0] = s[0]
    paths = store.paths(city.ids[s], city.ids[t])
    for path, source, target in zip(paths, s, t, strict=True):
        city.check_path(path, source, target)
    city.check_path(store.path(city.ids[30], city.ids[150]), 30, 150)
    assert store.path(city.ids[30], city.ids[0]) is None

    lines = paths.to_geopandas()
    assert lines.crs == "EPSG:4326"
    assert_array_equal(lines.geometry.isna(), np.isinf(paths.distances))
    at = int(np.argmax(np.diff(paths.offsets)))
    assert_allclose(lines.geometry[at].coords, store.coordinates(paths[at].vertices))

    best = store.path_between({city.ids[30]: 5, city.ids[99]: 700.25}, {city.ids[150]: 1})
    assert best.distance == min(city.distances[[30, 99], 150] + np.array([6, 701.25]))


def test_snapped_points_go_where_ids_do(store, city):
    at = [45, 100, 160]
    points = store.snap(city.coords.lon[at] + 1e-5, city.coords.lat[at])
    assert_array_equal(points.vertex, city.ids[at])
    assert_allclose(points.moved, 0.715, rtol=0.01)
    assert_array_equal(store.matrix(points, city.ids), city.distances[at])
    assert store.distance(points[0], points[-1]) == city.distances[45, 160]
    with pytest.raises(ValueError, match="position 1"):
        store.snap([8.003, 9], [50.003, 50], limit=200)
    some = store.snap([8.003, 9, None], [50.003, 50, 50], limit=200, errors="coerce")
    assert list(some.vertex) == [city.ids[45], None, None]
    assert_array_equal(store.distances(some, city.ids[45], errors="coerce"), [0, np.nan, np.nan])


def test_tables_go_to_other_libraries(store, city):
    edges = store.edges()
    frames = [edges.to_pandas(), pl.DataFrame(edges).to_pandas(), pa.table(edges).to_pandas()]
    for frame in [*frames, duckdb.sql("SELECT * FROM edges").df()]:
        pd.testing.assert_frame_equal(frame[list(city.edges)], city.edges)
    leaving = store.edges(city.ids[50])
    assert_array_equal(leaving.edge, city.edges.index[city.edges.source == city.ids[50]])
    assert f"[{len(leaving)} rows]" in repr(leaving)


def test_a_drawing_shows_in_a_notebook_and_saves(store, city, build, tmp_path):
    drawing = store.draw(city.ids[30], city.ids[150], within=100)
    assert xml.etree.ElementTree.fromstring(drawing._repr_svg_()).tag.endswith("svg")
    assert f"{city.distances[30, 150]:g}" in drawing.svg
    drawing.save(tmp_path / "map.html")
    assert drawing.svg in (tmp_path / "map.html").read_text()
    with pytest.raises(ValueError, match="no coordinates"):
        build(city.edges).draw()


def test_duckdb_functions(store, city, build):
    s, t = RANDOM.integers(len(city.ids), size=(2, 5000))
    trips = pd.DataFrame({"o": pd.array([*city.ids[s], None], "Int64"), "d": [*city.ids[t], 1]})
    connection = duckdb.connect()
    connection.register("trips", trips)
    pspdb.register_duckdb(connection, city=store.snapshot())
    rows = connection.execute(
        "SELECT psp_distance(?, o, d), psp_path('city', o, d) FROM trips", [store.location]
    ).fetchall()
    assert [row[0] for row in rows] == [d if d < np.inf else None for d in city.distances[s, t]] + [
        None
    ]
    paths = store.paths(city.ids[s], city.ids[t])
    assert [row[1] for row in rows] == [path and list(path.vertices) for path in paths] + [None]
    assert connection.sql("SELECT psp_snap('city', 8.003, 50.003)").fetchall() == [(city.ids[45],)]
    with pytest.raises(duckdb.Error, match="unknown vertex 1"):
        connection.sql("SELECT psp_distance('city', 1, 2)").fetchall()

    named = duckdb.connect()
    pspdb.register_duckdb(named, names=True, errors="coerce", s=build({"u": ["a"], "v": ["b"]}))
    row = named.sql("SELECT psp_path('s', 'a', 'b'), psp_distance('s', 'a', 'c')").fetchall()[0]
    assert row == (["a", "b"], None)
