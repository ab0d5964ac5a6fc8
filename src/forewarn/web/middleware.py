"""What every request gets: its language, the upload limit, and the headers that keep a page to itself."""

from collections.abc import Callable
from typing import get_args

from django.http import HttpResponseBase
from django.utils import translation
from django.utils.translation.trans_real import parse_accept_lang_header

from forewarn.messages import Language, say
from forewarn.web import errors
from forewarn.web.kept import configured
from forewarn.web.request import Request
from forewarn.web.site import room

_LANGUAGE_COOKIE = "language"
_HEADERS = {
    # Plotly writes its styles into the page. Scripts come from files only.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Frame-Options": "DENY",
    # Phones and desks are shared, so nothing stays in the browser after a logout.
    "Cache-Control": "no-store",
}


def _language(request: Request) -> Language:
    accepted = (name[:2] for name, _ in parse_accept_lang_header(request.headers.get("Accept-Language", "")))
    wishes = (request.GET.get("lang"), request.COOKIES.get(_LANGUAGE_COOKIE), *accepted)
    found: Language | None = next((one for wish in wishes for one in get_args(Language) if one == wish), None)
    return found or configured().lang or "en"


def frame(answer: Callable[[Request], HttpResponseBase]) -> Callable[[Request], HttpResponseBase]:
    def framed(request: Request) -> HttpResponseBase:
        request.language = _language(request)
        translation.activate(request.language)
        response: HttpResponseBase
        if int(request.META.get("CONTENT_LENGTH") or 0) > room().upload_limit:
            too_large = say(
                "The file is over the limit of {limit:,.0f} MB. Put it in a zip, or export a shorter period.",
                limit=room().upload_limit / 2**20,
            )
            response = errors.refusal(request, 413, too_large)
        elif "%00" in request.META.get("QUERY_STRING", ""):  # PostgreSQL's text cannot hold it
            response = errors.bad_request(request)
        else:
            response = answer(request)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        if request.GET.get("lang") == request.language and not request.path.startswith("/api/"):
            response.set_cookie(_LANGUAGE_COOKIE, request.language, max_age=365 * 86400, samesite="Lax")
        return response

    return framed
