"""The records that go into and come out of the compiled projection.

Compiled code cannot read dataclasses, so a year's problem and the harvest policy are copied into
the flat arrays here.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from forecaster.arrays import Flags, Floats, Integers
from forecaster.engine.model import Model

BY_RATE = -1
"""Stands in place of a ``Basis`` where the fishery aims at a harvest rate, not at a catch."""


class SetBy(IntEnum):
    """What sets one fleet's fishing in one season. It decides what may be adjusted later."""

    ANALYST = 0
    """A catch or F that is always taken exactly as given."""
    STANDING_F = 1
    """A bycatch F from SS3. When other fleets are cut, SS3 keeps its catch, not its F."""
    FORECAST_FILE = 2
    """A catch or F from forecast.ss, which SS3's caps and catch buffer also cut."""
    POLICY = 3
    """The fleet is free, so the harvest policy sets it."""


class ProblemArrays(NamedTuple):
    """What the solver must find in each year.

    A fleet's F is its ``fixed_f``, plus the sum of each unknown times that unknown's ``direction``.
    """

    period: Integers
    """[year] which of the stock's sets of rates applies"""
    sectors: Integers
    """[year] how many of the unknowns are sector multipliers; they come first"""
    size: Integers
    """[year] how many unknowns there are"""
    fixed_f: Floats
    """[year, season, fleet]"""
    direction: Floats
    """[year, unknown, season, fleet]"""
    weights: Floats
    """[year, unknown, season, fleet] the catches that count towards the unknown's goal"""
    basis: Integers
    """[year, unknown]"""
    goal: Floats
    """[year, unknown] a share or a catch"""
    upper: Floats
    """[year, unknown]"""
    set_by: Integers
    """[year, season, fleet] a ``SetBy``"""
    interim: Flags
    """[year] whether the year has fixed inputs that its OFL leaves out"""
    total: Floats
    """[year] a fixed total catch or harvest rate, which overrules the policy; otherwise NaN"""
    total_basis: Integers
    """[year] a ``Basis``, or ``BY_RATE``"""

    def closed_from(self, first: int) -> "ProblemArrays":
        """Return the problems with no fishing of any kind from the year of this index on."""
        is_open = np.arange(len(self.size)) < first
        return self._replace(
            sectors=self.sectors * is_open,
            size=self.size * is_open,
            fixed_f=self.fixed_f * is_open[:, None, None],
            interim=self.interim & is_open,
            total=np.where(is_open, self.total, np.nan),
        )


class RampLevels(NamedTuple):
    """A control rule's ramp, with its corners as SSB. ``ControlRule`` explains each part."""

    kind: int = 0
    top: float = 0.0
    bottom: float = 0.0
    closure: float = 0.0
    sharpness: float = float("inf")
    read_at: float = float("nan")
    """The harvest rate at which SSB is read, or NaN for the rate that the ramp itself gives."""


class PolicyArrays(NamedTuple):
    """A harvest policy with a value for every year. ``strategy.policy.Policy`` explains it."""

    rate: Floats
    """[year]"""
    standing_rate: Floats
    """[year] the part of the rate that belongs to fixed fleets, which the ramp leaves alone"""
    ceiling: Floats
    """[year]"""
    catch: Floats
    """[year]"""
    catch_fraction: Floats
    """[year]"""
    counted: Floats
    """[season, fleet] 1 where a catch is part of a total"""
    basis: int
    ramp: RampLevels
    holds_f: bool
    buffers_inputs: bool
    quotas: bool
    follows_limit: bool
    cuts_fleets: bool
    """Whether a buffer or a cap may cut single fleets' catches afterwards."""
    fleet_fraction: Floats
    """[fleet]"""
    fleet_catch: Floats
    """[year, season, fleet], or empty if the policy gives none"""
    cap_fleets: Floats
    """[cap, fleet] 1 for the fleets that a cap trims"""
    cap_limit: Floats
    """[year, cap]"""
    cap_sharpness: float


class Forcing(NamedTuple):
    """What changes from year to year outside the harvest policy: recruits, M and errors in catch.

    For several runs at once, every array but ``vulnerability`` has a leading axis of runs.
    """

    curves: Floats
    """[year, 6] the stock-recruit curve, as ``Curve.row``"""
    recruit_multiplier: Floats
    """[year]"""
    mortality_multiplier: Floats
    """[year] on natural mortality"""
    variant: Integers
    """[year] which of a fine grid's packed rates apply: those of this run and period"""
    episodic_mortality: Floats
    """[year] extra natural mortality"""
    vulnerability: Floats
    """[cell] to episodic mortality"""
    catch_error: Floats
    """[year, unknown] a sector's true catch over its planned catch"""
    limit_factor: Floats
    """[year] the run's own limit on the harvest rate, over the case's"""
    anchor_factor: Floats
    """[year] the SSB that the run's own ramp is measured against, over the case's"""
    quota: Floats
    """[year] a total catch that is set for this run alone, or NaN to leave it to the policy"""

    def by_year(self) -> dict[str, Any]:
        """Return the arrays that have an axis of years, by name."""
        return {name: array for name, array in self._asdict().items() if name != "vulnerability"}


class Futures(NamedTuple):
    """The stock that one run or several start from, and what happens to it besides fishing.

    Several runs have a leading axis of runs on their arrays, and so do their results.
    """

    model: Model
    forcing: Forcing
    numbers: Floats
    """[cell] at the start of year ``first``"""
    earlier_recruits: Floats
    """[earlier year] spawned before year ``first``, oldest first"""
    first: int = 0
    """The year to start in, counted from the stock's first. Results before it are zeros."""

    def repeated(self, runs: int) -> "Futures":
        """Return copies of one run, along a new axis of runs."""
        one = {name: array[None] for name, array in self.forcing.by_year().items()}
        with_axis = self._replace(
            forcing=self.forcing._replace(**one),
            numbers=self.numbers[None],
            earlier_recruits=self.earlier_recruits[None],
        )
        return with_axis.take(np.zeros(runs, np.int64))

    @staticmethod
    def joined(parts: Sequence["Futures"]) -> "Futures":
        """Return the runs of several futures of one model, one after another."""
        first, by_part = parts[0], [part.forcing.by_year() for part in parts]
        by_run = {name: np.concatenate([own[name] for own in by_part]) for name in by_part[0]}
        return first._replace(
            forcing=first.forcing._replace(**by_run),
            numbers=np.concatenate([part.numbers for part in parts]),
            earlier_recruits=np.concatenate([part.earlier_recruits for part in parts]),
        )

    def take(self, runs: int | Integers) -> "Futures":
        """Return some of the runs, or one of them with no axis of runs."""
        by_run = {name: array[runs] for name, array in self.forcing.by_year().items()}
        return self._replace(
            forcing=self.forcing._replace(**by_run),
            numbers=self.numbers[runs],
            earlier_recruits=self.earlier_recruits[runs],
        )


class ProjectionInputs(NamedTuple):
    """All that a projection reads."""

    model: Model
    problems: ProblemArrays
    open_problems: ProblemArrays
    """The same years without their interim catches."""
    policy: PolicyArrays
    forcing: Forcing
    advances: bool
    """False to find only catches from a stock that is already projected and stays as it is."""


class Trace(NamedTuple):
    """A projection's results. ``numbers`` and ``recruits`` also hold the stock at the start."""

    numbers: Floats
    """[year + 1, cell] at the start of each year"""
    recruits: Floats
    """[earlier years + year]"""
    ssb: Floats
    summary_biomass: Floats
    harvest_rate: Floats
    asked_rate: Floats
    """[year] after the ramp; NaN where the year was asked for a catch"""
    asked_catch: Floats
    """[year] the total that was asked for, or NaN"""
    asked_fleet_catch: Floats
    """[year, season, fleet] NaN unless the fleet was asked for a catch of its own"""
    status: Integers
    f: Floats
    """[year, season, fleet]"""
    catch: Floats
    """[year, season, fleet, basis]"""
    monitored: Floats
    """[year, quantity] spawners, surveyed biomass and each fleet's exploitable biomass, if asked"""
