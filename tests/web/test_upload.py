import html
import re
from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from forewarn.archive.rebuild import export
from forewarn.web import site
from forewarn.web.situation import runs, staging
from forewarn.web.situation.models import Run, Upload
from forewarn.workspace import inbox
from tests.archive.tables import contents
from tests.made_up import day, province
from tests.web.conftest import CALLS, CASES, MORNINGS
from tests.web.test_mornings import wait_for_runs

MORNING = MORNINGS[-1]


class Review:
    """The page of an uploaded file, filled in and sent as a browser would."""

    def __init__(self, client, name, content):
        content = content if isinstance(content, bytes) else content.write_csv().encode()
        self.client, self.address = client, client.post("/upload/", {"file": SimpleUploadedFile(name, content)}).url
        self.load()

    def load(self):
        self.text = html.unescape(self.client.get(self.address).text)

    def send(self, action, **changes):
        shown = dict(re.findall(r'name="was ([^"]*)" value="([^"]*)"', self.text))
        form = shown | {f"was {name}": value for name, value in shown.items()} | {"action": action}
        answer = self.client.post(
            self.address + "decide/", form | {n.replace("__", " "): v for n, v in changes.items()}
        )
        if answer.url == self.address:
            self.load()
        return wait_for_runs() if answer.url.startswith("/runs/") else None


def state_of(room):
    return {name: content for name, content in contents(room.folder).items() if not re.search("room|cache|lock", name)}


def archived(room, name):
    return export(room.folder / "archive" / name)[1]


@pytest.mark.both_databases
def test_new_headings_and_names_are_remembered_for_the_inbox_too(client_of, room, cli, monkeypatch):
    odd = CALLS.with_columns(pl.col("district").replace("Tigre", "Tigra"), nombre=pl.lit("Ana Secreta"))
    odd = odd.rename({"date": "Fecha", "calls": "Valor X"})
    review = Review(client_of("analyst"), f"reporte-{MORNING}.csv", odd)
    assert 'has no column "calls"' in review.text and 'value="morning"' not in review.text
    review.send("check", calls__calls="Valor X")
    assert f"{CALLS['calls'].sum():,} in all" in review.text and 'Did you mean "Tigre"?' in review.text
    assert review.send("archive", written=["Tigra"], meant=["Tigre"]).state == "done"
    assert archived(room, "calls").columns == ["date", "district", "calls"]
    assert not any(b"Secreta" in content for content in contents(room.folder).values())
    assert "# A Forewarn workspace" in (room.folder / "forewarn.toml").read_text("utf-8")

    assert "ready to be accepted" in Review(client_of("analyst"), f"reporte-{MORNING}.csv", odd).text
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    before = (room.folder / "results" / str(MORNING) / "estimates.csv").read_bytes()
    for name, calls in ((f"calls-{MORNING}.csv", CALLS), (f"reporte-{MORNING}.csv", odd)):
        calls.write_csv(room.folder / "inbox" / name)
        assert cli("daily", room.folder, "--as-of", MORNING).status == 0
        assert (room.folder / "results" / str(MORNING) / "estimates.csv").read_bytes() == before


def test_a_renamed_column_of_cases_leaves_their_history_readable(client_of, room, cli):
    before = cli("delays", room.folder, "--format", "json").records
    review = Review(
        client_of("analyst"), f"cases-{MORNING}.csv", CASES.rename({"district": "Partido", "date": "Fecha"})
    )
    assert 'Usually "district"' in review.text
    assert review.send("archive").state == "done"
    assert cli("delays", room.folder, "--format", "json").records == before


def test_a_choice_that_would_misread_earlier_files_is_refused(client_of):
    review = Review(
        client_of("analyst"), f"cases-{MORNING}.csv", CASES.with_columns(pl.col("cases").cum_sum().over("district"))
    )
    review.send("check", counts="cumulative")
    assert "would be read differently" in review.text


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"PK\x03\x04 cut short", "damaged"),
        (b"date,district,calls\n2020-05-30,Tigre,many\n", '"many" is not a number'),
        (CALLS.with_columns(pl.col("district") + " Norte"), "Check that the files belong together"),
        (CALLS.tail(60), "accept it anyway"),
        (pl.concat([CALLS, CALLS.tail(1)]), "accept it anyway"),
    ],
)
def test_a_refused_file_changes_nothing_even_if_it_is_sent(client_of, room, content, said):
    before = state_of(room)
    review = Review(client_of("analyst"), f"calls-{MORNING}.csv", content)
    assert "cannot be accepted" in review.text and said in review.text
    run = review.send("morning", written=["x"], meant=["Tigre"])
    assert run.state == "failed" and "nothing has changed" in review.client.get(f"/runs/{run.pk}/").text
    review.send("discard")
    assert state_of(room) == before and not list(room.home.glob("uploads/*"))


def test_a_doubt_can_be_overruled(client_of, room):
    review = Review(client_of("analyst"), f"calls-{MORNING}.csv", CALLS.tail(60))
    assert review.send("archive", confirmed="on").state == "done" and archived(room, "calls").height == 60


def test_a_choice_is_seen_before_it_is_accepted(client_of, room):
    twice = CALLS.with_columns(other=pl.col("calls") * 2)
    review = Review(client_of("analyst"), f"calls-{MORNING}.csv", twice)
    assert review.send("morning", calls__calls="other") is None
    assert f"{2 * CALLS['calls'].sum():,} in all" in review.text
    assert review.send("archive").state == "done"
    assert archived(room, "calls")["calls"].cast(int).sum() == 2 * CALLS["calls"].sum()


def test_a_filter_is_set_on_the_page(client_of):
    _, cases, _ = province(days=60, outbreak=2)
    both = pl.concat([cases.with_columns(estado=pl.lit(name)) for name in ("Confirmado", "Descartado")])
    review = Review(client_of("analyst"), f"cases-{MORNING}.csv", both)
    review.send("check", cases__filter="estado", cases__values="confirmado")
    assert f"{cases['cases'].sum():,} in all" in review.text


def test_a_waiting_file_is_its_owners_and_does_not_wait_long(client_of, room):
    review = Review(client_of("analyst"), f"..\\..\\<calls>-{day(60)}.csv", CALLS)
    assert [path.name for path in room.home.glob("uploads/*/*")] == [f"_calls_-{day(60)}.csv"]
    assert client_of("analyst", "other").get(review.address).status_code == 404
    Upload.objects.update(at=timezone.now() - timedelta(hours=3))
    staging.sweep()
    assert not list(room.home.glob("uploads/*"))


def test_the_upload_limit(client_of, room):
    site.open_room(replace(room, upload_limit=2**20))
    answer = client_of("analyst").post("/upload/", {"file": SimpleUploadedFile("calls.csv", b"x" * 2**21)})
    assert answer.status_code == 413 and "limit of 1 MB" in answer.text and not Upload.objects.exists()


def test_a_run_that_the_server_left_behind_is_ended(client_of):
    run = Run.objects.create(kind="backtest", state="running")
    runs.end_interrupted()
    assert "was stopped before this ended" in client_of("analyst").get(f"/runs/{run.pk}/").text


def test_a_runs_log_is_read_in_either_language_without_the_servers_folders(client_of, room):
    review = Review(client_of("analyst"), f"calls-{MORNING}.csv", CALLS)
    run = review.send("morning")
    english, spanish = (review.client.get(f"/runs/{run.pk}/?lang={lang}").text for lang in ("en", "es"))
    assert "The report is results" in english and "El informe está en results" in spanish
    assert "The report is" not in spanish and str(room.folder) not in english
