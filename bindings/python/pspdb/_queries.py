"""The questions that a store and a snapshot both answer."""

from pspdb._analyses import Analyses
from pspdb._routes import Routes
from pspdb._searches import Searches


class Queries(Routes, Searches, Analyses):
    """A vertex is an int, a str or a snapped point; several are anything array-like, or `Points`.

    A distance is `inf` where there is no path. An unknown or missing id raises, unless
    `errors="coerce"` makes its results NaN. `metric` names another metric than the default.
    """
