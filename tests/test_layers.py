import subprocess
import sys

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
