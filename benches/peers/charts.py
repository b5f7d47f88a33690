"""The charts of the manual."""

import numpy as np
from matplotlib.figure import Figure

from peers import Array


def components_by_fill(counts: Array, sides: list[int], fills: list[float], path: str) -> Array:
    """Plots counts by side, fill and connectivity. Returns the fills at which they peak."""
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for index, (side, by_fill) in enumerate(zip(sides, counts, strict=True)):
        axes.plot(fills, by_fill[:, 0], f"C{index}-", label=f"{side}³, 6-connected")
        axes.plot(fills, by_fill[:, 1], f"C{index}--", label=f"{side}³, 26-connected")
    axes.set(xlabel="fraction of voxels set", ylabel="components", yscale="log", xlim=(0, 1))
    axes.legend(frameon=False, fontsize="small")
    figure.savefig(path, dpi=100)
    return np.asarray(np.array(fills)[counts[-1].argmax(axis=0)])
