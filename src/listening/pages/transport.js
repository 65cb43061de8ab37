// The buttons that play sounds, and what they show: which one plays, and which have been heard.

import { button, element, shape, text } from "./dom.js";

const ICONS = {
    play: "M4 2l10 6-10 6z",
    stop: "M3 3h10v10H3z",
    heard: "M6.3 13L1.5 8.2l1.6-1.6 3.2 3.2 6.6-6.6 1.6 1.6z",
    sort: "M2 2h3v12H2zM6.5 6h3v8h-3zM11 10h3v4h-3z",
};

export function icon(name) {
    return shape("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": true },
        shape("path", { d: ICONS[name] }));
}

export class Transport {
    constructor(wording, act) {
        this.wording = wording;
        this.act = act;
        this.buttons = new Map(); // by slot
        this.slotsByKey = new Map();
    }

    add(slot, key, words) {
        const heard = element("span",
            { class: "heard", role: "img", "aria-label": this.wording.heard }, icon("heard"));
        const attributes = { class: "play", "data-slot": slot, "aria-keyshortcuts": key };
        const play = () => this.act("play", { slot });
        const node = button(attributes, play, icon("play"), text("span", words), heard);
        this.buttons.set(slot, node);
        this.slotsByKey.set(key.toLowerCase(), slot);
        return node;
    }

    referenceButton() {
        return this.add("reference", "0", this.wording.reference);
    }

    // For after the headphones have been off. It leads to the prompt, since whoever presses it is
    // looking at the screen.
    resetButton() {
        return button({ id: "reset-head" }, () => this.act("prompt-reset"),
            text("span", this.wording["reset-head"]));
    }

    slotButton({ slot, label }, words = label) {
        return this.add(slot, label, words);
    }

    playByKey(event) {
        const slot = this.slotsByKey.get(event.key.toLowerCase());
        const meant = !(event.repeat || event.ctrlKey || event.altKey || event.metaKey);
        if (slot !== undefined && meant && !event.target.matches("textarea")) {
            event.preventDefault();
            this.act("play", { slot });
        }
    }

    update({ slots, playing, reference_heard: referenceHeard }) {
        for (const [slot, node] of this.buttons) {
            const heard = slots.find((each) => each.slot === slot)?.heard ?? referenceHeard;
            node.querySelector(".heard").hidden = !heard;
            node.setAttribute("aria-pressed", slot === playing);
        }
    }
}
