import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pspdb


def test_a_batch_of_arrays_commits_at_the_end_of_its_block(store, city):
    before, reader = store.snapshot(), pspdb.open(store.location)
    slow, shut = city.edges[0:300:3], city.edges[1:300:9]
    with store.batch(token="offset 7") as batch:
        batch.set(slow.source, slow.target, slow.weight * 3, edge=slow.index)
        batch.close(shut.source, shut.target, edge=shut.index)
    changed = city.edges.copy()
    changed.loc[slow.index, "weight"] *= 3
    expected = city.distances_over(changed.drop(shut.index))
    for each in store, reader, before.what_if(batch):
        assert_array_equal(each.matrix(city.ids), expected)
    assert_array_equal(before.matrix(city.ids), city.distances)
    assert (batch.receipt.sequence, reader.sequence, reader.token) == (1, 1, b"offset 7")
    assert_array_equal(np.flatnonzero(store.edges().closed), shut.index)


def test_a_reader_never_misses_a_commit_of_its_own_process(build):
    store = build({"u": [1], "v": [2], "w": [0]})
    store.close()
    store, reader = pspdb.open(store.location, write=True, sync=False), pspdb.open(store.location)
    for weight in range(200):
        store.commit(pspdb.Batch().set(1, 2, weight))
        assert reader.distance(1, 2) == weight


def test_vertices_and_edges_come_and_go(store, city):
    assert len(store.vertices()) == len(city.ids)
    batch = pspdb.Batch().insert_vertex("dock", 8.5, 50.5).insert(city.ids[30], "dock", 2.5)
    assert store.commit(batch.delete_vertex(city.ids[0])).edge_ids == [len(city.edges)]
    assert store.distance(city.ids[50], "dock") == city.distances[50, 30] + 2.5
    assert list(store.vertices()) == [*city.ids[1:], "dock"]
    assert store.one_to_all(city.ids[30])[-1] == 2.5
    store.update({"op": ["delete"], "source": [city.ids[30]], "target": ["dock"]})
    assert store.distance(city.ids[30], "dock") == np.inf


def test_a_refused_batch_changes_nothing(store, city):
    a, b = city.edges.source[0], city.edges.target[0]
    with pytest.raises(pspdb.UnknownEdgeError, match="position 1"):
        store.commit(pspdb.Batch().close(a, b).close(a, city.ids[-1]))
    with pytest.raises(pspdb.InputError, match="position 2"):
        store.commit(pspdb.Batch().close(a, b).set(a, b, [1, np.nan]))
    with pytest.raises(ZeroDivisionError), store.batch() as batch:
        batch.close(a, b).set(a, b, 1 / 0)
    assert store.sequence == 0
    receipt = store.commit(pspdb.Batch(skip_missing=True).close(a, b).close(a, 7))
    assert [(type(error), error.row) for error in receipt.skipped] == [
        (pspdb.UnknownVertexError, 1)
    ]


def test_upkeep(store, city, tmp_path):
    a, b = city.edges.source[0], city.edges.target[0]
    points = store.snap(8.003, 50.003)
    with pytest.raises(ValueError, match="decimal"):
        store.commit(pspdb.Batch().set(a, b, 0.125))
    store.compact(decimals=3)
    store.commit(pspdb.Batch().set(a, b, 0.125))
    store.checkpoint()
    store.verify(deep=True)
    store.backup(tmp_path / "copy.psp")
    assert pspdb.open(tmp_path / "copy.psp", memory_budget=1 << 26).distance(a, b) == 0.125
    with pytest.raises(pspdb.StaleError):
        store.distance(points, a)

    largest = max((tmp_path / "copy.psp").iterdir(), key=lambda file: file.stat().st_size)
    data = bytearray(largest.read_bytes())
    data[len(data) // 2] ^= 1
    largest.write_bytes(data)
    with pytest.raises(pspdb.DamagedError, match=largest.name):
        pspdb.open(tmp_path / "copy.psp").verify()


def test_errors_are_the_built_in_ones(store, city, tmp_path):
    with pytest.raises(FileNotFoundError):
        pspdb.open(tmp_path / "nowhere")
    with pytest.raises(FileExistsError):
        pspdb.build(city.edges, store.location)
    with pytest.raises(pspdb.LockedError):
        pspdb.open(store.location, write=True)
    with pytest.raises(PermissionError, match="write=True"):
        pspdb.open(store.location).checkpoint()
    snapshot = store.snapshot()
    store.close()
    with pytest.raises(ValueError, match="closed"):
        store.distance(1, 2)
    pspdb.open(store.location, write=True).close()
    assert_array_equal(snapshot.one_to_all(city.ids[30]), city.distances[30])
