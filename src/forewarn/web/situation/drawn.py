"""The part of a page that is the same for every reader, drawn once."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from threading import Lock

from markupsafe import Markup

from forewarn.messages import show
from forewarn.reports.pages import Page, script_data
from forewarn.web.pages import changed_query, templates
from forewarn.web.request import Request

_MOST_CHARACTERS = 40_000_000


@dataclass(frozen=True)
class Drawn:
    title: str
    body: Markup
    data: Markup | None  # for page.js
    has_charts: bool

    def __len__(self) -> int:
        return len(self.body) + len(self.data or "")


def draw(request: Request, made: Page, **more: object) -> Drawn:
    """The template is not given the request, so nothing of one reader's can reach another."""
    usual = {"query": lambda **changes: changed_query(request, **changes), "charts": made.data.get("charts", {})}
    body = templates(request.language).get_template(made.template).render({**usual, **made.context, **more})
    data = script_data(made.data, request.language) if made.data else None
    return Drawn(show(made.context["title"], request.language), Markup(body), data, bool(usual["charts"]))


class _Recent:
    def __init__(self) -> None:
        self._pages: OrderedDict[Hashable, Drawn] = OrderedDict()
        self._characters, self._lock = 0, Lock()

    def get(self, key: Hashable, make: Callable[[], Drawn]) -> Drawn:
        with self._lock:
            if key in self._pages:
                self._pages.move_to_end(key)
                return self._pages[key]
        drawn = make()
        with self._lock:
            if self._pages.setdefault(key, drawn) is drawn:
                self._characters += len(drawn)
            while self._characters > _MOST_CHARACTERS:
                self._characters -= len(self._pages.popitem(last=False)[1])
        return drawn


remembered = _Recent().get
