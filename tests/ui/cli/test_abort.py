import subprocess
import sys

import pytest

ABORTING = """
import os, sys
from ui.cli import main
main.run = lambda arguments: os.abort()
sys.exit(main.main())
"""


@pytest.mark.skipif(sys.platform != "win32", reason="Only on Windows has an abort the status of a verdict.")
def test_an_abort_of_a_library_is_an_error_and_not_incomplete():
    done = subprocess.run([sys.executable, "-c", ABORTING], capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "ended the program" in done.stderr
