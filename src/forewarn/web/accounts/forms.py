"""The forms about accounts."""

import re
from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from forewarn.messages import Message, join, say
from forewarn.web.accounts.models import ROLE_NAMES, Account, Role
from forewarn.web.forms import Form, choice, worded

USERNAME = re.compile(r"[\w.@+-]{1,80}")
USERNAME_RULE = say("Use letters, digits and . @ + - _ only, with no spaces.")
_ROLE_HELP = {
    Role.VIEWER: say("sees the pages, and downloads their figures"),
    Role.ANALYST: say("also follows up alarms and uploads files"),
    Role.ADMINISTRATOR: say("also manages accounts, hospitals and publishing"),
}


def _username(**attributes: object) -> forms.CharField:
    widget = forms.TextInput({"autocapitalize": "none", "autocomplete": "username", **attributes})
    return worded(forms.CharField(max_length=80, widget=widget), say("User name"))


def _password(label: Message, purpose: str, help: Message | None = None, required: bool = True) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": purpose})
    return worded(forms.CharField(max_length=200, strip=False, widget=widget, required=required), label, help)


def _new_password(label: Message) -> forms.CharField:
    return _password(label, "new-password", say("At least 10 characters. A few words make a good one."))


def _name() -> forms.CharField:
    return worded(forms.CharField(max_length=120, required=False), say("Full name"))


def _role() -> forms.ChoiceField:
    roles = {role.value: join(ROLE_NAMES[role], help, separator=": ") for role, help in _ROLE_HELP.items()}
    return worded(choice(roles, radios=True, initial=Role.VIEWER), say("Role"))


class _Checked(Form):
    owner = ""  # the name of the account whose password is set, if the form does not ask for it

    def clean_username(self) -> str:
        username = Account.plain(self.cleaned_data["username"])
        if not USERNAME.fullmatch(username):
            raise ValidationError(USERNAME_RULE.render(self.request.language))
        if Account.objects.filter(username=username).exists():
            raise ValidationError(say("That name is taken. Choose another.").render(self.request.language))
        return username

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data
        if password := typed.get("password"):
            try:
                validate_password(password, Account(username=typed.get("username", self.owner)))
            except ValidationError as error:
                self.add_error("password", error)
            if typed.get("password_again", password) != password:
                self.refuse(say("The two passwords differ. Type them again."), "password_again")
        return typed


class LoginForm(Form):
    username = _username(autofocus=True)
    password = _password(say("Password"), "current-password")


class FirstAccountForm(_Checked):
    code = worded(
        forms.CharField(max_length=80, widget=forms.TextInput({"autocapitalize": "none", "autocomplete": "off"})),
        say("Set-up code"),
        say("It is shown in the window where 'forewarn serve' was started."),
    )
    username = _username()
    name = _name()
    password = _new_password(say("Password"))
    password_again = _password(say("The password again"), "new-password")


class PasswordForm(_Checked):
    old_password = _password(say("Present password"), "current-password")
    password = _new_password(say("New password"))
    password_again = _password(say("The password again"), "new-password")


class NewAccountForm(_Checked):
    username = _username(autocomplete="off")
    name = _name()
    role = _role()
    password = _password(
        say("First password"), "new-password", say("At least 10 characters. They must change it when they log in.")
    )


class AccountForm(_Checked):
    name = _name()
    role = _role()
    is_active = worded(forms.BooleanField(required=False), say("May log in, and use tokens"))
    password = _password(
        say("New password"),
        "new-password",
        say("Only if it was forgotten. They must change it when they log in."),
        required=False,
    )


class TokenForm(Form):
    label = worded(forms.CharField(max_length=80), say("What is the token for?"))


class PublishingForm(Form):
    published = worded(forms.BooleanField(required=False), say("Show the aggregate pages without a login"))
    least_count = worded(
        forms.IntegerField(min_value=3, max_value=100),
        say("Smallest count shown"),
        say("Smaller counts are hidden, and the others are rounded to a multiple of this."),
    )
