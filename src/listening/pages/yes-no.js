// Yes-no: one sound, which may have a limit on its plays, and two answers.

import { choices } from "./choices.js";
import { element, setText, text } from "./dom.js";

export function yesNo({ wording, trial }, act, transport) {
    const play = transport.slotButton(trial.slots[0], wording.play);
    const left = text("p", "", { id: "plays-left" });
    const options = [["yes", wording.yes], ["no", wording.no]];
    const answer = choices("choice", options, wording["yes-no-instruction"], act);
    const node = element("div", { class: "card pairs" },
        trial.reference && transport.referenceButton(),
        element("div", { class: "sounds" }, play),
        trial.plays_left !== null && left,
        answer.node);
    function update(now) {
        answer.update(now);
        play.setAttribute("aria-disabled", now.plays_left === 0);
        setText(left, wording["plays-left"].replace("{plays}", now.plays_left));
    }
    return { node, tools: [transport.resetButton()], update };
}
