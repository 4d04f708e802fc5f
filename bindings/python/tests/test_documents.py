"""The examples run, and the stubs and the manual describe what is there."""

import ast
import inspect
import pathlib
import re
import subprocess
import sys

import pytest

import pspdb

ROOT = pathlib.Path(__file__).parents[3]


@pytest.mark.parametrize("name", ["accessibility", "deliveries"])
def test_an_example_draws_its_picture(name, tmp_path):
    subprocess.run(
        [sys.executable, ROOT / f"bindings/python/examples/{name}.py"], cwd=tmp_path, check=True
    )
    assert (tmp_path / f"{name}.png").stat().st_size > 20_000


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_pages_first_example_runs(page, tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    subprocess.run([sys.executable, "-c", blocks[0]], cwd=tmp_path, check=True)


def test_the_stubs_match_the_compiled_module():
    def public(thing):
        return {name for name in vars(thing) if not name.startswith("_")}

    stubs = ast.parse((pathlib.Path(pspdb.__file__).parent / "_native.pyi").read_text()).body
    stubs = [node for node in stubs if isinstance(node, ast.ClassDef | ast.FunctionDef)]
    assert {node.name for node in stubs} | {"VERSION"} == public(pspdb._native)
    for node in stubs:
        real = getattr(pspdb._native, node.name)
        pairs = [(node, real)]
        if isinstance(node, ast.ClassDef):
            pairs = [(it, getattr(real, it.name)) for it in node.body if it.name[0] != "_"]
            assert {stub.name for stub, _ in pairs} == public(real)
        for stub, function in pairs:
            assert [it.arg for it in stub.args.args] == list(inspect.signature(function).parameters)


def test_each_public_call_has_a_docstring_and_is_in_the_manual():
    manual = (ROOT / "docs/python.md").read_text()
    for owner in pspdb, pspdb.Store, pspdb.Snapshot, pspdb.Batch, pspdb.Path, pspdb.Paths:
        for name, member in inspect.getmembers(owner, callable):
            assert name.startswith("_") or (member.__doc__ and name in manual), name
