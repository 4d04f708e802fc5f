#!/usr/bin/env python3
"""OSRM's side of the benchmark `streets`. It needs Python 3.12 and `osrm-bindings`.

POINTS has `LON,LAT` on each line: first the sources of the pairs, then as many targets.
The first line printed has the seconds to build, the bytes built, and the seconds for the table
between all sources. Each further line has a pair's seconds and metres, or `nan nan` for no route.
"""

import argparse
import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import osrm

Point = tuple[float, float]
HOME = Path(osrm.__file__).parent
TABLE_ROUNDS = 4


def run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def build(extract: Path, folder: Path, threads: int) -> None:
    """Extracts and contracts `extract` under the car profile, as `city.osrm` in `folder`."""
    copy, limit = Path(shutil.copy(extract, folder / "city.osm.pbf")), f"--threads={threads}"
    run(HOME / "bin/osrm-extract", limit, "-p", HOME / "share/profiles/car.lua", copy)
    run(HOME / "bin/osrm-contract", limit, folder / "city.osrm")
    copy.unlink()


def load(folder: Path) -> osrm.OSRM:
    return osrm.OSRM(storage_config=str(folder / "city.osrm"), use_shared_memory=False)


def route(engine: osrm.OSRM, source: Point, target: Point) -> tuple[float, float]:
    """The seconds and the metres."""
    try:
        best = engine.Route(osrm.RouteParameters(coordinates=[source, target]))["routes"][0]
    except RuntimeError as error:
        if "NoRoute" not in str(error):
            raise
        return math.nan, math.nan
    return best["duration"], best["distance"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path, help="an .osm.pbf file")
    parser.add_argument("points", type=Path)
    parser.add_argument("--threads", type=int, default=2, help="of the build")
    arguments = parser.parse_args()
    fields = (line.split(",") for line in arguments.points.read_text().splitlines())
    points = [(float(lon), float(lat)) for lon, lat in fields]
    sources, targets = points[: len(points) // 2], points[len(points) // 2 :]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build_time = seconds(lambda: build(arguments.extract, folder, arguments.threads))
        size = sum(file.stat().st_size for file in folder.iterdir())
        engine = load(folder)
        table = osrm.TableParameters(coordinates=sources, annotations=["duration", "distance"])
        table_time = min(seconds(lambda: engine.Table(table)) for _ in range(TABLE_ROUNDS))
        print(build_time, size, table_time)
        for source, target in zip(sources, targets, strict=True):
            print(*route(engine, source, target))


if __name__ == "__main__":
    main()
