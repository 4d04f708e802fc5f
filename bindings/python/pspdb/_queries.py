"""The questions that a store and a snapshot both answer."""

from pspdb._analyses import Analyses
from pspdb._routes import Routes


class Queries(Routes, Analyses):
    """A vertex is an int, a str or a snapped point; several are anything array-like, or `Points`.

    A distance is `inf` where there is no path. An unknown or missing id raises, unless
    `errors="coerce"` makes its results NaN. `metric` names another metric than the default.
    """
