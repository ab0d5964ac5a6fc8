"""The calculator's page."""

import itertools
import re

from playwright.sync_api import expect

ODD = ["", "0", "1", "1.000", "1e-320", "1e999", "nan", "-1", "<b>", "٣", "²", "9" * 5000, "1000000000", "99,9 %"]
NAMES = ("people", "prevalence", "correlation", "sensitivity", "specificity", "max_pool_size", "max_sd")


def test_whatever_is_typed_gets_an_answer_or_a_reason(client_of):
    viewer = client_of("viewer")
    for name, (at, text) in itertools.product(NAMES, enumerate(ODD)):
        typed = {"people": "250", "prevalence": "2%", "sensitivity": "0.9", "exact": "on" * (at % 2), name: text}
        answer = viewer.get("/pool/", typed)
        assert answer.status_code == (400 if 'role="alert"' in answer.text else 200) and "<b>" not in answer.text
        assert answer.status_code == 400 or not re.search(r"\b(nan|inf)\b", answer.text, re.IGNORECASE)


def test_a_row_of_table_1_on_a_phone(browse):
    with browse("viewer", width=360) as page:
        page.goto("/")
        page.get_by_role("link", name="Pooling").click()
        for label, text in (("Share infected", "0,05"), ("Correlation", "0.4"), ("Sensitivity", "70%")):
            page.get_by_label(label).fill(text)
        page.get_by_role("button", name="Find the pool size").click()
        expect(page.locator("#pool-answer h2").first).to_have_text("Use pools of 25: about 19.2 tests instead of 100.")
        expect(page.locator("#pool-tests")).to_contain_text("Pools of 25")
