"""What the pages of a morning share: which morning it is, and who is looking."""

from bisect import bisect_right
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode

import polars as pl
from django.http import HttpResponse, HttpResponseRedirect, QueryDict

from forewarn.arguments import parse_date
from forewarn.messages import Language, say
from forewarn.reports.pages import Page
from forewarn.web.accounts.models import Publishing
from forewarn.web.pages import changed_query, download, render, wants_download
from forewarn.web.request import RefusalError, Request
from forewarn.web.situation import runs
from forewarn.web.situation.drawn import draw, remembered
from forewarn.web.situation.mornings import all_mornings, digest_of
from forewarn.workspace.digest import Digest


@dataclass(frozen=True)
class Viewing:
    """All that a page may depend on, so that equal viewings can share it."""

    digest: Digest
    language: Language
    least: int | None  # the smallest count shown to a visitor; None for the team
    query: QueryDict

    def address(self, path: str, **more: object) -> str:
        """Of another page, on the same morning."""
        kept = {"morning": self.digest.morning} if self.query.get("morning") else {}
        return f"{path}?{urlencode(more | kept, doseq=True)}".removesuffix("?")

    def place_address(self, place: int) -> str:
        return self.address("/place/", place=self.digest.keys[place])

    def places(self) -> list[int]:
        """Those that the address names, or else the territory."""
        wanted = [key for key in dict.fromkeys(self.query.getlist("place")) if key] or ["territory"]
        if unknown := [key for key in wanted if key not in self.digest.positions]:
            name = unknown[0].partition(":")[2] or unknown[0]
            raise RefusalError(404, say('This morning has no place "{name}". Choose one under Places.', name=name))
        return [self.digest.positions[key] for key in wanted]


def morning_page(
    request: Request,
    content: Callable[[Viewing], Page],
    table: Callable[[Viewing], tuple[str, pl.DataFrame]],
    changing: Callable[[date], Hashable] = lambda morning: (),
) -> HttpResponse:
    """`changing` gives whatever the page shows from the database. The template gets it as `live`."""
    mornings = all_mornings()
    if not mornings:
        return render(request, "situation/waiting.html", section="today", run=None)
    asked = parse_date(request.GET.get("morning") or None) or mornings[-1]
    at = max(bisect_right(mornings, asked) - 1, 0)
    if mornings[at] != asked:
        return HttpResponseRedirect(changed_query(request, morning=mornings[at]))
    if not (digest := digest_of(asked)):
        return render(request, "situation/waiting.html", section="today", run=runs.refresh_of(asked))
    least = None if hasattr(request, "account") else Publishing.current().least_count
    viewing = Viewing(digest, request.language, least, request.GET)
    if wants_download(request):
        name, rows = table(viewing)
        return download(request, f"{name}-{asked}", rows)
    live = changing(asked) if least is None else ()

    key = (digest.identity, request.language, least, request.path, changed_query(request), live)
    drawn = remembered(key, lambda: draw(request, content(viewing), viewing=viewing, live=live))
    return render(
        request,
        "situation/frame.html",
        drawn=drawn,
        viewing=viewing,
        earlier=mornings[at - 1] if at else None,
        later=mornings[at + 1] if at + 1 < len(mornings) else None,
        mornings=mornings,
        days_old=(date.today() - asked).days,
    )
