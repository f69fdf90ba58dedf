"""Find the best source of uncertainty in an SS3 folder, or the one that is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from forecaster import limits
from forecaster.case.assessment_error import AssessmentError, Quantity, StandardErrors
from forecaster.case.case import Case, Caution
from forecaster.errors import InputError
from forecaster.formats.ss3.uncertainty.covariance import read_covariance
from forecaster.formats.ss3.uncertainty.posterior import read_chain
from forecaster.formats.text import TextFile, find_file, read_text

FEWEST_DRAWS = 20
_LEAST_CV = 1e-6
_FURTHEST_MEDIAN = 5.0
"""The draws' median SSB may be this many times the report's, or that many times less."""
_LACKING = {
    "mcmc": "no MCMC draws in derived_posteriors.sso. Write them with `ss3 -mceval`",
    "covariance": "no covariances in covar.sso. Fit the model without -nohess",
    "sd": "no standard deviation of SSB in Report.sso. Fit the model without -nohess",
}


def find_assessment_error(
    case: Case, asked: str = "auto", burn: int = 0, thin: int = 1
) -> tuple[AssessmentError | None, list[str]]:
    """Return a case's uncertainty if it has any, and a caution for each source passed over.

    Args:
        asked: ``auto`` for the best that can be read, or ``mcmc``, ``covariance`` or ``sd``.
        burn: how many MCMC draws to drop from the start, beyond those that SS3 dropped.
        thin: of the rest, every ``thin``-th is kept.
    """
    readers: dict[str, Callable[[], AssessmentError | None]] = {}
    if case.assessment is not None and case.standard_errors is not None:
        folder = _Folder(case.assessment, case.standard_errors)
        readers = {
            "mcmc": lambda: folder.posterior(burn, thin),
            "covariance": folder.covariance,
            "sd": folder.standard_deviations,
        }
    if asked != "auto":
        if asked in readers and (found := readers[asked]()):
            return found, []
        if case.assessment is None:
            raise InputError(
                f"{case.name} is not an SS3 model, so it has no {asked} uncertainty to read. Leave "
                "out --assessment-uncertainty and any --mcmc flag, and give --abundance-cv."
            )
        raise InputError(
            f"{case.assessment} has {_LACKING[asked]}, or use --assessment-uncertainty auto."
        )
    cautions: list[str] = []
    for source, read in readers.items():
        try:
            if found := read():
                return found, cautions
        except InputError as error:
            cautions.append(Caution(f"The {source} source of uncertainty is not used. {error}"))
    return None, cautions


@dataclass(frozen=True)
class _Folder:
    """An SS3 folder. Each method returns one source, or None if the folder lacks it."""

    path: Path
    reported: StandardErrors

    def standard_deviations(self) -> AssessmentError | None:
        if self.reported.ssb.cv < _LEAST_CV:
            return None
        return AssessmentError("sd", "the standard deviations in Report.sso", self.reported)

    def covariance(self) -> AssessmentError | None:
        file = self._read("covar.sso")
        if file is None or (found := read_covariance(file, self.reported.in_order)) is None:
            return None
        words, inputs = "the covariances in covar.sso", {file.path.name: file.sha256}
        return AssessmentError("covariance", words, self.reported, found, inputs=inputs)

    def posterior(self, burn: int, thin: int) -> AssessmentError | None:
        wanted, file = self.reported.in_order, self._read("derived_posteriors.sso")
        if file is None:
            return None
        iterations, columns = read_chain(file, {item.label for item in wanted})
        if not iterations:
            return None
        inputs, steepness = {file.path.name: file.sha256}, self.reported.steepness.label
        if steepness and (parameters := self._read("posteriors.sso")):
            chain = read_chain(parameters, {steepness})
            if chain.iterations != iterations:
                raise InputError(
                    f"{parameters.path} and {file.path.name} hold different draws. Write both "
                    "anew with `ss3 -mceval`."
                )
            columns |= chain.columns
            inputs[parameters.path.name] = parameters.sha256
        every = [columns.get(item.label, np.full(len(iterations), item.value)) for item in wanted]
        kept = np.array(every).T[burn::thin]
        # SS3's forecast can fail in a draw. Such a draw keeps the OFL in step with its SSB.
        failed = ~(kept[:, Quantity.OFL] > 0) | (self.reported.ofl.label not in columns)
        ssb = kept[:, Quantity.SSB] / self.reported.ssb.value
        kept[failed, Quantity.OFL] = self.reported.ofl.value * ssb[failed]
        draws = kept[(np.isfinite(kept) & (kept > 0)).all(axis=1)]
        if len(draws) < FEWEST_DRAWS:
            raise InputError(
                f"{file.path} has {len(iterations):,} draws, of which {len(draws):,} are left to "
                f"use, and at least {FEWEST_DRAWS} are needed. Run a longer chain, or lower "
                "--mcmc-burn or --mcmc-thin."
            )
        median = float(np.median(draws[:, Quantity.SSB])) / self.reported.ssb.value
        if self.reported.ssb.label not in columns or max(median, 1 / median) > _FURTHEST_MEDIAN:
            raise InputError(
                f"{file.path} is not from the model that wrote Report.sso: it lacks the SSB of "
                f"{self.reported.ssb_year}, or its draws are far from the estimate. Write it anew "
                "with `ss3 -mceval`."
            )
        words = f"{len(draws):,} MCMC draws in derived_posteriors.sso"
        if len(draws) < len(iterations):
            unusable = len(kept) - len(draws)
            words += f" (of {len(iterations):,}, with a burn-in of {burn:,}"
            words += f" and thinning of {thin:,}"
            words += f"; {unusable:,} more had a missing value)" if unusable else ")"
        return AssessmentError("mcmc", words, self.reported, draws=draws, inputs=inputs)

    def _read(self, name: str) -> TextFile | None:
        places = (
            (place, name + ending)
            for place in (self.path, self.path / "sso")
            for ending in ("", ".gz")
        )
        path = next(filter(None, (find_file(*place) for place in places)), None)
        return read_text(path, limits.REPORT_BYTES) if path else None
