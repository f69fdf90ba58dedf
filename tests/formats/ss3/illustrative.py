"""A small illustrative SS3 folder, whose numbers come from a plain calculation of its own.

The calculation follows the order of SS3's time step, and shares no code with the package.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import logit

START, END, R0, STEEPNESS = 2001, 2010, 1000.0, 0.75
AGES = np.arange(9)
WEIGHT = np.array([1.0, 1.2])[:, None] * 4 * (1 - np.exp(-0.3 * (AGES + 0.5))) ** 3
FECUNDITY = WEIGHT[0] * (AGES >= 2) / (1 + np.exp(3.0 - AGES))
CHANGE = 0.04 * AGES
LEAVING = np.array([0.02 * AGES, 0.05 + 0 * AGES])
# SS3's number, name, type, area, units and F. The survey is fleet 2.
FLEETS = [(1, "Longline", 1, 1, 1, 0.2), (3, "Anglers", 1, 2, 2, 0.1), (4, "Trawl", 2, 1, 2, 0.05)]
SELECTED = np.array([1 / (1 + np.exp(3.0 - AGES)), 1 / (1 + np.exp(2.0 - AGES)), 0.5**AGES])
KEPT = np.array([1.0 + 0 * AGES, 1 / (1 + np.exp(3.0 - AGES)), 0.0 * AGES])
DEAD = KEPT + (1 - KEPT) * np.array([[1.0], [0.25], [1.0]])
DEVIATIONS = {2004: 0.3, 2007: -0.4, 2010: 0.2, 2012: -0.2}

FORECAST = """\
#C illustrative
1 # benchmarks
2 # MSY
0.3 # SPR target
0.4 # biomass target
0 0 0 0 -2 0 0 0 0 0 # benchmark years
1 # benchmark relative F
1 # forecast type
5 # forecast years
1 # F multiplier
0 0 -2 0 -999 0 # forecast year ranges
0 # forecast selectivity
2 # control rule
0.4 # inflection
0.1 # cutoff
0.75 # buffer
3 # loops
3 # first stochastic loop
0 # recruitment option
1 # recruitment multiplier
0 # anchor
2050 # first year for caps
0 # implementation error
0 # rebuilder
2011 # declared
2011 # initial
1 # relative F
3 # catch basis
-9999 -1 # fleet caps
-9999 -1 # area caps
1 1
3 2
-9999 -1 # groups
2011 60 40
-9999 1 1 # shares
-1 # input basis
2011 1 1 120 3
2011 1 3 30 2
-9999 1 1 0 2 # inputs
999 # end
"""
STARTER = """\
#C illustrative
model.dat
model.ctl
0 # use the par file
0 # display
1 # detailed output
0 0 0 1 1 # checkup, trace, cumulative report, priors, soft bounds
1 # data files
10 # last phase
0 1 # MCMC
0.1 # jitter
-1 # first sd year
-1 # last sd year
0 # extra sd years
0.0001 0 1 1 1 4 # convergence, retrospective, summary age, depletion basis and level, SPR
3 # F units
1 # F basis
0 0 # MCMC output, ALK tolerance
3.30 # end
"""


@dataclass(frozen=True)
class Model:
    """The features of the illustrative model."""

    durations: tuple = (1.0,)
    pope: bool = False
    late_spawning: bool = False  # In April, with settlement at age 1 in the next January.
    sex_change: bool = False  # After the first season; males then count half in SSB.
    forecast_years: int = 5
    changing: bool = False  # M and the anglers' selectivity change in the forecast.
    regime: float = 1.0
    multiplier: float = 1.0  # Recruitment option 1, from the end of the main deviations.
    constant: float = 0.0  # Likewise option 3, printed as 3.30.12 does.
    bias: float = 0.0  # The part of the full bias adjustment, in the forecast.
    gear_change: bool = False  # The longline's selectivity was a half until 2008.
    biology_change: bool = False  # Until 2005, M was 0.05 lower and the areas had equal recruits.
    means: tuple = ()  # Which of "m", "split" and "gear" the forecast averages over 2001-2010.

    @property
    def years(self):
        return range(START, END + self.forecast_years + 1)

    @property
    def deviation_years(self):
        return range(START, self.years[-1] + 1 if self.forecast_years else END)

    def _by_year(self, subject, value, year):
        if year > END and subject in self.means:
            return np.mean([value(past) for past in range(START, END + 1)], axis=0)
        return value(year)

    def base_m(self, year):
        earlier = self.biology_change and START <= year <= 2005
        return 0.3 if self.changing and year >= END + 3 else 0.15 if earlier else 0.2

    def m(self, year):
        return self._by_year("m", self.base_m, year) * (1 + 1.5 * 0.5**AGES)

    def first_area(self, year):
        return 0.5 if self.biology_change and START <= year <= 2005 else 0.7

    def selected(self, year):
        def by_fleet(year):
            later = self.changing and year >= END + 2
            earlier = self.gear_change and START <= year <= END - 2
            return np.array([0.5 if earlier else 1, 0.8 if later else 1, 1])

        return SELECTED * self._by_year("gear", by_fleet, year)[:, None]

    def f(self, year):
        swing = 1 + 0.2 * np.sin(year + np.arange(len(self.durations)))[:, None] * [1, -1, 0]
        by_season = np.array(self.durations)[:, None] if self.pope else 1.0
        return swing * by_season * [fleet[5] for fleet in FLEETS]

    def season(self, numbers, year, season, f, shifted=True):
        """Return the next numbers [area, sex, age], those at mid-season, catch and SSB."""
        length, m, selected = self.durations[season], self.m(year), self.selected(year)
        fishing = np.zeros((2, 1, len(AGES)))
        for index, fleet in enumerate(FLEETS):
            fishing[fleet[3] - 1] += f[index] * selected[index] * DEAD[index]
        if self.pope:
            exposed, left = numbers * np.exp(-m * length / 2), np.exp(-m * length) * (1 - fishing)
        else:
            left = np.exp(-(m + fishing) * length)
            exposed = numbers * (1 - left) / (m + fishing)
        catch = [
            [
                (f[i] * selected[i] * fate[i] * each * exposed[fleet[3] - 1]).sum()
                for each in (WEIGHT, 1.0)
                for fate in (KEPT, DEAD)
            ]
            for i, fleet in enumerate(FLEETS)
        ]
        to_spawning = left + 0 * numbers
        if self.pope and self.late_spawning and year > END:
            # SS3's forecast finds Z from the next season's numbers, for some ages only.
            step = int(season == len(self.durations) - 1)
            to_spawning = np.ones(numbers.shape)
            for age in range(2, len(AGES) - 1):
                to_spawning[..., age] = left[..., age - step]
        spawners = numbers * to_spawning ** (0.25 / length if self.late_spawning else 0.0)
        ssb = (spawners[:, 0] @ FECUNDITY, spawners[:, 1] @ WEIGHT[1] * self.sex_change)
        if not self.late_spawning:
            ssb = (ssb[0], ssb[1] - spawners[:, 1, 0] * WEIGHT[1, 0] * self.sex_change)
        following = numbers * left
        if not shifted:
            following = self._transfer(following, season, CHANGE)
        if season == len(self.durations) - 1:
            oldest = following[..., -1].copy()
            following = np.roll(following, 1, axis=-1) * (AGES > 0)
            following[..., -1] += oldest
        if shifted:
            following = self._transfer(following, season, np.r_[0, CHANGE[:-2], 0])
        return following, numbers * np.sqrt(left), np.array(catch), np.array(ssb)

    def _transfer(self, numbers, season, change):
        changing = numbers[:, 0] * change * (self.sex_change and season == 0)
        numbers = numbers + changing[:, None] * np.array([-1, 1])[:, None]
        leaving = numbers * LEAVING[:, None] * (season == 0)
        return numbers - leaving + leaving[::-1]

    def settle(self, numbers, recruits, year=END):
        numbers, first = numbers.copy(), self._by_year("split", self.first_area, year)
        numbers[:, :, int(self.late_spawning)] = recruits * np.array([[first], [1 - first]]) / 2
        return numbers

    def per_recruit(self, f):
        """Return the numbers, SSB and dead weight of one recruit a year."""
        numbers = np.zeros((2, 2, len(AGES)))
        for _ in range(70):
            numbers = opening = self.settle(numbers, 1.0)
            steps = []
            for season in range(len(self.durations)):
                steps.append(self.season(numbers, END, season, f[season], shifted=False))
                numbers = steps[-1][0]
        return opening, total_ssb(steps[0][3]), sum(step[2][:, 1].sum() for step in steps)


def total_ssb(parts):
    return parts[0].sum() + 0.5 * parts[1].sum()


def beverton_holt(ssb, unfished):
    return 4 * STEEPNESS * R0 * ssb / (unfished * (1 - STEEPNESS) + (5 * STEEPNESS - 1) * ssb)


def _row(*parts):
    flat = (value for part in parts for value in np.ravel(np.array(part, dtype=object)))
    return " ".join(f"{value:.6g}" if isinstance(value, float) else str(value) for value in flat)


@cache
def _benchmarks(model, unfished):
    """Return DERIVED_QUANTITIES rows, with the sum of apical F as the intensity."""
    recent = np.mean([model.f(year) for year in range(END - 2, END + 1)], axis=0)
    lengths = np.ones(len(model.durations)) if model.pope else np.array(model.durations)

    def at(scale):
        f = recent * [scale, scale, 1]
        _, ssb, dead = model.per_recruit(f)
        recruits = (4 * STEEPNESS * R0 * ssb - unfished * (1 - STEEPNESS)) / (5 * STEEPNESS - 1)
        return ssb * R0 / unfished, recruits, (lengths @ f).sum(), dead * recruits / ssb

    scales = {
        "SPR": brentq(lambda scale: at(scale)[0] - 0.3, 0, 3, xtol=1e-7),
        "Btgt": brentq(lambda scale: at(scale)[1] - 0.4 * unfished, 0, 3, xtol=1e-7),
        "MSY": minimize_scalar(lambda scale: -at(scale)[3], bounds=(0, 3), tol=None).x,
    }
    rows = [_row("SSB_unfished", unfished, 0), _row("Recr_unfished", R0, 0)]
    for name, scale in scales.items():
        values = zip(("SSB", "annF", "Dead_Catch"), at(scale)[1:], strict=True)
        rows += [_row(f"{label}_{name}", value, 0) for label, value in values]
    return rows


def _simulate(model, virgin, unfished):
    """Return the rows of TIME_SERIES, SPAWN_RECRUIT and NUMBERS_AT_AGE."""
    series, spawning, at_age = [], [], []
    numbers, recruits = virgin, R0
    for year in range(START - 2, model.years[-1] + 1):
        era = "TIME" if year <= END else "FORE"
        era = {START - 2: "VIRG", START - 1: "INIT"}.get(year, era)
        f = model.f(year) * (year >= START)
        numbers = model.settle(virgin if year <= START else numbers, recruits, year)
        parts = model.season(numbers, year, 0, f[0])[3]
        expected = beverton_holt(total_ssb(parts) + 0.1, unfished)
        mean = expected * (model.regime if year >= END - 1 else 1.0)
        mean *= model.multiplier if year >= END else 1.0
        bias = model.bias * (year > END)
        adjusted = (year >= END and model.constant) or mean * np.exp(-bias * 0.5**2 / 2)
        recruits = adjusted * np.exp(DEVIATIONS.get(year, 0.0)) if year >= START else R0
        if not model.late_spawning:
            numbers = model.settle(numbers, recruits, year)
        if year >= START:
            values = (total_ssb(parts), expected, mean, adjusted, recruits)
            era_name = "Main" if year < END else "Fore"
            spawning.append(_row(year, values, DEVIATIONS.get(year, 0.0), bias, era_name))
        for season in range(len(model.durations)):
            following, middle, catch, _ = model.season(numbers, year, season, f[season])
            for area in range(2):
                ssb = (parts[0, area] + 0.5 * parts[1, area], *parts[:, area])
                fleets = [
                    np.r_[catch[i], f[season, i]] * (fleet[3] == area + 1)
                    for i, fleet in enumerate(FLEETS)
                ]
                summary = (numbers[area] * WEIGHT)[:, 1:].sum()
                shown = ssb if season == 0 else ("_",) * 3
                series.append(_row(area + 1, year, era, season + 1, summary, shown, fleets))
                for sex in (1, 2):
                    for when, table in (("B", numbers), ("M", middle)):
                        labels = (area + 1, 1, sex, 1, 1, sex, year, season + 1, when)
                        at_age.append(_row(labels, table[area, sex - 1]))
            numbers = following
    return series, spawning, at_age


def _selectivity(model):
    rows, last = [], model.years[-1]
    for year in (START - 3, *model.years):
        rows.append(_row("Fecund NA", year, 1, 1, 1, "label", FECUNDITY))
        for season, sex, index in np.ndindex(len(model.durations), 2, len(FLEETS)):
            selected, weight = model.selected(year)[index], WEIGHT[sex]
            factors = {"Asel2": selected, "bodywt": weight}
            if year == last:
                kept, dead = selected * KEPT[index], selected * DEAD[index]
                factors |= {"sel_nums": selected, "sel*ret_nums": kept, "dead_nums": dead}
                factors |= {"sel*wt": selected * weight, "sel*ret*wt": kept * weight}
                factors |= {"dead*wt": dead * weight}
            if model.gear_change and season == 0:
                factors["Asel"] = selected
            labels = (FLEETS[index][0], year, season + 1, sex + 1, sex + 1, "label")
            rows += [_row(name, labels, values) for name, values in factors.items()]
    return rows


def report_text(model):
    """Return Report.sso, with only the tables and columns that a forecast needs."""
    per_recruit, ssb, _ = model.per_recruit(np.zeros((len(model.durations), len(FLEETS))))
    unfished, seasons = ssb * R0, range(1, len(model.durations) + 1)
    series, spawning, at_age = _simulate(model, per_recruit * R0, unfished)
    f_name, rule = ("Hrate", "Pope's_approx") if model.pope else ("F", "Continuous_F")
    catches = ("retain(B)", "dead(B)", "retain(N)", "dead(N)", f_name)
    cells = [(y, s, sex) for y in (START - 3, *model.years) for s in seasons for sex in (1, 2)]
    moves = [
        _row(s, 1, a + 1, b + 1, 0, 8, abs((a == b) - LEAVING[a] * (s == 1)))
        for s in seasons
        for a, b in np.ndindex(2, 2)
    ]
    # The benchmarks are in the end year's rates, which only these features change.
    steady = Model(model.durations, model.pope, model.late_spawning, model.sex_change)
    changing_labels = ("NatM_p_1_Fem_GP_1", "RecrDist_Area_1")
    averaged = (START, END) if "gear" in model.means else (END, END)
    tables = {
        "DEFINITIONS report:1": [
            _row("Season_Durations:", model.durations),
            f"Spawn_month: {4 if model.late_spawning else 1}",
            f"spawntiming as frac. of year: {0.25 * model.late_spawning}",
            "Fleet fleet_type timing area catch_units Fleet_name",
            *sorted(
                ["2 3 1 1 2 Survey", *(_row(n, k, -1, a, u, s) for n, s, k, a, u, _ in FLEETS)]
            ),
        ],
        "PARAMETERS report:5": [
            "Num Label Value Phase",
            *(_row(1, "SR_LN(R0)", np.log(R0), 1), f"2 SR_BH_steep {STEEPNESS} 1"),
            *("3 SR_sigmaR 0.5 -1", "4 SR_regime 0 -1", "5 SR_autocorr 0.2 -1"),
            *["6 SR_regime_BLK1add_2009 -0.2 1"] * (model.regime != 1),
            *[f"6 {label}_BLK1repl_2001 0 1" for label in changing_labels] * model.biology_change,
            *["6 AgeSel_P1_Longline(1)_BLK2repl_2001 0 1"] * model.gear_change,
            *(f"7 RecrDev_{year} {DEVIATIONS.get(year, 0)} 1" for year in model.deviation_years),
        ],
        "DERIVED_QUANTITIES report:6": ["Label Value StdDev", *_benchmarks(steady, unfished)],
        "MGparm_By_Year_after_adjustments report:7": [
            _row("Yr", changing_labels),
            *(_row(y, model.base_m(y), logit(model.first_area(y))) for y in model.years),
        ],
        "RECRUITMENT_DIST report:10": [
            "Settle# settle_timing# G_pattern Area Settle_Month Seas Age",
            *(f"{area} 1 1 {area} 1 1 {model.late_spawning:d}" for area in (1, 2)),
        ],
        "RECRUITMENT_DIST_Bmark": [
            "Settle# settle_timing# G_pattern Area Settle_Month Seas Age Time_w/in_seas Fraction",
            *("1 1 1 1 1 1 0 0 0.7", "2 1 1 2 1 1 0 0 0.3"),
        ],
        "MOVEMENT report:13": [_row("Seas GP Source_area Dest_area minage maxage", AGES), *moves],
        f"TIME_SERIES report:16  BioSmry_age:_1  {rule}": [
            _row(
                "Area Yr Era Seas Bio_smry SpawnBio SpawnBio_GP:1 MaleSpawnBio_GP:1",
                [f"{name}:_{fleet[0]}" for fleet in FLEETS for name in catches],
            ),
            *series,
        ],
        "SPAWN_RECRUIT report:19": [
            *("3 # SR_Function", f"main_recdev:start_end: {START} {END - 1}"),
            "Yr SpawnBio exp_recr with_regime bias_adjusted pred_recr dev biasadjuster era",
            _row("Virg", unfished, [R0] * 4, "_ 0 Virg"),
            *spawning,
        ],
        "AGE_SELEX report:32": [
            f"COMBINED_ALK With_MeanSel_From: {averaged[0]} - {averaged[1]}",
            _row("Factor Fleet Yr Seas Sex Morph Label", AGES),
            *_selectivity(model),
        ],
        "NUMBERS_AT_AGE report:35": [
            _row("Area Bio_Pattern Sex Settlement Platoon Morph Yr Seas Beg/Mid", AGES),
            *at_age,
        ],
        "Natural_Mortality report:43": [
            _row("Area Bio_Pattern Sex Settlement Yr Seas", AGES),
            *(_row(a, 1, sex, 1, y, s, model.m(y)) for y, s, sex in cells for a in (1, 2)),
        ],
        "Biology_at_age_in_endyr report:47": [
            "Morph int_Age Herma_Trans",
            *(_row(m, a, CHANGE[a] if m == 1 else "NA") for m in (1, 2) for a in AGES),
        ],
        "MEAN_BODY_WT(Begin) report:48": [
            _row("Morph Yr Seas", AGES),
            *(_row(sex, year, season, WEIGHT[sex - 1]) for year, season, sex in cells),
        ],
        "Dynamic_Bzero report:59": ["Z_AT_AGE_Annual_1", " Note:  Z calculation for maxage"],
    }
    blocks = ("\n".join([title, *rows]) for title, rows in tables.items())
    return "#V3.30.24.00; illustrative\nY Dynamic_Bzero report:59\n\n" + "\n\n".join(blocks) + "\n"


_REPORTS = {}


def write_assessment(folder, **features):
    """Write the folder, with the features of ``Model``, and return it."""
    model = Model(**features)
    if model not in _REPORTS:
        _REPORTS[model] = report_text(model)
    months = [12 * length for length in model.durations]
    fleets = sorted([(2, "Survey", 3, 1, 2, 0), *FLEETS])
    deviations = [DEVIATIONS.get(year, 0.0) for year in model.deviation_years]
    curve = [np.log(R0), STEEPNESS, 0.5, 0, 0.2, *[-0.2] * (model.regime != 1)]
    forecast = FORECAST.replace("5 # forecast years", f"{model.forecast_years} # forecast years")
    if not model.forecast_years:
        forecast = FORECAST.partition("1 # forecast type")[0] + "-1 # forecast type\n"
    files = {
        "Report.sso": _REPORTS[model],
        "forecast.ss": forecast,
        "starter.ss": STARTER,
        "model.ctl": "# illustrative, and never read\n",
        "model.dat": "\n".join(
            [
                _row(
                    START, END, len(months), months, 2, 4 if model.late_spawning else 1, "2 8 2 4"
                ),
                *(_row(kind, -1, area, units, 0, name) for _, name, kind, area, units, _ in fleets),
                "4 1 3 2008 2010 0 # bycatch\n",
            ]
        ),
        "ss3.par": "# Number of parameters = 2\n"
        + "".join(f"# SRparm[{k}]:\n{value:.12g}\n" for k, value in enumerate(curve, 1))
        + f"# recdev1:\n {_row(deviations[: END - START])}\n"
        + f"# Fcast_recruitments:\n {_row(deviations[END - START :])}\n"
        * bool(model.forecast_years)
        + "# checksum999:\n999.000000000\n",
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, newline="\n")
    return folder


def edit(path, *changes):
    """Replace pieces of a file, given as old, new, old, new."""
    text = path.read_text()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new, 1)
    path.write_text(text)
