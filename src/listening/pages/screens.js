// Each screen is { node, update(trial) }: built once, then kept in step with the server.

import { adaptive } from "./adaptive.js";
import { button, element, shape, text } from "./dom.js";
import { localisation } from "./localisation.js";
import { mushra } from "./mushra.js";
import { pageScreen } from "./page.js";
import { pairs } from "./pairs.js";
import { rating } from "./rating.js";
import { icon, Transport } from "./transport.js";
import { yesNo } from "./yes-no.js";

const PARADIGMS = {
    adaptive, rating, localisation, preference: pairs, abx: pairs, mushra, "yes-no": yesNo,
};
const COMMENT_BYTES = 1000;

const EMBLEMS = {
    headphones: "M4 15v-3a8 8 0 0 1 16 0v3M4 14h3.5v6H5a1 1 0 0 1-1-1z"
        + "M20 14h-3.5v6H19a1 1 0 0 0 1-1z",
    sight: "M12 5a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM12 2v6M12 16v6M2 12h6M16 12h6",
    tick: "M5 12.5l4.5 4.5L19 7.5",
};

function nextButton(words, act) {
    return button({ id: "next", class: "primary" }, () => act("next"), text("span", words));
}

function message({ emblem, heading, body, onward }, act) {
    const drawing = shape("svg", { class: "emblem", viewBox: "0 0 24 24", "aria-hidden": true },
        shape("path", { d: EMBLEMS[emblem] }));
    const node = element("section", { class: "card message", tabindex: -1 },
        drawing,
        heading && text("h1", heading),
        body && text("p", body),
        onward !== undefined && nextButton(onward, act));
    return { node };
}

function commentBox({ wording, trial }, act) {
    const words = wording.comment;
    const box = element("textarea",
        { id: "comment", dir: "auto", rows: 1, placeholder: words, "aria-label": words });
    box.value = trial.comment;
    box.addEventListener("input", () => {
        const fitting = new TextEncoder().encodeInto(box.value, new Uint8Array(COMMENT_BYTES));
        if (fitting.read < box.value.length) {
            box.value = box.value.slice(0, fitting.read);
        }
        act("answer", { comment: box.value }, "comment");
    });
    return box;
}

function trialScreen(state, act) {
    const { wording, attribute } = state;
    const transport = new Transport(wording, act);
    const task = PARADIGMS[state.paradigm](state, act, transport);
    const next = nextButton(wording.next, act);
    const comment = state.trial.comment !== null && commentBox(state, act);
    const stop = button({ id: "stop" }, () => act("stop"),
        icon("stop"), text("span", wording.stop));
    const node = element("section", { class: "trial", tabindex: -1 },
        element("div", { class: "brief" },
            attribute && text("h1", attribute.title),
            attribute?.explanation && text("p", attribute.explanation),
            text("p", task.instruction ?? wording[`${state.paradigm}-instruction`],
                { class: "instruction" })),
        task.node,
        element("footer", {}, stop, ...(task.tools ?? []), comment, next));
    node.addEventListener("keydown", task.onKey ?? ((event) => transport.playByKey(event)));

    function update(trial) {
        transport.update(trial);
        task.update(trial);
        // It stays clickable, so that the server can say what is missing.
        next.setAttribute("aria-disabled", !trial.complete);
        if (comment && document.activeElement !== comment) {
            comment.value = trial.comment;
        }
    }
    return { node, update };
}

export function screenFor(state, act) {
    const { wording, attribute } = state;
    if (state.phase === "trial") {
        return trialScreen(state, act);
    }
    if (state.phase === "page") {
        return pageScreen(state, act);
    }
    const messages = {
        welcome: {
            emblem: "headphones", heading: wording.title, body: wording.welcome,
            onward: wording.start,
        },
        explanation: {
            emblem: "headphones", heading: attribute?.title, body: attribute?.explanation,
            onward: wording.continue,
        },
        reset: { emblem: "sight", body: wording["reset-prompt"], onward: wording.reset },
        done: { emblem: "tick", body: wording.done },
        declined: { emblem: "tick", body: wording.declined },
    };
    return message(messages[state.phase], act);
}
