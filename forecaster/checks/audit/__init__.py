"""Measure every target again from the results, and report what was asked against what was achieved.

The solver's own word that it converged is never trusted. These checks use only the catches and Fs
that came out, so a fault in the solver shows as a missed target and not as a wrong quota.
"""

from forecaster.checks.audit.benchmark import audit_benchmark, audit_settling
from forecaster.checks.audit.check import EXACT, FIXED, MET, MISSED, NOT_NEEDED, Check
from forecaster.checks.audit.projection import audit_projection, audit_rebuilding

__all__ = [
    "EXACT",
    "FIXED",
    "MET",
    "MISSED",
    "NOT_NEEDED",
    "Check",
    "audit_benchmark",
    "audit_projection",
    "audit_rebuilding",
    "audit_settling",
]
