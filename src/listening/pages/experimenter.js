// The experimenter's page: asks for the status many times a second, and shows it. The status has
// the keys and arguments of /vahd/status in docs/running/osc.md.
import {GridPlot, degrees} from "./experimenter-grid.js";
import {drawPlan, metres} from "./experimenter-plan.js";
import {trackFigures} from "./experimenter-tracks.js";

const POLL_MS = 50, RETRY_MS = 1000, TIMEOUT_MS = 4000, REFUSAL_MS = 6000;
const SCENE_MS = 15000; // a reload can be over between two looks, and keeps the scene's path
const METER_FLOOR = -70; // dBFS
const GRID_KINDS = {
    orientations: "Head orientations: yaw and pitch",
    directions: "Source directions, as the head sees them",
    none: "A loudspeaker: no filters",
};

const FAULTS = {
    dropout: "the sound dropped out",
    limiter: "the limiter acted",
    tracker: "the sound did not follow the head",
    changed: "a setting was changed from outside",
    disconnected: "an output lost a connection",
};

const TEST_STATES = {
    welcome: "Waiting for the participant to start",
    explanation: "Reading an explanation",
    reset: "Asked to look ahead and reset",
    trial: "In a trial",
    page: "On a page of text or questions, or in a break",
    declined: "Has declined to take part",
    done: "Finished",
    "paused-tracker": "Paused: the tracker sends no poses",
    "paused-audio": "Paused: the sound has stopped",
    "paused-operator": "Paused by muting, calibrating or a new scene",
};
const TRACKER_STATES = {
    none: "None", waiting: "No pose yet", active: "Tracking", silent: "No signal",
    unplugged: "Unplugged", disabled: "Switched off",
};
const LOG_STATES = {off: "Off", on: "Recording", stopped: "Stopped"};
const SERVER_STATES = {
    waiting: "JACK has stopped. Start it again.",
    preparing: "JACK has changed, and the scene is being prepared for it.",
    failed: "JACK has changed, and the scene could not be prepared for it.",
};

const element = (id) => document.getElementById(id);
const plot = new GridPlot(element("grid"));
const shown = {
    sceneKey: "", sceneUntil: 0, names: "", positions: 0, condition: null, tracks: "",
    grid: [], places: [], plan: "", refusal: "", refusalUntil: 0,
};

async function request(name, body) {
    const limit = new AbortController();
    const timer = setTimeout(() => limit.abort(), TIMEOUT_MS);
    const post = body && {
        method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(body),
    };
    try {
        const response = await fetch(`api/${name}`, {signal: limit.signal, ...post});
        if (response.status === 403) throw new Error("restarted");
        const answer = await response.json();
        if (!response.ok) throw new Error(answer.error);
        return answer;
    } finally {
        clearTimeout(timer);
    }
}

function command(name, body = {}) {
    request(name, body).catch((error) => {
        shown.refusal = `Not done: ${error.message}`;
        shown.refusalUntil = performance.now() + REFUSAL_MS;
    });
}

// Unchanged text is left alone, so that a screen reader does not repeat it.
function write(id, text, isAlarming = false) {
    if (element(id).textContent !== String(text)) element(id).textContent = text;
    element(id).classList.toggle("alarming", isAlarming);
}

const decibels = (value, digits = 0) => value.toFixed(digits).replace("-", "−");
const duration = (seconds) => `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;

function conditionButton([number, name]) {
    const button = document.createElement("button");
    button.textContent = name;
    button.dir = "auto";
    button.onclick = () => command("condition", {number});
    return button;
}

async function refreshScene(status) {
    const key = JSON.stringify([status.condition, status.scene, status.server]);
    if (key === shown.sceneKey && performance.now() < shown.sceneUntil) return;
    const scene = await request("scene");
    const names = JSON.stringify(scene.condition);
    if (names !== shown.names)
        element("conditions").replaceChildren(...scene.condition.map(conditionButton));
    plot.setGrid(scene.grid);
    write("grid-kind", GRID_KINDS[scene.kind]);
    const places = scene.grid.map((position) => position.slice(4)).filter((place) => place.length);
    Object.assign(shown, {
        names, sceneKey: key, sceneUntil: performance.now() + SCENE_MS,
        positions: scene.grid.length, grid: scene.grid, plan: "",
        places: [...new Map(places.map((place) => [String(place), place])).values()],
    });
}

function showHead({pose, filter: [filter]}) {
    ["yaw", "pitch", "roll"].forEach((axis, i) => write(axis, degrees(pose[i], 1)));
    element("head").setAttribute("transform", `rotate(${-pose[0]})`);
    write("filter", shown.positions ? `Filter ${filter} of ${shown.positions}` : "No filter");
    plot.show(pose, filter);
}

function showPlan({xyz, area, pose: [yaw], filter: [filter]}) {
    const [isOutside, ...bounds] = area ?? [], plan = element("plan");
    write("xyz", xyz ? `At ${xyz.map(metres).join(", ")} m` : area ? "No position yet" : "",
          Boolean(isOutside));
    element("plan-box").hidden = !area;
    const key = JSON.stringify([xyz, area, yaw, filter, plan.clientWidth, plan.clientHeight]);
    if (!area || key === shown.plan) return;
    shown.plan = key;
    plan.classList.toggle("alarming", Boolean(isOutside));
    const used = shown.places.length > 0 && shown.grid[filter - 1]?.slice(4);
    drawPlan(plan, {area: bounds, places: shown.places, used, listener: xyz ?? used, yaw});
}

// Only when the condition changes, so that the list can be scrolled by hand.
function revealCondition(number) {
    const list = element("conditions"), button = list.children[number - 1];
    if (!button || button === shown.condition) return;
    shown.condition = button;
    const above = button.offsetTop, below = above + button.offsetHeight - list.clientHeight;
    list.scrollTop = Math.min(above, Math.max(below, list.scrollTop));
}

// Sounds, such as the intervals of an adaptive trial, play while the selected stimulus is stopped.
function whatPlays({stimulus: [name, number], transport: [transport], sounds: [count]}) {
    const sounds = count === 1 ? "1 sound is playing" : `${count} sounds are playing`;
    if (!number) return count ? `Live inputs, and ${sounds}` : "Live inputs";
    if (count && transport === "stopped") return sounds;
    return `Stimulus “${name}” is ${transport}${count ? `, and ${sounds}` : ""}`;
}

function showSound(status) {
    // A slip of the finger must not change what a participant is rating.
    const isLocked = Boolean(status.progress) && !element("unlock").checked;
    [...element("conditions").children].forEach((button, i) => {
        button.setAttribute("aria-pressed", i + 1 === status.condition[1]);
        button.disabled = isLocked;
    });
    revealCondition(status.condition[1]);
    write("stimulus", whatPlays(status));
    element("mute").setAttribute("aria-pressed", Boolean(status.mute[0]));
    write("gain", `Gain ${decibels(status.gain[0], 1)} dB`);
    status.peaks.forEach((peak, ear) => {
        const level = status.spl
            ? `${decibels(status.spl[ear] ?? 0)} dB SPL`
            : `${decibels(peak)} dBFS`;
        write(`level-${ear}`, peak <= -120 ? "silent" : level);
        const bar = element(`bar-${ear}`);
        bar.style.inlineSize = `${Math.max(0, 100 * (1 - peak / METER_FLOOR))}%`;
        bar.classList.toggle("alarming", peak > -3);
    });
}

function showExposure({level, dose}) {
    write("predicted", level ? `Set to ${decibels(level[0], 1)} dB SPL` : "");
    const louder = dose ? Math.max(dose[0] ?? 0, dose[1] ?? 0) : 0;
    write("dose",
          louder > 0 ? `Dose: LAeq ${decibels(louder, 1)} dB over ${duration(dose[2])}` : "");
}

// The differences of a resume come first, and then the newest warning.
function showWarnings({warnings, progress}) {
    const lines = warnings.map(([seconds, text]) => `At ${duration(seconds)}: ${text}`).reverse();
    if (progress?.changes) lines.unshift(`Changed since the last run: ${progress.changes}`);
    element("warnings-card").hidden = lines.length === 0;
    if (element("warnings").textContent === lines.join("")) return;
    element("warnings").replaceChildren(
        ...lines.map((textContent) => Object.assign(document.createElement("li"), {textContent})));
}

const isTrackerLost = ({tracker: [state]}) => state === "silent" || state === "unplugged";

function showHealth(status) {
    const [state, , , rate, corrupt, lost] = status.tracker;
    write("tracker", TRACKER_STATES[state], isTrackerLost(status) || state === "disabled");
    write("tracker-detail",
          state === "none" ? "poses over OSC" : `${rate.toFixed(0)} Hz · ${corrupt + lost} lost`);
    write("load", `${status.load[0].toFixed(1)} %`, status.load[0] > 70);
    write("audio", `${status.audio[0] / 1000} kHz · ${status.audio[1]} frames`);
    write("xruns", status.xruns[0], status.xruns[0] > 0);
    write("gaps", `gaps in JACK: ${status.server[1]}`);
    write("limited", status.limited[0], status.limited[0] > 0);
    write("log", LOG_STATES[status.log[0]], status.log[0] === "stopped");
    write("elapsed", `${duration(status.frame[0] / status.audio[0])} of sound`);
}

function showTracks({progress}) {
    const tracks = progress?.tracks ?? [], key = JSON.stringify(tracks);
    if (key !== shown.tracks) element("tracks").replaceChildren(...trackFigures(tracks));
    shown.tracks = key;
}

const inWords = (faults) => faults.match(/\S+/g).map((word) => FAULTS[word] ?? word).join("; ");

function showProgress({progress, scene: [path]}) {
    write("scene", progress?.title || path.split("/").pop());
    element("test").hidden = element("unlock-label").hidden = !progress;
    if (!progress) return;
    write("subject", `Participant ${progress.subject ?? ""}`);
    write("count", `${progress.done} of ${progress.at_most ? "at most " : ""}${progress.total}`);
    Object.assign(element("progress"), {max: progress.total || 1, value: progress.done || 0});
    const isDone = progress.state === "done";
    write("test-state", TEST_STATES[progress.state] ?? "Between trials",
          progress.state.startsWith("paused-"));
    const isOver = isDone || progress.state === "declined";
    const place = `${progress.state === "page" ? "Page" : "Item"}: ${progress.detail}`;
    write("item", progress.detail && !progress.unsaved && !isOver ? place : "");
    // The last marked trial's faults stand in brackets.
    const marked = progress.marked.replace(/\(([^;)]+)/, (_, faults) => `(${inWords(faults)}`);
    write("marked", marked && `Trials marked: ${marked}`);
}

function mostUrgent(status) {
    if (performance.now() < shown.refusalUntil) return shown.refusal;
    if (status.progress?.unsaved) return `The answer is not saved yet: ${status.progress.detail}.`;
    if (status.server[0] !== "running") return `No sound: ${SERVER_STATES[status.server[0]]}`;
    const diagnosis = status.diagnosis[0] && `Tracker: ${status.diagnosis[0]}.`;
    if (isTrackerLost(status)) return diagnosis || "The tracker is lost. Check its cable.";
    if (status.unconnected[0]) return "An output has no connection. Connect it again.";
    if (status.tracker[1]) return "The front may have moved. Look ahead and reset it.";
    if (status.area?.[0]) return "The listener has left the area in which the sound follows.";
    if (status.log[0] === "stopped") return "The log has stopped. Check the disk.";
    if (status.mute[0]) return "All outputs are muted.";
    return status.calibrating[0] ? "The calibration signal is playing." : diagnosis;
}

function trialFaults({progress}) {
    return progress?.faults ? `This trial is marked: ${inWords(progress.faults)}.` : "";
}

function showNotice(text, isStale) {
    write("notice", text);
    element("notice").hidden = !text;
    element("notice").classList.toggle("bad", isStale);
    element("panels").classList.toggle("stale", isStale);
}

async function poll() {
    try {
        const status = await request("status");
        await refreshScene(status);
        const parts = [
            showHead, showPlan, showExposure, showHealth, showProgress, showTracks, showWarnings,
            showSound,
        ];
        for (const show of parts) show(status);
        showNotice(`${mostUrgent(status)} ${trialFaults(status)}`.trim(), false);
        setTimeout(poll, POLL_MS);
    } catch (error) {
        showNotice(error.message === "restarted"
            ? "vahd has been started again. Open the new URL that it printed."
            : "vahd does not answer. These figures are old.", true);
        setTimeout(poll, RETRY_MS);
    }
}

element("reset").onclick = () => command("reset");
element("mute").onclick =
    () => command("mute", {muted: element("mute").getAttribute("aria-pressed") !== "true"});
poll();
