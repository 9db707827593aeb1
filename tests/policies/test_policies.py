"""The policies on the host: known answers, laws that hold on any string, and rough treatment."""

import random
from collections import Counter

import pytest
from harness import ROOT, execute, host_program
from lectures import KNOWN_ROWS, POLICIES, TEXTBOOK, seeded_string

from faultlib.simulation import engine
from faultlib.strings.source import parse

SEEDS = range(8)
FRAMES = range(1, 11)


def run(text, policy, frames, *settings):
    return engine.simulate(parse(text), [(policy, frames)], settings, with_steps=True)[0]


def victims(text, policy, frames, *settings):
    pages = parse(text).pages
    steps = run(text, policy, frames, *settings).steps
    return [pages[step.victim].label for step in steps if step.victim is not None]


def fault_curve(text, policy):
    return [o.faults for o in engine.simulate(parse(text), [(policy, n) for n in FRAMES])]


def test_every_known_answer():
    for text, policy, frames, faults, write_backs in KNOWN_ROWS:
        outcome = run(text, policy, frames)
        assert (outcome.faults, outcome.write_backs) == (faults, write_backs), (text, outcome)


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_beats_opt(seed):
    best = fault_curve(seeded_string(seed), "opt")
    for policy in POLICIES:
        curve = fault_curve(seeded_string(seed), policy)
        assert all(faults >= least for faults, least in zip(curve, best)), policy


@pytest.mark.parametrize("seed", SEEDS)
def test_opt_is_the_best_of_all_choices(seed):
    text, frames = seeded_string(seed, length=40, pages=7), 4
    cheapest = {frozenset(): 0}  # the fewest faults with which each set of pages can be reached
    for page in (reference >> 1 for reference in parse(text).references):
        reached = {}
        for held, faults in cheapest.items():
            full = page not in held and len(held) == frames
            for after in [held - {victim} | {page} for victim in held] if full else [held | {page}]:
                reached[after] = min(reached.get(after, 99), faults + (page not in held))
        cheapest = reached
    assert run(text, "opt", frames).faults == min(cheapest.values())


@pytest.mark.parametrize("policy", ["lru", "mru", "opt"])
@pytest.mark.parametrize("seed", SEEDS)
def test_stack_policies_never_get_worse_with_more_frames(policy, seed):
    curve = fault_curve(seeded_string(seed), policy)
    assert curve == sorted(curve, reverse=True) and curve[0] > curve[-1]


@pytest.mark.parametrize("seed", SEEDS)
def test_two_hand_is_fifo_and_clock_at_its_extremes(seed):
    text = seeded_string(seed)
    for frames in (1, 2, 5, 8):
        assert victims(text, "two-hand", frames, "gap=0") == victims(text, "fifo", frames)
        clock = run(text, "clock", frames)
        for gap in (frames, frames + 3):
            assert run(text, "two-hand", frames, f"gap={gap}").steps == clock.steps


@pytest.mark.parametrize("policy", ["lifo", "mru"])
def test_the_victim_is_the_page_last_loaded_or_last_used(policy):
    text, frames, held, expected = seeded_string(3), 4, [], []
    for page in text.replace("w", "").split(","):
        if page in held and policy == "mru":
            held.remove(page)
        if page not in held:
            if len(held) == frames:
                expected.append(held.pop())
            held.append(page)
    assert victims(text, policy, frames) == expected and len(expected) > 20


@pytest.mark.parametrize("policy", ["random", "nru"])
def test_a_seed_repeats_a_run(policy):
    first, again, other = (victims(seeded_string(0), policy, 5, f"seed={n}") for n in (7, 7, 8))
    assert first == again != other


def test_random_spreads_its_victims_evenly():
    steps = run(",".join(map(str, range(2004))), "random", 4).steps
    filled = Counter([r.page for r in step.frames].index(n + 4) for n, step in enumerate(steps[4:]))
    assert all(430 < filled[frame] < 570 for frame in range(4))


def test_nru_takes_any_page_unused_since_the_tick():
    chosen = {victims("A,B,C,D,A,C,E", "nru", 4, f"seed={seed}")[0] for seed in range(20)}
    assert chosen == {"B", "D"}


def test_new_pages_can_enter_with_accessed_clear():
    assert victims("A,B,C,A,D", "clock", 3) == ["A"]
    assert victims("A,B,C,A,D", "clock", 3, "new_page_accessed=0") == ["B"]


def test_tick_sets_how_often_aging_samples():
    assert victims(TEXTBOOK, "aging", 3, "tick=1") == victims(TEXTBOOK, "lru", 3)
    assert victims(TEXTBOOK, "aging", 3, "tick=99") == victims(TEXTBOOK, "fifo", 3)


def test_wsclock_writes_an_old_dirty_page_and_takes_a_clean_one():
    # D's fault stamps all three and takes A. At E's, B is dirty and C is clean.
    text = "A,Bw,C,D,D,E"
    old = run(text, "wsclock", 3, "window=2")
    assert (old.background_writes, old.write_backs) == (1, 0)
    assert victims(text, "wsclock", 3, "window=2") == ["A", "C"]
    assert not old.steps[-1].frames[1].dirty

    young = run(text, "wsclock", 3, "window=3")
    assert (young.background_writes, young.write_backs) == (0, 1)
    assert victims(text, "wsclock", 3, "window=3") == ["A", "B"]


def faults_beside_clock(pages, frames):
    cases = [("adaptive", frames), ("clock", frames)]
    return [o.faults for o in engine.simulate(parse(",".join(map(str, pages))), cases)]


def test_adaptive_keeps_most_of_a_loop_that_is_too_large():
    adaptive, clock = faults_beside_clock([*range(110)] * 30, frames=100)
    assert clock == 3300 and adaptive < clock / 3


def test_adaptive_keeps_a_hot_set_through_scans():
    # The first scan fills memory, so the hot set has to earn its place.
    scans = [range(1000 + 150 * n, 1150 + 150 * n) for n in range(30)]
    adaptive, clock = faults_beside_clock([p for s in scans for p in [*s, *range(40)]], frames=100)
    assert clock == 30 * 190 and adaptive - 30 * 150 < 30 * 40 / 2


def test_adaptive_follows_a_working_set_that_moves():
    chance = random.Random(1)
    phases = [range(start, start + 90) for start in range(0, 1200, 60)]
    pages = [page for phase in phases for page in chance.choices(phase, k=1000)]
    adaptive, clock = faults_beside_clock(pages, frames=100)
    assert adaptive < clock * 1.05


def churn(policy, frames, pools, *settings):
    sources = [f"{engine.NATIVE}/memory.c", "kernel/lib/tunable.c", "kernel/lib/random.c"]
    policies = sorted(ROOT.glob("mm/policy/*.c"))
    program = host_program("policy_churn", "tests/policies/policy_churn.c", *sources, *policies)
    result = execute(program, policy, frames, pools, frames, *settings)
    assert result.status == 0, result.err
    return float(result.out)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_policy_survives_pins_and_churn(policy):
    for frames in (1, 2, 3, 16, 100):
        churn(policy, frames, pools=1 if policy == "opt" else min(frames, 3))


@pytest.mark.parametrize("gap", [0, 1, 15, 16, 1000])
def test_two_hand_survives_with_any_gap(gap):
    churn("two-hand", 16, 2, f"gap={gap}")


@pytest.mark.parametrize("policy", ["fifo", "lifo", "lru", "mru", "clock", "adaptive"])
def test_work_for_a_victim_does_not_grow_with_the_frames(policy):
    assert churn(policy, 4096, pools=1) < 10
