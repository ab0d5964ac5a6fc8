"""In Chromium, on a phone."""

from playwright.sync_api import expect

from forewarn.web.tracing.models import Record
from tests.web.tracing_help import Tracer, ago


def test_a_contact_becomes_a_case(browse, client_of):
    Tracer(client_of, coordinates=True)
    with browse("viewer", "ana", width=360, refusals=[409]) as page:

        def press(name):
            page.get_by_role("button", name=name).or_(page.locator("main").get_by_role("link", name=name)).first.click()
            assert page.evaluate("document.documentElement.scrollWidth") <= 360

        page.goto("/tracing/")
        press("Enter a case")
        page.get_by_label("Full name").fill("Rosa Ficticia")
        page.get_by_label("Telephone").fill("+54 11 5555-0101")
        press("Put the case in the queue")
        press("Queue")
        press("Take the next call")
        expect(page.locator(".dial")).to_have_attribute("href", "tel:+541155550101")
        press("Yesterday")
        press("Save and go on")
        expect(page.locator(".script")).to_contain_text(f"{ago(3).day} {ago(3):%B %Y}")
        page.get_by_label("Full name").fill("Rosa Ficticia")
        page.get_by_label("Same household").check()
        press("Today")
        press("Finish the interview")
        page.get_by_label("No, it is somebody else").check()
        press("Continue")
        expect(page.locator(".flash")).to_contain_text("with 1 close contact")

        press("Take the next call")
        press("Yesterday")
        expect(page.locator("#isolation")).to_contain_text(f"{ago(-13).day} {ago(-13):%B %Y}")
        page.get_by_label("Fever").check()
        page.get_by_label("Food").check()
        page.get_by_label("Home address").fill("Calle Imaginaria 1")
        expect(page.get_by_label("Day the symptoms began")).to_be_hidden()
        page.get_by_label("Now a suspected case").check()
        page.get_by_label("Day the symptoms began").fill(str(ago(0)))
        page.get_by_role("button", name="Save the call").dblclick()
        expect(page.locator(".flash")).to_contain_text("A linked case is open")
        press("Finish the interview")
        expect(page.locator("h1")).to_have_text("No call is waiting")

        press("Needs")
        expect(page.locator("tbody tr")).to_contain_text("Calle Imaginaria 1")
        press("Mark as delivered")
        expect(page.locator(".tag.good")).to_have_text("Delivered")
        page.goto("/tracing/1/figures/?lang=es")
        page.locator("#weekly-calls").scroll_into_view_if_needed()
        expect(page.locator("#weekly-calls")).to_contain_text("Entrevistas")
    first, contact, linked = Record.objects.order_by("pk")
    assert (first.onset, contact.last_exposure, contact.state) == (ago(1), ago(1), "suspected")
    assert (linked.was_contact, linked.onset, linked.state) == (contact, ago(0), "interviewed")


def test_a_call_cut_short_keeps_what_was_typed(browse, client_of):
    ana = Tracer(client_of)
    ana.take(contact := ana.contact())
    with browse("viewer", "ana", width=360) as page:
        page.goto(contact.url + "call/")
        page.get_by_label("Trouble breathing").check()
        page.get_by_label("Note", exact=True).fill("Vive sola")
        page.get_by_text("Something else").click()
        page.get_by_role("button", name="Tomorrow").click()
        expect(page.locator(".flash")).to_contain_text("tomorrow")
    assert contact.person.notes.get().text.splitlines()[1:] == ["Trouble breathing", "Note: Vive sola"]
