// Draws the tracks of an adaptive test: the value presented in each trial, with a filled mark for a
// right answer and an open one for a wrong answer.
import {element, shape} from "./dom.js";

const WIDTH = 340, HEIGHT = 100;
const MARGIN = {left: 44, right: 8, top: 8, bottom: 8};
const LEAST_TRIALS = 20; // on the axis, so that a young track does not jump about

const figure = (value) => String(Number(value.toFixed(1))).replace("-", "−");
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function staircase({name, values, correct}) {
    const low = Math.min(...values), high = Math.max(...values);
    const step = (WIDTH - MARGIN.left - MARGIN.right) / Math.max(values.length, LEAST_TRIALS);
    const x = (trial) => MARGIN.left + step * (trial + 0.5);
    const share = (value) => (high > low ? (high - value) / (high - low) : 0.5);
    const y = (value) => MARGIN.top + (HEIGHT - MARGIN.top - MARGIN.bottom) * share(value);
    const rules = [...new Set([low, (low + high) / 2, high])].flatMap((value) => [
        shape("line", {x1: MARGIN.left, x2: WIDTH - MARGIN.right, y1: y(value), y2: y(value)}),
        shape("text", {x: MARGIN.left - 6, y: y(value) + 4, "text-anchor": "end"}, figure(value)),
    ]);
    const marks = correct.map((isRight, trial) => shape("circle",
        {cx: x(trial), cy: y(values[trial]), r: 2.6, class: isRight ? "correct" : "wrong"}));
    const points = values.map((value, trial) => `${x(trial)},${y(value)}`).join(" ");
    return shape("svg", {viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": name},
        ...rules, shape("polyline", {points}), ...marks);
}

function trackFigure(track) {
    const {name, unit, values, reversals, done} = track;
    const state = done ? "finished" : `last ${figure(values.at(-1))} ${unit}`;
    return element("figure", {},
        element("figcaption", {},
            element("b", {dir: "auto"}, name),
            element("span", {class: "muted"}, `${counted(reversals, "reversal")} · ${state}`)),
        staircase(track));
}

// Those that have begun: first the running ones, then the finished ones from the last backwards.
export function trackFigures(tracks) {
    const begun = tracks.filter(({values}) => values.length > 0);
    return [...begun.filter(({done}) => !done), ...begun.filter(({done}) => done).reverse()]
        .map(trackFigure);
}
