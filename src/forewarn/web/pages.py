"""Answers to a request: pages, pages of a list, and downloads."""

import secrets
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from typing import Any
from urllib.parse import urlencode

import polars as pl
from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.middleware.csrf import get_token
from django.utils.http import content_disposition_header
from jinja2 import Environment
from markupsafe import Markup

from forewarn.messages import Language, Message, say
from forewarn.reports.pages import environment, script_data
from forewarn.tables.output import csv_bytes, workbook_bytes
from forewarn.web import assets
from forewarn.web.accounts import audit
from forewarn.web.accounts.models import Account
from forewarn.web.kept import configured
from forewarn.web.request import Request

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@cache
def templates(language: Language) -> Environment:
    made = environment(language, "forewarn.web")

    def moment(when: datetime) -> str:
        """On the server's clock."""
        local = when.astimezone()
        return f"{made.filters['day'](local.date())}, {local:%H:%M}"

    made.filters["moment"] = moment
    made.globals["static"] = lambda name: assets.prefix() + name
    return made


def changed_query(request: HttpRequest, **changes: object) -> str:
    """This page's address with some parameters changed, or with None removed."""
    kept = {name: values for name, values in request.GET.lists() if name not in ("lang", "download", "page")}
    return "?" + urlencode({name: value for name, value in (kept | changes).items() if value is not None}, doseq=True)


def render(
    request: HttpRequest, template: str, status: int = 200, data: Mapping[str, Any] | None = None, **context: Any
) -> HttpResponse:
    """`data` is for page.js, and holds the `charts` that `parts.chart` places."""
    language: Language = getattr(request, "language", "en")
    user = getattr(request, "user", None)

    def guards() -> Markup:
        hidden = Markup('<input type="hidden" name="{}" value="{}">')
        once = hidden.format("once", secrets.token_urlsafe(12))
        return hidden.format("csrfmiddlewaretoken", get_token(request)) + once

    usual = {
        "request": request,
        "account": user if isinstance(user, Account) else None,
        "configured": configured(),
        "flashes": messages.get_messages(request),
        "guards": guards,
        "query": lambda **changes: changed_query(request, **changes),
        "charts": data["charts"] if data else {},
        "data": script_data(data, language) if data else None,
    }
    return HttpResponse(templates(language).get_template(template).render(usual | context), status=status)


def done(request: Request, message: Message, to: str) -> HttpResponseRedirect:
    """Go on to another page, which says what was done."""
    messages.success(request, message.render(request.language))
    return HttpResponseRedirect(to)


def paged(request: HttpRequest, rows: Any, size: int = 50) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def wants_download(request: HttpRequest) -> bool:
    return request.GET.get("download") in ("csv", "xlsx")


def download(request: Request, name: str, table: pl.DataFrame) -> HttpResponse:
    """As CSV or as a workbook, whichever `?download=` asks for."""
    if request.GET.get("download") == "xlsx":
        return attachment(request, f"{name}.xlsx", workbook_bytes({"Forewarn": table}), _WORKBOOK)
    # With the mark, Excel reads the accents.
    return attachment(request, f"{name}.csv", b"\xef\xbb\xbf" + csv_bytes(table), "text/csv; charset=utf-8")


def attachment(request: Request, name: str, content: bytes, content_type: str) -> HttpResponse:
    """Logged, unless it is a published figure taken by a visitor."""
    if hasattr(request, "account"):
        audit.record(request, "export", say("Downloaded {file}", file=name))
    disposition = content_disposition_header(True, name)
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})
