// Draws the head on a set's positions, as seen from behind: left and up are where they are for the
// listener. A position is [number, yaw, pitch, roll] in degrees.

const MARGIN = {left: 44, right: 18, top: 12, bottom: 26}; // CSS pixels
const LABEL_WIDTH = 42;

const wrapped = (yaw) => ((yaw % 360) + 540) % 360 - 180;
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

export function degrees(value, digits = 0) {
    const size = Math.abs(value).toFixed(digits);
    return `${Number(size) === 0 ? "" : value < 0 ? "−" : "+"}${size}°`;
}

// Half the width of an axis: the grid and some room around it, in steps of 15°.
function reach(values, least, most) {
    const widest = values.reduce((soFar, value) => Math.max(soFar, Math.abs(value)), 0);
    return Math.min(most, Math.max(least, 15 * Math.ceil((widest + 10) / 15)));
}

export class GridPlot {
    constructor(canvas) {
        this.canvas = canvas;
        this.backdrop = document.createElement("canvas");
        this.pose = [0, 0];
        this.setGrid([]);
        new ResizeObserver(() => this.layOut()).observe(canvas);
    }

    setGrid(positions) {
        this.points = positions.map(([, yaw, pitch]) => [wrapped(yaw), pitch]);
        this.yawReach = reach(this.points.map(([yaw]) => yaw), 90, 180);
        this.pitchReach = reach(this.points.map(([, pitch]) => pitch), 30, 90);
        this.layOut();
    }

    // A head beyond the plot stays at its edge.
    place([yaw, pitch]) {
        const share = (value, limit) => (1 - Math.max(-1, Math.min(1, value / limit))) / 2;
        return [MARGIN.left + this.width * share(yaw, this.yawReach),
                MARGIN.top + this.height * share(pitch, this.pitchReach)];
    }

    layOut() {
        const {clientWidth, clientHeight} = this.canvas;
        this.width = clientWidth - MARGIN.left - MARGIN.right;
        this.height = clientHeight - MARGIN.top - MARGIN.bottom;
        for (const canvas of [this.canvas, this.backdrop]) {
            canvas.width = Math.max(1, Math.round(clientWidth * devicePixelRatio));
            canvas.height = Math.max(1, Math.round(clientHeight * devicePixelRatio));
            canvas.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
        }
        const pen = this.backdrop.getContext("2d");
        this.drawAxes(pen);
        pen.fillStyle = colour("--line-strong");
        for (const point of this.points) {
            this.circle(pen, point, this.points.length > 1000 ? 1 : 2);
            pen.fill();
        }
        this.show(this.pose, this.filter);
    }

    drawAxes(pen) {
        const rule = (from, to) => {
            pen.beginPath();
            pen.moveTo(...this.place(from));
            pen.lineTo(...this.place(to));
            pen.stroke();
        };
        const ticks = (limit, step) => Array.from(
            {length: 2 * Math.floor(limit / step) + 1},
            (_, i) => step * (i - Math.floor(limit / step)));
        pen.font = `12px ${getComputedStyle(this.canvas).fontFamily}`;
        pen.strokeStyle = colour("--line");
        pen.fillStyle = colour("--muted");
        pen.textBaseline = "middle";
        pen.textAlign = "center";
        const fits = (step) => step * this.width / (2 * this.yawReach) >= LABEL_WIDTH;
        const yawStep = [this.yawReach > 120 ? 60 : 30, 60].find(fits) ?? 90;
        for (const yaw of ticks(this.yawReach, yawStep)) {
            rule([yaw, -90], [yaw, 90]);
            pen.fillText(degrees(yaw), this.place([yaw, 0])[0], MARGIN.top + this.height + 16);
        }
        pen.textAlign = "right";
        for (const pitch of ticks(this.pitchReach, this.pitchReach > 45 ? 30 : 15)) {
            rule([-180, pitch], [180, pitch]);
            pen.fillText(degrees(pitch), MARGIN.left - 10, this.place([0, pitch])[1]);
        }
    }

    circle(pen, point, radius) {
        pen.beginPath();
        pen.arc(...this.place(point), radius, 0, 2 * Math.PI);
    }

    // `filter` counts from 1.
    show(pose, filter) {
        Object.assign(this, {pose, filter});
        const {clientWidth, clientHeight} = this.canvas;
        const pen = this.canvas.getContext("2d");
        pen.clearRect(0, 0, clientWidth, clientHeight);
        pen.drawImage(this.backdrop, 0, 0, clientWidth, clientHeight);
        if (this.points[filter - 1]) {
            pen.fillStyle = colour("--accent");
            this.circle(pen, this.points[filter - 1], 5.5);
            pen.fill();
        }
        pen.strokeStyle = colour("--ink");
        pen.lineWidth = 2;
        this.circle(pen, pose, 11);
        pen.stroke();
    }
}
