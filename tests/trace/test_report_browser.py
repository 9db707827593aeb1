"""The pages in Chromium: what they show is compared with the trace, step by step."""

import json
import random
import re
import shutil
import sys

import pytest

from browser import Browser
from harness import TOOL, execute, faultline, program
from linux import build_linked
from traces import SMALL, SORT, named, read_trace, record

pytestmark = pytest.mark.wide

STRING = "7,0w,1,2,0,3,0,4w,2,3,0,3,2w,1,2,0,1,7,0,1"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    started = Browser(tmp_path_factory.mktemp("profile"))
    yield started
    started.close()


@pytest.fixture
def browser(chromium):
    yield chromium
    chromium.evaluate("0")  # by its answer, every earlier complaint has arrived
    assert chromium.complaints() == []


def open_run(browser, tmp_path, options, *command):
    """Returns the events that the player steps through."""
    _, events = record(tmp_path / "t", [*options, "--report", tmp_path / "page.html"], *command)
    browser.open(tmp_path / "page.html")
    return [e for e in events if e["event"] not in ("boot", "disk_done", "source", "end")]


def wait_until(browser, condition):
    browser.evaluate(f"""new Promise(done => {{
        const look = () => {condition} ? done() : setTimeout(look, 10);
        look();
    }})""")


def slide_to(browser, step):
    browser.evaluate(f"byId('slider').value = {step};"
                     "byId('slider').dispatchEvent(new Event('input'))")
    wait_until(browser, "!byId('sentence').textContent.startsWith('Replaying')")


def numbers(browser, selector):
    return [int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*", browser.text(selector))]


def position(browser):
    return numbers(browser, "#position")[0]


def expected_frames(events):
    """The bits of each frame in use, as the clock writes them."""
    frames = {}
    for event in events:
        name = event["event"]
        if name == "take":
            frames[event["frame"]] = "??"
        elif name in ("evict", "free"):
            del frames[event["frame"]]
        elif name in ("hand", "victim", "clear"):
            frames[event["frame"]] = "–A"[event.get("accessed", 0)] + "–D"[event["dirty"]]
        elif name in ("swap_out", "file_write"):
            frames |= {frame: frames[frame][0] + "–" for frame in event["frames"]}
    return frames


def assert_shows(browser, events, step):
    past, frames = events[:step], expected_frames(events[:step])
    assert numbers(browser, "#position") == [
        step, len(events), len(named(past, "fault")), len(named(past, "evict"))]
    assert numbers(browser, "#frames-count") == [len(frames)]
    slots = set()
    for event in past:
        if event["event"] == "swap_out":
            slots.update(range(event["slot"], event["slot"] + len(event["frames"])))
        elif event["event"] == "slot_free":
            slots.remove(event["slot"])
    assert numbers(browser, "#swap-count") == [len(slots)]
    if drawn := browser.texts("#clock .frame"):
        assert {n: text[-2:] for n, text in enumerate(drawn) if "free" not in text} == frames

    event, sentence = past[-1], browser.text("#sentence")
    assert "undefined" not in sentence and "NaN" not in sentence
    if "frame" in event:
        assert f"frame {event['frame']}" in sentence.lower(), (event, sentence)
    if event["event"] == "fault":
        assert f"page {event['address'] >> 12:#x} ({event['region']})" in sentence
    if event["event"] == "hand" and drawn:
        assert browser.evaluate("document.querySelector('.hand').dataset.frame") == (
            str(event["frame"]))


def test_stepping_forward_and_back_follows_the_trace(browser, tmp_path):
    events = open_run(browser, tmp_path, SMALL, *SORT)
    start = events.index(named(events, "swap_in")[5])
    slide_to(browser, start)
    seen = {}
    for step in range(start + 1, start + 31):
        browser.press("ArrowRight")
        assert_shows(browser, events, step)
        seen[step] = browser.text("#player")
    for step in reversed(range(start + 1, start + 30)):
        browser.click("#back")
        assert browser.text("#player") == seen[step]


def test_every_control(browser, tmp_path):
    events = open_run(browser, tmp_path, SMALL, *SORT)
    faults = [step for step, event in enumerate(events, 1) if event["event"] == "fault"]
    for key, step in [("ArrowLeft", 0), ("n", faults[0]), ("n", faults[1]), ("p", faults[0]),
                      ("End", len(events)), ("ArrowRight", len(events)), ("Home", 0)]:
        browser.press(key)
        assert position(browser) == step
    for button, step in [("step", 1), ("later", faults[0]), ("last", len(events)),
                         ("earlier", faults[-1]), ("first", 0)]:
        browser.click(f"#{button}")
        assert position(browser) == step
    browser.click("#slider")
    assert position(browser) == pytest.approx(len(events) / 2, rel=0.05)

    browser.click("#plot", 0.4)
    earlier = position(browser)
    browser.click("#plot", 0.9)
    assert earlier < position(browser)
    browser.click("#plot", 0.4, drag_to=0.6)
    assert browser.evaluate("!byId('unzoom').hidden && byId('cursor').hidden")

    browser.evaluate("byId('speed').value = 10000")
    browser.press(" ")
    wait_until(browser, "byId('play').textContent === 'Play'")
    assert position(browser) == len(events)

    light = browser.picture()
    browser.click("#theme")
    assert browser.text("#theme") == "Light" and browser.picture() != light


@pytest.mark.parametrize("options", [SMALL, ["--frames", 96]], ids=["clock", "grid"])
def test_jumps_through_forks_and_shared_pages(browser, tmp_path, options):
    events = open_run(browser, tmp_path, options, program("traced"))
    firsts = {event["event"]: step for step, event in reversed(list(enumerate(events, 1)))}
    for step in [*firsts.values(), *random.Random(1).sample(range(1, len(events)), 10)]:
        slide_to(browser, step)
        assert_shows(browser, events, step)

    # Just after the fork, the child has all that its parent has, in frames and in swap.
    slide_to(browser, firsts["fork"])
    counts = []
    for space in (1, 2):
        browser.evaluate(f"byId('process').value = {space}; byId('process').onchange()")
        counts.append(numbers(browser, "#pages-count"))
    assert counts[0] == counts[1] and counts[0][1] >= 100
    assert browser.text("#pages-title") == "Pages of traced (pid 3)"


@pytest.mark.parametrize("policy", ["clock", "fifo", "lru", "aging", "enhanced", "wsclock"])
def test_the_lecture_table_is_the_one_that_refs_prints(browser, tmp_path, policy):
    page = tmp_path / "page.html"
    printed = faultline("refs", "--policy", policy, "--frames", 3, "--report", page, STRING).out
    browser.open(page, "dark")
    shown = [browser.texts(f"#lecture tr:nth-child({n + 1}) > *") for n in range(7)]
    rows = [" ".join(row).replace("▸", ">").replace("·", ".").split() for row in shown]
    assert rows == [line.split() for line in printed.splitlines()[:7]]

    for column in range(20):
        browser.press("n")
        assert browser.texts("#lecture .current") == [row[column + 1] for row in shown]
        assert len(browser.texts("#lecture tr:first-child .future")) == 19 - column
        assert browser.texts("#clock .page") == [
            re.sub(r"\D", "", row[column + 1]) for row in shown[1:4]]


def test_names_from_the_guest_stay_text(browser, tmp_path):
    name = "<img src=x onerror=console.error(1)>\"'&amp;<!--<script>"
    shutil.copy(program("traced"), tmp_path / name)
    events = open_run(browser, tmp_path, SMALL, tmp_path / name, "bad")
    slide_to(browser, events.index(named(events, "exec")[0]) + 1)
    assert browser.text("#title") == name and name in browser.text("#sentence")
    assert name[:31] in browser.text("#messages") and browser.texts("img") == []


@pytest.mark.parametrize("lines", [1, 2, 300])
def test_a_cut_off_trace_shows_what_it_has(browser, tmp_path, lines):
    record(tmp_path / "t", SMALL, *SORT)
    kept = (tmp_path / "t").read_text().splitlines(keepends=True)[:lines]
    (tmp_path / "t").write_text("".join(kept) + '{"t":')
    faultline("report", tmp_path / "t", "-o", tmp_path / "page.html")
    browser.open(tmp_path / "page.html")
    for key in ("n", "p", "End"):
        browser.press(key)
    browser.click("#plot")
    browser.press("End")
    assert "cut off" in browser.text("#notes")
    assert numbers(browser, "#position")[2] == sum('"fault"' in line for line in kept)


def test_a_million_events(browser, tmp_path):
    """A real trace, repeated. The tool must fit in 1 GiB, and any step be reachable."""
    record(tmp_path / "t", SMALL, *SORT)
    header, events = read_trace(tmp_path / "t")
    one = [e for e in events if e["event"] not in ("boot", "disk_done", "source", "end")]
    repeats = 1_000_000 // len(one) + 1
    tails = [(event.pop("t"), json.dumps(event)[1:]) for event in one]
    with open(tmp_path / "t", "w") as file:
        print(json.dumps(header), file=file)
        for start in range(0, repeats * tails[-1][0], tails[-1][0]):
            file.writelines(f'{{"t":{start + time},{tail}\n' for time, tail in tails)
    limit = f"ulimit -v {1 << 20} && exec \"$@\""
    page = tmp_path / "page.html"
    result = execute("sh", "-c", limit, "sh", sys.executable, TOOL, "report", file.name, "-o", page)
    assert result.status == 0 and "summarised" not in result.err, result.err

    browser.open(page)
    step = one.index(named(one, "swap_in")[5]) + 1
    slide_to(browser, step)
    first_time = browser.text("#clock")
    for repeat in (repeats - 1, 20, repeats // 2):
        slide_to(browser, repeat * len(one) + step)
        faults = repeat * len(named(one, "fault")) + len(named(one[:step], "fault"))
        assert numbers(browser, "#position")[2] == faults and browser.text("#clock") == first_time


def test_the_page_of_sim(browser, tmp_path):
    page = tmp_path / "page.html"
    faultline("sim", "--policy", "fifo,lru", "--frames", "3-4", "--report", page, "ABCDABEABCDE")
    browser.open(page)
    assert browser.texts("#table :is(th, td)") == "frames opt fifo lru 3 7 9 10 4 6 10 8".split()
    assert "fifo has 9 faults in 3 frames, but 10 in 4" in browser.text("#notes")
    all_lines = browser.evaluate("byId('faults').toDataURL()")
    browser.click("#faults-legend :nth-child(2)")
    assert browser.evaluate("byId('faults').toDataURL()") != all_lines


def test_libraries_handlers_and_vfork_are_told(browser, tmp_path):
    linked = build_linked(tmp_path)
    events = open_run(browser, tmp_path, ["--textbook"], linked, "run", "/linked handle")

    def sentence_for(is_wanted):
        slide_to(browser, next(step for step, event in enumerate(events, 1) if is_wanted(event)))
        return browser.text("#sentence")

    in_libc = sentence_for(lambda event: event.get("library") == "/usr/lib/libc.so.6")
    assert " in libc.so.6, " in in_libc
    taken = sentence_for(lambda event: event["event"] == "take" and "libanswer" in str(event))
    assert re.search(r"cached page \d of libanswer.so", taken)
    assert "lends its memory" in sentence_for(lambda event: event["event"] == "fork")
    handled = sentence_for(lambda event: event.get("kind") == "handled")
    assert "at main (linked.c:" in handled and "has a handler" in handled
    assert "runs its own handler" in sentence_for(lambda event: event.get("handled"))
