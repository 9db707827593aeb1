"""Every policy but opt runs ordinary programs in the fewest frames, in both scopes."""

import pytest
from cases import assert_swapped, run_cases, run_well
from harness import program, run
from lectures import LIVE_POLICIES, SWEPT_POLICIES

MODES = ["", "--textbook", "--set scope=local"]


def sixteen_frames(policy, mode=""):
    return ["--boot", "direct", "--frames", 16, "--policy", policy, *mode.split()]


@pytest.mark.parametrize("policy", LIVE_POLICIES)
def test_two_processes_finish_instructions_that_need_six_pages(policy):
    assert_swapped(run_well("straddle", 2, options=sixteen_frames(policy)))


@pytest.mark.wide
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("policy", SWEPT_POLICIES)
class TestPagingInSixteenFrames:
    def test_pages_go_through_swap(self, policy, mode):
        assert_swapped(run_well("fill", 256, options=sixteen_frames(policy, mode)))

    def test_pages_that_change_between_evictions(self, policy, mode):
        assert_swapped(run_cases("rewrite", options=sixteen_frames(policy, mode)))

    def test_processes_agree_with_a_model(self, policy, mode):
        assert_swapped(run_well("torture", 1, 100, 3, options=sixteen_frames(policy, mode)))


@pytest.mark.wide
@pytest.mark.parametrize("policy", sorted(set(LIVE_POLICIES) - set(SWEPT_POLICIES)))
def test_processes_agree_with_a_model_under_the_other_policies(policy):
    assert_swapped(run_well("torture", 1, 100, 3, options=sixteen_frames(policy)))


def test_wsclock_writes_in_the_background():
    options = ["--textbook", "--frames", 64, "--policy", "wsclock", "--set", "window=0"]
    assert run_well("fill", 512, options=options).stats["background_writes"] > 100


def test_opt_refuses_a_program():
    result = run("echo", options=["--policy", "opt"])
    assert result.status == 2 and "reference string" in result.err


def test_a_process_below_its_share_takes_from_the_pool_farthest_above():
    options = ["--boot", "direct", "--frames", 400, "--textbook"]
    run_well("local_shares", options=[*options, "--set", "scope=local"])
    # The global clock takes the oldest pages instead, which are the smaller process's.
    result = run(program("local_shares"), options=options)
    assert result.status == 1 and "process_now(smaller).swapped_pages" in result.out + result.err
