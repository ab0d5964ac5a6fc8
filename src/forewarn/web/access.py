"""Who may open a page. Every view has `page` on it; `urls` refuses to load one that does not."""

import hashlib
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Literal
from urllib.parse import urlencode

from django.db import IntegrityError, transaction
from django.http import HttpResponseBase, HttpResponseRedirect

from forewarn.messages import InputError, say
from forewarn.web import errors
from forewarn.web.accounts.models import Account, Publishing, Role, Submission
from forewarn.web.request import RefusalError, Request

View = Callable[..., HttpResponseBase]
Audience = Role | Literal["anyone", "published"]
FORM = ("GET", "POST")


def page(audience: Audience, methods: Sequence[str] = ("GET",), once: bool = True) -> Callable[[View], View]:
    """`audience` is the least role, or "published" for a viewer's page that an administrator may open to all.

    A POST is one transaction, which is kept only if the view redirects, and the same form sent twice acts once. Views
    that take long say `once=False`, and see to both themselves.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: Request, **parts: Any) -> HttpResponseBase:
            if turned_away := _admit(request, audience):
                return turned_away
            if (request.method if request.method != "HEAD" else "GET") not in methods:
                response = errors.refusal(request, 405, say("Check the address, or start again from the first page."))
                response["Allow"] = ", ".join(methods)
                return response
            try:
                if request.method == "POST" and once:
                    return _acting_once(request, lambda: view(request, **parts))
                return view(request, **parts)
            except RefusalError as refused:
                return errors.refusal(request, refused.status, refused.message)
            except InputError as error:
                return errors.refusal(request, 400, error.message)

        vars(guarded).update(audience=audience, methods=tuple(methods))
        return guarded

    return decorate


def _admit(request: Request, audience: Audience) -> HttpResponseBase | None:
    if isinstance(request.user, Account):
        request.account = request.user
    if audience == "anyone":
        return None
    if not hasattr(request, "account"):
        if audience == "published" and Publishing.current().published:
            return None
        # A form's address may not be one that can be opened.
        back = request.get_full_path() if request.method != "POST" else "/"
        return HttpResponseRedirect("/login/?" + urlencode({"next": back}))
    if request.account.must_change_password and request.path != "/account/password/":
        return HttpResponseRedirect("/account/password/")
    return None if audience == "published" or request.account.may(audience) else errors.forbidden(request)


def _acting_once(request: Request, act: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    with transaction.atomic():
        submission = None
        if key := _submission_key(request):
            try:
                with transaction.atomic():  # on a double click, this waits for the first to end
                    submission = Submission.objects.create(key=key)
            except IntegrityError:
                return HttpResponseRedirect(Submission.objects.get(key=key).location)
        response = act()
        if not isinstance(response, HttpResponseRedirect):
            transaction.set_rollback(True)
        elif submission:
            submission.location = response.url
            submission.save()
        return response


def _submission_key(request: Request) -> str | None:
    """The whole form counts, so that going back, changing it and sending it again is a new act."""
    if not request.POST.get("once"):
        return None
    typed = [(name, values) for name, values in sorted(request.POST.lists()) if "password" not in name]
    files = [(file.name, file.size) for name in request.FILES for file in request.FILES.getlist(name)]
    return hashlib.sha256(repr((request.user.pk, request.path, typed, files)).encode()).hexdigest()
