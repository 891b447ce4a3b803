// Turns the mouse into edits. Python owns the layout, and sends back each new picture.

const REACH = 14; // how near to a terminal, in pixels, counts as on it
const DOUBLE_CLICK_MS = 450;

function render({ model, el }) {
  const queue = [];
  let sent = null; // the one edit that Python is working on
  let drag = null;
  let lastPress = null;

  const maps = () => [...el.querySelectorAll(".badto-column > svg")];

  function position(event, side) {
    const point = new DOMPoint(event.clientX, event.clientY);
    const { x, y } = point.matrixTransform(maps()[side].getScreenCTM().inverse());
    return { x, y };
  }

  function nearest(side, { x, y }) {
    let best = null;
    for (const dot of maps()[side].querySelectorAll("[data-terminal]")) {
      const at = { x: dot.cx.baseVal.value, y: dot.cy.baseVal.value };
      const distance = Math.hypot(at.x - x, at.y - y);
      if (distance <= (best?.distance ?? REACH)) {
        best = { terminal: Number(dot.dataset.terminal), distance, at };
      }
    }
    return best;
  }

  // A newer move replaces one that is still waiting, so a fast drag leaves no backlog.
  function request(edit) {
    const last = queue.at(-1);
    if (edit.action === "move" && last?.action === "move" && last.terminal === edit.terminal) {
      queue.pop();
    }
    queue.push(edit);
    sendNext();
  }

  function sendNext() {
    if (!sent && queue.length) model.send((sent = queue.shift()));
  }

  // The dragged terminal follows the mouse at once, ahead of the trees.
  function showMoves() {
    for (const edit of [sent, ...queue]) {
      if (edit?.action !== "move") continue;
      for (const dot of el.querySelectorAll(`[data-terminal="${edit.terminal}"]`)) {
        dot.setAttribute("cx", edit.x);
        dot.setAttribute("cy", edit.y);
      }
    }
  }

  function show() {
    el.innerHTML = model.get("value");
    showMoves();
  }

  el.addEventListener("pointerdown", (event) => {
    const side = maps().findIndex((map) => map.contains(event.target));
    // A removal renumbers the terminals, so the picture is out of date until it is done.
    const removing = [sent, ...queue].some((edit) => edit?.action === "remove");
    if (side < 0 || event.button !== 0 || removing) return;
    const at = position(event, side);
    const hit = nearest(side, at);
    const earlier = lastPress;
    const again =
      earlier &&
      event.timeStamp - earlier.time < DOUBLE_CLICK_MS &&
      Math.hypot(at.x - earlier.x, at.y - earlier.y) < REACH / 2;
    lastPress = again ? null : { ...at, time: event.timeStamp, terminal: hit?.terminal };
    if (again && earlier.terminal === undefined) return; // a double click adds only one
    if (!hit) {
      request({ action: "add", ...at });
    } else if (again && earlier.terminal === hit.terminal) {
      request({ action: "remove", terminal: hit.terminal });
    } else {
      drag = { side, terminal: hit.terminal, from: at, origin: hit.at, moved: false };
      el.setPointerCapture(event.pointerId);
    }
  });

  el.addEventListener("pointermove", (event) => {
    if (!drag) return;
    const at = position(event, drag.side);
    const [dx, dy] = [at.x - drag.from.x, at.y - drag.from.y];
    drag.moved ||= Math.hypot(dx, dy) > 2;
    if (!drag.moved) return;
    lastPress = null;
    const { width, height } = maps()[drag.side].viewBox.baseVal;
    const inside = (value, most) => Math.min(Math.max(value, 8), most - 8);
    const [x, y] = [inside(drag.origin.x + dx, width), inside(drag.origin.y + dy, height)];
    request({ action: "move", terminal: drag.terminal, x, y });
    showMoves();
  });

  el.addEventListener("lostpointercapture", () => (drag = null));

  model.on("change:value", show);
  model.on("msg:custom", () => {
    sent = null;
    sendNext();
    show();
  });
  show();
}

export default { render };
