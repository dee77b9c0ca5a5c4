"""An algorithm's section of the manual, as a page that a browser opens without a network."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from pathlib import Path

from qgis.core import QgsProcessingUtils

from ..gpr_plugin.declaration import Parameter
from ..gpr_plugin.declaration.manual import default_text, pictures_of
from .branding import NAME, PLUGIN_FOLDER, tr

_STYLE = (
    "body{font-family:sans-serif;max-width:60em;margin:2em auto;line-height:1.45}"
    "img{max-width:100%}"
    "table{border-collapse:collapse}td,th{border-top:1px solid #bbb;padding:.3em .6em;"
    "text-align:left;vertical-align:top}"
)


def _tag(name: str, text: str) -> str:
    return f"<{name}>{html.escape(text)}</{name}>"


def help_url(
    name: str,
    label: str,
    paragraphs: Sequence[str],
    parameters: Iterable[Parameter],
    picture: str | None,
) -> str:
    rows = [
        (p.name.upper(), tr(default_text(p)), f"{tr(p.title)}. {tr(p.help)}", tr(p.expected))
        for p in parameters
    ]
    table = ["".join(_tag("td", cell) for cell in row) for row in rows]
    headings = (tr("Parameter"), tr("Default"), tr("Meaning"), tr("Give"))
    table = ["".join(_tag("th", cell) for cell in headings), *table] if table else []
    parts = [
        f'<!DOCTYPE html><meta charset="utf-8">{_tag("title", f"{tr(label)} - {NAME}")}',
        f"<style>{_STYLE}</style>{_tag('h1', tr(label))}{_tag('code', f'gpr:{name}')}",
        *(_tag("p", tr(text)) for text in paragraphs),
        *(
            f'<img src="{html.escape((PLUGIN_FOLDER / "docs" / path).as_uri())}">'
            for path in pictures_of(name, picture)
        ),
        f"<table>{''.join(f'<tr>{row}</tr>' for row in table)}</table>",
    ]
    page = Path(QgsProcessingUtils.tempFolder(), f"gpr_help_{name}.html")
    try:
        page.write_text("\n".join(parts), encoding="utf-8")
    except OSError:  # no reason to keep the algorithm's dialog from opening
        return f"{(PLUGIN_FOLDER / 'docs' / 'operations.md').as_uri()}#{name}"
    return page.as_uri()
