"""The look that all the studies' plots share."""

import io
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from meetride_db.outputs.files import write_file

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9")


def house_style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(
        {
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titlesize": 10,
            "axes.axisbelow": True,
            "grid.color": "#e3e7eb",
            "legend.frameon": False,
            "text.parse_math": False,
        }
    )


def write_png(file: Path, figure: Figure) -> Path:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, bbox_inches="tight")
    return write_file(file, image.getvalue())
