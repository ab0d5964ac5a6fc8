"""Every address."""

from collections.abc import Iterator, Sequence

from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse
from django.urls import URLPattern, URLResolver, include, path

from forewarn.web import errors, pooling
from forewarn.web.api import api
from forewarn.web.beds import urls as beds
from forewarn.web.situation import urls as situation
from forewarn.web.tracing import urls as tracing


def health(request: HttpRequest) -> JsonResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return JsonResponse({"status": "no database"}, status=503)
    return JsonResponse({"status": "ok"})


def every_route(patterns: Sequence[URLPattern | URLResolver], before: str = "/") -> Iterator[tuple[str, URLPattern]]:
    for one in patterns:
        if isinstance(one, URLResolver):
            yield from every_route(one.url_patterns, before + str(one.pattern))
        else:
            yield before + str(one.pattern), one


PAGES: list[URLPattern | URLResolver] = [
    path("", include(situation.urlpatterns)),
    path("", include("forewarn.web.accounts.urls")),
    path("pool/", pooling.calculator),
    path("beds/", include(beds.urlpatterns)),
    path("tracing/", include(tracing.urlpatterns)),
]
if unguarded := [route for route, one in every_route(PAGES) if not hasattr(one.callback, "audience")]:
    raise TypeError(f"these views lack @page: {unguarded}")

api.add_router("", situation.router)
api.add_router("/beds", beds.router)
api.add_router("/tracing", tracing.router)
urlpatterns = [path("healthz", health), path("api/v1/", api.urls), *PAGES]
handler400, handler403, handler404, handler500 = errors.bad_request, errors.forbidden, errors.not_found, errors.fault
