"""The reporting delays and the latest backtest: reports that a run has kept."""

from django.http import Http404, HttpResponse, HttpResponseRedirect
from markupsafe import Markup

from forewarn.messages import Message, say
from forewarn.reports.pages import script_data
from forewarn.web.access import page
from forewarn.web.accounts import audit
from forewarn.web.accounts.models import Role
from forewarn.web.kept import stamp
from forewarn.web.pages import download, render, wants_download
from forewarn.web.request import Request
from forewarn.web.site import room
from forewarn.web.situation import runs
from forewarn.web.situation.drawn import Drawn, remembered
from forewarn.workspace.bundles import Bundle

_DELAY_TABLES = {"districts": say("By district"), "publications": say("By publication")}
_BACKTEST_TABLES = {"methods": say("By method"), "districts": say("By district"), "dates": say("By date")}


@page(Role.VIEWER)
def delays(request: Request) -> HttpResponse:
    kind = "deaths" if request.GET.get("kind") == "deaths" else "cases"
    return _kept(request, f"delays-{kind}", say("Reporting delays"), _DELAY_TABLES)


@page(Role.VIEWER)
def backtest(request: Request) -> HttpResponse:
    return _kept(request, "backtest", say("Backtest"), _BACKTEST_TABLES)


@page(Role.ANALYST, ["POST"])
def start_backtest(request: Request) -> HttpResponse:
    audit.record(request, "change", say("Started a backtest"))
    return HttpResponseRedirect(f"/runs/{runs.ask_for('backtest', request.account.username).pk}/")


def _kept(request: Request, name: str, title: Message, tables: dict[str, Message]) -> HttpResponse:
    path, language = room().folder / "results" / f"{name}.zip", request.language
    version, drawn = stamp(path), None
    if wants_download(request):
        table = request.GET.get("table", next(iter(tables)))
        if not version or table not in tables:
            raise Http404
        return download(request, f"{name}-{table}", Bundle(path).table(f"tables/{table}"))

    def make() -> Drawn:
        kept = Bundle(path)
        data = script_data(kept.json(f"{language}/data"), language)
        return Drawn(title.render(language), Markup(kept.json(f"{language}/body")), data, True)

    if version:
        drawn = remembered((path, version, language), make)
    return render(request, "situation/kept.html", drawn=drawn, name=name, title=title, tables=tables)
