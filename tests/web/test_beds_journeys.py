"""In Chromium, on two phones."""

from playwright.sync_api import expect

from tests.web.beds_help import Nurse, counts, hospital


def test_a_transfer(browse, client_of):
    ana, beto = Nurse(client_of), Nurse(client_of, "Lanús")
    hospital("La Plata")

    def press(page, name):
        page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

    with browse("viewer", ana.name, width=360) as sending, browse("viewer", beto.name, width=360) as receiving:
        receiving.clock.install()
        for page in (sending, receiving):
            page.goto("/beds/")
        press(sending, "My beds")
        press(sending, "G2")
        sending.get_by_label("Confirmed case").check()
        sending.get_by_label("Age in years").fill("67")
        sending.get_by_role("button", name="Admit").dblclick()
        expect(sending.locator(".flash").first).to_contain_text("is in bed G2")
        for name in ("G2", "Request a transfer", "Critical"):
            press(sending, name)
        expect(sending.locator(".rows h3")).to_have_text(["Lanús", "La Plata"])
        press(sending, "Ask Lanús")

        receiving.clock.run_for(16_000)  # the board refreshes itself
        press(receiving, "1 request waits for your answer")
        expect(receiving.locator(".patient")).to_contain_text("67 years old")
        press(receiving, "Accept and hold the bed")
        assert counts(beto.hospital, "critical") == {"held": 1}
        sending.reload()
        press(sending, "The patient has set off")
        receiving.reload()
        press(receiving, "The patient has arrived")
        expect(receiving.locator(".flash")).to_contain_text("now in bed C1")
        receiving.goto("/beds/networks/1/history/?lang=es")
        expect(receiving.locator("#by-state")).to_contain_text("Caso confirmado")
    assert (counts(ana.hospital), counts(beto.hospital, "critical")) == ({"free": 3}, {"confirmed": 1})
