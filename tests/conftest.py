import json
import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # parallel test workers would fight over the cores

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from faultcli.cli import main

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture
def examples():
    return Path(__file__).parent.parent / "sample_records"


@pytest.fixture
def pair(examples):
    """Arguments that locate the AG fault at 43.7 km of 120."""
    folder = examples / "overhead"
    return [folder / "local.cfg", folder / "remote.cfg", "--line", folder / "line.toml"]


@pytest.fixture
def run():
    """Run a command, and hold it to an exit code."""

    def invoke(*words, code=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.fixture
def run_json(run):
    """Run a command for its JSON."""

    def invoke(*words, code=0):
        return json.loads(run(*words, "--format", "json", code=code).stdout)

    return invoke
