// Forced choice among intervals or words. An answer is final, and the next trial plays by itself.

import { button, element, setText, text } from "./dom.js";
import { icon } from "./transport.js";

const FEEDBACK_MS = 700;
const CONFIRMATION_MS = 250;
const PATIENCE_MS = 3000;

let answeredStep = null;

export function adaptive({ step, wording, trial: first }, act) {
    const hasWords = first.words.length > 0;
    const labels = hasWords ? first.words.map((word) => word.replaceAll("_", " "))
        : Array.from({ length: first.intervals }, (_, index) => String(index + 1));
    let trial = first;
    let onset = null; // of the first interval, on the page's clock
    let hasAnswered = false;
    let isLeaving = false;

    // The page's own clock knows it sooner than the next state does.
    function isPresented() {
        const { length, gap } = trial.timing ?? {};
        const seconds = trial.intervals * (length + gap) - gap;
        return trial.presented || (onset !== null && performance.now() - onset >= 1000 * seconds);
    }

    function answer(response) {
        if (isPresented() && !hasAnswered) {
            hasAnswered = true;
            act("answer", { response });
            setTimeout(() => { hasAnswered = trial.response !== null; }, PATIENCE_MS);
        }
    }

    const buttons = labels.map((label, index) => button(
        { "data-response": index + 1 }, () => answer(index + 1), text("span", label)));
    const play = button({ id: "present", class: "primary" },
        (event) => event.detail > 1 || act("play", { slot: 0 }),
        icon("play"), text("span", wording.play));
    const status = text("p", "", { role: "status" });
    const node = element("div", { class: "card adaptive" },
        element("div", { class: "cue" }, play, status),
        element("div", { class: hasWords ? "answers words" : "answers", role: "group" },
            ...buttons));
    let startsItself = answeredStep === step - 1;
    if (startsItself) {
        act("play", { slot: 0 });
        setTimeout(() => { startsItself = false; }, PATIENCE_MS);
    }

    function mark() {
        const seconds = (performance.now() - onset) / 1000;
        const period = trial.timing && trial.timing.length + trial.timing.gap;
        const isOn = onset !== null && !isPresented() && seconds >= 0
            && seconds % period < trial.timing.length;
        const interval = isOn ? Math.floor(seconds / period) : null;
        status.classList.toggle("sounding", hasWords && interval === 0);
        buttons.forEach((each, index) => {
            each.classList.toggle("sounding", !hasWords && index === interval);
        });
        if (node.isConnected) {
            requestAnimationFrame(mark);
        }
    }
    requestAnimationFrame(mark);

    function leave() {
        if (node.isConnected) {
            answeredStep = step;
            act("next");
            // If the answer cannot be saved, the usual button appears for another try.
            setTimeout(() => node.classList.add("waits"), PATIENCE_MS);
        }
    }

    function statusKey() {
        if (trial.target !== null) {
            return trial.target === trial.response ? "answer-right" : "answer-wrong";
        }
        return trial.presented ? "choose-now" : "listen";
    }

    function update(latest) {
        trial = latest;
        // A state can only arrive late, so the earliest estimate is the best.
        onset = trial.timing
            && Math.min(onset ?? Infinity, performance.now() - 1000 * trial.timing.elapsed);
        startsItself &&= !trial.timing;
        const isPlaying = startsItself || trial.timing !== null;
        // A hidden button would drop the focus, and the digit keys with it.
        if (isPlaying && document.activeElement === play) {
            node.closest("section").focus({ preventScroll: true });
        }
        play.hidden = isPlaying;
        status.hidden = !play.hidden;
        setText(status, wording[statusKey()]);
        status.dataset.says = statusKey();
        buttons.forEach((each, index) => {
            each.setAttribute("aria-disabled", !trial.presented);
            each.setAttribute("aria-pressed", index + 1 === trial.response);
            each.classList.toggle("target", index + 1 === trial.target);
        });
        if (trial.response !== null && !isLeaving) {
            isLeaving = true;
            setTimeout(leave, trial.target === null ? CONFIRMATION_MS : FEEDBACK_MS);
        }
    }

    function onKey(event) {
        const meant = !(event.repeat || event.ctrlKey || event.altKey || event.metaKey);
        if (meant && !hasWords && labels.includes(event.key)) {
            answer(Number(event.key));
        }
    }
    const question = hasWords ? "which-word" : `which-${first.variable.replace("snr", "level")}`;
    return { node, update, onKey, instruction: wording[question] };
}
