"""Times a large matrix on Dask clusters of one worker process and of two, and compares answers.

pip install '.[dask]' distributed
python benches/python/cluster.py USA-road-d.NY.gr.gz
"""

import argparse
import pathlib
import tempfile
import time
import zlib
from typing import Any

import numpy as np
from distributed import Client, LocalCluster

import pspdb
import pspdb.dask

ROUNDS = 3


def checksum(block: Any) -> Any:
    return np.array([[zlib.crc32(block)]])


def run(store: pathlib.Path, ends: Any, workers: int, chunk: int) -> tuple[float, Any]:
    """The best time of a few rounds, and a checksum of each block."""
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "env": {"RAYON_NUM_THREADS": "1"},
    }
    times = []
    with LocalCluster(n_workers=workers, threads_per_worker=1, **local) as cluster, Client(cluster):
        for _ in range(ROUNDS):
            start = time.perf_counter()
            matrix = pspdb.dask.matrix(store, *ends, chunks=chunk)
            sums = matrix.map_blocks(checksum, chunks=(1, 1), dtype=np.int64).compute()
            times.append(time.perf_counter() - start)
    return min(times), sums


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", help="in DIMACS format")
    parser.add_argument("--size", type=int, default=20_000, help="of each side of the matrix")
    parser.add_argument("--chunk", type=int, default=2_500, help="of each side of a block")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder) / "roads.psp"
        with pspdb.build(options.graph, path) as store:
            ends = np.random.default_rng(1).choice(store.vertices(), (2, options.size))
        (one, expected), (two, found) = (run(path, ends, it, options.chunk) for it in (1, 2))
    if not np.array_equal(found, expected):
        raise SystemExit("the two clusters gave different answers")
    print(f"1 worker {one:.2f} s, 2 workers {two:.2f} s: {one / two:.2f}× faster, same answers")


if __name__ == "__main__":
    main()
