"""Warnings of duplicates, merging, and finding people."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forewarn.web.tracing import casework, identity
from forewarn.web.tracing.duplicates import likeness
from forewarn.web.tracing.models import Exposure, Need, Person, Record
from tests.web.tracing_help import Tracer, ago, number_in


@pytest.fixture
def ana(client_of):
    return Tracer(client_of)


def somebody_else(warning):
    return re.search(r'name="same" value="(not [\d ]+)"', warning.text)[1]


@pytest.mark.parametrize(
    ("other", "reason", "certain"),
    [
        ({"name": "GONZALES, hector", "phone": "+54 9 11 5555 0101"}, "Same name and telephone", True),
        ({"name": "Ector Gonzalez"}, "Same name", False),
        ({"name": "Héctor González", "phone": "15 5555-0101", "age": 9}, "Same name and telephone", False),
        ({"name": "Héctor R. González", "document": "DNI 30123456"}, "Same identity document", True),
        ({"name": "Otra Persona", "document": "30123456.0"}, "Same identity document", False),
        ({"name": "Héctor Luis Gonzálex", "phone": "55550101"}, "Same telephone, similar name", False),
        ({"name": "Marta González", "phone": "55550101"}, "Same telephone", False),
        ({"phone": "55550101"}, "Same telephone", False),
        ({"name": "Héctor González", "document": "31.999.888"}, None, None),
        ({"name": "Héctor González", "age": 70}, None, None),
    ],
)
def test_who_is_alike(other, reason, certain):
    known = Person(name="Héctor González", phone="011 5555-0101", document="30.123.456", age=40).keyed()
    for pair in ((known, Person(**other).keyed()), (Person(**other).keyed(), known)):
        found = likeness(*pair)
        assert (found and str(found.reason), found and found.certain) == (reason, certain)


@pytest.mark.parametrize("nothing", ["", "0", "s/d", "99999999", "00.000.000", "NO TIENE", "-"])
def test_a_missing_document_matches_nobody(nothing):
    assert identity.document_key(nothing) == ""


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.text("abcehilquñóyzv", min_size=1, max_size=8), min_size=1, max_size=4), st.randoms())
def test_a_name_is_the_same_in_any_order_case_and_spacing(parts, rng):
    retyped = " ,  ".join(rng.sample(parts, len(parts))).upper().replace("Ó", "O")
    assert identity.name_key(retyped) == identity.name_key(" ".join(parts))


def test_a_contact_named_twice_is_called_once_and_isolates_from_the_later_day(ana):
    contact, second = ana.contact(last_exposure=ago(4)), ana.enter("Otro Caso", "555-0133")
    ana.answer(second)
    warning = ana.name(second, "luis INVENTADO", "555-0144", document="123456")
    assert warning.status_code == 409 and "11 5555-0102" in warning.text and 'value="123456"' in warning.text
    assert Person.objects.count() == 3
    ana.name(second, "luis INVENTADO", "555-0144", document="123456", same=contact.person_id)
    contact = Record.objects.get(kind="contact")
    assert (contact.last_exposure, contact.sources.count(), contact.person.document) == (ago(1), 2, "123456")
    assert "555-0144" in ana.get(contact.url).text
    assert "That is the case" in ana.name(second, "Otro Caso", same=second.person_id).text


def test_namesakes_are_told_apart_once(ana):
    first = ana.enter()
    warning = ana.post("new-case/", name="Rosa Ficticia", phone="555-0199", classification="suspected")
    second = ana.enter(phone="555-0199", same=somebody_else(warning))
    assert first.person != second.person
    assert not any("May be a duplicate" in ana.get(one.url).text for one in (first, second))
    typed = {"name": "Rosa Ficticia", "phone": "555-0198", "classification": "suspected"}
    assert ana.post("new-case/", **typed, same=somebody_else(warning)).status_code == 409


def test_entering_a_known_person_confirms_their_case_or_makes_one_of_a_contact(ana):
    contact = ana.contact()
    case = ana.enter("Luis Inventado", same=contact.person_id)
    assert case.was_contact == contact
    again = ana.enter("Luis Inventado", same=contact.person_id, classification="confirmed")
    assert (again, again.classification, Record.objects.count()) == (case, "confirmed", 3)


@pytest.mark.both_databases
def test_a_caller_who_turns_out_to_be_a_contact_is_merged_and_nothing_is_lost(ana):
    contact = ana.contact()
    person = Person.objects.create(municipality=ana.place, phone="555-0160")
    caller = casework.open_case(person, "confirmed", None, "alarm")
    ana.answer(caller, name="Luis Imbentado", needs=["food"], address="Calle Falsa 3", note="Llamó él")
    ana.edit(caller, name="Luis Inventado")
    ana.name(caller, "Tía Ejemplo", "555-0161")
    assert "May be a duplicate" in ana.get(caller.url + "contacts/").text
    case = Record.objects.get(pk=number_in(ana.post(caller.url + "duplicate/", other=contact.pk, same="").url))
    assert (case.was_contact, case.classification, case.claim.operator) == (contact, "confirmed", ana.account)
    assert case.contacts.get().contact.person.name == "Tía Ejemplo" and Need.objects.get(ended=None).record == case
    assert all(words in ana.get(case.url).text for words in ("Llamó él", "555-0160", "Calle Falsa 3"))
    assert case.url in ana.post("records/", q="5550160").text
    assert ana.post(caller.url + "duplicate/", other=contact.pk, same="").status_code == 409


def test_merging_two_contacts_keeps_the_later_exposure_and_counts_one(ana):
    case = ana.enter()
    first, second = ana.contact(case, last_exposure=ago(4)), ana.contact(case, name="Lucho", phone="555-0155")
    ana.edit(second, name="Luis Inventado")
    ana.post(second.url + "duplicate/", other=first.pk, same="")
    for record in (case, first):
        record.refresh_from_db()
    assert (first.last_exposure, case.named, Exposure.objects.get().contact) == (ago(1), 1, first)


@pytest.mark.both_databases
def test_finding_people(ana):
    case = ana.enter("Íñigo Vázquez", "(011) 5555-0101", document="30.123.456")
    for query in ("inigo", "VAZQ iñi", "basques inigo", "+54 11 5555 0101", "0101", "30123456", f"#{case.pk}"):
        assert case.url in ana.post("records/", q=query).text, query
    for query in ("perez", "%", "_", "\0x", "9" * 30, "⁷"):
        assert "Nobody matches" in ana.post("records/", q=query).text, query
