"""Django's forms, with this application's words. `fields.html` draws them."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django import forms

from forewarn.messages import Message, say
from forewarn.web.request import Request

Field = TypeVar("Field", bound=forms.Field)

STALE = say(
    "Somebody changed this while you had it open. What you typed is still here: check the page, then send it again."
)


def worded(field: Field, label: Message, help: Message | None = None) -> Field:
    """Its words stay messages until the page is drawn."""
    vars(field).update(label=label, help_text=help)
    return field


def choice(choices: Mapping[Any, Message | str], radios: bool = False, **more: Any) -> forms.ChoiceField:
    return forms.ChoiceField(choices=list(choices.items()), widget=forms.RadioSelect if radios else None, **more)


def day(**more: Any) -> forms.DateField:
    return forms.DateField(widget=forms.DateInput({"type": "date"}), input_formats=["%Y-%m-%d"], **more)


class Form(forms.Form):
    """Bound to what was posted, if anything was."""

    def __init__(self, request: Request, initial: Mapping[str, Any] | None = None) -> None:
        posted = request.method == "POST"
        super().__init__(
            request.POST if posted else None, request.FILES if posted else None, initial=dict(initial or {})
        )
        self.request = request

    def offer(self, field: str, choices: Mapping[Any, Message | str]) -> None:
        """The choices of a field that depends on the database."""
        own = self.fields[field]
        assert isinstance(own, forms.ChoiceField)
        own.choices = list(choices.items())

    def refuse(self, message: Message, field: str | None = None) -> None:
        self.add_error(field, message.render(self.request.language))

    def outdated(self, version: int) -> None:
        """Say that the thing has changed, and let the next sending go through. The form has a hidden `version`."""
        self.refuse(STALE)
        typed = self.request.POST.copy()
        typed["version"] = str(version)
        self.data = typed
