"""Times pspdb from Python beside pandarm and scipy, on one thread, and prints a Markdown table.

    pip install . pandarm pandas scipy
    cargo build --release -p pspdb-c
    python benches/python/peers.py USA-road-d.NY.gr.gz USA-road-d.NY.co.gz

The graph is in DIMACS format, and the default radius is 1 km in New York's units. A quick job is
repeated, and its median counts. Each result is compared with the peer's.
"""

import argparse
import json
import os
import pathlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
import pandarm
import pandas as pd
import scipy.sparse
from scipy.sparse.csgraph import dijkstra

import pspdb

LIBRARY = pathlib.Path(__file__).parents[2] / "target/release/libpspdb.so"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The median of up to five runs in about three seconds, and the last result."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 3:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def shown(seconds: float) -> str:
    unit, size = next(
        it for it in [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)] if seconds >= it[1]
    )
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def dimacs(path: str, tag: str, names: list[str]) -> Any:
    rows = pd.read_csv(
        path, sep=" ", names=["tag", *names], usecols=range(4), comment="c", dtype=str
    )
    return rows[rows.tag == tag][names].astype("int64").reset_index(drop=True)


class Report:
    def __init__(self) -> None:
        self.lines = ["| Job | pspdb | Beside it | Ratio |", "|---|---|---|---|"]

    def add(self, job: str, own: float, peer: str, other: float) -> None:
        ratio = f"{other / own:.3g}× faster" if other > own else f"{own / other:.3g}× slower"
        self.lines.append(f"| {job} | {shown(own)} | {peer} {shown(other)} | {ratio} |")
        print(self.lines[-1], file=sys.stderr)

    def race(
        self,
        job: str,
        own: Callable[[], Any],
        peer: str,
        other: Callable[[], Any],
        agree: Callable[[Any, Any], Any] = np.allclose,
    ) -> float:
        (ours, found), (theirs, expected) = timed(own), timed(other)
        if not agree(found, expected):
            sys.exit(f"{job}: pspdb and {peer} disagree")
        self.add(job, ours, peer, theirs)
        return ours


def in_rust(path: str, pairs: int) -> dict[str, float]:
    """The seconds for one distance alone and in a batch, from `pspdb bench`."""
    options = [
        "--only",
        "query",
        "--json",
        "--threads",
        "1",
        "--queries",
        str(pairs),
        "--time-limit",
        "5",
    ]
    done = subprocess.run(
        [sys.executable, "-m", "pspdb", "bench", path, *options], capture_output=True, check=True
    )
    return {row["name"]: row["mean"] for row in json.loads(done.stdout)["measures"]}


def in_sqlite(library: pathlib.Path, path: str, pairs: Any) -> float:
    """The seconds for each row of a query that sums `psp_distance`."""
    pd.DataFrame(pairs.T).to_csv(f"{path}.csv", header=False, index=False)
    query = f"SELECT sum(psp_distance('{path}', o, d)) FROM trips;\n"
    script = f".load {library}\nCREATE TABLE trips(o INT, d INT);\n"
    script += f".import --csv {path}.csv trips\n.timer on\n"
    done = subprocess.run(
        ["sqlite3", "-bail"], input=script + query * 5, capture_output=True, text=True, check=True
    )
    times = [
        float(line.split()[3]) for line in done.stdout.splitlines() if line.startswith("Run Time")
    ]
    return statistics.median(times) / int(pairs.shape[1])


def measure(options: argparse.Namespace, path: str) -> Report:
    edges = dimacs(options.graph, "a", ["source", "target", "weight"])
    edges = edges.groupby(["source", "target"], as_index=False).min()
    nodes = dimacs(options.coordinates, "v", ["id", "x", "y"]).set_index("id") / 1e6
    ids, random, report = nodes.index.to_numpy(), np.random.default_rng(1), Report()
    graph = scipy.sparse.csr_array(
        (edges.weight.astype(float), (edges.source - 1, edges.target - 1)), shape=(len(ids),) * 2
    )

    def scaled(count: int) -> int:
        return max(int(count * options.scale), 3)

    ours, _ = timed(lambda: pspdb.build(edges, path, coords=nodes, force=True).close())
    theirs, net = timed(
        lambda: pandarm.Network(
            nodes.x, nodes.y, edges.source, edges.target, edges[["weight"]], twoway=False, crs=4326
        )
    )
    report.add("build from a data frame", ours, "pandarm", theirs)
    store = pspdb.open(path)

    o, d = pairs = random.choice(ids, (2, scaled(1_000_000)))
    batch = report.race(
        f"{len(o):,} pairs",
        lambda: store.distances(o, d),
        "pandarm",
        lambda: net.shortest_path_lengths(o, d),
    )

    rows, columns = random.choice(ids, (2, scaled(2000)))
    report.race(
        f"{len(rows):,} × {len(rows):,} matrix",
        lambda: store.matrix(rows, columns),
        "scipy",
        lambda: np.vstack(
            [dijkstra(graph, indices=part - 1)[:, columns - 1] for part in np.array_split(rows, 20)]
        ),
    )

    a, b = random.choice(ids, (2, scaled(10_000)))
    report.race(
        f"{len(a):,} paths",
        lambda: store.paths(a, b),
        "pandarm",
        lambda: net.shortest_paths(a, b),
        # Routes may tie, so their lengths are compared.
        lambda own, other: all(
            own.distances[at] == graph[it[:-1] - 1, it[1:] - 1].sum()
            for at, it in enumerate(other[:200])
            if len(it) > 1
        ),
    )

    places = random.choice(ids, scaled(1000), replace=False)
    reach = float(store.nearest(places, k=3)[0].max()) + 1

    def nearest_pois() -> Any:
        net.set_pois("shops", reach, 3, nodes.x[places], nodes.y[places])
        return net.nearest_pois(reach, "shops", num_pois=3)

    job = f"3 nearest of {len(places):,} places, for every vertex"
    report.race(job, lambda: store.nearest(places, k=3)[0], "pandarm", nearest_pois)

    depots = places[: scaled(100)]
    report.race(
        f"the nearest of {len(depots):,} depots, for every vertex",
        lambda: store.nearest(depots, reverse=True)[0][:, 0],
        "scipy",
        lambda: dijkstra(graph, indices=depots - 1, min_only=True, return_predecessors=True)[0],
    )

    jobs = random.integers(100, size=len(ids)).astype(float)
    net.set(pd.Series(ids), pd.Series(jobs))
    report.race(
        f"sum within {options.radius:,} of every vertex",
        lambda: store.aggregate(jobs, options.radius),
        "pandarm",
        lambda: net.aggregate(options.radius, decay="flat"),
    )
    first, _ = timed(lambda: pspdb.open(path).nearest(depots, reverse=True))
    again, _ = timed(lambda: store.nearest(depots, reverse=True))
    report.add(
        "the nearest depot, as the first analysis after opening", first, "a later one", again
    )

    rust, listed = in_rust(path, len(o)), list(zip(o.tolist(), d.tolist(), strict=True))

    def one_by_one() -> None:
        for source, target in listed:
            store.distance(source, target)

    report.add("a pair in an array", batch / len(o), "Rust's batch", rust["distance in a batch"])
    report.add("one `distance` call", timed(one_by_one)[0] / len(o), "Rust's", rust["distance"])
    if shutil.which("sqlite3") and options.library.exists():
        each = in_sqlite(options.library, path, pairs)
        report.add("SQLite, `psp_distance` for each row", each, "Rust's call", rust["distance"])
    else:
        print(f"Skipped SQLite, which needs sqlite3 and {options.library}.", file=sys.stderr)
    return report


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("graph", help="a strongly connected DIMACS .gr file")
    parser.add_argument("coordinates", help="its .co file")
    parser.add_argument("--radius", type=int, default=10_000)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the size of each job")
    parser.add_argument("--library", type=pathlib.Path, default=LIBRARY)
    options = parser.parse_args()
    pspdb.set_threads(1)
    pspdb.set_progress(False)
    with tempfile.TemporaryDirectory() as folder:
        print("\n".join(measure(options, f"{folder}/graph.psp").lines))


if __name__ == "__main__":
    main()
