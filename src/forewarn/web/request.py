"""A request as views get it, and the ways in which they refuse one."""

from typing import TYPE_CHECKING

from django.http import HttpRequest

from forewarn.messages import Language, Message

if TYPE_CHECKING:
    from forewarn.web.accounts.models import Account


class Request(HttpRequest):
    language: Language
    account: "Account"  # not set for the anonymous visitor of an open or published page


class RefusalError(Exception):
    """Shown as a page, or as the API's `detail`. The message says what to do next."""

    def __init__(self, status: int, message: Message) -> None:
        super().__init__(message)
        self.status, self.message = status, message
