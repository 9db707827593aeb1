"""Repeats tests under --textbook on request, and ends a run with `N passed, N failed`."""

import pytest

import cases
import harness

# A module that has one of these boots its programs through harness.run.
RUNNERS = (harness.run, cases.run_well, cases.run_cases, cases.run_cases_beside_linux)


def pytest_addoption(parser):
    parser.addoption("--both-modes", action="store_true",
                     help="repeat under --textbook, as wide tests, the quick tests that boot")


@pytest.fixture(autouse=True)
def kernel_mode(request, monkeypatch):
    if getattr(request, "param", None) == "textbook":
        monkeypatch.setenv("FAULTLINE_TEST_OPTIONS", "--textbook")


def pytest_generate_tests(metafunc):
    boots = any(value is runner for value in vars(metafunc.module).values() for runner in RUNNERS)
    quick = not metafunc.definition.get_closest_marker("wide")
    wanted = metafunc.config.getoption("both_modes") and not hasattr(metafunc.module, "HAS_MODES")
    if wanted and boots and quick:
        modes = ["default", pytest.param("textbook", marks=pytest.mark.wide)]
        metafunc.parametrize("kernel_mode", modes, indirect=True)


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed = len(reporter.stats.get("passed", []))
        failed = sum(len(reporter.stats.get(kind, [])) for kind in ("failed", "error"))
        reporter.write_line(f"{passed} passed, {failed} failed")
