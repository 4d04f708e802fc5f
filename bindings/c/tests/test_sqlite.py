"""The extension in the `sqlite3` shell, against networkx."""

import itertools
import json
import random
import shutil
import subprocess

import networkx as nx
import pytest

pytestmark = pytest.mark.skipif(not shutil.which("sqlite3"), reason="sqlite3 is not installed")

COUNT = 60
ROADS = "'SELECT id, source, target, cost, reverse_cost, x1, y1, x2, y2 FROM roads'"


class Shell:
    def __init__(self, library, folder):
        self.command = ["sqlite3", "-bail", "-json", "-cmd", f".load {library}/libpspdb", "db"]
        self.folder = folder

    def run(self, sql):
        return subprocess.run(
            self.command, input=sql, cwd=self.folder, capture_output=True, text=True
        )

    def results(self, sql):
        done = self.run(sql)
        assert (done.returncode, done.stderr) == (0, "")
        tables = json.loads("[" + done.stdout.replace("]\n[", "],[") + "]")
        return [[tuple(row.values()) for row in table] for table in tables]

    def rows(self, sql):
        return [row for table in self.results(sql) for row in table]

    def error(self, sql):
        done = self.run(sql)
        assert done.returncode == 1, done
        return done.stderr


@pytest.fixture
def graph():
    """Each edge's key is its id. A negative cost leaves a direction out."""
    draw, graph = random.Random(7), nx.MultiDiGraph(rows=[])
    for edge in range(100, 220):
        source, target = draw.sample(range(COUNT), 2)
        costs = [draw.choice([-1, draw.randrange(40) / 4]), draw.randrange(40) / 4]
        draw.shuffle(costs)
        graph.graph["rows"].append(
            (edge, source, target, *costs, source / 100, 50, target / 100, 50)
        )
        for ends, cost in zip([(source, target), (target, source)], costs, strict=True):
            if cost >= 0:
                graph.add_edge(*ends, edge, weight=cost)
    return graph


@pytest.fixture
def shell(library, tmp_path, graph):
    shell = Shell(library, tmp_path)
    built = shell.rows(f"""
        CREATE TABLE roads(id, source, target, cost, reverse_cost, x1, y1, x2, y2);
        INSERT INTO roads VALUES {", ".join(map(str, graph.graph["rows"]))};
        CREATE TABLE nodes AS SELECT source AS n FROM roads UNION SELECT target FROM roads;
        SELECT psp_build('s.psp', {ROADS});""")
    assert built == [(graph.number_of_edges(),)]
    return shell


def distances(graph):
    return {
        (s, t): d for s, row in nx.all_pairs_dijkstra_path_length(graph) for t, d in row.items()
    }


def test_distances_and_the_matrix(shell, graph):
    expected = distances(graph)
    assert len(expected) < len(graph) ** 2
    rows = shell.rows("SELECT a.n s, b.n t, psp_distance('s.psp', a.n, b.n) FROM nodes a, nodes b;")
    assert {(s, t): d for s, t, d in rows} == {
        pair: expected.get(pair) for pair in itertools.product(graph, graph)
    }
    rows = shell.rows(
        "SELECT * FROM psp_matrix('s.psp', 'SELECT n FROM nodes', 'SELECT n FROM nodes');"
    )
    assert rows == sorted((*pair, d) for pair, d in expected.items())


def test_paths_in_a_join_have_pgroutings_columns(shell, graph):
    rows = shell.rows("""SELECT start_vid, end_vid, seq, node, edge, cost, agg_cost
        FROM nodes a, nodes b, psp_path('s.psp', a.n, b.n) WHERE a.n < 9;""")
    found = {}
    for (source, target), steps in itertools.groupby(rows, key=lambda row: row[:2]):
        *_, seq, nodes, edges, costs, sums = zip(*steps, strict=True)
        assert list(seq) == list(range(1, len(seq) + 1))
        assert (nodes[0], nodes[-1], edges[-1], costs[-1]) == (source, target, -1, 0)
        assert list(costs[:-1]) == [graph.edges[e]["weight"] for e in zip(nodes, nodes[1:], edges)]  # noqa: B905
        assert list(sums) == [0, *itertools.accumulate(costs[:-1])]
        found[source, target] = sums[-1]
    assert found == {pair: d for pair, d in distances(graph).items() if pair[0] < 9}


def test_ranges_and_nearest_places(shell, graph):
    expected = distances(graph)
    rows = shell.rows("SELECT start_vid, node, agg_cost FROM nodes, psp_within('s.psp', n, 7.25);")
    assert sorted(rows) == sorted((*pair, d) for pair, d in expected.items() if d <= 7.25)
    rows = shell.rows("""SELECT n, agg_cost, node
        FROM nodes, psp_nearest('s.psp', n, 'SELECT n FROM nodes WHERE n % 7 = 0', 2);""")
    for source in graph:
        ranked = sorted((s, d, t) for (s, t), d in expected.items() if s == source and t % 7 == 0)
        assert [row for row in rows if row[0] == source] == ranked[:2]


def test_snapping_and_nulls(shell):
    assert shell.rows("""SELECT psp_snap('s.psp', 0.05, 50), psp_snap('s.psp', 0.05, 51, 100),
        psp_distance('s.psp', NULL, 1), psp_has_vertex('s.psp', 5), psp_has_vertex('s.psp', 999),
        (SELECT count(*) FROM psp_path('s.psp', 1, NULL));""") == [(5, None, None, 1, 0, 0)]


def test_a_connection_sees_its_updates(shell, graph):
    far = max(distances(graph).items(), key=lambda item: item[1])
    (source, target), before = far
    ask = f"SELECT psp_distance('s.psp', {source}, {target});"
    change = f"SELECT ''insert'' op, {source} source, {target} target, 0.25 weight"
    assert shell.rows(f"{ask} SELECT psp_update('s.psp', '{change}'); {ask}") == [
        (before,),
        (1,),
        (0.25,),
    ]
    refused = f"{change} UNION ALL SELECT ''close'', 1, 999, NULL".replace("0.25", "0")
    assert "row 2: unknown vertex 999" in shell.error(f"SELECT psp_update('s.psp', '{refused}');")
    assert shell.rows(f"{ask} SELECT psp_update('s.psp', '{refused}', 'skip_missing'); {ask}") == [
        (0.25,),
        (1,),
        (0,),
    ]
    assert shell.rows(f"{ask} SELECT psp_build('s.psp', {ROADS}, 'force'); {ask}")[2] == (before,)


def test_metrics_and_turns(shell):
    ask = "SELECT node, cost, agg_cost FROM psp_path('t.psp', 1, 3);"
    change = "SELECT ''set'' op, 1 source, 3 target, 7 weight"
    results = shell.results(f"""
        CREATE TABLE t(source, target, time, km);
        INSERT INTO t VALUES (1, 2, 0.1, 5), (2, 3, 0.2, 5), (1, 3, 9, 8);
        SELECT psp_build('t.psp', 'SELECT * FROM t', 'metrics=time,km',
            'turns=SELECT 1 AS "from", 2 AS via, 3 AS "to", 0.4 AS cost');
        {ask}
        SELECT psp_update('t.psp', '{change}', 'metric=km');
        SELECT psp_distance('t.psp', 1, 3) a, psp_distance('t.psp', 1, 3, 'km') b;
        SELECT agg_cost FROM psp_within('t.psp', 1, 7, 'km');""")
    assert results[1] == [(1, 0.1, 0), (2, 0.6, 0.1), (3, 0, 0.7)]
    assert results[3:] == [[(0.7, 7)], [(0,), (5,), (7,)]]


def test_ids_come_back_as_they_went_in(shell):
    ids = ["a,b", "'007", 'say "hi"', " x", "007", -5, 2**63 - 1]
    texts = [f"'{id.replace(chr(39), 2 * chr(39))}'" if isinstance(id, str) else id for id in ids]
    rows = shell.rows(f"""CREATE TABLE t(source, target, cost);
        INSERT INTO t VALUES {", ".join(f"({a}, {b}, 1)" for a, b in itertools.pairwise(texts))};
        SELECT psp_build('t.psp', 'SELECT * FROM t');
        SELECT node FROM psp_path('t.psp', {texts[0]}, {texts[-1]});""")
    assert [row[0] for row in rows[1:]] == ids


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELECT psp_distance('s.psp', 1, 999)", "unknown vertex 999"),
        ("SELECT psp_distance('none.psp', 1, 2)", "none.psp"),
        ("SELECT psp_distance('s.psp', 1.5, 2)", "an integer or text"),
        ("SELECT * FROM psp_path('s.psp', 1)", "psp_path needs store, source, target"),
        ("SELECT * FROM psp_within('s.psp', 1, -1)", "negative"),
        ("SELECT * FROM psp_nearest('s.psp', 1, 'SELECT 2', 0)", "positive"),
        ("SELECT * FROM psp_matrix('s.psp', 'DELETE FROM roads', 'SELECT 1')", "not a SELECT"),
        (f"SELECT psp_build('s.psp', {ROADS})", "a store already"),
        (f"SELECT psp_build('t.psp', {ROADS}, 'fast')", "the options are"),
        ("SELECT psp_build('t.psp', 'SELECT 1 source, 2 target, NULL cost')", "line 2"),
    ],
)
def test_mistakes_are_named(shell, sql, message):
    assert message in shell.error(sql + ";")


@pytest.mark.parametrize(
    "call",
    [
        f"psp_build('made.psp', {ROADS})",
        "psp_update('s.psp', 'SELECT ''delete_vertex'' op, 1 source')",
        "psp_distance('s.psp', 1, 2)",
        "psp_snap('s.psp', 0, 50)",
        "(SELECT count(*) FROM psp_path('s.psp', 1, 2))",
    ],
)
def test_a_databases_own_schema_cannot_call_them(shell, call):
    schemas = [
        (f"CREATE VIEW v AS SELECT {call};", "SELECT * FROM v;"),
        (
            f"CREATE TABLE t(x); CREATE TRIGGER r AFTER INSERT ON t BEGIN SELECT {call}; END;",
            "INSERT INTO t VALUES (1);",
        ),
    ]
    if not call.startswith("("):
        schemas.append((f"CREATE TABLE c(x CHECK ({call}));", ""))
    for schema, use in schemas:
        # A database from elsewhere: here the functions are unknown, and so pass for any others.
        subprocess.run(["sqlite3", "db", schema], cwd=shell.folder, capture_output=True)
        assert "unsafe use" in shell.error(use or schema + "INSERT INTO c VALUES (1);")
    assert not (shell.folder / "made.psp").exists()
    assert shell.rows("SELECT psp_has_vertex('s.psp', 1);") == [(1,)]
