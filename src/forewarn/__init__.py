"""Epidemic early warning from hotline calls and delayed laboratory results.

These names are the public interface. Modules inside the package may change between releases.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from forewarn.alarms.excess import ExcessSettings
    from forewarn.alarms.scan import ScanSettings
    from forewarn.assessment import alarm_index, doubling_time, prevalence, reproduction_number
    from forewarn.estimates.regression_fit import FitSettings
    from forewarn.estimates.undercount import undercount
    from forewarn.indicators.alarm_index import IndexSettings
    from forewarn.indicators.doubling import DoublingSettings
    from forewarn.indicators.prevalence import PrevalenceSettings
    from forewarn.indicators.renewal import RenewalSettings
    from forewarn.indicators.transmission import TransmissionSettings
    from forewarn.messages import InputError
    from forewarn.situation import Situation, correct_delays, run
    from forewarn.tables.inputs import Reading
    from forewarn.tables.options import TableOptions

__version__ = "0.1.0"
__all__ = [
    "DoublingSettings",
    "ExcessSettings",
    "FitSettings",
    "IndexSettings",
    "InputError",
    "PrevalenceSettings",
    "Reading",
    "RenewalSettings",
    "ScanSettings",
    "Situation",
    "TableOptions",
    "TransmissionSettings",
    "alarm_index",
    "correct_delays",
    "doubling_time",
    "prevalence",
    "reproduction_number",
    "run",
    "undercount",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "DoublingSettings": "indicators.doubling",
    "ExcessSettings": "alarms.excess",
    "FitSettings": "estimates.regression_fit",
    "IndexSettings": "indicators.alarm_index",
    "InputError": "messages",
    "PrevalenceSettings": "indicators.prevalence",
    "Reading": "tables.inputs",
    "RenewalSettings": "indicators.renewal",
    "ScanSettings": "alarms.scan",
    "Situation": "situation",
    "TableOptions": "tables.options",
    "TransmissionSettings": "indicators.transmission",
    "alarm_index": "assessment",
    "correct_delays": "situation",
    "doubling_time": "assessment",
    "prevalence": "assessment",
    "reproduction_number": "assessment",
    "run": "situation",
    "undercount": "estimates.undercount",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'forewarn' has no attribute {name!r}")
    return getattr(_import_module(f"forewarn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
