"""Charts as matplotlib draws them."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from forecaster.report.layout.charts import YEAR, Axis, Band, Chart, Level, Line, Points, Stack
from forecaster.report.layout.drawing.figures import draw, image
from forecaster.report.layout.drawing.scales import fit_across, fit_upright
from tests.conftest import ROOT

CHART = Chart(
    "Chart",
    YEAR,
    Axis("Catch (t)"),
    [
        Line("line", [2020, 2030], [35, 35], style=0),
        Points("point", [2026], [25], style=1),
        Level("level", 38),
        Band("band", [2027, 2030], [10, 10], [20, 20], style=2, opacity=1),
        Stack([2021, 2023], {"low": [10, 5], "high": [20, 5]}, bars=True),
    ],
)


def files(chart=CHART):
    figure = draw(chart)
    return image(figure, "png", 50), image(figure, "svg")


def words(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_marks_are_drawn_at_their_values():
    figure = draw(CHART)
    picture = Image.open(io.BytesIO(image(figure, "png", 100))).convert("RGB")

    def colour(x, y):
        across, up = figure.axes[0].transData.transform((x, y))
        return picture.getpixel((round(across), picture.height - round(up) - 1))

    white = (255, 255, 255)
    assert colour(2025, 35) == (0x00, 0x72, 0xB2)
    assert colour(2026, 25) == (0xD5, 0x5E, 0x00)
    assert colour(2029, 12) == (0x00, 0x9E, 0x73)
    assert colour(2029, 22) == colour(2022, 3) == colour(2023, 12) == colour(2021, 32) == white
    assert white != colour(2021, 8) == colour(2023, 3) != colour(2021, 28) == colour(2023, 8)
    assert words(image(figure, "svg"))[-6:] == ["line", "point", "level", "band", "low", "high"]


def test_a_line_breaks_at_a_missing_value_and_a_lone_value_is_a_marker():
    chart = Chart("", YEAR, Axis("y"), [Line("", range(7), [1, 2, np.nan, 1, np.inf, 3, 4])])
    (line,) = draw(chart).axes[0].lines
    assert np.flatnonzero(np.isnan(line.get_ydata())).tolist() == [2, 4]
    assert np.flatnonzero(line.get_markevery()).tolist() == [3]


@pytest.mark.filterwarnings("error")
def test_names_stay_as_they_were_typed():
    names = [r"$\bad{ US$", "$5 to $6", "_hidden", "<b>&", "魚"]
    marks = [Line(name, [0, 1], [1, 2]) for name in [*names, "bell\a"]]
    _, svg = files(Chart("", Axis(names[1], names=names[:2]), Axis(names[0]), marks))
    assert words(svg)[-6:] == [*names, "bell"]
    assert words(svg).count(names[0]) == words(svg).count(names[1]) == 3


def test_the_bytes_depend_on_neither_threads_nor_the_users_settings():
    expected, own = files(), {"font.size": 30, "text.usetex": True, "savefig.bbox": "tight"}
    with matplotlib.rc_context(own), ThreadPoolExecutor(3) as pool:
        assert list(pool.map(files, [CHART] * 3)) == [expected] * 3
        assert {name: matplotlib.rcParams[name] for name in own} == own


def test_another_process_gives_the_same_bytes_and_never_loads_pyplot():
    script = (
        "import sys; from tests.report.layout.test_drawing import files\n"
        "sys.stdout.buffer.write(b''.join(files())); assert 'matplotlib.pyplot' not in sys.modules"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT) == b"".join(files())


@given(st.lists(st.floats(-1e18, 1e18), min_size=1, max_size=5))
def test_an_axis_covers_its_data_with_different_labels(values):
    data = np.array(values)
    for scale in (fit_upright(Axis(""), data, 6), fit_across(Axis(""), data, 5.0)):
        slack = 1e-6 * (scale.high - scale.low)
        assert scale.low - slack <= data.min() and data.max() <= scale.high + slack
        assert len(set(map(scale.label, scale.ticks))) == len(scale.ticks) <= 11


@pytest.mark.parametrize(
    ("kind", "values", "labels"),
    [
        ("log", [0, 2e-6, 3e-3], ["1e-6", "1e-5", "1e-4", "0.001", "0.01"]),
        ("number", [0.19], ["0", "0.05", "0.10", "0.15", "0.20"]),
        ("number", [1.4e6], ["0", "0.5 million", "1.0 million", "1.5 million"]),
        ("percent", [0.7], ["0%", "20%", "40%", "60%", "80%"]),
    ],
)
def test_ticks_read_as_an_analyst_writes_them(kind, values, labels):
    scale = fit_upright(Axis("", kind=kind), np.array(values), 4)
    assert list(map(scale.label, scale.ticks)) == labels
