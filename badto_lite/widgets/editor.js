// Turns the mouse and the keys into edits. Python owns the layout, and sends back each new picture.

const REACH = 14; // how near to a terminal, in pixels, counts as on it
const DOUBLE_CLICK_MS = 450;
const PATIENCE_MS = 4000;
const SILENT =
  "Python has not answered. If a cell is running, wait for it. If Python has restarted, " +
  "run the cells above this one again, and then this one.";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEYS = [...Object.keys(ARROWS), " ", "a", "A", "Delete", "Backspace"];

function render({ model, el }) {
  const queue = [];
  let sent = null; // the one edit that Python is working on
  let timer = null;
  let drag = null;
  let lastPress = null;
  let picked = 0; // the terminal that the keys act on
  const presses = [];

  // The picture is replaced whole, so the focus stays on what holds it.
  const [view, voice, warning] = ["div", "div", "p"].map((name) => document.createElement(name));
  view.tabIndex = 0;
  view.setAttribute("role", "application");
  view.setAttribute(
    "aria-label",
    "Tree editor. Space picks the next terminal, the arrows move it, A adds and Delete removes.",
  );
  view.dataset.lmSuppressShortcuts = "true"; // or JupyterLab would take A to add a cell
  voice.className = "badto-spoken";
  voice.setAttribute("role", "status");
  Object.assign(warning, { className: "badto-notice", role: "alert", textContent: SILENT });
  el.append(view, voice);

  const maps = () => [...el.querySelectorAll(".badto-column > svg")];
  const dots = (terminal) => el.querySelectorAll(`[data-terminal="${terminal}"]`);
  const count = () => maps()[0].querySelectorAll("[data-terminal]").length;
  const waitingTo = (action) => [sent, ...queue].some((edit) => edit?.action === action);

  function inside(x, y) {
    const { width, height } = maps()[0].viewBox.baseVal;
    return { x: Math.min(Math.max(x, 8), width - 8), y: Math.min(Math.max(y, 8), height - 8) };
  }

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
    if (sent || !queue.length) return;
    timer = setTimeout(() => el.append(warning), PATIENCE_MS);
    model.send((sent = queue.shift()));
  }

  // The new terminal is the picked one, so that Delete takes it away again.
  function add(at) {
    picked = count() + [sent, ...queue].filter((edit) => edit?.action === "add").length;
    request({ action: "add", ...at });
  }

  // The dragged terminal follows the mouse at once, ahead of the trees.
  function showMoves() {
    for (const edit of [sent, ...queue]) {
      if (edit?.action !== "move") continue;
      for (const dot of dots(edit.terminal)) {
        dot.setAttribute("cx", edit.x);
        dot.setAttribute("cy", edit.y);
      }
    }
  }

  function show() {
    view.innerHTML = model.get("value");
    showMoves();
    showPicked();
  }

  function showPicked() {
    if (!maps().length) return;
    const terminal = Math.min(picked, count() - 1);
    if (!waitingTo("add")) picked = terminal; // else it is the one to come
    for (const dot of el.querySelectorAll("[data-terminal]")) {
      dot.toggleAttribute("data-picked", Number(dot.dataset.terminal) === terminal);
    }
    if (!view.matches(":focus-visible")) return;
    const figures = [...el.querySelectorAll(".badto-stat")].map(
      (stat) => `${stat.lastChild.textContent} ${stat.firstChild.textContent}`,
    );
    voice.textContent = `Terminal ${dots(terminal)[0].textContent.trim()}. ${figures.join(", ")}.`;
  }

  // Keys wait their turn while a terminal is added or removed, as they act on the new picture.
  function obeyKeys() {
    while (presses.length && !waitingTo("add") && !waitingTo("remove")) {
      const { key, shiftKey } = presses.shift();
      const [x, y] = ["cx", "cy"].map((axis) => Number(dots(picked)[0].getAttribute(axis)));
      if (key in ARROWS) {
        const [dx, dy] = ARROWS[key].map((sign) => sign * (shiftKey ? 1 : 10));
        request({ action: "move", terminal: picked, ...inside(x + dx, y + dy) });
        showMoves();
      } else if (key === " ") {
        picked = (picked + (shiftKey ? count() - 1 : 1)) % count();
      } else if (key.toLowerCase() === "a") {
        add({ x: x + (x < 200 ? 30 : -30), y: y + (y < 160 ? 20 : -20) });
      } else {
        request({ action: "remove", terminal: picked });
      }
    }
    showPicked();
  }

  view.addEventListener("focus", showPicked);
  view.addEventListener("keydown", (event) => {
    if (!KEYS.includes(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    presses.push(event);
    obeyKeys();
  });

  el.addEventListener("pointerdown", (event) => {
    const side = maps().findIndex((map) => map.contains(event.target));
    // A removal renumbers the terminals, so the picture is out of date until it is done.
    if (side < 0 || event.button !== 0 || waitingTo("remove")) return;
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
      add(at);
    } else if (again && earlier.terminal === hit.terminal) {
      request({ action: "remove", terminal: hit.terminal });
    } else {
      picked = hit.terminal;
      showPicked();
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
    const to = inside(drag.origin.x + dx, drag.origin.y + dy);
    request({ action: "move", terminal: drag.terminal, ...to });
    showMoves();
  });

  el.addEventListener("lostpointercapture", () => (drag = null));

  model.on("change:value", show);
  model.on("msg:custom", () => {
    clearTimeout(timer);
    warning.remove();
    sent = null;
    sendNext();
    show();
    obeyKeys();
  });
  show();
}

export default { render };
