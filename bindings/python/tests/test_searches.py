import itertools
import math

import networkx as nx
import pandas as pd
import pytest

import pspdb


@pytest.fixture
def town(build):
    rows = [(1, 2, 10, 5), (2, 4, 10, 0), (1, 3, 12, 1), (3, 4, 12, 1), (1, 4, 40, 0)]
    edges = pd.DataFrame(rows, columns=["source", "target", "time", "toll"])
    with build(edges, metrics=["time", "toll"]) as store:
        yield store


def test_departures_follow_schedules(town):
    rush = pd.DataFrame({"source": 2, "target": 4, "time": [0, 100, 200], "weight": [10, 50, 10]})
    town.commit(pspdb.Batch().schedule(rush, period=1000))
    assert town.distances_at(1, 4, [995, 60, 500]).tolist() == [22, 24, 20]
    assert town.distances_at([1, 4], [4, 1], 60).tolist() == [24, math.inf]
    assert town.path_at(1, 4, 60).vertices.tolist() == [1, 3, 4]
    assert town.within_at(2, 30, 50)["distance"].tolist() == [0, 30]
    with pytest.raises(pspdb.InputError, match="would arrive before"):
        town.commit(pspdb.Batch().schedule(rush.assign(weight=[10, 500, 10])))


def test_a_limit_picks_from_the_skyline(town):
    skyline = [(path.distance, path.sum("toll")) for path in town.skyline(1, 4, "toll")]
    assert skyline == [(20, 5), (24, 2), (40, 0)]
    assert town.constrained_path(1, 4, "toll", 4.5).distance == 24
    assert town.constrained_path(1, 4, "time", 19, metric="toll") is None
    assert [path.distance for path in town.alternatives(1, 4)] == [20, 24]
    with pytest.raises(pspdb.TooLargeError):
        town.skyline(1, 4, "toll", work_limit=2)


def test_several_paths_agree_with_networkx(build):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5))
    with build(grid) as store:
        expected = itertools.islice(nx.shortest_simple_paths(grid, 0, 7), 12)
        found = store.shortest_paths(0, 7, 12)
        assert [path.distance for path in found] == [len(path) - 1 for path in expected]
        count, edges = store.all_shortest_paths(0, 19)
        assert (count, len(edges["edge"])) == (math.comb(7, 3), grid.number_of_edges())
