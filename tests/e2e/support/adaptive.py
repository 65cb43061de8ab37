"""Steps of an adaptive trial, and its target as the run log shows it."""

import re

from .jack_server import wait_until


def shortened(text, **keys):
    """The test file with other values in [test]."""
    for key, value in keys.items():
        text = re.sub(rf"^{key} = .*\n", "", text, flags=re.MULTILINE)
        text = text.replace("\n[test]\n", f"\n[test]\n{key} = {value}\n")
    return text


def present(daemon):
    daemon.act("play", slot=0)
    wait_until(lambda: daemon.state["trial"]["presented"], "the last interval")


def answer(daemon, response):
    daemon.act("answer", response=response)
    daemon.act("next")


def played_target(daemon):
    """Of the trial that has just been presented: the words, or the number of the interval that had
    the highest azimuth, delay or gain."""
    state = daemon.state
    count = state["trial"]["intervals"]
    setting = {"direction": "source-azimuth", "tracker-delay": "head-delay"}.get(
        state["trial"]["variable"], "sound-gain")
    log = max(daemon.folder.glob("log-*")).name

    def find():
        events = daemon.events(log)
        marks = [n for n, each in enumerate(events)
                 if each["text"] == f"trial {state['progress']['trial']} play A"]
        events = events[marks[-1]:] if marks else []
        signals = [each["text"] for each in events if each["event"] == "sound-start"
                   and each["text"] not in ("noise", "secret-masker")]
        if state["trial"]["words"]:
            return signals and signals[0].split("/")[-1]
        values = [float(each["value1"]) for each in events if each["event"] == setting
                  and each["text"] != "secret-masker" and each["text"] is not None]
        return len(values) >= count and 1 + values.index(max(values[:count]))

    return wait_until(find, "the log to catch up")
