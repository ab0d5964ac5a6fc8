"""Turning a template and its charts into one HTML file that needs no network."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib import resources, util
from pathlib import Path
from typing import Any

import numpy as np
from babel import dates
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from forewarn.messages import Language, Message, say, say_count, show

_LOCALES = {"en": "en_GB", "es": "es"}


def long_date(day: date, language: Language) -> str:
    return dates.format_date(day, "full", locale=_LOCALES[language])


@cache
def environment(language: Language, *packages: str) -> Environment:
    """With the reports' templates, and those of other `packages`."""

    def finalize(value: object) -> object:
        return value.render(language) if isinstance(value, Message) else value

    def number(value: float | None, spec: str = ",.0f") -> str:
        return "–" if value is None or math.isnan(value) else show(value, language, spec)

    made = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, "forewarn.reports")]),
        auto_reload=False,
        autoescape=True,
        undefined=StrictUndefined,
        finalize=finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.globals.update(say=say, say_count=say_count, language=language)
    made.filters.update(
        number=number,
        long_date=lambda day: long_date(day, language),
        day=lambda day: dates.format_date(day, "d MMM y", locale=_LOCALES[language]),
    )
    return made


def _static(name: str) -> Markup:
    return Markup((resources.files("forewarn.reports") / "static" / name).read_text(encoding="utf-8"))


def plotly_file() -> Path:
    # Importing plotly takes longer than the whole analysis, and only its script is needed.
    spec = util.find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def as_json(value: object, language: Language) -> Markup:
    def plain(item: Any) -> object:
        if isinstance(item, Message | date):
            return show(item, language)
        if isinstance(item, np.ndarray) and item.dtype.kind == "M":
            return item.astype("datetime64[D]").astype(str).tolist()
        if isinstance(item, np.ndarray) and item.dtype.kind == "f":
            return np.where(np.isfinite(item), item.astype(object), np.array(None)).tolist()
        return item.tolist()

    text = json.dumps(value, default=plain, separators=(",", ":"), ensure_ascii=False)
    return Markup(text.replace("<", "\\u003c"))


@cache
def _chart_locale(language: Language) -> dict[str, object]:
    months = dates.get_month_names("abbreviated", locale=_LOCALES[language])
    days = dates.get_day_names("abbreviated", locale=_LOCALES[language])
    return {
        "shortMonths": [months[month] for month in range(1, 13)],
        "shortDays": [days[(day - 1) % 7] for day in range(7)],
        "decimal": show(0.5, language)[1],
        "thousands": show(1000, language)[1],
    }


def script_data(data: Mapping[str, object], language: Language) -> Markup:
    """For page.js: `charts` by element id, and any `places` for charts that follow a choice."""
    return as_json({**data, "locale": _chart_locale(language)}, language)


def render_page(template: str, language: Language, data: Mapping[str, object], **context: object) -> bytes:
    return (
        environment(language)
        .get_template(template)
        .render(
            style=_static("page.css"),
            plotly=Markup(plotly_file().read_text(encoding="utf-8")),
            script=_static("page.js"),
            data=script_data(data, language),
            charts=data["charts"],
            **context,
        )
        .encode()
    )


@dataclass(frozen=True)
class Page:
    """A report that can stand alone, or go inside a page of the web application."""

    template: str
    data: Mapping[str, object]
    context: Mapping[str, object]

    def whole(self, language: Language) -> bytes:
        return render_page(self.template, language, self.data, **self.context)

    def body(self, language: Language) -> str:
        template = environment(language).get_template(self.template)
        return template.render(body_only=True, charts=self.data["charts"], **self.context)


def page(template: str, data: Mapping[str, object], **context: object) -> Page:
    return Page(template, data, context)
