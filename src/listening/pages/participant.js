// The participant's page. The server holds all state; see docs/listening/pages.md.

import { connect } from "./connection.js";
import { setText } from "./dom.js";
import { screenFor } from "./screens.js";

const REFUSAL_MS = 6000;
const DOUBLE_CLICK_MS = 500;
const RIGHT_TO_LEFT = /^(ar|ckb|dv|fa|he|ps|sd|ug|ur|yi)(?![a-z])|-(arab|hebr)/i;

const byId = (id) => document.getElementById(id);
const main = document.querySelector("main");
const send = connect({ onState: show, onRefusal: showRefusal, onOffline: showOffline });

let wording = {};
let screen = null;
let screenKey = null;
let refusalTimer;
let guardTimer;

function showWords(id, words) {
    setText(byId(id), words || "");
    byId(id).hidden = !words;
}

function showRefusal(key) {
    // A stale action was meant for a screen that is gone, and a pause explains itself.
    const silent = key === null || key === "error-stale" || key.startsWith("paused-");
    showWords("refusal", silent ? "" : (wording[key] ?? wording["error-request"]));
    clearTimeout(refusalTimer);
    if (!silent && key !== "error-disk") {
        refusalTimer = setTimeout(showRefusal, REFUSAL_MS, null);
    }
}

// A modal dialog keeps keys and fingers off the page, and hands the focus back afterwards.
function showPause(key) {
    const dialog = byId("pause");
    setText(byId("pause-reason"), wording[key] ?? "");
    if (key && !dialog.open) {
        dialog.showModal();
    } else if (!key && dialog.open) {
        dialog.close();
    }
}

function showOffline() {
    // The server that comes back may be another, which counts its steps afresh.
    screenKey = null;
    showPause("offline");
}

function showFrame({ language, phase, progress, familiarisation, page }) {
    document.documentElement.lang = language;
    document.documentElement.dir = RIGHT_TO_LEFT.test(language) ? "rtl" : "ltr";
    document.title = wording.title;
    const counting = phase === "trial" || phase === "reset";
    showWords("title", phase !== "welcome" && wording.title);
    showWords("familiarisation", counting && familiarisation && wording.familiarisation);
    const count = wording.progress.replace(/\{(trials?)\}/g, (_, name) => progress[name]);
    showWords("progress", counting && count);
    const done = phase === "done" || page?.closing ? 1 : (progress.trial - 1) / progress.trials;
    byId("progress-bar").style.setProperty("--done", done);
}

// The second half of a double click or tap would land on whatever the new screen has in that place:
// a button, an answer or a scale. So the place of the last press is covered for a moment.
function guardLastPress() {
    const guard = byId("click-guard");
    guard.hidden = !guard.style.left;
    clearTimeout(guardTimer);
    guardTimer = setTimeout(() => { guard.hidden = true; }, DOUBLE_CLICK_MS);
}

function openScreen(state) {
    const act = (action, members, topic) => {
        showRefusal(null);
        send({ step: state.step, action, ...members }, topic);
    };
    showFrame(state);
    showRefusal(null);
    screen = screenFor(state, act);
    main.replaceChildren(screen.node);
    guardLastPress();
    Object.assign(main.dataset, { phase: state.phase, step: state.step });
    window.scrollTo(0, 0);
    // Not on a button, where a held Enter key would skip the screen.
    screen.node.focus({ preventScroll: true });
}

function show(state) {
    wording = state.wording;
    showPause(state.paused);
    const key = JSON.stringify([state.step, state.phase, state.progress, state.paradigm]);
    if (key !== screenKey) {
        openScreen(state);
        screenKey = key;
    }
    screen.update?.(state.trial ?? state.page);
    showWords("out-of-range", state.out_of_area ? wording["out-of-area"]
        : state.out_of_range && wording["out-of-range"]);
}

main.addEventListener("pointerdown", ({ clientX, clientY }) => {
    const guard = byId("click-guard");
    guard.hidden = true;
    Object.assign(guard.style, { left: `${clientX}px`, top: `${clientY}px` });
});
// The focus stays on the screen, whose keys play the sounds.
byId("click-guard").addEventListener("mousedown", (event) => event.preventDefault());
byId("pause").addEventListener("cancel", (event) => event.preventDefault());
