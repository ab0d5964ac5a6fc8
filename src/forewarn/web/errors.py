"""The pages of refusals and faults. Each says what to do next."""

from django.http import HttpRequest, HttpResponse, JsonResponse

from forewarn.messages import Message, say
from forewarn.web.pages import render

_TITLES = {
    403: say("You may not open this"),
    404: say("There is nothing at this address"),
    409: say("Somebody else was quicker"),
    413: say("The file is too large"),
    429: say("Too many attempts"),
}


def refusal(request: HttpRequest, status: int, message: Message) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": message.render(getattr(request, "language", "en"))}, status=status)
    title = _TITLES.get(status, say("That did not work"))
    if status == 409 and request.method == "GET":
        title = say("This is no longer here")
    back = next((app for app in ("/beds/", "/tracing/") if request.path.startswith(app)), "/")
    return render(request, "refusal.html", status=status, title=title, message=message, back=back)


def bad_request(request: HttpRequest, exception: object = None) -> HttpResponse:
    return refusal(
        request,
        400,
        say("Check the address. If this server has a new name, its administrator must give it with --public-url."),
    )


def forbidden(request: HttpRequest, exception: object = None) -> HttpResponse:
    return refusal(request, 403, say("Your account does not allow it. Ask an administrator if you need it."))


def not_found(request: HttpRequest, exception: object = None) -> HttpResponse:
    return refusal(request, 404, say("Check the address, or start again from the first page."))


def fault(request: HttpRequest) -> HttpResponse:
    # The database may be the cause, so the page must not ask it who the reader is.
    vars(request).pop("user", None)
    vars(request).pop("account", None)
    return refusal(
        request,
        500,
        say("Forewarn met an error. Try again; if it stays, tell your administrator, who can see it in the log."),
    )


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    return refusal(request, 403, say("The form was too old, or cookies are off. Go back, reload it and send it again."))


def locked_out(request: HttpRequest, *_: object) -> HttpResponse:
    return refusal(request, 429, say("Wait 15 minutes, or ask an administrator to give you a new password."))
