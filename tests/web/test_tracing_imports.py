"""Cases from a spreadsheet, from an alarm and from the API."""

import io
import os
import shutil

import openpyxl
import polars as pl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from forewarn.cli import main
from forewarn.messages import InputError
from forewarn.tables.options import TableOptions
from forewarn.web import site
from forewarn.web.accounts.models import Token
from forewarn.web.situation.models import FollowUp
from forewarn.web.tracing import lists
from forewarn.web.tracing.models import Municipality, Note, Person, Record
from tests.made_up import day
from tests.web.conftest import CALLS, CASES, DISTRICTS, hidden_fields
from tests.web.tracing_help import Tracer, ago, logged, text_of

UNTIDY = """Casos del día;;;;;;;

Apellido;Nombre;Teléfono;DNI;Edad;Fecha de inicio de síntomas;Resultado;Partido
Ñandú;José;011 5555-0101;30.123.456;34;13/06/2020;Positivo;QUILMES
Ejemplo;Bebé;Cel: 11 5555-0102 (madre) / 4555-0103;s/d;8 meses;;;Quilmes
Ñandú;Jose;11 5555 0101;30123456;34;13/06/2020;Pendiente;Quilmes
Ajena;Eva;11 5555-0104;;;;Positivo;Lanús
Sana;Eva;11 5555-0105;;;;No detectable;Quilmes
Muda;Eva;no tiene;;;;Positivo;Quilmes
Corta;Eva;5,41156E+11;;;;Positivo;Quilmes
Rara;Eva;11 5555-0106;;;;Fallecido;Quilmes
Total;8;;;;;;
"""


@pytest.fixture
def ana(client_of):
    return Tracer(client_of)


def upload(tracer, content, name="casos.csv", **typed):
    file = SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
    return tracer.post("import/", file=file, **{"usual": "suspected"} | typed)


def read(**columns):
    return lists.read_cases(pl.DataFrame(columns), TableOptions(), "suspected", lambda name: True)


@pytest.mark.both_databases
def test_an_untidy_list_is_shown_first_and_every_row_is_accounted_for(ana):
    preview = upload(ana, UNTIDY.encode("cp1252"))
    for words in (
        "2 cases to bring in",
        "Repeats an earlier row",
        '"Lanús"; see the name in Settings): 7.',
        "Ruled out, and not brought in",
        "(no telephone number that can be called): 9.",
        "format its column as text): 10.",
        "write suspected or confirmed): 11.",
        "over 30 days ago",
    ):
        assert words in text_of(preview)
    assert not Person.objects.exists() and logged("view")
    ana.accept(preview)
    columns = ("person__name", "person__phone", "person__document", "person__age", "classification")
    assert list(Record.objects.order_by("pk").values_list(*columns)) == [
        ("José Ñandú", "011 5555-0101", "30.123.456", 34, "confirmed"),
        ("Bebé Ejemplo", "11 5555-0102", "", 0, "suspected"),
    ]
    assert str(Record.objects.first().onset) == "2020-06-13" and "4555-0103" in Note.objects.get().text
    ana.post("import/accept/", **hidden_fields(preview) | {"once": "again"})
    assert Record.objects.count() == 2 and "Nothing new" in upload(ana, UNTIDY).text


def test_a_workbooks_numbers_are_telephones_and_documents(ana):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Patient name", "Doctor's phone", "Mobile", "National ID", "Onset date"])
    book.active.append(["Eve Example", 5550199, 5491155550101, 30123456.0, ago(2)])
    book.save(content)
    ana.accept(upload(ana, content.getvalue(), "cases.xlsx", usual="confirmed"))
    assert Record.objects.values_list("person__phone", "person__document", "onset", "classification").get() == (
        ("5491155550101", "30123456", ago(2), "confirmed")
    )


def test_a_file_that_is_not_understood_says_what_to_do(ana):
    content = "quién,dónde llamar,FIS\nEva,555-0101,03/04/2020\n"
    assert "--date-order" in upload(ana, content).text
    assert "looks like a telephone" in upload(ana, content, date_order="dmy").text
    for broken in (b"", b"PK\x03\x04 not a workbook", b"phone\n"):
        assert upload(ana, broken).status_code == 400
    ana.accept(upload(ana, content, date_order="dmy", column_phone="donde llamar", column_name="quién"))
    assert (Person.objects.get().name, str(Record.objects.get().onset)) == ("Eva", "2020-04-03")


@pytest.mark.parametrize(
    ("meant", "written"),
    [
        ("confirmed", ["Confirmado", "Caso confirmado por laboratorio", "PCR+", "POSITIVA", "Detectable", "positive"]),
        ("suspected", ["Sospechoso", "No confirmado", "unconfirmed", "Probable", "", "s/d", "-"]),
        ("discarded", ["Descartado", "PCR-", "No detectable", "Sospechoso descartado"]),
        (None, ["no positivo", "Indetectable", "7"]),
    ],
)
def test_classifications(meant, written):
    found = read(phone=["555-0101"] * len(written), result=written)
    assert [row.classification for row in found.rows] == [meant] * len(written) * bool(meant)


@pytest.mark.parametrize(
    ("written", "phone"),
    [
        ("(011) 5555-0101", "(011) 5555-0101"),
        ("'+54 9 11 5555-0101", "+54 9 11 5555-0101"),
        ("011/5555-0101", "011 5555-0101"),
        ("0221 - 455-0101", "0221 - 455-0101"),
        ("1155550101.0", "1155550101"),
        ("1,155,550,101", "1155550101"),
        ("1155550101/1155550102", "1155550101"),
        ("1155550101 - 1155550102", "1155550101"),
        ("1155550101 o 1155550102", "1155550101"),
        ("5555-0101 int. 23", "5555-0101"),
        ("00000000", None),
        ("1.15555E+09", None),
    ],
)
def test_telephones(written, phone):
    assert [row.details["phone"] for row in read(name=["A"], phone=[written]).rows] == [phone] * bool(phone)


def test_a_list_updates_those_who_are_known(ana):
    contact = ana.contact()
    old = ana.enter("Vieja Historia", "555-0130", onset=ago(80))
    ana.cut(old, "refused")
    rows = "name,phone,onset\nRosa Ficticia,1155550101,\nLuis Inventado,1155550102,\nLuis Inventado,555-0177,\n"
    ana.accept(upload(ana, rows + f"Vieja Historia,555-0130,{ago(1)}\n", usual="confirmed"))
    assert Record.objects.get(person__name="Rosa Ficticia").classification == "confirmed"
    assert contact.person.records.get(state="open").was_contact == contact and old.person.records.count() == 2
    doubtful = Record.objects.get(person__phone="555-0177")
    ana.post(doubtful.url + "duplicate/", other=contact.person.records.get(state="open").pk, same="")
    assert "Nothing new" in upload(ana, rows, usual="confirmed").text


def test_a_preview_is_accepted_only_where_and_by_whom_it_was_made(ana, client_of):
    preview = upload(ana, UNTIDY)
    assert Tracer(client_of, "beto", "Lanús").accept(preview).status_code == 409 and not Person.objects.exists()


def test_an_alarm_of_counts_has_nobody_to_call(ana):
    ana.get("/alarms/")
    answer = ana.get("/tracing/from-alarm/1/")
    assert answer.status_code == 400 and "Import the hotline's list" in text_of(answer)


def test_the_callers_behind_an_alarm_become_cases_once(room, client_of, tmp_path):
    calls = CALLS.select(pl.col("date", "district").repeat_by("calls").explode()).drop_nulls().with_row_index("n")
    # Each caller rings twice.
    calls = calls.select(
        "date",
        "district",
        line=pl.format("+1 555 {}", pl.col("n") // 2 + 100_000),
        barrio=pl.when(pl.col("n") // 2 % 3 == 0).then(pl.lit("Río")).otherwise(pl.lit("Centro")),
    )
    folder, flags = tmp_path / "rows", []
    for name, table in {"calls": calls, "cases": CASES, "districts": DISTRICTS}.items():
        table.write_csv(tmp_path / f"{name}-{day(60)}.csv")
        flags.append(f"--{name}={tmp_path}/{name}-{day(60)}.csv")
    assert main(["init", str(folder), *flags, "--lab-delay=4", "--column=caller=line"]) == 0
    for name in ("calls", "cases"):
        os.utime(shutil.move(tmp_path / f"{name}-{day(60)}.csv", folder / "inbox"), (0, 0))
    assert main(["daily", str(folder), f"--as-of={day(60)}", "--format=csv"]) == 0
    shutil.copytree(room.home, folder / "room")
    site.open_room(site.Room(folder=folder))
    ana = Tracer(client_of, place="Zona Sur")
    ana.get("/alarms/")
    alarm = FollowUp.objects.get(district="Quilmes")
    address = f"/tracing/from-alarm/{alarm.pk}/"
    assert ana.get(address).status_code == 403
    Municipality.objects.update(districts="Lanús\r\nQUILMES")
    behind = calls.filter(pl.col("district") == "Quilmes", pl.col("date") >= day(60 - alarm.sightings.get().days))
    for query, wanted in (("?in=Río", behind.filter(barrio="Río")), ("", behind)):
        ana.accept(ana.get(address + query))
        assert sorted(Person.objects.values_list("phone", flat=True)) == sorted(wanted["line"].unique())
    assert set(Record.objects.values_list("origin", "alarm")) == {("alarm", alarm.pk)}
    assert "Nothing new" in ana.get(address).text


def test_callers_without_a_stored_telephone_are_known_by_their_call():
    calls = pl.DataFrame({"row": [7, 9, 12], "Cuando": ["1/6 10:32"] * 3, "Barrio": ["Río", "Río", None]})
    found = lists.read_callers(calls, {"date": "Cuando"}, "Quilmes").rows
    assert [(one.row, one.details["reference"]) for one in found] == [
        (7, "1/6 10:32 · Río"),
        (9, "1/6 10:32 · Río (2)"),
        (12, "1/6 10:32 · Quilmes"),
    ]
    numbered = lists.read_callers(calls.with_columns(Ticket=pl.Series(["a", "b", "c"])), {"id": "Ticket"}, "Quilmes")
    assert [one.details["reference"] for one in numbered.rows] == ["a", "b", "c"]
    with pytest.raises(InputError, match="counts of calls"):
        lists.read_callers(calls.with_columns(total=pl.lit("4")), {"calls": "total"}, "Quilmes")


@pytest.mark.both_databases
def test_the_api_takes_a_case_once(ana, client_of):
    token = {"Authorization": f"Bearer {Token.issue(ana.account, 'laboratory')}"}

    def report(**more):
        case = {"name": "Eva\0 Ejemplo", "phone": "555-0101"} | more
        return client_of().post("/api/v1/tracing/1/cases", case, "application/json", headers=token)

    answers = [report(), report(), report(classification="confirmed")]
    assert [one.json() for one in answers] == [{"record": 1, "result": one} for one in ("new", "known", "confirmed")]
    assert [one.status_code for one in (report(phone="none"), report(onset=str(ago(-1))), report(age=-1))] == [
        400,
        400,
        422,
    ]


def test_a_document_cut_short_by_a_spreadsheet_is_not_kept(tmp_path):
    (path := tmp_path / "cases.csv").write_text(
        "name,phone,document\nRosa A,1155550101,3.01E+07\nLuis B,1155550102,28123456.0"
    )
    read = lists.read_cases(path, TableOptions(), "suspected", lambda name: True)
    assert [row.details["document"] for row in read.rows] == ["", "28123456"]


@pytest.mark.both_databases
def test_what_a_list_says_otherwise_of_a_queued_case_reaches_its_tracer_once(ana):
    case = ana.enter("Juan Pérez", "11 5555-1234", document="30.123.456", address="Calle 1", onset=ago(3))
    text = f"nombre;dni;telefono;domicilio;fis;resultado\nJuan Perez;30123456;1166660000;Calle 9;{ago(6)};Descartado\n"
    text += "Noa Rey;;1155553333;;;Descartado\n"

    def shown():
        return ana.post("import/", file=SimpleUploadedFile("casos.csv", text.encode()), usual="suspected")

    ana.accept(shown())
    assert (
        f"A list says: Ruled out · ☎ 1166660000 · Calle 9 · Day the symptoms began: {ago(6)}" in ana.get(case.url).text
    )
    assert Record.objects.get().is_open and Record.objects.get().classification == "suspected"
    assert "Nothing new to bring in" in shown().text and "Noa Rey" in shown().text


@pytest.mark.parametrize("written", ["hace 3 días", "31/06/2020", "2999-01-01"])
def test_a_slip_in_one_onset_keeps_no_case_from_being_called(ana, written):
    preview = upload(
        ana, f"name,phone,onset\nRosa A,555-0101,{ago(2)}\nLuis B,555-0102,{written}\nEva C,555-0103,s/d\n"
    )
    assert "In 1 row the onset is no date, or is after today: 3." in text_of(preview)
    ana.accept(preview)
    assert list(Record.objects.order_by("pk").values_list("onset", flat=True)) == [ago(2), None, None]
    assert Note.objects.values_list("person__name", "text").get() == (
        ("Luis B", f"A list says: Day the symptoms began: {written}")
    )


@pytest.mark.parametrize(
    "rows", ["name,phone,address\nRosa A,no tiene,Calle 1\n,,Calle 2\n", "name,age\nRosa A,\n,30\n"]
)
def test_cases_without_a_telephone_come_in_when_asked_for(ana, rows):
    assert "Put them in the queue" not in upload(ana, rows).text
    preview = upload(ana, rows, without_phone="on")
    assert "1 has no telephone" in text_of(preview) and "(no telephone, name or identity document): 3." in text_of(
        preview
    )
    ana.accept(preview)
    assert Person.objects.values_list("name", "phone").get() == ("Rosa A", "")
    assert "arrange a visit" in ana.get(ana.post("next/").url).text
    # With a name alone it may be a namesake, so the tracer is asked.
    assert ("Nothing new" if "address" in rows else "perhaps a duplicate") in upload(ana, rows, without_phone="on").text


@pytest.mark.parametrize("written", ["about 34", "30-39", "340"])
def test_an_age_that_is_not_understood_is_named_and_kept_as_a_note(ana, written):
    preview = upload(ana, f"name,phone,age\nRosa A,555-0101,71\nLuis B,555-0102,{written}\nEva C,555-0103,s/d\n")
    assert "The age is not understood in row 3." in text_of(preview)
    ana.accept(preview)
    assert list(Person.objects.order_by("pk").values_list("age", flat=True)) == [71, None, None]
    assert Note.objects.values_list("person__name", "text").get() == ("Luis B", f"A list says: Age: {written}")
