"""Which of the manual's commands the tests type, and how they are kept short."""

import re

from . import manual

# A command must fit RUN or NOT_RUN. NOT_RUN wins, and then only its names are checked.
RUN = (r"(vahd|oscsend|scripts/plot_\w+\.py|python3 \w+\.py|octave-cli|cc|jack_lsp|grep|head|cat"
       r"|mkdir)( |$)")
NOT_RUN = {
    "a synopsis": r".* (\[-|[A-Z]+\.[a-z]+\b|\.\.\.)",
    "builds or tests": r"make\b|build/tests/|.* -m pytest|bash \.ci/run|scripts/lint",
    "installs, or changes the machine": r"(sudo|apt|apt-get|dpkg|git|cd|systemctl|journalctl|man)\b"
    r"|pip "
    r"|.* (~|\$HOME|/(etc|home|opt|var|usr/local)/)|.*pkg-config|scripts/install-",
    "needs hardware": r".*/dev/|.*system:capture|(jackd|pw-\w+|jack_bufsize)\b|scripts/latency-",
    "needs a person": r"vahd doctor|vahd tracker mount|vahd ctl /vahd/subscribe"
    r"|vahd listen (?!(front-back|study)\.ini .*/tmp/tracker)",  # the tutorials get a simulated one
    "needs a device that is waited for": r".* (supperware|natnet:)",
    "takes minutes, or needs their result": r"scripts/(thesis_findings|plot_bench|demo)|vahd demo"
    r"|scripts/(plot_head_turn|thesis_sets)|vahd check thesis/",
}
# Options that are set to keep a run short.
SHORTENED = {
    "vahd design": {"--yaw": "0", "--pitch": "0", "--taps": "128"},
    "vahd room": {"--taps": "2048"},
    "vahd bench": {"--seconds": "0.05", "--block": "256"},
    "vahd latency pose": {"--count": "10"},
    "vahd listen": {"--http-port": "0"},
}


def is_run(line):
    parts = [" ".join(words) for words in manual.simple_commands(line)]
    unrun = [part for part in parts if any(re.match(rule, part) for rule in NOT_RUN.values())]
    for part in parts:
        assert unrun or re.match(RUN, part), f"'{part}' fits neither RUN nor NOT_RUN"
    return not unrun


def shortened(line):
    line = re.sub(r"\s+#.*", "", line)
    for start, options in SHORTENED.items():
        if line.removeprefix("build/").startswith(start):
            for option, value in options.items():
                line = re.sub(rf" {option}[ =]\S+", "", line).replace(
                    start, f"{start} {option} {value}", 1
                )
    return line
