// MUSHRA: the rating page, with the two ends of the part that is repeated below it.

import { element, setText, text } from "./dom.js";
import { rating } from "./rating.js";

function regionControls({ wording, trial: { region: { seconds, shortest } } }, act) {
    let isHeld = false;
    const [from, to] = ["region-from", "region-to"].map((id) => {
        const input = element("input", { id, type: "range", min: 0, max: seconds, step: 0.01 });
        const readout = element("span", { class: "readout figure" });
        const node = element("label", {}, text("span", wording[id]), input, readout);
        function show(value) {
            input.value = value;
            setText(readout, `${input.valueAsNumber.toFixed(2)} s`);
        }
        return { input, node, show };
    });
    from.input.addEventListener("input",
        () => from.show(Math.min(from.input.valueAsNumber, to.input.valueAsNumber - shortest)));
    to.input.addEventListener("input",
        () => to.show(Math.max(to.input.valueAsNumber, from.input.valueAsNumber + shortest)));
    const node = element("div", { class: "card region" }, from.node, to.node);
    node.addEventListener("pointerdown", () => { isHeld = true; });
    node.addEventListener("pointerup", () => { isHeld = false; });
    node.addEventListener("pointercancel", () => { isHeld = false; });
    node.addEventListener("change", () => act("region",
        { from: from.input.valueAsNumber, to: to.input.valueAsNumber }, "region"));
    function update({ region }) {
        if (!isHeld) {
            from.show(region.from);
            to.show(region.to);
        }
    }
    return { node: seconds > shortest && node, update };
}

export function mushra(state, act, transport) {
    const scales = rating(state, act, transport);
    const region = regionControls(state, act);
    function update(trial) {
        scales.update(trial);
        region.update(trial);
    }
    const node = element("div", { class: "mushra" }, scales.node, region.node);
    return { node, tools: scales.tools, update };
}
