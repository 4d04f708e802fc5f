"""Dask collections, on a cluster of worker processes."""

import os

import dask.dataframe
import numpy as np
import pandas as pd
import pytest
from bucket import s3_server
from distributed import Client, LocalCluster, as_completed, futures_of
from numpy.testing import assert_array_equal

import pspdb
import pspdb.dask


@pytest.fixture(scope="module")
def bucket(tmp_path_factory):
    """Set before the cluster starts, so that the workers inherit the endpoint and the keys."""
    with s3_server(tmp_path_factory.mktemp("s3")) as url:
        yield url


@pytest.fixture(scope="module")
def client(bucket):
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_distances_of_a_data_frame(client, store, city):
    s, t = np.random.default_rng(2).integers(len(city.ids), size=(2, 500))
    trips = pd.DataFrame({"o": [*city.ids[s], 7], "d": [*city.ids[t], 7]})
    frame = dask.dataframe.from_pandas(trips, npartitions=4)
    found = pspdb.dask.distances(store.location, frame, "o", "d", errors="coerce")
    assert_array_equal(found.compute(), [*city.distances[s, t], np.nan])


@pytest.mark.parametrize("place", ["disk", "bucket"])
def test_a_matrix_outlasts_a_worker(client, bucket, store, city, place):
    if place == "bucket":
        if bucket is None:
            pytest.skip("there is no S3 server: put SeaweedFS's `weed` on the PATH")
        store.publish(f"{bucket}/city")
        store = f"{bucket}/city"
    client.wait_for_workers(2)
    matrix = pspdb.dask.matrix(store, city.ids, city.ids[:150], chunks=(30, 64)).persist()
    next(as_completed(futures_of(matrix)))
    holder = next(worker for worker, keys in client.has_what().items() if keys)
    os.kill(client.run(os.getpid, workers=[holder])[holder], 9)
    assert_array_equal(matrix.compute(), city.distances[:, :150])


def test_workers_never_answer_from_a_later_commit(client, store, city):
    pinned = store.snapshot()
    matrix = pspdb.dask.matrix(store, city.ids, chunks=100)
    store.commit(pspdb.Batch().close(city.edges.source[0], city.edges.target[0]))
    for stale in matrix, pspdb.dask.matrix(pinned, city.ids):
        with pytest.raises(pspdb.StaleError):
            stale.compute()
