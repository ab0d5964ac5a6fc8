"""The main journeys, in Chromium."""

import polars as pl
import pytest
from playwright.sync_api import expect

from forewarn.web.accounts.entry import setup_code
from forewarn.web.accounts.models import Publishing
from tests.web.conftest import CALLS, MORNINGS, PASSWORD

expect.set_options(timeout=60_000)


def drawn(page):
    page.wait_for_selector("body[data-drawn]", state="attached")


def test_the_first_start_by_keyboard_in_spanish(browse):
    with browse(locale="es-AR", width=360) as page:
        page.goto("/")
        expect(page.locator("h1")).to_have_text("Cree la primera cuenta")
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")  # skips to the content
        for typed in (setup_code(), "ana", "Ana", PASSWORD, PASSWORD):
            page.keyboard.press("Tab")
            page.keyboard.type(typed)
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("Envíe un equipo a Quilmes")
        page.get_by_role("button", name="Salir").click()
        page.goto("/places/")
        page.get_by_label("Nombre de usuario").fill("Ana ")
        page.get_by_label("Contraseña").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("El territorio y sus grupos")


def test_an_alarm_is_followed_to_its_end(browse):
    with browse("analyst", width=360) as page:
        page.goto("/")
        page.get_by_role("link", name="Follow up").click()
        page.get_by_role("button", name="Acknowledge").dblclick()
        page.get_by_label("Assigned to").select_option(label="analyst")
        page.get_by_label("Note").fill("<script>window.hacked = 1</script>")
        page.get_by_role("button", name="Save").click()
        page.get_by_label("Confirmed outbreak").check()
        page.get_by_label("If confirmed").fill("2020-06-05")
        page.get_by_role("button", name="Save").click()
        expect(page.locator(".history strong")).to_contain_text(["Confirmed", "Assigned to analyst", "Acknowledged"])
        expect(page.locator(".history strong")).to_have_count(3)
        expect(page.locator(".typed")).to_have_text("<script>window.hacked = 1</script>")
        page.get_by_role("link", name="Alarms").click()
        expect(page.locator("#gained")).to_have_text("6")
        expect(page.locator("#share")).to_contain_text("100%")


def test_a_comparison_can_be_shared_and_downloaded(browse):
    with browse("viewer") as page:
        page.goto("/")
        page.locator(".map .pin.alarm").click()
        page.get_by_role("link", name="Compare with others").click()
        for label, choice in (("What", "Calls"), ("Unit", "Total"), ("How", "Daily"), ("Scale", "Logarithmic")):
            with page.expect_navigation():
                page.get_by_role("combobox", name=label).select_option(label=choice)
        with page.expect_download() as downloaded:
            page.get_by_role("link", name="CSV").click()
        assert set(pl.read_csv(downloaded.value.path())["place"]) == {"Quilmes", "whole territory"}
        shared = page.url
    with browse("analyst") as page:
        page.goto(shared)
        drawn(page)
        chart = page.evaluate("(({data, layout}) => [data[0].y, layout.yaxis.type])(document.getElementById('series'))")
        assert chart == [CALLS.filter(district="Quilmes")["calls"].to_list(), "log"]
        page.goto("/delays/")
        page.locator("#choose-place").select_option(label="Tigre")
        page.reload()
        expect(page.locator("#place-name")).to_have_text("Tigre")


def test_a_dropped_file_is_corrected_accepted_and_run(browse):
    jump = pl.when(district="Tigre", date=CALLS["date"].max()).then(900).otherwise("calls")
    calls = CALLS.with_columns(calls=jump, district=pl.col("district").replace("Tigre", "Tigr"))
    text = calls.rename({"calls": "Valor X", "date": "Fecha"}).write_csv(separator=";", date_format="%d/%m/%Y")
    with browse("analyst") as page:
        page.goto("/upload/")
        files = page.evaluate_handle(
            "([text, name]) => { const all = new DataTransfer(); all.items.add(new File([text], name)); return all; }",
            [text, f"llamadas {MORNINGS[-1]}.csv"],
        )
        page.locator(".drop").dispatch_event("drop", {"dataTransfer": files})
        page.get_by_label("Calls", exact=True).select_option("Valor X")
        page.get_by_role("button", name="Check again").click()
        page.get_by_label("“Tigr”").select_option("Tigre")
        page.get_by_role("button", name="Accept and run the morning").click()
        page.get_by_role("link", name="See the result").click(timeout=120_000)
        expect(page.locator("h1")).to_contain_text("2 districts are on alarm")


@pytest.mark.parametrize("role", ["administrator", None])
def test_every_page_fits_a_phone_and_names_its_controls(browse, client_of, role):
    client_of("viewer")
    Publishing(pk=1, published=True).save()
    pages = "/ /places/ /place/?place=region:Sur /compare/?measure=deaths&unit=share /indicators/ /login/"
    if role:
        pages += " /prevalence/ /delays/ /backtest/ /alarms/ /upload/ /account/ /admin/accounts/ /admin/log/"
    with browse(role, width=340, locale="es") as page:
        for address in pages.split():
            assert page.goto(address).ok
            if page.locator(".chart").count():
                drawn(page)
                assert page.locator(".chart svg").count()
            assert page.evaluate("document.documentElement.scrollWidth") <= 340, address
            controls = "[...document.querySelectorAll('input:not([type=hidden]), select, textarea')]"
            assert page.evaluate(f"{controls}.every(one => one.labels.length || one.ariaLabel)"), address
