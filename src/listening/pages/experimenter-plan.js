// Draws the listener on a plan of the measured positions, from above: x points up the page, and y
// to the left. Positions are [x, y, z] in metres.
import {shape} from "./dom.js";

export function metres(value) {
    return value.toFixed(2).replace(/^-(?=0\.00$)/, "").replace("-", "−");
}

// `area` is [lowest x, highest x, lowest y, highest y]. A listener beyond the plan stays at
// its edge.
export function drawPlan(svg, {area: [back, front, right, left], places, used, listener, yaw}) {
    const {width, height} = svg.getBoundingClientRect();
    const MARGIN = 22, LABELS = 30; // CSS pixels
    const scale = Math.max(1, Math.min((width - 2 * MARGIN - LABELS) / (left - right),
                                       (height - 2 * MARGIN) / (front - back)));
    const within = (value, size) => Math.max(9, Math.min(size - 9, value));
    const onPage = ([x, y]) => [
        within((width + LABELS) / 2 - scale * (y - (left + right) / 2), width),
        within(height / 2 - scale * (x - (front + back) / 2), height),
    ];
    const dot = (place, r, name) => {
        const [cx, cy] = onPage(place);
        return shape("circle", {cx, cy, r, class: name});
    };
    const label = (x, y, anchor, words) => shape("text", {x, y, "text-anchor": anchor}, words);
    const [x0, y0] = onPage([front, left]), [x1, y1] = onPage([back, right]);
    const head = listener && shape(
        "g", {class: "listener", transform: `translate(${onPage(listener)}) rotate(${-yaw})`},
        shape("circle", {r: 8}), shape("path", {d: "M0-8v-8"}));
    svg.replaceChildren(...[
        shape("rect", {x: x0, y: y0, width: x1 - x0, height: y1 - y0}),
        label(x0 - 5, y0 + 9, "end", metres(front)),
        label(x0 - 5, (y0 + y1) / 2 + 4, "end", y1 - y0 > 44 ? "x" : ""),
        label(x0 - 5, y1, "end", metres(back)),
        label(x0, y1 + 15, "middle", metres(left)),
        label((x0 + x1) / 2, y1 + 15, "middle", x1 - x0 > 50 ? "y" : ""),
        label(x1, y1 + 15, "middle", metres(right)),
        ...places.map((place) => dot(place, 2, "place")),
        used && dot(used, 4.5, "used"),
        head,
    ].filter(Boolean));
}
