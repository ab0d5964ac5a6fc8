"""The demo's municipalities. Their people are plainly invented, and 555-01xx numbers are kept for fiction."""

import random
from datetime import datetime, timedelta
from itertools import count, product

from django.utils import timezone

from forewarn.web.accounts.models import Account
from forewarn.web.situation.models import FollowUp
from forewarn.web.tracing import casework
from forewarn.web.tracing.models import Call, Exposure, Member, Municipality, Need, Person, Record, local_day, week_of

_FIRST_NAMES = ("Fulana", "Mengano", "Zutana", "Perengano", "Fulano", "Mengana", "Zutano", "Perengana", "Citana")
_SURNAMES = ("Ficticia", "Inventado", "Ejemplo", "Simulada", "Imaginario", "Supuesta", "Maqueta", "Ensayo", "Boceto")
_DAYS = 42


class _Story:
    """Six weeks of one municipality's work, up to now."""

    def __init__(self, municipality: Municipality, rng: random.Random) -> None:
        self.place, self.rng, self.now, self.serial = municipality, rng, timezone.now(), count()
        self.names = [" ".join(name) for name in product(_FIRST_NAMES, _SURNAMES, _SURNAMES) if name[1] < name[2]]
        rng.shuffle(self.names)

    def person(self) -> Person:
        n = next(self.serial)
        return Person.objects.create(
            municipality=self.place,
            name=self.names[n % len(self.names)],
            phone=f"+1 20{1 + n // 100} 555-01{n % 100:02d}",
            age=self.rng.randint(4, 88),
            address=f"Calle Imaginaria {self.rng.randint(1, 999)}",
        )

    def call(self, record: Record, at: datetime, outcome: str, symptoms: str = "") -> None:
        Call.objects.create(
            municipality=self.place, record=record, at=at, week=week_of(at), outcome=outcome, symptoms=symptoms
        )

    def reach(self, record: Record, opened: datetime) -> datetime | None:
        """Saves the record, and gives the moment of its first answer if that has come."""
        hours = 3 + int(self.rng.expovariate(1 / 16))
        record.opened, record.week = opened, week_of(opened)
        casework.enqueue(record, opened).save()
        if (reached := opened + timedelta(hours=hours)) > self.now - timedelta(hours=12):
            return None
        if self.rng.random() < 0.4:
            self.call(record, opened + timedelta(hours=1), "unanswered")
        record.wait_hours = hours
        return reached

    def case(self, opened: datetime, was: Record | None = None) -> None:
        classification = self.rng.choice(("suspected", "confirmed"))
        onset = local_day(opened) - timedelta(days=1 if was else self.rng.randint(1, 4))
        case = casework.new_case(
            was.who if was else self.person(), classification, onset, "contact" if was else "entered"
        )
        case.was_contact = was
        if reached := self.reach(case, opened):
            self.call(case, reached, "interviewed")
            case.state, case.due, case.named = "interviewed", None, self.rng.choice((0, 1, 2, 2, 3, 4))
            case.save()
            for _ in range(case.named):
                self.contact(case, reached)

    def contact(self, case: Record, opened: datetime) -> None:
        exposed = local_day(opened) - timedelta(days=self.rng.randint(0, 2))
        contact = Record(municipality=self.place, person=self.person(), kind="contact", origin="named")
        contact.last_exposure = exposed
        at = self.reach(contact, opened)
        Exposure.objects.create(case=case, contact=contact, day=exposed, setting=self.rng.choice(("home", "work")))
        if at and self.rng.random() < 0.45:
            brought = at + timedelta(days=self.rng.randint(2, 9))
            need = Need(municipality=self.place, record=contact, food=self.rng.random() < 0.7, asked=at)
            need.hygiene, need.delivered = not need.food or self.rng.random() < 0.4, brought < self.now
            need.ended = brought if need.delivered else None
            need.save()
        while at and at < self.now - timedelta(hours=12):
            ill = self.rng.random() < 0.015
            outcome = (
                "suspected" if ill else "released" if local_day(at) > self.place.isolation_end(exposed) else "isolating"
            )
            self.call(contact, at, outcome, "fever cough" * ill)
            if outcome != "isolating":
                contact.state, contact.due = outcome, None
                contact.save()
                if ill:
                    self.case(at, contact)
                return
            at += timedelta(days=self.place.days_between_calls)
        casework.enqueue(contact, at or opened).save()


def _fill(municipality: Municipality, cases: int, seed: str) -> None:
    story = _Story(municipality, random.Random(seed))
    for days in sorted((story.rng.uniform(0, _DAYS) for _ in range(cases)), reverse=True):
        story.case(story.now - timedelta(days=days))
    for hours in (5, 2):
        story.case(story.now - timedelta(hours=hours))


def fill(seed: int) -> None:
    """One municipality is the district on alarm, so that its alarm's calls can be taken."""
    on_alarm = FollowUp.objects.order_by("-last_morning", "pk").values_list("district", flat=True)
    names = list(dict.fromkeys([*on_alarm, "Villa Ficticia", "Puerto Ejemplo"]))
    for at, (name, cases) in enumerate(zip(names, (42, 14), strict=False)):
        others = "\n".join(one for one in names[2:] if one in on_alarm) if at == 0 else ""
        _fill(Municipality.objects.create(name=name, districts=others), cases, f"{seed} {at}")


def welcome(account: Account) -> None:
    for municipality in Municipality.objects.all():
        Member.objects.get_or_create(municipality=municipality, account=account, defaults={"coordinates": True})
