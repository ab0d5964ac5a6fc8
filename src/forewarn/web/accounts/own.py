"""One's own password and tokens."""

from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from forewarn.messages import say
from forewarn.web.access import FORM, page
from forewarn.web.accounts import audit
from forewarn.web.accounts.forms import PasswordForm, TokenForm
from forewarn.web.accounts.models import ROLE_NAMES, Role, Token
from forewarn.web.api import api
from forewarn.web.pages import done, render
from forewarn.web.request import Request


@page(Role.VIEWER, FORM, once=False)  # a token is shown in the answer itself, and kept nowhere
def account(request: Request) -> HttpResponse:
    form, secret = TokenForm(request), None
    tokens = request.account.tokens.filter(revoked=None).order_by("-made")
    if form.is_valid():
        with transaction.atomic():
            if tokens.filter(label=form.cleaned_data["label"]).exists():
                form.refuse(say("You have a token with that name. Revoke it, or choose another name."), "label")
            else:
                secret = Token.issue(request.account, form.cleaned_data["label"])
                audit.record(request, "change", say('Made the token "{label}"', label=form.cleaned_data["label"]))
    return render(
        request,
        "accounts/own.html",
        400 if form.errors else 200,
        form=form,
        secret=secret,
        tokens=tokens,
        role=ROLE_NAMES[request.account.role],
        routes=[path for path, methods in api.get_openapi_schema()["paths"].items() if "get" in methods],
    )


@page(Role.VIEWER, FORM)
def password(request: Request) -> HttpResponse:
    form, owner = PasswordForm(request), request.account
    form.owner = owner.username
    if form.is_valid():
        if not owner.check_password(form.cleaned_data["old_password"]):
            form.refuse(say("That is not your present password."), "old_password")
        elif form.cleaned_data["password"] == form.cleaned_data["old_password"]:
            form.refuse(say("Choose a password that you have not used here."), "password")
        else:
            owner.set_password(form.cleaned_data["password"])
            owner.must_change_password = False
            owner.save(update_fields=["password", "must_change_password"])
            update_session_auth_hash(request, owner)
            audit.record(request, "change", say("Changed their password"))
            return done(request, say("Your password is changed."), "/")
    return render(request, "accounts/password.html", 400 if form.errors else 200, form=form)


@page(Role.VIEWER, ["POST"])
def revoke(request: Request, number: int) -> HttpResponse:
    tokens = Token.objects.all() if request.account.may(Role.ADMINISTRATOR) else request.account.tokens.all()
    token = get_object_or_404(tokens, pk=number)
    if tokens.filter(pk=number, revoked=None).update(revoked=timezone.now()):
        revoked = say('Revoked the token "{label}" of {name}', label=token.label, name=token.account.username)
        audit.record(request, "change", revoked)
    back = "/account/" if token.account == request.account else f"/admin/accounts/{token.account_id}/"
    return done(request, say("The token no longer works."), back)
