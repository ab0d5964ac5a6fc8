"""A municipality with a team, and the steps that a tracer takes, as a browser would send them."""

import html
import re
from datetime import timedelta

from django.utils import timezone

from forewarn.messages import restored
from forewarn.web.accounts.models import LogEntry
from forewarn.web.tracing.models import Member, Municipality, Record, local_day
from tests.web.conftest import hidden_fields


def ago(days):
    return local_day() - timedelta(days=days)


def text_of(response):
    return html.unescape(response.text)


def logged(kind):
    entries = LogEntry.objects.filter(kind=kind).order_by("pk")
    return [f"{entry.who}: {restored(entry.what)}" for entry in entries]


def all_due():
    Record.objects.filter(state="open").update(due=timezone.now())


def number_in(address):
    return int(re.search(r"/records/(\d+)/", address)[1])


class Tracer:
    def __init__(self, client_of, name="ana", place="Quilmes", coordinates=False, role="viewer"):
        self.place, _ = Municipality.objects.get_or_create(name=place)
        self.client, self.url = client_of(role, name), self.place.url
        self.account = self.client.account
        Member.objects.create(municipality=self.place, account=self.account, coordinates=coordinates)

    def get(self, path=""):
        return self.client.get(path if path.startswith("/") else self.url + path)

    def post(self, path, /, **typed):
        return self.client.post(path if path.startswith("/") else self.url + path, typed)

    def enter(self, name="Rosa Ficticia", phone="11 5555-0101", **typed):
        answer = self.post("new-case/", name=name, phone=phone, **{"classification": "suspected"} | typed)
        assert answer.status_code == 302, answer.text
        return Record.objects.get(pk=number_in(answer.url))

    def next(self):
        address = self.post("next/").url
        return number_in(address) if "/records/" in address else None

    def take(self, record):
        record.refresh_from_db()
        return self.post(record.url + "take/", version=record.version)

    def answer(self, record, **typed):
        """The first form of the call. What is not typed is what the page would send."""
        assert self.take(record).status_code == 302
        record.refresh_from_db()
        usual = {"version": record.version, "address": record.person.address}
        usual |= {"classification": record.classification, "onset": ago(3)} if record.is_case else {}
        usual |= {} if record.is_case else {"last_exposure": record.last_exposure, "outcome": "isolating"}
        answer = self.post(record.url + "call/", **usual | typed)
        record.refresh_from_db()
        return answer

    def name(self, case, name="Luis Inventado", phone="11 5555-0102", **typed):
        return self.post(case.url + "contacts/", name=name, phone=phone, **{"last_exposure": ago(1)} | typed)

    def contact(self, case=None, **typed):
        """Interviews a case, who names one contact."""
        case = case or self.enter()
        self.answer(case)
        answer = self.name(case, finish="", **typed)
        assert answer.status_code == 302, answer.text
        return case.contacts.latest("pk").contact

    def cut(self, record, outcome):
        self.take(record)
        answer = self.post(record.url + "cut-short/", outcome=outcome)
        record.refresh_from_db()
        return answer

    def edit(self, record, **typed):
        record = Record.objects.get(pk=record.pk)
        usual = {name: getattr(record.person, name) for name in ("name", "phone", "document", "address")}
        usual |= {"version": record.version, "classification": record.classification, "onset": record.onset or ""}
        return self.post(record.url + "edit/", **usual | typed)

    def accept(self, preview):
        return self.post("import/accept/", **hidden_fields(preview))
