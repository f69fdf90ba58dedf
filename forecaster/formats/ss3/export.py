"""A copy of the model's inputs with which SS3 runs a given projection, without estimating."""

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from forecaster.arrays import Floats
from forecaster.case.case import Case
from forecaster.errors import InputError
from forecaster.formats.ss3.assessment import Assessment, find_input, read_assessment
from forecaster.formats.ss3.forecast_writer import forecast_text
from forecaster.formats.ss3.par import CATCH_ERRORS, DEVIATIONS, ParFile
from forecaster.formats.ss3.recruitment import read_recruitment
from forecaster.formats.ss3.starter import Starter
from forecaster.formats.text import TextFile, read_text
from forecaster.recruitment.curves import recruits_from
from forecaster.stock.measure import Measure
from forecaster.strategy.projector import Projection

COMMAND = "ss3 -nohess -stopph 0"
_CURRENT = (3, 30, 25)
_LARGEST_DEVIATION = 5.0
"""SS3's default bound on a recruitment deviation."""


@dataclass(frozen=True)
class Export:
    """The files by name, and sentences on where SS3's run may depart from the projection."""

    files: dict[str, bytes | str]
    cautions: tuple[str, ...]


class Exporter:
    """Holds a model's input files. Making one checks that they are all there."""

    def __init__(self, folder: Path) -> None:
        """Read the assessment and the files that SS3 needs to run it."""
        self.folder, self.assessment = folder, read_assessment(folder)
        if self.assessment.report.is_324:
            raise InputError(
                f"{folder} was fitted with SS3 3.24, and export writes files for SS3 3.30 only. "
                "Convert the model with ss_trans, which comes with SS3 3.30.17, fit it again, and "
                "export that. The other commands work on the model as it is: `run` writes every "
                "fleet's F to fleets.csv."
            )
        self._starter_file = read_text(self._find("starter.ss"))
        self._forecast_file = read_text(self.assessment.forecast_path)
        starter = self.assessment.starter
        assert starter is not None
        self._starter = starter
        names = [starter.data_file, starter.control_file]
        if self.assessment.empirical_weights or find_input(folder, "wtatage.ss"):
            names.append("wtatage.ss")
        self._copies = {PureWindowsPath(name).name: self._bytes(name) for name in names}
        par_names = ["ss3.par", "ss.par"]
        if self.assessment.report.version < (3, 30, 23):
            par_names.reverse()
        self._par_name = next((n for n in par_names if find_input(folder, n)), par_names[0])
        self._par_file = read_text(self._find(self._par_name))
        par = ParFile(self._par_file)
        par.require_run(self.assessment.report)
        self._errs = bool(len(par.values(CATCH_ERRORS)))

    def _find(self, name: str) -> Path:
        path = find_input(self.folder, name)
        if path is None:
            raise InputError(
                f"{self.folder} has no {name}, which SS3 needs to run the export. Put back the "
                "one from the run that wrote Report.sso."
            )
        return path

    def _bytes(self, name: str) -> bytes:
        path = self._find(name)
        read_text(path)  # Refuses a file that is too large or cannot be read.
        return path.read_bytes()

    def export(self, case: Case, projection: Projection, title: str) -> Export:
        """Return the files that make SS3 run a projection of the case."""
        assessment = self.assessment
        files: dict[str, bytes | str] = {
            **self._copies,
            "starter.ss": _starter_text(self._starter_file, self._starter, case.settings.measure),
            "forecast.ss": forecast_text(
                assessment, self._forecast_file, case, projection, title, self._errs
            ),
            self._par_name: self._par_text(projection),
        }
        return Export(files, tuple(_cautions(assessment, projection)))

    def _par_text(self, projection: Projection) -> str:
        """Return the .par file with one deviation for each forecast year.

        A choice of recruitment other than forecast.ss's goes into the deviations. Changing the
        file's option instead would also change the last assessed years' recruits.
        """
        par, layout, years = ParFile(self._par_file), self.assessment.layout, len(projection.years)
        shift = _recruitment_shift(self.assessment, projection)
        if self._errs:
            par.put(CATCH_ERRORS, np.zeros(years))
        if not par.has_deviations:
            if shift.any():
                raise InputError(
                    "The model has no recruitment deviations, so SS3 cannot be given the chosen "
                    "recruitment. Set it in forecast.ss, run SS3, and export that."
                )
            return par.text()
        old = par.values(DEVIATIONS)
        late = layout.end_year - self.assessment.last_main_year
        if len(old) not in (0, late + len(layout.forecast_years)):
            raise InputError(
                f"{par.path} has {len(old)} forecast deviations, and Report.sso has "
                f"{late + len(layout.forecast_years)}. Put back the .par file of that run."
            )
        deviations = np.concatenate([old, np.zeros(late + years)])[: late + years]
        deviations[late:] += shift
        if (shift != 0).any() and abs(deviations).max() >= _LARGEST_DEVIATION:
            raise InputError("The chosen recruitment is too far from the model's for SS3 to run.")
        par.put(DEVIATIONS, deviations)
        return par.text()


def _recruitment_shift(assessment: Assessment, projection: Projection) -> Floats:
    """Return the log of the projection's recruits over what the model's own option gives."""
    own, _ = read_recruitment(assessment, [])
    curves, multipliers = own.tables(len(projection.years))
    expected = [
        recruits_from(tuple(row), ssb) for row, ssb in zip(curves, projection.ssb, strict=True)
    ]
    tiny = np.finfo(float).tiny
    shift = np.log((projection.recruits + tiny) / (multipliers * expected + tiny))
    return np.where(abs(shift) < 1e-9, 0.0, shift)


def _starter_text(file: TextFile, starter: Starter, measure: Measure) -> str:
    """Return starter.ss set to read the .par file, estimate nothing and report this measure."""
    values = {
        "data_file": PureWindowsPath(starter.data_file).name,
        "control_file": PureWindowsPath(starter.control_file).name,
        "use_par": "1",
        "detail": "1",
        "last_phase": "0",
        "jitter": "0",
        "last_sd_year": "-2",
        "extra_sd_years": "0",
        "measure": " ".join(map(str, (int(measure.kind), *(measure.ages or ())))),
        "f_basis": "0",
    }
    changes = {
        (token.line, token.place): "" if index else value
        for key, value in values.items()
        for index, token in enumerate(starter.places[key])
    }
    lines = file.text.split("\n")
    for number in {line for line, _ in changes}:
        typed, mark, comment = lines[number - 1].partition("#")
        words = [changes.get((number, place), word) for place, word in enumerate(typed.split())]
        lines[number - 1] = " ".join(filter(None, [*words, mark + comment]))
    return "\n".join(lines).rstrip("\n") + "\n"


def _cautions(assessment: Assessment, projection: Projection) -> list[str]:
    cautions, version = [], assessment.report.version
    if version < _CURRENT:
        cautions.append(
            f"The model was fitted with SS3 3.30.{version[2]:02d}. A later version can give "
            "another history from the same parameters, and so other catches."
        )
    last = assessment.layout.last_year
    if projection.years[-1] > last and (assessment.varies("") or assessment.empirical_weights):
        cautions.append(
            f"The model has time-varying inputs, and the projection keeps those of {last}, the "
            "report's last year. If any still change after it, SS3's longer run will differ: "
            "compare its SSB with annual.csv."
        )
    largest = float(projection.trace.f.max())
    # SS3's smooth limit moves an F by 1e-4 from 0.35 below 95% of the maximum, which the
    # report does not print. It is at least the report's largest F.
    if largest > max(0.95 * float(assessment.series.f.max()) - 0.35, 0.5):
        cautions.append(
            f"F reaches {largest:.3g}. SS3 lowers any F that nears the control file's maximum F, "
            "so set that well above it."
        )
    if not all(settings.in_yield for settings in assessment.bycatch.values()):
        cautions.append(
            "SS3's forecast F_ values leave out the catch of bycatch fleets that are not in the "
            "yield. The harvest rate here counts it: compare the dead catch in TIME_SERIES."
        )
    return cautions
