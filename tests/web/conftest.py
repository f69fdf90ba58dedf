import pytest

from tests.case_files import edited_case
from tests.web.driving import serving

MARKUP = "<img src=x onerror=alert(1)> & 'Co'"
NESTED = f"""
[[sectors]]
name = "Private"
within = "Recreational"
fleets = ["Charter and private"]
share = 90

[[sectors]]
name = "{MARKUP}"
within = "Recreational"
fleets = [4]
share = 10
"""


@pytest.fixture(scope="session")
def nested_case(tmp_path_factory):
    """Amberjack with nested sectors, and with markup for a name wherever a name may stand."""
    return edited_case(
        tmp_path_factory.mktemp("nested"),
        ("Greater amberjack (illustrative)", f"</title>{MARKUP}"),
        ("rebuild_year = 2027", "rebuild_year = 2027\nyears = 20"),
        ('fleets = ["Charter and private", "Headboat"]', ""),
        *[('"Headboat"', f'"{MARKUP} fleet"')] * 2,
        ("t of mature females", MARKUP),
        add=NESTED,
    )


@pytest.fixture(scope="session")
def address(nested_case, tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "errors.txt"
    with log.open("w") as errors, serving(nested_case, errors=errors) as found:
        yield found
    assert "Traceback" not in log.read_text()
