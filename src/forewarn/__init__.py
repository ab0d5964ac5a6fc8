"""Epidemic early warning from hotline calls and delayed laboratory results.

These names are the public interface. Modules inside the package may change between releases.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from forewarn.alarms.excess import ExcessSettings
    from forewarn.alarms.scan import ScanSettings
    from forewarn.assessment import alarm_index, doubling_time, prevalence, reproduction_number
    from forewarn.electricity import ElectricityChange, ElectricitySettings, electricity_change
    from forewarn.estimates.regression_fit import FitSettings
    from forewarn.estimates.undercount import undercount
    from forewarn.indicators.alarm_index import IndexSettings
    from forewarn.indicators.doubling import DoublingSettings
    from forewarn.indicators.prevalence import PrevalenceSettings
    from forewarn.indicators.renewal import RenewalSettings
    from forewarn.indicators.transmission import TransmissionSettings
    from forewarn.indicators.two_groups import GroupDisease, TwoGroups
    from forewarn.messages import InputError
    from forewarn.mobility import MobilityChange, MobilitySettings, mobility_change
    from forewarn.patient_risk import RiskFit, RiskSettings, fit_patient_risk, score_patient_risk
    from forewarn.pooled_testing import (
        CareHomeSettings,
        CareHomeStudy,
        PoolSettings,
        plan_pools,
        plan_pools_from_results,
        pool_retests,
        pool_worksheet,
        simulate_care_home,
    )
    from forewarn.scenarios.calibrating import Calibration
    from forewarn.scenarios.comparing import Comparison
    from forewarn.scenarios.groups import TwoGroupFit
    from forewarn.scenarios.rehearsing import Rehearsal
    from forewarn.situation import Situation, correct_delays, run
    from forewarn.tables.inputs import Reading
    from forewarn.tables.options import TableOptions
    from forewarn.what_if import (
        calibrate_town,
        compare_scenarios,
        fit_two_groups,
        rehearse_alarm,
        simulate_town,
        simulate_two_groups,
    )

__version__ = "0.1.0"
__all__ = [
    "Calibration",
    "CareHomeSettings",
    "CareHomeStudy",
    "Comparison",
    "DoublingSettings",
    "ElectricityChange",
    "ElectricitySettings",
    "ExcessSettings",
    "FitSettings",
    "GroupDisease",
    "IndexSettings",
    "InputError",
    "MobilityChange",
    "MobilitySettings",
    "PoolSettings",
    "PrevalenceSettings",
    "Reading",
    "Rehearsal",
    "RenewalSettings",
    "RiskFit",
    "RiskSettings",
    "ScanSettings",
    "Situation",
    "TableOptions",
    "TransmissionSettings",
    "TwoGroupFit",
    "TwoGroups",
    "alarm_index",
    "calibrate_town",
    "compare_scenarios",
    "correct_delays",
    "doubling_time",
    "electricity_change",
    "fit_patient_risk",
    "fit_two_groups",
    "mobility_change",
    "plan_pools",
    "plan_pools_from_results",
    "pool_retests",
    "pool_worksheet",
    "prevalence",
    "rehearse_alarm",
    "reproduction_number",
    "run",
    "score_patient_risk",
    "simulate_care_home",
    "simulate_town",
    "simulate_two_groups",
    "undercount",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Calibration": "scenarios.calibrating",
    "CareHomeSettings": "pooled_testing",
    "CareHomeStudy": "pooled_testing",
    "Comparison": "scenarios.comparing",
    "DoublingSettings": "indicators.doubling",
    "ElectricityChange": "electricity",
    "ElectricitySettings": "electricity",
    "ExcessSettings": "alarms.excess",
    "FitSettings": "estimates.regression_fit",
    "GroupDisease": "indicators.two_groups",
    "IndexSettings": "indicators.alarm_index",
    "InputError": "messages",
    "MobilityChange": "mobility",
    "MobilitySettings": "mobility",
    "PoolSettings": "pooled_testing",
    "PrevalenceSettings": "indicators.prevalence",
    "Reading": "tables.inputs",
    "Rehearsal": "scenarios.rehearsing",
    "RenewalSettings": "indicators.renewal",
    "RiskFit": "patient_risk",
    "RiskSettings": "patient_risk",
    "ScanSettings": "alarms.scan",
    "Situation": "situation",
    "TableOptions": "tables.options",
    "TransmissionSettings": "indicators.transmission",
    "TwoGroupFit": "scenarios.groups",
    "TwoGroups": "indicators.two_groups",
    "alarm_index": "assessment",
    "calibrate_town": "what_if",
    "compare_scenarios": "what_if",
    "correct_delays": "situation",
    "doubling_time": "assessment",
    "electricity_change": "electricity",
    "fit_patient_risk": "patient_risk",
    "fit_two_groups": "what_if",
    "mobility_change": "mobility",
    "plan_pools": "pooled_testing",
    "plan_pools_from_results": "pooled_testing",
    "pool_retests": "pooled_testing",
    "pool_worksheet": "pooled_testing",
    "prevalence": "assessment",
    "rehearse_alarm": "what_if",
    "reproduction_number": "assessment",
    "run": "situation",
    "score_patient_risk": "patient_risk",
    "simulate_care_home": "pooled_testing",
    "simulate_town": "what_if",
    "simulate_two_groups": "what_if",
    "undercount": "estimates.undercount",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'forewarn' has no attribute {name!r}")
    return getattr(_import_module(f"forewarn.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
