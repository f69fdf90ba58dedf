import pytest

from forecaster import forecast
from tests.case_files import edited_case

NESTED = """
[[sectors]]
name = "Private"
within = "Recreational"
fleets = ["Charter and private"]
share = 90
acl_fraction = 0.95

[[sectors]]
name = "For-hire"
within = "Recreational"
fleets = ["Headboat"]
share = 10
act_fraction = 0.8
"""


@pytest.fixture(scope="session")
def nested_case(tmp_path_factory):
    """Amberjack with a sector in two parts, and buffers at both levels."""
    edit = ('fleets = ["Charter and private", "Headboat"]', "acl_fraction = 0.9")
    return edited_case(tmp_path_factory.mktemp("nested"), edit, add=NESTED)


@pytest.fixture(scope="session")
def nested(nested_case, tmp_path_factory):
    """Its results."""
    folder = tmp_path_factory.mktemp("results")
    forecast(nested_case, years=30).save(folder)
    return folder


@pytest.fixture(scope="session")
def in_pounds(nested_case, tmp_path_factory):
    """Its results, with tables in millions of pounds and gutted landings."""
    folder = tmp_path_factory.mktemp("pounds")
    forecast(nested_case, years=30, units="mlb", whole_per_gutted=1.04).save(folder)
    return folder


@pytest.fixture(scope="session")
def marked_up(tmp_path_factory):
    """Amberjack with markup and a formula for its names."""
    script = "<script>console.error(1)</script>"
    folder = edited_case(tmp_path_factory.mktemp("names"))
    text = (folder / "case.toml").read_text()
    for old, new in {
        "Greater amberjack": f"</title>{script}",
        "Longline": script,
        "Headboat": "=1+1",
        "Commercial": "<script>",
        "Recreational": "'><img src=x>",
        "t of mature": "<b>",
    }.items():
        text = text.replace(old, new)
    (folder / "case.toml").write_text(text)
    return folder
