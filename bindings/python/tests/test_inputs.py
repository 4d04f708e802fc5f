import duckdb
import igraph
import networkx as nx
import numpy as np
import osmnx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import dijkstra

import pspdb

TABLES = {
    "pandas": lambda frame: frame,
    "nullable": lambda frame: frame.convert_dtypes(),
    "categories": lambda frame: frame.astype({"source": "category", "target": str}),
    "indexed": lambda frame: frame.set_index(["source", "target"]),
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.table,
    "duckdb": duckdb.from_df,
    "lists": lambda frame: frame.to_dict("list"),
    "records": lambda frame: frame.to_records(index=False),
    "networkx": lambda frame: nx.from_pandas_edgelist(
        frame, "source", "target", True, nx.MultiDiGraph
    ),
    "igraph": lambda frame: igraph.Graph.DataFrame(frame, use_vids=False),
}


@pytest.mark.parametrize("kind", TABLES)
def test_each_kind_of_table_and_graph(build, city, kind):
    store = build(TABLES[kind](city.edges))
    assert_array_equal(store.vertices(), city.ids)
    assert_array_equal(store.matrix(city.ids), city.distances)


def test_a_file_with_options(build, city, tmp_path):
    edges = city.edges.rename(columns={"source": "a", "target": "b", "weight": "c"})
    edges.assign(n=edges.index + 500).to_csv(tmp_path / "e.csv.gz", index=False)
    store = build(tmp_path / "e.csv.gz", source="b", target="a", weight="c", edge="n", index="pch")
    assert_array_equal(store.matrix(city.ids), city.distances.T)
    assert_array_equal(store.edges().edge, edges.index + 500)
    assert store.info()["index"] == "pch"
    assert f"{len(edges)} edges" in store.report
    assert pspdb.advise(city.edges).index in str(pspdb.advise(city.edges))


def test_no_weights_and_both_ways(build, city):
    both = pd.concat(
        [city.edges, city.edges.rename(columns={"source": "target", "target": "source"})]
    )
    store = build(city.edges, weight=None, directed=False)
    assert_array_equal(store.matrix(city.ids), city.distances_over(both.assign(weight=1)))


@pytest.mark.parametrize("form", ["csr", "coo", "lil"])
def test_a_sparse_matrix_is_read_as_scipy_reads_it(build, form):
    entries = [2, 3, 0, 7], ([0, 0, 1, 3], [1, 1, 2, 0])
    matrix = scipy.sparse.coo_array(entries, shape=(5, 5)).asformat(form)
    assert_array_equal(build(matrix).matrix(range(5)), dijkstra(matrix.tocsr()))


def test_networkx_keeps_names_direction_and_lone_vertices(build):
    graph = nx.les_miserables_graph()
    graph.add_node("nobody")
    store = build(graph)
    expected = nx.floyd_warshall_numpy(graph, store.vertices())
    assert_array_equal(store.matrix(store.vertices()), expected)
    path = store.path("Napoleon", "Cosette")
    assert nx.path_weight(graph, list(path.vertices), "weight") == path.distance


def streets():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, x in enumerate([8.0, 8.001, 8.003], 101):
        graph.add_node(node, x=x, y=50.0)
    graph.add_edge(101, 102, osmid=[7, 8], length=71.5, travel_time=9.0, oneway=True)
    graph.add_edge(102, 103, osmid=9, length=143.0, travel_time=4.0, oneway=True)
    return graph


@pytest.mark.parametrize("project", [False, True])
def test_osmnx_graphs_and_their_frames(build, project):
    graph = osmnx.project_graph(streets()) if project else streets()
    nodes, edges = osmnx.graph_to_gdfs(graph)
    for store in build(graph), build(edges, coords=nodes):
        assert store.distance(101, 103) == 214.5
        assert_allclose(store.coordinates([103]), [[8.003, 50]], atol=1e-6)
    assert build(graph, weight="travel_time").distance(101, 103) == 13


def test_odd_ids_come_back_as_they_went_in(build):
    ids = [
        "a,b",
        "'007",
        'say "hi"',
        " x",
        "007",
        "two\nlines",
        "=1",
        "#3",
        "NA",
        -5,
        2**64 - 1,
        "é",
    ]
    store = build({"source": ids[:-1], "target": ids[1:]})
    assert list(store.path(ids[0], ids[-1]).vertices) == ids


def test_float32_weights_keep_their_spelling(build):
    store = build({"u": [1, 2], "v": [2, 3], "w": np.array([0.1, 0.2], dtype=np.float32)})
    assert store.distance(1, 3) == 0.3
    store.commit(pspdb.Batch().set(1, 2, np.float32(0.7)))
    assert store.distance(1, 3) == 0.9


@pytest.mark.parametrize("bad", [np.nan, -1, np.inf, "fast", None])
def test_a_bad_weight_names_its_position(build, bad, tmp_path):
    with pytest.raises(pspdb.InputError, match="position 2") as caught:
        build({"source": ["a\nb", "c", "d"], "target": ["c", "d", "e"], "weight": [1, 2, bad]})
    assert caught.value.row == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("graph", "options", "error", "message"),
    [
        ({"source": [1, 2], "target": [2]}, {}, ValueError, "2 rows"),
        ({"p": [1], "q": [2]}, {}, ValueError, "source and target"),
        ({"u": [1], "v": [2]}, {"weight": "w"}, ValueError, "`w`"),
        ({"u": [1], "v": [2]}, {"index": "best"}, ValueError, "best"),
        ({"u": [1], "v": [2]}, {"wieght": "w"}, TypeError, "wieght"),
        (
            {"u": [1], "v": [2]},
            {"coords": {"id": [1], "x": ["a"], "y": [0]}},
            ValueError,
            "^coords",
        ),
        (nx.grid_2d_graph(2, 2), {}, ValueError, "relabel"),
        (nx.Graph([(7, "7")]), {}, ValueError, "relabel"),
        (nx.path_graph(3), {"weight": "time"}, ValueError, "no edge has"),
        (scipy.sparse.eye_array(2, 3), {}, ValueError, "square"),
        ("no-such-file.csv", {}, OSError, "no-such-file.csv"),
        (17, {}, TypeError, "int"),
    ],
)
def test_mistakes_are_named(build, graph, options, error, message):
    with pytest.raises(error, match=message):
        build(graph, **options)


def test_the_readers_warnings_are_pythons(build):
    with pytest.warns(pspdb.InputWarning, match="total"):
        build({"source": [1, 2, 3, "total"], "target": [2, 3, 4, 1]})
