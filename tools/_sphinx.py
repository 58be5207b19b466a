"""A Sphinx extension that fits the notebooks to the site."""

import base64
import hashlib
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from tools.address import current, launch_link


class _KeepAbsoluteValues(SphinxTransform):
    """In a docstring, ``|u|`` is an absolute value. docutils takes it for a substitution."""

    default_priority = 100

    def apply(self, **_: Any) -> None:
        for reference in list(self.document.findall(nodes.substitution_reference)):
            reference.replace_self(nodes.Text(f"|{reference.astext()}|"))


def _keep_formulas_whole(app: Sphinx, tree: nodes.document) -> None:
    r"""Sphinx would wrap a formula of several lines in ``split``, which forbids ``\tag``."""
    for block in tree.findall(nodes.math_block):
        if not (block.get("nowrap") or block.get("no-wrap") or "amsmath" in block["classes"]):
            block[:] = [nodes.Text(rf"\[{block.astext()}\]")]
            block["nowrap"] = block["no-wrap"] = True


def _describe_pictures(app: Sphinx, tree: nodes.document) -> None:
    """MyST-NB drops an output's alt text. It names each picture's file by its SHA-256."""
    source = Path(app.env.doc2path(app.env.docname))
    if source.suffix != ".ipynb":
        return
    alts = {}
    for cell in nbformat.read(source, as_version=4).cells:
        for output in cell.get("outputs", []):
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                alts[hashlib.sha256(base64.b64decode(output.data["image/png"])).hexdigest()] = alt
    for image in tree.findall(nodes.image):
        if alt := alts.get(Path(image["uri"]).stem):
            image["alt"] = alt


def _add_launch_link(app: Sphinx, tree: nodes.document) -> None:
    """Say under a chapter's title how to run it."""
    source = Path(app.env.doc2path(app.env.docname))
    section = tree.next_node(nodes.section)
    if source.suffix != ".ipynb" or section is None:
        return
    link = '<a href="../docs/install.html">run the course on your computer</a>'
    if address := current(Path(app.srcdir)):
        binder = escape(launch_link(address, source))
        link = f'<a href="{binder}">launch this chapter on Binder</a> or {link}'
    note = f'<p class="launch">The pictures here are still. To work the explorers, {link}.</p>'
    section.insert(1, nodes.raw("", note, format="html"))


def _write_front_door(app: Sphinx, error: Exception | None) -> None:
    """The index lies in docs/, and a web server looks for it at the top."""
    target = f"{app.config.root_doc}.html"
    (Path(app.outdir) / "index.html").write_text(
        f'<!doctype html><meta charset="utf-8"><title>{app.config.project}</title>'
        f'<meta http-equiv="refresh" content="0; url={target}"><a href="{target}">Contents</a>\n'
    )


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_transform(_KeepAbsoluteValues)
    app.connect("doctree-read", _keep_formulas_whole)
    app.connect("doctree-read", _describe_pictures)
    app.connect("doctree-read", _add_launch_link)
    app.connect("build-finished", _write_front_door)
    return {"parallel_read_safe": True}
