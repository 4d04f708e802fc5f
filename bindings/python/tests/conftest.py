import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

import pspdb


class City:
    """A grid with gaps, one-way streets, parallel edges and an island, and scipy's distances."""

    def __init__(self, side=14, seed=1):
        random = np.random.default_rng(seed)
        self.ids = np.sort(random.choice(10**12, side * side, replace=False))
        grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).to_directed()
        ends = np.array([e for e in grid.edges if min(e) >= side or max(e) < side])
        ends = ends[random.random(len(ends)) < 0.9]
        ends = np.concatenate([ends, ends[::17], [(v, v) for v in range(side * side)]])
        self.edges = pd.DataFrame(self.ids[ends], columns=["source", "target"])
        self.edges["weight"] = random.integers(1, 400, len(ends)) / 4
        rows, columns = np.divmod(np.arange(side * side), side)
        self.coords = pd.DataFrame(
            {"id": self.ids, "lon": 8 + columns / 1e3, "lat": 50 + rows / 1e3}
        )
        self.distances = self.distances_over(self.edges)

    def distances_over(self, edges, weight="weight"):
        least = np.full((len(self.ids),) * 2, np.inf)
        ends = tuple(np.searchsorted(self.ids, edges[end]) for end in ("source", "target"))
        np.minimum.at(least, ends, edges[weight])
        return dijkstra(csgraph_from_dense(least, null_value=np.inf))

    def check_path(self, path, source, target):
        """`source` and `target` are positions."""
        if np.isinf(self.distances[source, target]):
            assert path is None
            return
        steps = self.edges.iloc[path.edges]
        assert (path.vertices[0], path.vertices[-1]) == (self.ids[source], self.ids[target])
        assert list(zip(steps.source, steps.target, strict=True)) == list(
            itertools.pairwise(path.vertices)
        )
        assert path.distance == steps.weight.sum() == self.distances[source, target]


@pytest.fixture(scope="session")
def city():
    return City()


@pytest.fixture
def store(city, tmp_path):
    options = {"coords": city.coords, "index": "road", "leaf_size": 20, "partitions": 4}
    with pspdb.build(city.edges, tmp_path / "city.psp", **options) as store:
        yield store


@pytest.fixture
def build(tmp_path):
    numbers = itertools.count()
    return lambda graph, **options: pspdb.build(graph, tmp_path / f"{next(numbers)}.psp", **options)
