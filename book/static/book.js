// Widgets switch among the frames that book/frames.py drew. A prediction hides what follows it.

function animate(widget) {
  const data = widget.querySelector("script");
  if (!data) return;
  const { pieces, frames } = JSON.parse(data.textContent);
  const inputs = [...widget.querySelectorAll(".book-controls :is(input, select)")];
  const view = widget.querySelector(".book-view");
  const property = (input) =>
    ({ checkbox: "checked", range: "valueAsNumber" })[input.type] ?? "selectedIndex";
  const positions = () => inputs.map((input) => Number(input[property(input)]));
  let shown = frames[0];

  // Not every combination was drawn. Of those that have this control where it now is, take the
  // one that best keeps what the reader has set, and sets nothing else.
  function follow(control) {
    const wanted = positions();
    const cost = (frame, k) => {
      const differs = frame.at[k] !== wanted[k];
      if (k === control) return 100 * differs;
      return (shown.moved[k] ? 2 * differs : frame.moved[k]) + differs / 100;
    };
    const distance = (frame) => wanted.reduce((sum, _, k) => sum + cost(frame, k), 0);
    show(frames.reduce((a, b) => (distance(b) < distance(a) ? b : a)));
  }

  function show(frame) {
    shown = frame;
    view.innerHTML = frame.html.map((piece) => pieces[piece]).join("");
    inputs.forEach((input, k) => {
      input[property(input)] = frame.at[k];
      if (input.type !== "range") return;
      input.nextElementSibling.value = frame.readings[k];
      input.setAttribute("aria-valuetext", frame.readings[k]);
    });
  }

  const button = widget.querySelector(".book-slider button");
  const scrubber = button?.parentElement.querySelector("input");
  const loops = widget.classList.contains("book-playing");
  let timer = null;

  function play(on) {
    clearInterval(timer);
    timer = on ? setInterval(advance, 600) : null;
    if (button) button.textContent = on ? "Pause" : "Play";
  }

  function advance() {
    scrubber.value = scrubber.value === scrubber.max ? 0 : scrubber.valueAsNumber + 1;
    follow(inputs.indexOf(scrubber));
    if (scrubber.value === scrubber.max && !loops) play(false);
  }

  function reset() {
    play(false);
    show(frames[0]);
  }

  widget.querySelector(".book-reset").addEventListener("click", reset);
  button?.addEventListener("click", () => play(!timer));
  inputs.forEach((input, k) => input.addEventListener("input", () => (play(false), follow(k))));
  reset(); // for a screen reader, which would otherwise say the stops' numbers
  if (loops && !matchMedia("(prefers-reduced-motion: reduce)").matches) play(true);
}

// What this reader chose on this page. A browser may refuse to store it, and the page still works.
const memory = {
  key: `badto-predictions ${location.pathname}`,
  read() {
    try {
      return { ...JSON.parse(localStorage.getItem(this.key)) };
    } catch {
      return {};
    }
  },
  write(choices) {
    try {
      localStorage.setItem(this.key, JSON.stringify(choices));
    } catch {}
  },
};

const make = (name, className, textContent) =>
  Object.assign(document.createElement(name), { className, textContent });

// All that comes after `element` within `article`.
function* following(element, article) {
  for (let at = element; at !== article; at = at.parentElement) {
    for (let next = at.nextElementSibling; next; next = next.nextElementSibling) yield next;
  }
}

function veil() {
  const article = document.querySelector("article");
  const predictions = [...document.querySelectorAll(".badto-prediction")];
  if (!predictions.length) return;
  const choices = (prediction) => [...prediction.querySelectorAll("summary")];
  // By its words, so that a new edition's prediction is asked afresh.
  const questions = new Map(predictions.map((each) => [each, each.textContent.slice(0, 200)]));
  const passed = new Set();
  const offer = "The lesson goes on once you choose. Or skip this prediction.";
  const skip = make("button", "book-skip", offer);
  const forget = make("button", "book-forget", "Forget my predictions on this page");
  const target = (link) => document.getElementById(decodeURIComponent(link.hash.slice(1)));
  const waiting = () => predictions.find((prediction) => !passed.has(prediction));

  // Hide all that follows the first prediction still waiting, with its headings in the margin.
  function update() {
    document.querySelectorAll(".book-veiled").forEach((e) => e.classList.remove("book-veiled"));
    skip.remove();
    if (!waiting()) return;
    for (const later of following(waiting(), article)) later.classList.add("book-veiled");
    for (const link of document.querySelectorAll("nav.page-toc a")) {
      if (target(link)?.closest(".book-veiled")) link.parentElement.classList.add("book-veiled");
    }
    waiting().after(skip);
  }

  // `choice` counts from 0, and is -1 for a skip. The first choice stands.
  function settle(prediction, choice) {
    if (!prediction.querySelector(".book-chosen")) {
      choices(prediction)[choice]?.append(make("span", "book-mark book-chosen", "Your prediction"));
      memory.write({ ...memory.read(), [questions.get(prediction)]: choice });
    }
    passed.add(prediction);
    predictions[0].append(forget);
    update();
  }

  // Whoever follows a link, or a search, to a place further down has asked to see it, this once.
  function reveal(place) {
    if (!place?.closest(".book-veiled")) return;
    while (place.closest(".book-veiled")) {
      passed.add(waiting());
      update();
    }
    place.scrollIntoView();
  }

  for (const prediction of predictions) {
    choices(prediction).forEach((summary, k) =>
      summary.addEventListener("click", () => settle(prediction, k)),
    );
    const choice = memory.read()[questions.get(prediction)];
    if (!Number.isInteger(choice)) continue;
    choices(prediction)[choice]?.parentElement.setAttribute("open", "");
    settle(prediction, choice);
  }
  skip.addEventListener("click", () => settle(waiting(), -1));
  forget.addEventListener("click", () => {
    memory.write({});
    passed.clear();
    article.querySelectorAll(".book-chosen, .book-forget").forEach((e) => e.remove());
    article.querySelectorAll(".badto-prediction details").forEach((e) => (e.open = false));
    update();
  });
  addEventListener("hashchange", () => reveal(target(location)));
  update();
  reveal(target(location));
  const from = new URL(document.referrer || location);
  const sought = from.pathname.endsWith("/search.html") && from.searchParams.get("q")?.trim();
  if (sought && !location.hash) {
    const word = sought.toLowerCase().split(/\s+/)[0];
    const holds = (e) => !e.closest("details") && e.textContent.toLowerCase().includes(word);
    reveal([...article.querySelectorAll("p, pre, td")].find(holds));
  }
}

// A search result quotes only what its page shows before any prediction is made or answer unfolded.
function guardExcerpts() {
  if (typeof Search === "undefined") return;
  const excerpt = Search.makeSearchSummary;
  Search.makeSearchSummary = (html, words, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const first = page.querySelector(".badto-prediction");
    const hidden = first ? [first, ...following(first, first.closest("article"))] : [];
    hidden.push(...page.querySelectorAll("details, .book-widget, .book-buttons, .onlyprint"));
    hidden.forEach((element) => element.remove());
    const kept = anchor && page.getElementById(anchor.slice(1));
    // If the words are only in what was hidden, the page's opening stands in for them.
    const article = page.querySelector("article");
    const shown = `<div role="main">${(kept || article).innerHTML}</div>`;
    const text = Search.htmlToText(shown).toLowerCase();
    const found = [...words].filter((word) => text.includes(word.toLowerCase()));
    return excerpt(shown, found.length ? found : [""]);
  };
}

document.querySelectorAll(".book-widget").forEach(animate);
veil();
guardExcerpts();
