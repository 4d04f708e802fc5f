"""Hands a matrix of travel times to OR-Tools, and draws the vans' tours on the streets.

    pip install matplotlib ortools
    python deliveries.py [CITY.osm.pbf]

Without a map it generates a city. The customers are random: put your own in their place.
"""

import subprocess
import sys
import tempfile

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection
from ortools.constraint_solver import pywrapcp

import pspdb

VANS, PARCELS_IN_A_VAN, CUSTOMERS = 4, 12, 45


def tours(seconds: list[list[int]]) -> list[list[int]]:
    """Each van's stops, from the depot, which is stop 0, and back."""
    manager = pywrapcp.RoutingIndexManager(len(seconds), VANS, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(seconds))
    model.AddVectorDimension([0] + [1] * (len(seconds) - 1), PARCELS_IN_A_VAN, True, "parcels")
    solution = model.Solve()
    found = []
    for van in range(VANS):
        visits = [model.Start(van)]
        while not model.IsEnd(visits[-1]):
            visits.append(solution.Value(model.NextVar(visits[-1])))
        found.append([manager.IndexToNode(visit) for visit in visits])
    return found


with tempfile.TemporaryDirectory() as folder:
    if len(sys.argv) > 1:
        store = pspdb.build(sys.argv[1], f"{folder}/city.psp", profile="car")
    else:
        generate = [sys.executable, "-m", "pspdb", "generate", "city", f"{folder}/city.gr"]
        subprocess.run(generate, check=True)
        store = pspdb.build(f"{folder}/city.gr", f"{folder}/city.psp", coords=f"{folder}/city.co")
    with store:
        corners = store.coordinates()
        addresses = np.vstack(
            [corners.mean(axis=0), np.random.default_rng(1).choice(corners, CUSTOMERS)]
        )
        stops = store.snap(addresses[:, 0], addresses[:, 1])
        stops = stops[
            np.isfinite(store.distances(stops[0], stops) + store.distances(stops, stops[0]))
        ]

        seconds = store.matrix(stops)
        vans = tours(seconds.round().astype(int).tolist())

        figure, panel = plt.subplots(figsize=(7, 5.5), layout="constrained")
        edges = store.edges()
        streets = np.stack(
            [store.coordinates(edges.source), store.coordinates(edges.target)], axis=1
        )
        panel.add_collection(LineCollection(list(streets), colors="0.85", linewidths=0.5))
        for van, tour in enumerate(vans):
            legs = store.legs(stops[tour]) or []
            minutes = sum(leg.distance for leg in legs) / 60
            label = f"{len(tour) - 2} stops, {minutes:.0f} min"
            panel.plot(*np.vstack([leg.line() for leg in legs]).T, color=f"C{van}", label=label)
            panel.scatter(stops.lon[tour], stops.lat[tour], color=f"C{van}", s=18, zorder=3)
            print(f"Van {van + 1}: {label}")

panel.scatter(stops.lon[0], stops.lat[0], color="black", marker="s", s=60, zorder=4, label="depot")
panel.set_aspect(1 / np.cos(np.radians(corners[0, 1])))
panel.set_axis_off()
figure.legend(loc="outside right upper", frameon=False)
figure.savefig("deliveries.png", dpi=80)
print("See deliveries.png.")
