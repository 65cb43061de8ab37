// Rating: a column for each hidden condition, with its slider above its button.

import { button, element, setText, text } from "./dom.js";
import { Slider } from "./slider.js";
import { icon } from "./transport.js";

const MOST_POINTS = 11;

// `height` runs from 0 at the scale's bottom to 1 at its top.
function placed(node, height) {
    node.style.setProperty("--height", height);
    return node;
}

// One for each point of a coarse scale; on a fine one, at the labels and halfway between them.
// With `bands`, each label names an interval, which has a tick at its ends and in its middle.
function ticks({ min, max, step, labels, bands }) {
    const points = (max - min) / step + 1;
    const count = points <= MOST_POINTS ? points : 2 * labels.length + (bands ? 1 : -1);
    return Array.from({ length: count }, (_, index) => placed(element("i"), index / (count - 1)));
}

function legend({ labels, bands }) {
    return element("div", { class: bands ? "legend bands" : "legend" },
        ...labels.map((label) => text("span", label)));
}

function column(slot, { wording, trial: { scale } }, act, transport) {
    const { min, max, step, labels } = scale;
    const heightOf = (value) => (value - min) / (max - min);
    const readout = element("div", { class: "readout figure", "aria-hidden": true });
    const track = element("div", { class: "track" }, ...ticks(scale), element("b"));
    const fader = element("div",
        { class: "fader", "data-rates": slot.slot, "aria-orientation": "vertical" }, track);
    const slider = new Slider(fader, {
        name: slot.label, min, max, step,
        leap: Math.max(2, Math.round((max - min) / step / 10)),
        valueAt(event) {
            const box = track.getBoundingClientRect();
            return min + (max - min) * (box.bottom - event.clientY) / box.height;
        },
        describe(value) {
            const band = Math.min(Math.floor(heightOf(value) * labels.length), labels.length - 1);
            const label = labels[scale.bands ? band : heightOf(value) * (labels.length - 1)] ?? "";
            return value === null ? wording.unrated : `${value} ${label}`.trim();
        },
        draw(value) {
            placed(track, value === null ? 0 : heightOf(value));
            setText(readout, String(value ?? "–"));
        },
        onChange: (value) => act("rate", { slot: slot.slot, value }, `rate ${slot.slot}`),
    });
    // The button comes first for the keyboard: listen, then rate.
    const node = element("div", { class: "column" }, transport.slotButton(slot), fader, readout);
    return { node, slider };
}

export function rating(state, act, transport) {
    const { wording, trial } = state;
    const columns = new Map(
        trial.slots.map((slot) => [slot.slot, column(slot, state, act, transport)]));
    const row = element("div", { class: "columns" });
    const side = element("div", { class: "column side" },
        trial.reference && transport.referenceButton(), legend(trial.scale));
    const sort = button({ id: "sort" }, () => act("sort"),
        icon("sort"), text("span", wording.sort));

    function update({ slots, playing, selected }) {
        slots.forEach(({ slot, rating: value }, place) => {
            const { node, slider } = columns.get(slot);
            slider.update(value);
            slider.lock(selected !== undefined && slot !== selected);
            node.classList.toggle("playing", slot === playing);
            if (row.children[place] !== node) {
                row.insertBefore(node, row.children[place] ?? null);
            }
        });
    }
    const node = element("div", { class: "card rating" }, side, row);
    return { node, tools: [sort, transport.resetButton()], update };
}
