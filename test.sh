#!/usr/bin/env bash
# Runs all tests: Rust, Python, C and SQLite. It needs Rust, a C compiler and Python 3.11 or later,
# and installs the Python packages that the tests use, and the wheel, in target/venv.
set -euo pipefail
cd "$(dirname "$0")"

target=${CARGO_TARGET_DIR:-target}
venv=$target/venv

if ! command -v sqlite3 >/dev/null && command -v apt-get >/dev/null && [ "$(id -u)" = 0 ]; then
    apt-get update -qq && apt-get install -qq -y sqlite3
fi
# The S3 server for the cluster's tests. Without it, they say that they were skipped.
seaweedfs=$(mkdir -p "$target" && cd "$target" && pwd)/seaweedfs
PATH=$PATH:$seaweedfs/bin
if ! command -v weed >/dev/null && command -v micromamba >/dev/null; then
    micromamba create -q -y -p "$seaweedfs" -c conda-forge seaweedfs || true
fi
[ -x "$venv/bin/pip" ] || python3 -m venv "$venv"
pip=("$venv/bin/pip" install -q --no-compile --disable-pip-version-check)
"${pip[@]}" -r bindings/python/requirements-test.txt &
installing=$!

cargo test --workspace
# Naming a test gives this build the features of the last one, so that they share the library.
cargo build --workspace --lib --test header
wait "$installing"

rm -rf "$target/wheels"
"$venv/bin/maturin" build --profile dev --features as-in-workspace --compatibility linux \
    --interpreter "$venv/bin/python" --out "$target/wheels"
"${pip[@]}" --force-reinstall --no-deps "$target"/wheels/*.whl
"$venv/bin/pspdb" --version
"$venv/bin/pytest" -q -rs
