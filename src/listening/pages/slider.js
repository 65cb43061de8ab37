// Makes an element a slider for mouse, finger and keyboard. Unlike the browser's own it begins
// without a value, so that no starting position can sway the answer.
//
//   valueAt(event)  the value under the pointer, or null where there is none
//   draw(value)     shows a value, or null
//   describe(value) words for it
//   arrows          steps for each arrow key; `leap` times as many with Shift or a Page key
//   wraps           whether max and min are the same place

const ARROWS = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1 };
const PAGES = { PageUp: 1, PageDown: -1 };

export class Slider {
    constructor(node, options) {
        Object.assign(this, { node, step: 1, arrows: ARROWS, pointer: null }, options);
        node.tabIndex = 0;
        node.setAttribute("role", "slider");
        node.setAttribute("aria-label", this.name);
        node.setAttribute("aria-valuemin", this.min);
        node.setAttribute("aria-valuemax", this.max);
        node.addEventListener("pointerdown", (event) => this.grab(event));
        node.addEventListener("pointermove", (event) => this.drag(event));
        node.addEventListener("pointerup", (event) => this.release(event, true));
        node.addEventListener("lostpointercapture", (event) => this.release(event, false));
        node.addEventListener("keydown", (event) => this.press(event));
        this.show(null);
    }

    // Takes the server's value, unless the slider is being held.
    update(value) {
        if (this.pointer === null && value !== this.value) {
            this.show(value);
        }
    }

    lock(isLocked) {
        this.isLocked = isLocked;
        this.node.setAttribute("aria-disabled", isLocked);
    }

    show(value) {
        this.value = value;
        this.node.classList.toggle("unset", value === null);
        this.node.setAttribute("aria-valuetext", this.describe(value));
        if (value === null) {
            this.node.removeAttribute("aria-valuenow");
        } else {
            this.node.setAttribute("aria-valuenow", value);
        }
        this.draw(value);
    }

    nearestAllowed(value) {
        const { min, max, step } = this;
        const stepped = min + Math.round((value - min) / step) * step;
        if (this.wraps) {
            return stepped - (max - min) * Math.ceil((stepped - max) / (max - min));
        }
        return Math.min(max, Math.max(min, stepped));
    }

    grab(event) {
        const isFree = this.pointer === null && !this.isLocked;
        if (event.button === 0 && isFree && this.valueAt(event) !== null) {
            this.pointer = event.pointerId;
            this.node.setPointerCapture(event.pointerId);
            this.drag(event);
        }
    }

    drag(event) {
        const value = event.pointerId === this.pointer ? this.valueAt(event) : null;
        if (value !== null) {
            this.show(this.nearestAllowed(value));
        }
    }

    release(event, meant) {
        if (event.pointerId === this.pointer) {
            this.pointer = null;
            if (meant) {
                this.onChange(this.value);
            }
        }
    }

    valueForKey({ key, shiftKey }) {
        const middle = (this.min + this.max) / 2;
        const steps = (PAGES[key] ?? this.arrows[key]) * (key in PAGES || shiftKey ? this.leap : 1);
        const ends = { Home: this.wraps ? middle : this.min, End: this.max };
        return ends[key] ?? (this.value ?? middle) + steps * this.step;
    }

    press(event) {
        const value = this.isLocked ? NaN : this.valueForKey(event);
        if (!Number.isNaN(value) && !(event.altKey || event.ctrlKey || event.metaKey)) {
            event.preventDefault();
            this.show(this.nearestAllowed(value));
            this.onChange(this.value);
        }
    }
}
