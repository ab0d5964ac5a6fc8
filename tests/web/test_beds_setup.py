"""Setting up by hand and from a spreadsheet."""

import html
import io

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from forewarn.web.beds.models import Bed, Claim, Hospital, Network
from tests.web.beds_help import Nurse, counts
from tests.web.conftest import hidden_fields

UNTIDY = """Camas de la red;;;;;;
;;;;;;
Establecimiento;Sala;Cama;Tipo de cama;Estado;Latitud;Longitud
Hospital Lanús;A;01;Sala general;libre;-34,70;-58,39
HOSPITAL LANUS ;A;02;UTI;fuera de servicio;-34,70;-58,39
El Cruce;;1;Terapia intensiva;;;
Total;;3;;;;
""".encode("cp1252")


@pytest.fixture
def boss(client_of):
    return client_of("administrator")


def send(client, path, **typed):
    return client.post(f"/beds/setup/{path}", hidden_fields(client.get(f"/beds/setup/{path}")) | typed)


def upload(client, content, name="camas.csv", network="Sur"):
    return client.post("/beds/setup/import/", {"file": SimpleUploadedFile(name, content), "network": network})


def confirm(client, review, **typed):
    return client.post("/beds/setup/import/review/", hidden_fields(review) | typed)


def beds():
    return list(Bed.objects.order_by("pk").values_list("hospital__name", "ward", "label", "type"))


@pytest.mark.both_databases
def test_by_hand(boss, client_of):
    nurse = client_of("viewer")
    send(boss, "networks/add/", name="Sur")
    assert "already one called" in send(boss, "networks/add/", name=" SUR").text
    assert "from -90 to 90" in send(boss, "networks/1/add-hospital/", name="Lanús", lat="134", lon="1").text
    send(boss, "networks/1/add-hospital/", name="Lanús", lat="-34,7", lon="-58.39")
    send(boss, "hospitals/1/add-beds/", type="general", ward="A", labels="08..10, Box")
    send(boss, "hospitals/1/add-beds/", type="critical", how_many=2)
    assert "write 1..5" in send(boss, "hospitals/1/add-beds/", type="general", labels="1-5").text
    assert "two beds called" in send(boss, "hospitals/1/add-beds/", type="general", ward="a", labels="8").text
    assert [bed[2] for bed in beds()] == ["08", "09", "10", "Box", "C1", "C2"]
    assert Hospital.objects.get().position == (-34.7, -58.39) and nurse.get("/beds/hospitals/1/").status_code == 404
    send(boss, "networks/1/add-member/", account=nurse.account.pk, hospital=1)
    assert "Box" in nurse.get("/beds/hospitals/1/").text
    send(boss, "hospitals/1/remove/", sure="on")
    send(boss, "networks/1/remove/", sure="on")
    assert not Network.objects.exists()


def test_a_bed_in_use_is_not_removed_and_a_closed_hospital_keeps_its_history(boss, client_of):
    ana = Nurse(client_of)
    patient = ana.admit()
    assert send(boss, "hospitals/1/", beds=[1, 2]).status_code == 409
    assert send(boss, "hospitals/1/remove/", sure="on").status_code == 409 and Bed.objects.count() == 4
    ana.do(patient, "discharge", outcome="home")
    send(boss, "hospitals/1/remove/", sure="on")
    assert Hospital.objects.get().closed and "Quilmes" in boss.get("/beds/networks/1/history/").text


@pytest.mark.both_databases
def test_an_untidy_list_is_shown_before_it_is_saved_and_may_be_sent_again(boss):
    asked = upload(boss, UNTIDY)
    assert '"UTI" means' in html.unescape(asked.text)
    shown = confirm(boss, asked, type_0="intermediate")
    assert "New hospital" in shown.text and not Network.objects.exists()
    assert confirm(boss, shown, type_0="intermediate").status_code == 302
    assert beds() == [
        ("Hospital Lanús", "A", "01", "general"),
        ("Hospital Lanús", "A", "02", "intermediate"),
        ("El Cruce", "", "1", "critical"),
    ]
    assert Claim.objects.get().bed.label == "02" and Hospital.objects.first().position == (-34.7, -58.39)
    again = upload(boss, boss.get(f"/beds/setup/networks/{Network.objects.get().pk}/?download=xlsx").content, "a.xlsx")
    assert again.text.count("Nothing changes.") == 2


def test_counts_in_a_workbook_add_only_what_is_missing(boss, client_of):
    ana, content = Nurse(client_of), io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Hospital", "General beds", "ICU beds"])
        sheet.write_row(1, 0, ["quilmes", 5, 1])
    confirm(boss, upload(boss, content.getvalue(), "beds.xlsx"))
    assert (counts(ana.hospital), counts(ana.hospital, "critical")) == ({"free": 5}, {"free": 1})


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("hospital,bed\nA,1\n", "Type of bed"),
        ("hospital,bed,type\nA,1,general\nA,01,critical\n", "also in row 2"),
        ("hospital,type,beds\nA,general,-3\n", "not a number of beds"),
        ("hospital,type,beds\nA,general,900000\n", "Check its numbers"),
        ("hospital,lat,lon\nA,-34,-58\nA,-31,-58\n", "other coordinates"),
        ("", "empty"),
    ],
)
def test_a_wrong_list_says_what_to_do_and_changes_nothing(boss, content, said):
    answer = upload(boss, content.encode())
    assert answer.status_code == 400 and said in answer.text and not Network.objects.exists()


@pytest.mark.parametrize(("written", "kept"), [(["1.0", "2.0"], ["1", "2"]), (["1.0", "1.1"], ["1.0", "1.1"])])
def test_numbers_that_an_export_gave_decimals(boss, written, kept):
    confirm(boss, upload(boss, ("hospital,bed,type\n" + "".join(f"A,{bed},general\n" for bed in written)).encode()))
    assert [bed[2] for bed in beds()] == kept


def test_the_example_can_be_imported_in_spanish(boss):
    confirm(boss, upload(boss, boss.get("/beds/setup/import/?lang=es&download=xlsx").content, "ejemplo.xlsx"))
    assert [bed[3] for bed in beds()] == ["general", "intermediate", "critical"]
