import subprocess
import sys

from tests.case_files import edited_case
from tests.conftest import ROOT


def python(code):
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)


def test_imports_point_one_way():
    result = python("from importlinter.cli import lint_imports; exit(lint_imports(no_cache=True))")
    assert result.returncode == 0, result.stdout


def test_help_loads_no_heavy_library():
    result = python(
        "import sys; from forecaster.commands.main import main\n"
        "main(['--help'], standalone_mode=False)\n"
        "print('loaded', [m for m in ('numpy', 'pandas', 'pydantic') if m in sys.modules])"
    )
    assert "loaded []" in result.stdout, result.stderr


def test_a_case_past_a_limit_is_refused_before_the_engine_loads(tmp_path):
    case = edited_case(tmp_path, ("ages = [0, 10]", "ages = [0, 9999]"))
    for arguments in (["run", str(case)], ["risk", "cases/amberjack", "--runs", "9999999"]):
        result = python(
            "import sys; from forecaster.commands.main import main\n"
            f"print(main({arguments!r}, standalone_mode=False), 'numba' in sys.modules)"
        )
        assert result.stdout.split() == ["2", "False"], result.stderr
