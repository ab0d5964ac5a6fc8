"""Small towns for the tests."""

from forewarn.scenarios.preparing import Preparer
from forewarn.town.epidemic import run_epidemic

CLOSED_OFF = {"outside": {"prevalence": 0.0}}


def model(people=4000, **scenario):
    return Preparer(people).prepare(scenario).model


def epidemic(people=4000, seed=0, **scenario):
    return run_epidemic(model(people, **scenario), seed)


def well_mixed(reproduction, **disease):
    """Everyone meets everyone in the street, at one density."""
    contacts = dict.fromkeys(("home", "school", "work", "shop", "public", "hospital", "own_zone"), 0.0)
    return CLOSED_OFF | {
        "days": 400,
        "contacts": contacts,
        "town": {"density_effect": 0.0},
        "disease": {"reproduction": reproduction, **disease},
        "outbreak": {"infections": 40},
    }
