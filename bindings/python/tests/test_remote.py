"""A published store, read through a web server on loopback."""

import functools
import http.server
import pickle
import threading

import pspdb


def test_a_published_store_is_read_by_its_address(tmp_path):
    roads = {"source": [1, 2, 1], "target": [2, 3, 3], "weight": [4, 3, 9]}
    store = pspdb.build(roads, tmp_path / "roads.psp")
    store.publish(tmp_path / "site")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        remote = pspdb.open(f"http://127.0.0.1:{server.server_port}/site", cache=tmp_path / "cache")
        assert pickle.loads(pickle.dumps(remote.snapshot())).distance(1, 3) == 7
        # The server is a thread of this process, so a call that kept the GIL would never end.
        url = remote.location
        assert pspdb.open(url).distance(1, 3) == 7
        assert pspdb.open(url).path(1, 3).distance == 7
        assert pspdb.open(url).matrix([1], [3]) == [[7]]
        with store.batch() as batch:
            batch.close(2, 3)
        store.publish(tmp_path / "site", keep=1)
        assert remote.snapshot().distance(1, 3) == 9
        server.shutdown()
