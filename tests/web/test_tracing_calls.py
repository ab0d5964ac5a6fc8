"""The queue, interviews and follow-up calls."""

from datetime import timedelta

import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

from forewarn.web.tracing import casework
from forewarn.web.tracing.models import Call, Claim, Municipality, Need, Person, Record, local_day
from tests.web.conftest import hidden_fields, together
from tests.web.tracing_help import Tracer, ago, all_due, number_in, text_of


@pytest.fixture
def ana(client_of):
    return Tracer(client_of)


def test_the_queue_goes_by_urgency_and_then_by_waiting(ana):
    case = ana.enter()
    routine, unwell, new = (ana.contact(case, name=name, phone="") for name in ("Uno Uno", "Dos Dos", "Tres Tres"))
    ana.answer(routine)
    ana.answer(unwell, symptoms=["cough"])
    suspected, older, promised = (ana.enter(f"Caso {name}", f"555-011{n}") for n, name in enumerate("ABC"))
    confirmed = ana.enter("Caso D", "555-0119", classification="confirmed")
    ana.cut(promised, "later 1")
    assert "4 calls are waiting" in ana.get().text and "3 more calls are planned" in ana.get().text
    all_due()
    Record.objects.filter(pk=older.pk).update(due=timezone.now() - timedelta(hours=1))
    for record in (promised, confirmed, older, suspected, unwell, new, routine):
        assert ana.next() == ana.next() == record.pk
        ana.cut(record, "unanswered")
    assert ana.next() is None


def test_unanswered_calls_return_and_are_spread_over_days_before_giving_up(ana):
    Municipality.objects.update(most_attempts=4, retry_minutes=1)
    case = ana.enter()
    for attempt in (1, 2, 3):
        ana.cut(case, "unanswered")
        assert (case.state, case.attempts, ana.next()) == ("open", attempt, None)
        assert local_day(case.due) == ago(-1) if attempt == 3 else case.due - timezone.now() < timedelta(minutes=1)
        all_due()
        assert ana.next() == case.pk
    ana.cut(case, "unanswered")
    assert case.state == "unanswered" and "Rosa" in ana.get("records/?show=unreached").text
    ana.edit(case, phone="11 5555-0177")
    assert ana.next() == case.pk and Call.objects.count() == 4


@pytest.mark.parametrize(("hours", "first"), [(48, 5), (0, 3), (49, 6)])
def test_contacts_count_from_the_set_hours_before_onset(ana, hours, first):
    Municipality.objects.update(hours_before_onset=hours, definition="Shared a <b>mate</b>")
    case = ana.enter()
    assert ana.answer(case, onset=ago(3)).url == case.url + "contacts/"
    assert "Shared a &lt;b&gt;mate" in ana.get(case.url + "contacts/").text
    early = ana.name(case, last_exposure=ago(first + 1))
    assert early.status_code == 400 and f"on {ago(first)} or later" in early.text and "Luis Inventado" in early.text
    assert ana.name(case, last_exposure=ago(-1)).status_code == 400
    assert ana.name(case, last_exposure=ago(first)).status_code == 302


def test_an_interview(ana):
    case = ana.enter()
    assert "even roughly" in ana.answer(case, onset="").text
    assert "last 120 days" in ana.answer(case, onset=ago(365)).text
    assert "where to bring it" in ana.answer(case, needs=["food"]).text
    ana.answer(case, needs=["food"], address="Calle Falsa 1", note="Vive sola")
    ana.name(case, "Hija Ficticia", "", setting="home")
    ana.name(case, finish="")
    case.refresh_from_db()
    assert (case.state, case.named, case.wait_hours, Claim.objects.count()) == ("interviewed", 2, 1, 0)
    daughter = Person.objects.get(name="Hija Ficticia")
    assert (daughter.phone, daughter.address) == ("11 5555-0101", "Calle Falsa 1")
    assert "Vive sola" in ana.get(case.url).text and "2 calls are waiting" in ana.get().text


@pytest.mark.parametrize(("exposed", "symptoms", "days"), [(1, [], 4), (1, ["cough"], 1), (9, [], 2), (12, [], 4)])
def test_the_next_call_never_comes_later_than_the_day_of_release(ana, exposed, symptoms, days):
    Municipality.objects.update(isolation_days=10, days_between_calls=4)
    contact = ana.contact()
    ana.answer(contact, last_exposure=ago(exposed), symptoms=symptoms)
    assert local_day(contact.due) == ago(-days) and ana.next() is None


def test_an_early_release_or_one_with_symptoms_must_be_meant(ana):
    contact = ana.contact()
    assert f"lasts through {ago(0)}" in ana.answer(contact, outcome="released", last_exposure=ago(14)).text
    assert "have symptoms" in ana.answer(contact, outcome="released", last_exposure=ago(15), symptoms=["fever"]).text
    assert contact.state == "open"
    for typed in ({"anyway": "on"}, {"last_exposure": ago(15)}):
        ana.answer(contact, outcome="released", **typed)
        assert contact.state == "released"


def test_the_contact_of_a_case_that_was_ruled_out_may_go(ana):
    contact = ana.contact()
    ana.edit(contact.sources.get().case, classification="discarded")
    assert "was ruled out" in ana.get(contact.url).text
    assert ana.answer(contact, outcome="released").status_code == 302


@pytest.mark.both_databases
def test_a_contact_becomes_a_linked_case_and_is_a_contact_again_if_that_is_ruled_out(ana):
    contact = ana.contact()
    assert ana.answer(contact, outcome="suspected").status_code == 400
    for _ in range(2):
        typed = {"onset": ago(0), "symptoms": ["fever"], "needs": ["food"], "address": "Calle Falsa 2"}
        case = Record.objects.get(pk=number_in(ana.answer(contact, outcome="suspected", **typed).url))
        assert (contact.state, case.was_contact, case.person, case.onset) == (
            "suspected",
            contact,
            contact.person,
            ago(0),
        )
        assert Claim.objects.get().record == Need.objects.get(ended=None).record == case
        assert ana.take(contact).status_code == 409
        ana.answer(case, classification="discarded")
        contact.refresh_from_db()
        assert (case.state, contact.state) == ("discarded", "open")
    ana.edit(case, classification="confirmed")
    assert contact.person.records.get(state="open") == case


def test_a_suspected_case_whom_another_named_isolates_once_ruled_out(ana):
    other = ana.enter("Luis Inventado", "11 5555-0102")
    assert ana.contact(same=other.person_id) == other
    ana.answer(other, classification="discarded")
    followed = other.person.records.get(state="open")
    assert (followed.kind, followed.last_exposure, followed.sources.get().case.named) == ("contact", ago(1), 1)


@pytest.mark.both_databases
def test_many_operators_never_get_the_same_call(client_of):
    team = [Tracer(client_of, f"op{n}") for n in range(6)]
    for n in range(15):
        casework.open_case(
            Person.objects.create(municipality=team[0].place, name=f"P {n}"), "suspected", None, "entered"
        )

    def work(tracer):
        taken = []
        while number := tracer.next():
            taken.append(number)
            assert tracer.post(f"records/{number}/cut-short/", outcome="refused").status_code == 302
        return taken

    taken = [number for own in together(*(lambda one=one: work(one) for one in team)) for number in own]
    assert sorted(taken) == sorted(Record.objects.values_list("pk", flat=True)) and Call.objects.count() == 15
    case = team[0].enter()
    answers = together(*(lambda one=one: one.post(case.url + "take/").status_code for one in team))
    assert sorted(answers) == [302] + [409] * 5


@pytest.mark.both_databases
def test_the_database_itself_refuses_a_second_operator_call_or_open_record(ana, client_of):
    first, second, other = ana.enter(), ana.enter("Otro Caso", "555-0188"), client_of("viewer").account
    ana.take(first)
    for forbidden in (
        lambda: Claim.objects.create(record=first, operator=other),
        lambda: Claim.objects.create(record=second, operator=ana.account),
        lambda: casework.new_case(first.person, "suspected", None, "entered").save(),
        lambda: Record.objects.filter(pk=second.pk).update(due=None),
    ):
        with pytest.raises(IntegrityError), transaction.atomic():
            forbidden()


@pytest.mark.both_databases
def test_a_double_click_acts_once_and_two_tracers_do_not_both_enter_a_person(ana, client_of):
    contact, again = ana.contact(), client_of("viewer", "ana")
    ana.take(contact)
    form = hidden_fields(ana.get(contact.url + "call/")) | {"last_exposure": ago(1), "outcome": "suspected"}
    form["onset"] = ago(0)
    answers = together(*(lambda one=one: one.post(contact.url + "call/", form) for one in (ana.client, again)))
    assert answers[0].url == answers[1].url and (contact.calls.count(), contact.person.records.count()) == (1, 2)
    typed = {"name": "Eva Nueva", "phone": "555-0150", "classification": "suspected"}
    both = (ana, Tracer(client_of, "beto"))
    assert sorted(together(*(lambda one=one: one.post("new-case/", **typed).status_code for one in both))) == [302, 409]


@pytest.mark.both_databases
def test_an_abandoned_call_passes_on_and_its_first_operator_keeps_what_was_typed(ana, client_of):
    contact, beto = ana.contact(), Tracer(client_of, "beto")
    ana.take(contact)
    form = hidden_fields(ana.get(contact.url + "call/")) | {"last_exposure": ago(2), "outcome": "isolating"}
    form |= {"note": "Tose de noche", "symptoms": ["cough"]}
    assert beto.next() is None and beto.get(contact.url + "call/").url == contact.url
    Claim.objects.update(renewed=timezone.now() - timedelta(minutes=31))
    assert beto.next() == contact.pk

    def conflict(words):
        answer = ana.post(contact.url + "call/", **form)
        assert answer.status_code == 409 and words in text_of(answer)
        assert "Tose de noche" in answer.text and 'value="cough" checked' in answer.text
        return answer

    conflict("beto has this call now")
    assert ana.post(contact.url + "cut-short/", outcome="wrong").status_code == 409
    beto.answer(contact, last_exposure=ago(0))
    form |= hidden_fields(conflict(f"Stored now: {ago(0)}"))
    assert contact.calls.count() == 1 and ana.post(contact.url + "call/", **form).status_code == 302
    beto.answer(contact, outcome="released", anyway="on")
    form["once"] = "another"
    conflict("closed meanwhile")


def test_stale_details_and_settings_keep_what_was_typed(client_of):
    ana = Tracer(client_of, coordinates=True)
    case = ana.enter()
    ana.edit(case, phone="555-0170")
    answer = ana.edit(case, version=case.version, phone="555-0171")
    assert answer.status_code == 409 and 'value="555-0171"' in answer.text and "Stored now: 555-0170" in answer.text
    typed = {name: value for name, value in vars(ana.place).items() if name != "_state"}
    assert ana.post("settings/", **typed | {"isolation_days": 7, "retention_days": 3000}).status_code == 302
    answer = ana.post("settings/", **typed | {"isolation_days": 10})
    assert answer.status_code == 409 and 'value="10"' in answer.text
    assert "must be longer" not in answer.text
    # Retention is the administrator's to set.
    assert Municipality.objects.values_list("isolation_days", "retention_days").get() == (7, 90)


def test_a_wrong_ending_changes_nothing(ana):
    case = ana.enter()
    for outcome in ("", "later", "later 9999", "released"):
        assert ana.cut(case, outcome).status_code == 400
    ana.cut(case, "back")
    assert (Call.objects.count(), Claim.objects.count(), ana.next()) == (0, 0, case.pk)
