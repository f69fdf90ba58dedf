"""starter.ss: the model's file names, and how it reports fishing intensity."""

from dataclasses import dataclass

from forecaster.formats.ss3.stream import Stream, Token
from forecaster.formats.text import TextFile
from forecaster.stock.measure import Intensity, Measure


@dataclass(frozen=True)
class Starter:
    """What the starter file says.

    Attributes:
        measure: its ``F_report_units``; None where it reports none.
        places: where each setting that an export changes was typed.
    """

    data_file: str
    control_file: str
    measure: Measure | None
    places: dict[str, tuple[Token, ...]]


def read_starter(file: TextFile) -> Starter:
    """Read the starter file up to its closing 3.30."""
    stream = Stream(file)
    places: dict[str, tuple[Token, ...]] = {}

    def mark(key: str, what: str) -> float:
        value = stream.number(what)
        places[key] = (*places.get(key, ()), stream.last)
        return value

    data_file = stream.word("the data file's name")
    places["data_file"] = (stream.last,)
    control_file = stream.word("the control file's name")
    places["control_file"] = (stream.last,)
    mark("use_par", "the choice of initial values")
    stream.skip("the display detail")
    if mark("detail", "the report detail") == 3:
        while mark("detail", "the list of report tables, which ends with -999") != -999:
            pass
    stream.skip("the output and prior settings", 5)
    mark("data_files", "the number of data files to write")
    mark("last_phase", "the last estimation phase")
    stream.skip("the MCMC settings", 2)
    mark("jitter", "the jitter fraction")
    stream.skip("the first year with standard errors")
    mark("last_sd_year", "the last year with standard errors")
    extra_years = stream.integer("the number of extra years with standard errors", 0)
    places["extra_sd_years"] = (stream.last,)
    for _ in range(extra_years):
        mark("extra_sd_years", "an extra year with standard errors")
    stream.skip("the convergence, retrospective, summary age, depletion and SPR settings", 6)
    kind = stream.choice("F_report_units", range(6))
    places["measure"] = (stream.last,)
    ages = None
    if kind >= Intensity.MEAN_F:
        ages = (
            int(mark("measure", "the first age of the mean F")),
            int(mark("measure", "the last age of the mean F")),
        )
    mark("f_basis", "F_std_basis")
    while stream.number("its closing 3.30") not in (3.3, 999):
        pass
    measure = Measure(Intensity(kind), ages) if kind else None
    return Starter(data_file, control_file, measure, places)
