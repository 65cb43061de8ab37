// A page of text, consent, questions or rest. Its answers stay here until they are sent together.

import { button, element, setText, text } from "./dom.js";

const ANSWER_BYTES = 1000;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)$/;

// Each gives { node, read() }. read() gives the answer, or null for one that does not fit.
function choiceField({ choices, optional, question }) {
    let chosen = "";
    const buttons = choices.map(([value, words]) => button(
        { class: "choice", "data-value": value, "aria-pressed": false },
        () => {
            chosen = optional && chosen === value ? "" : value;
            for (const each of buttons) {
                each.setAttribute("aria-pressed", each.dataset.value === chosen);
            }
        },
        text("span", words)));
    const node = element("div", { class: "choices", role: "group", "aria-label": question },
        ...buttons);
    return { node, read: () => chosen };
}

// Not type="number", which drops a decimal comma in some browsers, and so makes 15 of 1,5.
function numberField({ range, question }) {
    const input = element("input", { "aria-label": question, autocomplete: "off", dir: "ltr" });
    if (range?.[0] >= 0) {
        input.inputMode = "decimal"; // a keypad without a minus sign
    }
    const node = element("div", { class: "number" }, input,
        range && element("span", { class: "muted figure", dir: "ltr" }, range.join(" … ")));
    function read() {
        const typed = input.value.trim().replace(",", ".");
        const fits = NUMBER.test(typed) && !(range && (typed < range[0] || typed > range[1]));
        return fits || !typed ? typed : null;
    }
    return { node, read };
}

function textField({ question }) {
    const node = element("textarea",
        { "aria-label": question, autocomplete: "off", dir: "auto", rows: 2 });
    node.addEventListener("input", () => {
        const fitting = new TextEncoder().encodeInto(node.value, new Uint8Array(ANSWER_BYTES));
        if (fitting.read < node.value.length) {
            node.value = node.value.slice(0, fitting.read);
        }
    });
    return { node, read: () => node.value.trim() };
}

const CONTROLS = { choice: choiceField, number: numberField, text: textField };

function question(field, wording) {
    const { node: control, read } = CONTROLS[field.type](field);
    const node = element("div", { class: "question", "data-field": field.name },
        element("h2", { dir: "auto" }, field.question,
            field.optional && element("span", { class: "muted" }, ` (${wording.optional})`)),
        control);
    const isGood = () => (field.optional ? read() !== null : Boolean(read()));
    for (const kind of ["click", "input"]) {
        node.addEventListener(kind, () => isGood() && node.classList.remove("wanting"));
    }
    return { name: field.name, node, read, isGood };
}

export function pageScreen({ page, wording }, act) {
    const questions = page.fields.map((field) => question(field, wording));
    function send() {
        questions.forEach((each) => each.node.classList.toggle("wanting", !each.isGood()));
        node.querySelector(".wanting")?.scrollIntoView({ block: "center" });
        const answers = Object.fromEntries(questions.map((each) => [each.name, each.read()]));
        act("next", { answers });
    }
    const next = button({ id: "next", class: "primary" }, send, text("span", wording.continue));
    const clock = element("p", { id: "wait", class: "figure muted", role: "timer" });
    const node = element("section", { class: `card page ${page.kind}`, tabindex: -1 },
        page.title && text("h1", page.title),
        ...page.text.split("\n\n").map((paragraph) => paragraph && text("p", paragraph)),
        ...questions.map((each) => each.node),
        element("footer", {}, clock, next));

    function update({ wait }) {
        const seconds = String(wait % 60).padStart(2, "0");
        setText(clock, wait ? `${Math.floor(wait / 60)}:${seconds}` : "");
        next.setAttribute("aria-disabled", wait > 0);
    }
    return { node, update };
}
