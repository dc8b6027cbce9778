"""Pictures, in the form that an HTML file can hold."""

import base64
import io

from matplotlib.figure import Figure


def embed(figure: Figure) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=140)
    return "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
