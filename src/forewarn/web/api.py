"""The JSON API's frame: tokens, paging and errors. Each app adds its routes."""

from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from django.http import HttpRequest, HttpResponse
from ninja import Field, NinjaAPI, Schema
from ninja.errors import AuthenticationError
from ninja.security import HttpBearer

from forewarn import __version__
from forewarn.messages import InputError, say
from forewarn.web import errors
from forewarn.web.accounts import audit
from forewarn.web.accounts.models import Account, Token
from forewarn.web.pages import changed_query
from forewarn.web.request import RefusalError, Request

Item = TypeVar("Item")


class Bearer(HttpBearer):
    """A token, or for reading the login of a browser."""

    def __call__(self, request: HttpRequest) -> Account | None:
        account = super().__call__(request)
        if request.method == "GET" and "Authorization" not in request.headers and isinstance(request.user, Account):
            account = None if request.user.must_change_password else request.user
        if account:
            vars(request)["account"] = account
        return account

    def authenticate(self, request: HttpRequest, token: str) -> Account | None:
        return Token.owner_of(token)


class Paging(Schema):
    limit: int = Field(1000, ge=1, le=10_000)
    offset: int = Field(0, ge=0, le=2**31)


class Paged(Schema, Generic[Item]):
    count: int = Field(description="Items on all pages")
    next: str | None = Field(description="The address of the next page, if there is one")
    items: list[Item]


def page_of(request: Request, paging: Paging, count: int, items: Sequence[Any], **fixed: object) -> dict[str, Any]:
    """`items` are this page's. `fixed` goes into the next page's address. A first page is logged as an export."""
    if not paging.offset:
        audit.record(request, "export", say("Read {address}", address=request.get_full_path()[:300]))
    following = paging.offset + paging.limit
    address = request.path + changed_query(request, offset=following, lang=request.GET.get("lang"), **fixed)
    return {"count": count, "next": address if following < count else None, "items": list(items)}


api = NinjaAPI(
    title="Forewarn",
    version=__version__,
    description="Send a token as `Authorization: Bearer TOKEN`. Add `lang=es` or `lang=en` for the sentences.",
    auth=Bearer(),
    docs_url=None,  # its page would load scripts from the internet
    openapi_url=None,
    urls_namespace="api",
)


@api.get("/openapi.json", include_in_schema=False)
def description(request: Request) -> HttpResponse:
    return api.create_response(request, api.get_openapi_schema(), status=200)


@api.exception_handler(AuthenticationError)
def _unknown(request: HttpRequest, error: object) -> HttpResponse:
    message = say("Send a valid token as 'Authorization: Bearer TOKEN'. Make one on your account's page.")
    response = errors.refusal(request, 401, message)
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(RefusalError)
def _refused(request: HttpRequest, error: Any) -> HttpResponse:
    return errors.refusal(request, error.status, error.message)


@api.exception_handler(InputError)
def _wrong(request: HttpRequest, error: Any) -> HttpResponse:
    return errors.refusal(request, 400, error.message)
