// Localisation: one sound, and whichever of azimuth, elevation and distance the test asks for.

import { choices } from "./choices.js";
import { dial } from "./dials.js";
import { button, element, text } from "./dom.js";

function distance(wording, act) {
    const options = [0, 1, 2, 3, 4].map((value) => [value, wording[`distance-${value}`]]);
    const answer = choices("distance", options, wording.distance, act);
    const node = element("div", { class: "card distance" },
        element("div", { class: "caption" }, text("h2", wording.distance)), answer.node);
    return { node, update: answer.update };
}

export function localisation({ wording, trial }, act, transport) {
    const asked = trial.ask.filter((member) => !trial.pointing || member === "distance");
    const questions = asked.map((member) =>
        (member === "distance" ? distance(wording, act) : dial(member, wording, act)));
    const node = element("div", { class: "localisation" },
        element("div", { class: "sounds" },
            transport.slotButton(trial.slots[0], wording.play),
            trial.pointing && button({ id: "point", class: "play" }, () => act("point"),
                text("span", wording.point)),
            trial.reference && transport.referenceButton()),
        element("div", { class: "questions" }, ...questions.map((question) => question.node)));
    const reset = button({ id: "reset" }, () => act("reset"), text("span", wording.reset));
    const update = (now) => questions.forEach((question) => question.update(now));
    if (trial.pointing) {
        // A reset made while facing the page would turn every answer.
        const instruction = wording["pointing-instruction"];
        return { node, tools: [transport.resetButton()], update, instruction };
    }
    return { node, tools: [reset], update };
}
