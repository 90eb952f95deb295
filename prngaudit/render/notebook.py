"""A figure that a notebook can show."""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """A plain figure shows only as text until pyplot has been used."""

    def _repr_png_(self) -> bytes:
        out = io.BytesIO()
        self.savefig(out, format="png")
        return out.getvalue()
