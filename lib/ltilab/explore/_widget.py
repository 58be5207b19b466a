"""The one widget that shows an explorer, and the rule for when it is closed."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import traitlets
from IPython.core.getipython import get_ipython

from ..draw._style import COLORS, STYLES

_STATIC = files("ltilab.explore") / "static"
_SCRIPTS = ("plot.js", "panel.js", "controls.js", "explorer.js")


class View(anywidget.AnyWidget):
    """Receives control values as messages, and answers each with one scene."""

    # The scripts share one scope, so that they need neither a bundler nor a request of their own.
    _esm = "\n".join((_STATIC / name).read_text("utf-8") for name in _SCRIPTS)
    _css = (_STATIC / "explorer.css").read_text("utf-8")

    spec = traitlets.Dict().tag(sync=True)
    scene = traitlets.Dict().tag(sync=True)

    def __init__(self, spec: dict[str, Any], scene: dict[str, Any]) -> None:
        super().__init__(spec=spec | {"colors": COLORS, "styles": STYLES}, scene=scene)

    def close(self) -> None:
        if self.comm is not None:
            self.layout.close()
        super().close()


# For each cell, the execution that last showed explorers there, and how to close them.
_shown: dict[str, tuple[str, list[Callable[[], None]]]] = {}


def close_when_rerun(close: Callable[[], None]) -> None:
    """Call ``close`` when the running cell next shows an explorer.

    Jupyter keeps a widget alive after its output is replaced, so each re-run would leak one.
    """
    kernel = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent() if kernel else {}
    cell = request.get("metadata", {}).get("cellId") or request.get("content", {}).get("code")
    if not cell:
        return
    execution = request["header"]["msg_id"]
    last, closers = _shown.get(cell, (execution, []))
    if last != execution:
        while closers:
            closers.pop()()
    _shown[cell] = (execution, [*closers, close])
