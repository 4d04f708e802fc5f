#!/usr/bin/env python3
"""Draws docs/ranks.svg from the table of times by rank in docs/performance.md."""

import math
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
SERIES = {
    "Default": "#1f5fbf",
    "In a batch": "#6aa5f0",
    "`full`": "#12805c",
    "DHL": "#c2571a",
    "HC2L": "#8a8a8a",
}
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 680, 320, 60, 570, 20, 275


def read_table() -> list[dict[str, str]]:
    lines = (DOCS / "performance.md").read_text(encoding="utf-8").splitlines()
    start = next(at for at, line in enumerate(lines) if line.startswith("| Rank |"))
    end = next(at for at in range(start, len(lines)) if not lines[at].startswith("|"))
    header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in lines[start:end])
    return [dict(zip(header, row, strict=True)) for row in rows]


def nanoseconds(cell: str) -> float:
    number, unit = cell.split()
    return float(number) * {"ns": 1, "µs": 1000}[unit]


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def draw(rows: list[dict[str, str]]) -> str:
    most = 100 * math.ceil(max(nanoseconds(row[name]) for row in rows for name in SERIES) / 100)
    xs = [LEFT + 20 + (RIGHT - LEFT - 40) * at / (len(rows) - 1) for at in range(len(rows))]

    def height(time: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * time / most

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for time in range(0, most + 1, 100):
        parts.append(f'<path d="M{LEFT} {height(time):.0f}H{RIGHT}" stroke="#e4e4e4"/>')
        parts.append(text(LEFT - 6, height(time) + 4, f"{time} ns", "end"))
    parts += [text(x, BOTTOM + 18, row["Rank"]) for x, row in zip(xs, rows, strict=True)]
    parts.append(text((LEFT + RIGHT) / 2, BOTTOM + 38, "Dijkstra rank of the pair"))
    for at, (name, colour) in enumerate(SERIES.items()):
        ys = [height(nanoseconds(row[name])) for row in rows]
        points = " ".join(f"{x:.0f},{y:.0f}" for x, y in zip(xs, ys, strict=True))
        parts.append(
            f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
        parts.append(text(RIGHT + 14, TOP + 14 + 20 * at, name.strip("`"), "start", colour))
    frame = f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>', *parts, "</svg>\n"])


if __name__ == "__main__":
    (DOCS / "ranks.svg").write_text(draw(read_table()), encoding="utf-8")
