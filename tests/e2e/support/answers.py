"""Results folders of simulated answers, with known effects."""

import csv
import itertools
import json

import numpy as np

COLUMNS = """version subject paradigm trial familiarisation repetition attribute item stimulus
condition condition_b reference slot rating scale_min scale_max target_azimuth target_elevation
target_distance azimuth elevation distance choice chosen x correct tracking plays seconds log
start_frame end_frame xruns tracker_losses time comment""".split()
NEW_COLUMNS = """level faults pose_gap changes attempt part position listened reference_listened
role signal response track variable value rule alternatives target reversal
counted""".split()  # of version 2
RATE = 48000
SECONDS = 4  # of each trial
# How much worse than the best each condition is, from 0 to 1.
PLANTED = {"individual": 0, "kemar": 0.25, "sphere": 0.5, "static": 1}
LEVEL = dict.fromkeys(PLANTED, 0.5)


def write_session(folder, trials, subject=None, planned=None, yaw=None, version=1):
    """trials: a list of rows for each. yaw(trial, seconds) adds a run log."""
    folder.mkdir(parents=True)
    subject = subject or folder.name
    about = {"format": "vahd-session", "version": 1, "subject": subject, "test_sha256": "0",
             "trials": planned or len(trials)}
    (folder / "session.json").write_text(json.dumps(about))
    with open(folder / "results.csv", "w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, COLUMNS + NEW_COLUMNS * (version > 1), lineterminator="\n")
        table.writeheader()
        for n, rows in enumerate(trials):
            common = {"version": version, "subject": subject, "trial": n + 1, "familiarisation": 0,
                      "repetition": 1, "log": "log-1", "start_frame": n * SECONDS * RATE,
                      "end_frame": ((n + 1) * SECONDS - 1) * RATE, "xruns": 0, "tracker_losses": 0}
            table.writerows({**common, **row} for row in rows)
    if yaw:
        (folder / "log-1").mkdir()
        (folder / "log-1/events.csv").write_text(
            "frame,time,role,event,index,value1,value2,value3,value4,text\n" + "".join(
                f"{int(t * RATE)},{t},action,pose,,{yaw(int(t // SECONDS), t % SECONDS)},0,0,,\n"
                for t in np.arange(0, len(trials) * SECONDS, 0.25)))


def rating(ratings, **more):
    return [{"paradigm": "rating", "condition": condition, "rating": value, "scale_min": 1,
             "scale_max": 9, "item": "speech", **more} for condition, value in ratings.items()]


def pair(paradigm, a, b, **more):
    return [{"paradigm": paradigm, "condition": a, "condition_b": b, **more}]


def _localisation(random, condition, loss, azimuth, elevation):
    heard = 180 - azimuth if random.random() < 0.3 * loss else azimuth
    return [{"paradigm": "localisation", "condition": condition, "target_azimuth": azimuth,
             "target_elevation": elevation,
             "azimuth": (heard + random.normal(0, 4 + 8 * loss) + 180) % 360 - 180,
             "elevation": elevation + random.normal(0, 5 + 10 * loss),
             "distance": random.choice([0, 1] if random.random() < 0.7 * loss else [2, 3, 4])}]


def participant(random, losses):
    trials = []
    for repetition, item in itertools.product((1, 2, 3), ("speech", "noise")):
        values = {name: np.clip(round(7.5 - 4 * loss + random.normal(0, 0.8)), 1, 9)
                  for name, loss in losses.items()}
        trials.append(rating(values, attribute="overall quality", item=item, repetition=repetition))
    for (name, loss), azimuth, elevation in itertools.product(
            losses.items(), (-150, -120, -45, 0, 30, 60, 135, 180), (-15, 0, 30)):
        trials.append(_localisation(random, name, loss, azimuth, elevation))
    for a, b in 3 * list(itertools.permutations(losses, 2)):
        lead = losses[b] - losses[a]
        choice = "a" if random.logistic(2 * lead) > 0 else "b"
        trials.append(pair("preference", a, b, choice=choice))
        trials.append(pair("abx", a, b, correct=int(random.random() < 0.5 + 0.45 * abs(lead))))
    return trials


def write_study(folder, losses, participants=12, seed=1):
    random = np.random.default_rng(seed)
    for n in range(participants):
        trials = participant(random, losses)
        reach = random.normal(0, 20, len(trials))
        write_session(folder / f"p{n + 1:02}", trials,
                      yaw=lambda trial, seconds: reach[trial] * np.sin(np.pi * seconds / 3))


def mushra(scores, item, **more):
    roles = {"hidden": "reference", "low": "anchor-3.5", "mid": "anchor-7"}
    return [{**row, "role": roles.get(row["condition"], "")} for row in rating(
        scores, paradigm="mushra", scale_min=0, scale_max=100, item=item, **more)]


def yes_no(condition, signal, says_yes, **more):
    return [{"paradigm": "yes-no", "condition": condition, "signal": signal,
             "response": "yes" if says_yes else "no", "correct": int(says_yes == signal), **more}]


def track(is_right, name, condition="a", start=10, step=2, reversals=10, counted=6, **more):
    """A 2-down-1-up track with three intervals; is_right(value) answers each trial."""
    trials, value, run, heading, turns = [], start, 0, 0, 0
    while turns < reversals:
        right = is_right(value)
        run = run + 1 if right else 0
        move = 1 if not right else -1 if run % 2 == 0 else 0
        is_turn = move * heading < 0
        turns += is_turn
        trials.append([{
            "paradigm": "adaptive", "condition": condition, "track": name, "variable": "level",
            "value": value, "rule": "2-down-1-up", "alternatives": 3, "correct": int(right),
            "reversal": turns if is_turn else "",
            "counted": 1 if is_turn and turns > reversals - counted else "", **more}])
        value, heading = value + move * step, move or heading
    return trials


def observer(random, midpoint, spread):
    return lambda value: random.random() < 1 / 3 + (0.99 - 1 / 3) / (
        1 + np.exp((midpoint - value) / spread))
