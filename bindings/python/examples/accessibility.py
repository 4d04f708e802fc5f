"""Maps the jobs that each corner of a city reaches in five minutes, and its way to a clinic.

    pip install matplotlib
    python accessibility.py [CITY.osm.pbf]

Without a map it generates a city. The jobs and the clinics are random: put your own in their place.
"""

import subprocess
import sys
import tempfile

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import LineCollection

import pspdb

with tempfile.TemporaryDirectory() as folder:
    if len(sys.argv) > 1:
        store = pspdb.build(sys.argv[1], f"{folder}/city.psp", profile="car")
    else:
        generate = [sys.executable, "-m", "pspdb", "generate", "city", f"{folder}/city.gr"]
        subprocess.run(generate, check=True)
        store = pspdb.build(f"{folder}/city.gr", f"{folder}/city.psp", coords=f"{folder}/city.co")
    with store:
        random, corners = np.random.default_rng(1), store.coordinates()
        offices = random.normal(corners.mean(axis=0), corners.std(axis=0) * 0.6, (2000, 2))
        workplaces = store.snap(offices[:, 0], offices[:, 1])
        clinics = random.choice(store.vertices(), 12, replace=False)

        jobs = store.aggregate(random.integers(1, 100, 2000), radius=300, at=workplaces)
        seconds, _ = store.nearest(clinics)

        edges, marks = store.edges(), store.coordinates(clinics)
        ends = np.searchsorted(store.vertices(), np.column_stack([edges.source, edges.target]))

figure, panels = plt.subplots(1, 2, figsize=(10, 4.4), layout="constrained")
layers = [
    ("Jobs within 5 minutes", jobs, "viridis"),
    ("Minutes to a clinic", seconds[:, 0] / 60, "magma_r"),
]
for panel, (title, values, colours) in zip(panels, layers, strict=True):
    streets = LineCollection(
        list(corners[ends]), array=values[ends[:, 0]], cmap=colours, linewidths=0.9
    )
    figure.colorbar(panel.add_collection(streets), shrink=0.8)
    panel.autoscale()
    panel.set(title=title, aspect=1 / np.cos(np.radians(corners[0, 1])))
    panel.set_axis_off()
panels[1].scatter(*marks.T, marker="P", color="teal", zorder=3)
figure.savefig("accessibility.png", dpi=80)
print(f"The median corner reaches {np.median(jobs):,.0f} jobs. See accessibility.png.")
