import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

# The arrays are too small for BLAS threads, which would only compete with the other test process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As in the command itself: compiling and drawing make many objects, so look for garbage seldom.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public assessments and reference values beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "assessments").is_dir():
        pytest.skip("needs the reference data in ../shared, which is not part of the project")
    return folder


@pytest.fixture(scope="session")
def cases():
    return ROOT / "cases"


@pytest.fixture
def command():
    """Run the command line in process; an exception other than an exit fails the test."""
    from click.testing import CliRunner

    from forecaster.commands.main import main

    def run(*arguments):
        return CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)

    return run


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import sync_playwright

    from tests.browser import find_chromium, launch

    if find_chromium() is None:
        pytest.skip("needs Chromium or Chrome on PATH")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def browser(chromium):
    """One tab, which the tests of reports share."""
    from tests.browser import Tab

    return Tab(chromium.new_page())
