// A/B preference and ABX.

import { choices } from "./choices.js";
import { element } from "./dom.js";

// In the order shown, which puts each answer on the side of its sound.
const WORDING_KEYS = {
    preference: { a: "prefer-a", none: "no-difference", b: "prefer-b" },
    abx: { a: "x-is-a", none: "no-difference", b: "x-is-b" },
};

export function pairs({ paradigm, wording, trial }, act, transport) {
    const [a, b, x] = trial.slots.map((slot) => transport.slotButton(slot));
    const options = Object.entries(WORDING_KEYS[paradigm])
        .filter(([choice]) => trial.choices.includes(choice))
        .map(([choice, key]) => [choice, wording[key]]);
    const answer = choices("choice", options, wording[`${paradigm}-instruction`], act);
    const node = element("div", { class: "card pairs" },
        trial.reference && transport.referenceButton(),
        element("div", { class: "sounds" }, a, x, b),
        answer.node);
    return { node, tools: [transport.resetButton()], update: answer.update };
}
