"""Several parts in one test, the pages between them, person.csv, and the languages."""

import re
import shutil

import pytest
from support.browser import chromium, find, page_errors
from support.listening import Sitting, read_rows
from support.participant import Mouse
from support.program import ROOT, refusal, vahd
from support.sets import decaying_noise, write_free_field_set

pytest_plugins = ["support.live"]

SCENE = """
[condition alpha]
filters = set.sofa
tracking = off
[condition omega]
filters = set.sofa
tracking = off
[stimulus hiss]
noise = pink
loop = on
"""
STUDY = """[test]
head-reset = off
[page consent]
kind = consent
text = Listen.
[field age]
range = 18,99
[field remarks]
optional = on
[part one]
paradigm = pairs
repetitions = 4
[page rest]
kind = break
every = 2
[page between]
text = Half done.
[part two]
paradigm = rating
scale = 0-100
[attribute colour]
[page closing]
[field effort]
choices = low, high
"""
AGREED = {"consent": "yes", "age": "+23.5", "remarks": '=1+1, "so"\nto say'}


@pytest.fixture
def write_test(tmp_path):
    responses = decaying_noise(1, 2, 1, 64)
    write_free_field_set(tmp_path / "set.sofa", [(0, 0), (90, 0)], responses, 48000)

    def write(text):
        (tmp_path / "t.ini").write_text(text + SCENE)
        return tmp_path / "t.ini"

    return write


def about(folder):
    return [(r["page"], r["field"], r["answer"]) for r in read_rows(folder / "person.csv")]


def test_chromium_completes_the_example_with_a_kill_between_its_parts(server, tmp_path):
    example = ROOT / "config/study.ini"
    with chromium() as browser:
        with Sitting(server, example, tmp_path) as sitting:
            person = Mouse(browser, sitting.urls["participant"])
            assert person.read("h1, #next") == ["Einwilligung", "Weiter"]
            person.choose('[data-value="yes"]')
            person.go_on()
            find(browser, "input").send_keys("17")
            person.press("#next")
            find(browser, "#refusal:not([hidden])")
            assert person.read(".wanting", "node.dataset.field") == ["age", "hearing"]
            find(browser, "input").clear()
            find(browser, "input").send_keys("31,5")
            person.choose('[data-value="weiß ich nicht"]')
            person.go_on()
            for _ in range(2):
                person.reach_trial()
                for slot in person.play_all():
                    person.rate(slot, 1)
                person.go_on()
            assert person.read("h1") == ["Pause"]
            sitting.kill()
        with Sitting(server, example, tmp_path) as sitting:
            person = Mouse(browser, sitting.urls["participant"])
            assert person.read("h1") == ["Pause"]
            for _ in range(3):
                person.reach_trial()
                person.play_all()
                person.choose('[data-choice="a"]')
                person.go_on()
            find(browser, "textarea").send_keys("Es zischt.")
            person.go_on()
            assert person.phase == "done"
            sitting.stop()
        assert page_errors(browser) == []
    assert [(r["part"], r["paradigm"], r["rating"], r["choice"]) for r in sitting.rows] == (
        [("quality", "rating", "9", "")] * 6 + [("difference", "abx", "", "a")] * 3
    )
    assert about(sitting.folder) == [
        ("consent", "consent", "yes"),
        ("person", "age", "31.5"),
        ("person", "hearing", "weiß ich nicht"),
        ("rest", "", ""),
        ("second-part", "", ""),
        ("closing", "remarks", "Es zischt."),
    ]
    holders = [p for p in sitting.folder.rglob("*") if p.is_file() and b"zischt" in p.read_bytes()]
    assert holders == [sitting.folder / "person.csv"]


def test_a_kill_after_any_page_or_trial_repeats_and_skips_nothing(server, tmp_path, write_test):
    seen = []
    while "done" not in seen:
        with Sitting(server, write_test(STUDY), tmp_path) as sitting:
            state = sitting.state
            if state["phase"] == "page":
                seen.append(state["page"]["kind"])
                sitting.act("next", answers={**AGREED, "effort": "low"})
            elif state["phase"] == "done":
                seen.append("done")
            else:
                seen.append(state["paradigm"])
                sitting.finish_trial()
            sitting.kill()
    pairs = ["preference"] * 2
    assert seen == ["consent", *pairs, "break", *pairs, "text", "rating", "text", "done"]
    assert [(row["part"], row["attribute"], row["scale_max"]) for row in sitting.rows] == (
        [("one", "", "")] * 4 + [("two", "colour", "100")] * 2
    )
    assert about(sitting.folder) == about(ROOT / "tests/e2e/samples/person-1")


def test_the_stored_sample_is_resumed_and_a_changed_one_refused(server, tmp_path, write_test):
    test, sample = write_test(STUDY), ROOT / "tests/e2e/samples/person-1/person.csv"
    with Sitting(server, test, tmp_path) as sitting:
        sitting.kill()
    for old, new, cause in [(",", ";", "line 1: is not as"), ("\n1,", "\n2,", "update vahd")]:
        (sitting.folder / "person.csv").write_text(sample.read_text().replace(old, new))
        assert cause in refusal("listen", test, "--subject", "p01", "--results", tmp_path)
    shutil.copy(sample, sitting.folder)
    with Sitting(server, test, tmp_path) as sitting:
        assert sitting.state["phase"] == "welcome"
        sitting.kill()


def test_declining_ends_the_test_for_good_and_plays_nothing(server, tmp_path, write_test):
    for log in ("log-1", "log-2"):
        with Sitting(server, write_test(STUDY), tmp_path) as sitting:
            if log == "log-1":
                assert sitting.attempt("play", slot=0) == {"error": "error-request"}
                sitting.act("next", answers={**AGREED, "consent": "no"})
            assert sitting.state["phase"] == "declined"
            for action in ("next", "play"):
                assert sitting.attempt(action, slot=0) == {"error": "error-request"}
            sitting.stop()
        assert "play" not in {row["event"] for row in sitting.events(log)}
    assert (about(sitting.folder), sitting.rows) == ([("consent", "consent", "no")], [])


def test_a_page_takes_only_fitting_answers_and_needs_no_tracker(server, tmp_path, write_test):
    test = write_test(STUDY)
    wrong = [{"age": v} for v in ("", "17", "nan", "x", 30)] + [{"consent": v} for v in ("", "ja")]
    with Sitting(server, test, tmp_path, "--tracker", tmp_path / "unplugged") as sitting:
        for change in [*wrong, {"remarks": "ü" * 501}]:
            assert sitting.attempt("next", answers=AGREED | change) == {"error": "error-fields"}
        assert sitting.attempt("next") == {"error": "error-fields"}
        assert not (sitting.folder / "person.csv").exists()
        assert sitting.act("next", answers=AGREED)["paused"] == "paused-tracker"
        sitting.kill()


def test_a_break_lasts_its_time(server, tmp_path, write_test):
    test = write_test("[page rest]\nkind = break\nseconds = 600\n[part one]\nparadigm = rating\n")
    with Sitting(server, test, tmp_path) as sitting:
        assert 500 < sitting.state["page"]["wait"] <= 600
        assert sitting.attempt("next") == {"error": "error-wait"}
        sitting.kill()


@pytest.mark.parametrize(
    "text, line, remedy",
    [
        ("[test]\nparadigm = rating\n[page a]\ntext = b", 3, "add a line [part NAME]"),
        ("[part a]\nparadigm = rating\n[part b]", 3, "has no 'paradigm'"),
        ("[part a]\nparadigm = rating\nrepetitons = 2", 3, "the nearest is 'repetitions'"),
        ("[part a]\nparadigm = rating\nlanguage = de", 3, "move it under [test]"),
        ("[part a]\nparadigm = rating\ndirection = 90,0\n[part b]\nparadigm = pairs", 4, "too"),
        ("[part a]\nparadigm = rating\n[field b]", 3, "below a [page NAME]"),
        ("[page a]\n[part b]\nparadigm = rating", 1, "give it a 'text'"),
        ("[page consent]\ntext = a\n[part b]\nparadigm = rating", 1, "add 'kind = consent'"),
        ("[page a]\nkind = consent\n[part b]\nparadigm = rating", 1, "give it a 'text'"),
        ("[page a]\nevery = 2\n[part b]\nparadigm = rating", 2, "below its [part]"),
        ("[page a]\n[field b]\nchoices = x, x\n[part c]\nparadigm = rating", 3, "different"),
        ("[page a]\n[field b]\nrange = 18-99\n[part c]\nparadigm = rating", 3, "such as 18,99"),
    ],
)
def test_check_names_line_and_remedy(write_test, text, line, remedy):
    message = refusal("check", write_test(text))
    assert f"t.ini: line {line}: " in message and remedy in message


def test_check_counts_the_trials_of_all_parts(write_test):
    assert re.search(r"\b5 trials|trials:? +5\b", vahd("check", write_test(STUDY)).stdout)


@pytest.mark.parametrize(
    "tag, stop", [("de-AT", "Stopp"), ("FR", "Arrêter"), ("es", "Detener"), ("den", "Stop")]
)
def test_the_language_translates_and_the_file_has_the_last_word(
    server, tmp_path, write_test, tag, stop
):
    test = write_test(f"[test]\nparadigm = rating\nlanguage = {tag}\n[wording]\nnext = Onward\n")
    with Sitting(server, test, tmp_path) as sitting:
        words = sitting.state["wording"]
        sitting.kill()
    assert (words["stop"], words["next"]) == (stop, "Onward")


@pytest.mark.parametrize("tag, is_warned", [("german", True), ("de", False), ("en-GB", False)])
def test_check_warns_of_a_language_without_wording(write_test, tag, is_warned):
    checked = vahd("check", write_test(f"[test]\nparadigm = rating\nlanguage = {tag}\n"))
    assert ("is not built in" in checked.stderr) == is_warned


def test_every_text_is_translated_and_keeps_its_placeholders(server, tmp_path, write_test):
    alike = {"de": set(), "fr": {"azimuth", "distance"}, "es": {"no"}}  # as in English
    shown = {}
    for tag in ("en", *alike):
        test = write_test(f"[test]\nparadigm = rating\nlanguage = {tag}\n")
        with Sitting(server, test, tmp_path / tag) as sitting:
            state = sitting.reach_trial()
            sitting.kill()
        labels = state["trial"]["scale"]["labels"]
        assert len(labels) == 5
        shown[tag] = state["wording"] | {"labels": ", ".join(labels)}
    for tag, same in alike.items():
        assert shown[tag].keys() == shown["en"].keys()
        for key, english in shown["en"].items():
            text = shown[tag][key]
            assert text and (text != english or key in same or len(text) == 1), (tag, key)
            assert set(re.findall("{.*?}", text)) == set(re.findall("{.*?}", english)), (tag, key)
