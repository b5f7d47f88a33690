"""Draws the speed on each input against the targets: `ratios.py PICTURE RATIOS.json ...`."""

import json
import statistics
import sys
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter


def draw(lines: list[dict[str, Any]], path: str) -> None:
    jobs = list(dict.fromkeys(line["job"] for line in lines))
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    for line in lines:
        threads, ratios = line["threads"], line["ratios"]
        colour, shift = ("C0", -0.18) if threads == 1 else ("C1", 0.18)
        height = jobs.index(line["job"]) + shift
        name = "an input, 1 thread" if threads == 1 else f"an input, {threads} threads"
        axes.plot(ratios, [height] * len(ratios), f"{colour}.", alpha=0.6, label=name)
        mean = statistics.geometric_mean(ratios)
        axes.plot(mean, height, "kD", markerfacecolor="none", label="geometric mean")
        axes.plot(line["target"], height, "C3|", markersize=11, markeredgewidth=2, label="target")
    axes.set(xscale="log", xlabel="times faster than the fastest peer on one thread")
    ticks = [1, 2, 3, 5, 10, 20, 30, 50]
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_yticks(range(len(jobs)), jobs)
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    handles, names = axes.get_legend_handles_labels()
    legend = dict(sorted(zip(names, handles, strict=True), key=lambda entry: entry[0]))
    axes.legend(legend.values(), legend.keys(), fontsize="small", loc="upper right")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    picture, *files = sys.argv[1:]
    draw([line for file in files for line in json.loads(Path(file).read_text())], picture)
