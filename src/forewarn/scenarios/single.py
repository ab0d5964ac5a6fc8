"""One epidemic, as frames."""

import numpy as np
import polars as pl

from forewarn.town.epidemic import Epidemic
from forewarn.town.records import SETTINGS
from forewarn.town.scenario import Scenario


def calendar(scenario: Scenario) -> pl.DataFrame:
    days = np.arange(scenario.days)
    return pl.DataFrame({"day": days, "date": np.datetime64(scenario.start, "D") + days})


def daily_frame(epidemic: Epidemic) -> pl.DataFrame:
    return calendar(epidemic.model.scenario).hstack(pl.DataFrame(epidemic.daily()))


def settings_frame(epidemic: Epidemic) -> pl.DataFrame:
    return pl.DataFrame({"setting": SETTINGS, "infections": epidemic.by_setting()})
