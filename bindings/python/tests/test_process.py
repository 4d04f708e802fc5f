"""Threads, signals, forks, pickles and the command."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import pspdb


@pytest.fixture(scope="module")
def slow(tmp_path_factory):
    """A store with no index to speak of, and pairs that would take it many minutes."""
    ends = np.arange(20_000)
    path = tmp_path_factory.mktemp("slow") / "line.psp"
    store = pspdb.build(
        {"u": ends, "v": ends + 1}, path, cells="search", overlay="search", partitioner="none"
    )
    return lambda: store.distances(np.zeros(10**6, int), 20_000)


@pytest.fixture
def progress():
    # A shell starts background jobs with SIGINT ignored, and Python then installs no handler.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield pspdb.set_progress
    pspdb.set_progress(None)
    signal.signal(signal.SIGINT, previous)


def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_work(slow, progress):
    working = threading.Event()
    progress(lambda *_: working.set())
    thread = threading.Thread(target=lambda: working.wait() and os.kill(os.getpid(), signal.SIGINT))
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        slow()
    thread.join()


def test_progress_is_reported_and_can_stop_the_work(slow, progress):
    def listen(stage, done, total):
        assert (stage, total) == ("distances", 10**6)
        if done > 0:
            raise TimeoutError

    progress(listen)
    with pytest.raises(TimeoutError):
        slow()


def test_a_stopped_build_leaves_nothing(tmp_path, progress):
    ends = np.arange(300_000)
    edges = {"u": np.r_[ends, ends], "v": np.r_[ends + 1, ends + 500]}
    progress(lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        pspdb.build(edges, tmp_path / "grid.psp")
    assert not list(tmp_path.iterdir())


def test_the_progress_line_is_shown_and_cleared(slow, progress, capsys):
    progress(True)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 1.5)
    with pytest.raises(KeyboardInterrupt):
        slow()
    signal.signal(signal.SIGALRM, previous)
    shown = capsys.readouterr().err
    assert "pspdb: distances 0%" in shown
    assert shown.endswith(" \r")


@pytest.mark.parametrize("threads", [1, 2])
def test_threads_share_a_store(store, city, threads):
    loops = city.edges[-40:]

    def work(weight):
        store.commit(pspdb.Batch().set(loops.source, loops.target, weight))
        return store.matrix(city.ids)

    pspdb.set_threads(threads)
    with ThreadPoolExecutor(4) as pool:
        for matrix in pool.map(work, range(60)):
            assert_array_equal(matrix, city.distances)
    pspdb.set_threads(None)
    assert store.sequence == 60


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_reads_and_leaves_its_parent_alone(store, city):
    a, b = city.edges.source[0], city.edges.target[0]
    snapshot, context = store.snapshot(), multiprocessing.get_context("fork")
    snapshot.matrix(city.ids)
    committed = context.Event()

    def child():
        assert committed.wait(60)
        assert_array_equal(snapshot.matrix(city.ids), city.distances)
        assert store.distance(a, b) == 0
        with pytest.raises(pspdb.ReadOnlyError, match="forked"):
            store.checkpoint()
        store.close()

    process = context.Process(target=child, daemon=True)
    process.start()
    store.commit(pspdb.Batch().set(a, b, 0))
    store.checkpoint()
    committed.set()
    process.join(60)
    assert process.exitcode == 0
    with pytest.raises(pspdb.LockedError):
        pspdb.open(store.location, write=True)
    store.commit(pspdb.Batch().set(a, b, 0.25))
    pspdb.open(store.location).verify(deep=True)
    assert pspdb.open(store.location).distance(a, b) == 0.25


def test_pickles_answer_from_the_same_commit_or_raise(store, city):
    a, b = city.edges.source[0], city.edges.target[0]
    batch = store.batch().set(a, b, 0)
    points = store.snap(city.coords.lon[40:50], city.coords.lat[40:50])[::3]
    live, fixed, tried, stops = map(
        pickle.dumps, (store, store.snapshot(), store.what_if(batch), points)
    )
    store.checkpoint()
    assert_array_equal(pickle.loads(fixed).matrix(pickle.loads(stops)), store.matrix(points))
    assert pickle.loads(tried).distance(a, b) == 0
    store.commit(batch)
    assert pickle.loads(live).distance(a, b) == 0
    with pytest.raises(pspdb.StaleError):
        pickle.loads(tried)
    store.close()
    assert pspdb.build(city.edges, store.location, force=True).sequence == 0
    with pytest.raises(pspdb.StaleError) as caught:
        pickle.loads(fixed)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_the_command(store, city):
    def run(*arguments):
        command = [sys.executable, "-m", "pspdb", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True)

    assert (
        float(run("query", store.location, *city.ids[[30, 150]]).stdout) == city.distances[30, 150]
    )
    assert (run("query", store.location, 1, 2).returncode, run("query").returncode) == (1, 2)
