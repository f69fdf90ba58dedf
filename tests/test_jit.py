import os
import shutil
import subprocess
import sys

from tests.conftest import ROOT

CALLEE = "from forecaster.jit import inner\n@inner\ndef value():\n    return {}\n"
CALLER = """from forecaster.jit import kernel
from forecaster.callee import value
@kernel
def call():
    return value()
"""
SCRIPT = """import logging; logging.getLogger("forecaster").setLevel("INFO"); logging.basicConfig()
from forecaster.caller import call; print(call())"""


def test_kernels_are_cached_outside_the_package_until_one_that_they_call_changes(tmp_path):
    package = tmp_path / "forecaster"
    package.mkdir()
    shutil.copy(ROOT / "forecaster/jit.py", package)
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)

    def run(value, cache="cache"):
        (package / "callee.py").write_text(CALLEE.format(value))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        arguments = [sys.executable, "-B", "-c", SCRIPT]
        done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True)
        return int(done.stdout), b"Compiling" in done.stderr

    assert [run(1), run(1), run(2)] == [(1, True), (1, False), (2, True)]
    assert run(3, cache="forecaster/caller.py/unwritable") == (3, True)
    assert not [path for path in package.iterdir() if path.suffix != ".py"]
