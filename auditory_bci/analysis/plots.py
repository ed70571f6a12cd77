"""The report's figures. None of them opens a window."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from auditory_bci.analysis.findings import Wave
from auditory_bci.conditions.channels import channel_key
from auditory_bci.conditions.montage import electrode_positions
from auditory_bci.errors import InputError
from auditory_bci.stimuli import fonts

STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,  # a name with $ in it is a name
}
FEWEST_FOR_A_MAP = 8
COLOURS = ("#c8452c", "#2b6cb0", "#2f855a", "#b7791f", "#6b46c1", "#319795", "#b83280", "#4a5568")


def font_families(text: str) -> tuple[list[str], str]:
    """Those that have this text's characters between them, and the error about any other."""
    families, lacking = ["DejaVu Sans"], ""
    for character in sorted({c for c in text if not c.isascii()}):
        try:
            font = fonts.font_for(character)
        except InputError as error:
            lacking = str(error)
            continue
        if font.family not in families:
            font_manager.fontManager.addfont(font.path)
            families.append(font.family)
    return families, lacking


def panels(
    columns: int, rows: int = 1, height: float = 2.9, width: float = 3.0, **grid: Any
) -> tuple[Figure, np.ndarray]:
    """A figure and its (rows, columns) axes. `height` and `width` are a panel's, in inches."""
    figure = Figure((max(5.0, width * columns + 0.5), height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **grid)


def curves(
    table: pd.DataFrame,
    x: str,
    y: str,
    by: str,
    labels: tuple[str, str],
    chance: Mapping[str, float] | None = None,
    percent: bool = True,
) -> Figure:
    """One line for each value of `by`; repeated points are averaged."""
    figure, ((axes,),) = panels(1, width=6)
    for i, (name, rows) in enumerate(table.groupby(by, sort=False)):
        means = rows.groupby(x)[y].mean()
        axes.plot(means.index, means, ".-", color=COLOURS[i % len(COLOURS)], label=str(name))
    if chance:
        axes.axhline(chance["chance"], color="0.5", ls="--", lw=1, label="chance")
        if "chance_high" in chance:
            axes.axhspan(
                chance["chance_low"], chance["chance_high"], color="0.93", label="95% of guessing"
            )
    if percent:
        axes.set_ylim(0, 1.03)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel=labels[0], ylabel=labels[1])
    figure.legend(loc="outside right upper")
    return figure


def confusion(table: pd.DataFrame, names: Sequence[str], answer: str = "selected") -> Figure:
    """Counts of the columns `target` against `answer`."""
    answers = [*names, *sorted(set(table[answer]) - set(names))]
    counts = pd.crosstab(table["target"], table[answer]).reindex(
        index=names, columns=answers, fill_value=0
    )
    figure, ((axes,),) = panels(1, height=2.2 + 0.2 * len(names), width=2.5 + 0.25 * len(names))
    axes.imshow(counts, cmap="Blues", vmin=0)
    for (row, column), count in np.ndenumerate(counts.to_numpy()):
        if count:
            ink = "white" if count > 0.6 * counts.max(axis=None) else "black"
            axes.text(column, row, count, ha="center", va="center", color=ink)
    axes.set_xticks(range(len(answers)), [a or "(none)" for a in answers], rotation=40, ha="right")
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel=answer, ylabel="target")
    return figure


def shown_channels(channels: Sequence[str]) -> list[int]:
    """Fz, Cz and Pz where there are any, else three spread over the list."""
    midline = [i for i, name in enumerate(channels) if channel_key(name) in ("fz", "cz", "pz")]
    return midline or sorted({0, len(channels) // 2, len(channels) - 1})


def erps(
    waves: Mapping[str, Wave],
    r2: np.ndarray | None = None,
    picks: Sequence[int] | None = None,
    marks: tuple[np.ndarray, np.ndarray] | None = None,
) -> Figure:
    """Means with their standard errors; below, signed r². `marks` are times that differ."""
    first = next(iter(waves.values()))
    picks, ms = picks or shown_channels(first.channels), first.times * 1000
    grid = {"height": 1.6, "height_ratios": [7, 1]} if r2 is not None else {}
    figure, axes = panels(len(picks), 1 + (r2 is not None), sharex=True, sharey="row", **grid)  # type: ignore[arg-type]
    for column, channel in enumerate(picks):
        top = axes[0, column]
        for colour, (name, wave) in zip(COLOURS, waves.items()):
            mean, error = wave.mean[channel], wave.error[channel]
            top.plot(ms, mean, color=colour, lw=1.3, label=name)
            top.fill_between(ms, mean - error, mean + error, color=colour, alpha=0.22, lw=0)
        for height, colour, mask in zip((0.95, 0.99), ("0.65", "black"), marks or ()):
            top.plot(
                ms[mask],
                np.full(mask.sum(), height),
                "s",
                ms=2,
                color=colour,
                transform=top.get_xaxis_transform(),
            )
        top.axhline(0, color="0.7", lw=0.6)
        top.axvline(0, color="0.7", lw=0.6)
        top.set_title(first.channels[channel])
        axes[-1, column].set_xlabel("ms")
        if r2 is not None:
            limit = np.abs(r2[picks]).max() or 1
            strip = axes[1, column].pcolormesh(
                ms, [0, 1], r2[[channel] * 2], cmap="RdBu_r", vmin=-limit, vmax=limit
            )
            axes[1, column].set_yticks([])
    if r2 is not None:
        figure.colorbar(strip, ax=axes, label="signed r²", shrink=0.7, aspect=25)
    axes[0, 0].set_ylabel("µV")
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside upper left", ncols=len(waves)
    )
    return figure


def placed_channels(channels: Sequence[str]) -> list[int]:
    """Those with a place in the 10-05 system; of two at one place, the first."""
    keys = [channel_key(name) for name in channels]
    return [
        i for i, key in enumerate(keys) if key in electrode_positions() and keys.index(key) == i
    ]


def topographies(
    maps: Mapping[str, np.ndarray],
    channels: Sequence[str],
    unit: str,
    marked: Mapping[str, np.ndarray] | None = None,
) -> Figure | None:
    """None unless eight or more channels have a place in the 10-05 system."""
    from mne.viz import plot_topomap

    known = placed_channels(channels)
    if len(known) < FEWEST_FOR_A_MAP or not maps:
        return None
    x, y, z = np.array([electrode_positions()[channel_key(channels[i])] for i in known]).T
    flat = (
        np.column_stack([x, y])
        * (np.arccos(z) / (np.pi / 2) / np.maximum(np.hypot(x, y), 1e-9))[:, None]
    )
    limit = max(float(np.abs(values[known]).max()) for values in maps.values()) or 1
    figure, (axes,) = panels(len(maps), height=2.3, width=2.1)
    for ax, (name, values) in zip(axes, maps.items()):
        mask = marked[name][known] if marked else None
        image, _ = plot_topomap(
            values[known],
            flat * 0.09,
            axes=ax,
            show=False,
            cmap="RdBu_r",
            vlim=(-limit, limit),
            contours=0,
            mask=mask,
            sphere=0.1,
        )
        ax.set_title(name)
    figure.colorbar(image, ax=axes, label=unit, shrink=0.75)
    return figure


def p_maps(maps: Mapping[str, np.ndarray], times: np.ndarray, channels: Sequence[str]) -> Figure:
    """One panel for each (n_channels, n_times) array of p-values; `times` in seconds."""
    figure, (axes,) = panels(len(maps), height=1.1 + 0.17 * len(channels), width=4.2, sharey=True)
    for ax, (name, p) in zip(axes, maps.items()):
        image = ax.pcolormesh(
            times * 1000,
            range(len(channels)),
            p,
            cmap="Blues_r",
            vmin=0,
            vmax=0.2,
            shading="nearest",
        )
        ax.set(title=name, xlabel="ms", yticks=range(len(channels)), yticklabels=channels)
    figure.colorbar(image, ax=axes, label="p", extend="max", aspect=12)
    return figure


def histogram(values: Mapping[str, np.ndarray], label: str) -> Figure:
    """Overlaid histograms on the same bins. `label` names the values and their unit."""
    figure, ((axes,),) = panels(1, height=2.4, width=5.5)
    edges = np.histogram_bin_edges(np.concatenate(list(values.values())), 25)
    for colour, (name, part) in zip(COLOURS, values.items()):
        axes.hist(part, edges, color=colour, alpha=0.55, label=name)
    axes.set(xlabel=label, ylabel="count")
    figure.legend(loc="outside right upper")
    return figure
