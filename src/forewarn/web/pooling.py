"""The calculator of pooled testing. Its address holds what was typed, so an answer can be shared."""

import polars as pl
from django.http import HttpResponse

from forewarn.messages import InputError, say
from forewarn.planning.pooling.best import typed_plan
from forewarn.reports.pool_answer import pool_answer
from forewarn.web.access import page
from forewarn.web.accounts.models import Role
from forewarn.web.pages import download, render, wants_download
from forewarn.web.request import Request

# The label, and the example or default that an empty field shows.
_FIELDS = {
    "people": (say("People to test"), "100"),
    "prevalence": (say("Share infected"), "2%"),
    "correlation": (say("Correlation"), "0"),
    "sensitivity": (say("Sensitivity"), "100%"),
    "specificity": (say("Specificity"), "100%"),
    "max_pool_size": (say("Largest pool allowed"), ""),
    "max_sd": (say("Cap on the ± of false negatives"), ""),
}


@page(Role.VIEWER)
def calculator(request: Request) -> HttpResponse:
    typed = {name: request.GET.get(name, "") for name in (*_FIELDS, "exact")}
    if not any(name in request.GET for name in _FIELDS):
        typed |= {name: _FIELDS[name][1] for name in ("people", "prevalence")}
    try:
        plan = typed_plan(typed)
    except InputError as error:
        return render(request, "pooling.html", 400, fields=_FIELDS, typed=typed, problem=error.message)
    if wants_download(request):
        return download(request, "pool", pl.DataFrame([plan.record()]))
    charts, answer = pool_answer(plan)
    return render(
        request, "pooling.html", data={"charts": charts}, fields=_FIELDS, typed=typed, problem=None, pool=answer
    )
