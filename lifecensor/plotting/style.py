"""What all figures share."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# A legend that stands clear of everything drawn.
ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 3}


def axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def text(label: object) -> str:
    """The user's text, safe from being read as mathematics, or hidden from a legend."""
    label = str(label).replace("$", r"\$")
    return " " + label if label.startswith("_") else label


def finish(
    ax: "Axes",
    xlabel: object,
    ylabel: object,
    title: object = "",
    legend: dict[str, Any] | None = None,
) -> "Axes":
    ax.set(xlabel=text(xlabel), ylabel=text(ylabel), title=text(title))
    ax.grid(True, color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small", **(legend or {}))
    return ax


def plain_log(ax: "Axes", which: str) -> None:
    """Make an axis logarithmic, with ticks that read as ordinary numbers."""
    from matplotlib import ticker

    ax.set(**{f"{which}scale": "log"})
    axis = getattr(ax, f"{which}axis")
    low, high = axis.get_view_interval()
    if high < 5 * low:
        axis.set_major_locator(ticker.MaxNLocator(6))
    elif high < 500 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:.7g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
