// A JupyterLab extension for the student who comes back. It acts only on notebooks that import
// badto_lite. When Python has restarted, it offers to run the cells again as far as the student
// had come, and shows a picture in place of each widget that died with the old kernel.

(() => {
  const WIDGET = "application/vnd.jupyter.widget-view+json";
  const STILLS = "badto_stills"; // in a cell's metadata: how each of its widgets last looked
  const IMPORT = /^\s*(import|from) badto_lite\b/m;
  const STYLE = `
    .badto-carry-on, .badto-asleep {
      padding: 6px 12px; border-left: 4px solid #0072b2; background: #0072b226;
      color: var(--jp-ui-font-color0); font: var(--jp-ui-font-size1) var(--jp-ui-font-family);
    }
    .badto-carry-on { display: flex; gap: 12px; align-items: center; min-height: 52px; }
    .badto-carry-on button {
      flex: none; padding: 7px 16px; border: 0; border-radius: 4px; cursor: pointer;
      background: #1d5ba6; color: #fff; font: inherit; font-weight: 600;
    }
    .badto-carry-on button:disabled { opacity: 0.5; cursor: wait; }
    /* White pictures glare on a dark page. This swaps light and dark, and keeps each hue. */
    [data-jp-theme-light="false"] .badto-lesson :is(.jp-RenderedImage img, .badto-feedback img, .badto-card) {
      filter: invert(0.92) hue-rotate(180deg) brightness(1.25);
    }`;
  const asleep = (still) => `<p class="badto-asleep">
    ${still ? "This is only a picture" : "This widget has gone"}, as Python has restarted.
    To bring it back, press <b>Carry on</b> at the top, or run every cell down to this one.
    </p>${still}`;

  const codeCells = (panel) => panel.content.widgets.filter((cell) => cell.model.type === "code");
  const outputs = ({ model }) =>
    Array.from({ length: model.outputs.length }, (_, k) => model.outputs.get(k));
  const isLesson = (panel) =>
    codeCells(panel).some((cell) => IMPORT.test(cell.model.sharedModel.getSource()));

  /** The code cells from the first to the last that has been run. */
  function cellsSoFar(panel) {
    const cells = codeCells(panel);
    return cells.slice(0, cells.findLastIndex((cell) => cell.model.executionCount) + 1);
  }

  /** Note how the cell's widgets look, by their ids. One that is not drawn keeps its last look. */
  function keepStills(cell) {
    const [before, now] = [cell.model.getMetadata(STILLS) ?? {}, {}];
    outputs(cell).forEach((output, k) => {
      const id = output.data[WIDGET]?.model_id;
      const node = id && cell.outputArea.widgets[k]?.node;
      const parts = node?.querySelectorAll?.("style, .badto-card, .badto-prediction") ?? [];
      const still = [...parts].map((part) => part.outerHTML).join("") || before[id];
      if (still) now[id] = still;
    });
    if (Object.keys(now).length) cell.model.setMetadata(STILLS, now);
    else cell.model.deleteMetadata(STILLS);
    return now;
  }

  /** Turn each widget that `kernel` does not know into an ordinary output, with its picture. */
  async function retireWidgets(panel, kernel) {
    // Listed before the kernel is asked, so that a widget made meanwhile is not taken for dead.
    const suspects = codeCells(panel).flatMap(outputs).map((out) => out.data[WIDGET]?.model_id);
    const live = (await kernel?.requestCommInfo({}))?.content.comms ?? {};
    for (const cell of codeCells(panel)) {
      outputs(cell).forEach((output, k) => {
        const id = output.data[WIDGET]?.model_id;
        if (!id || id in live || !suspects.includes(id)) return;
        const still = (output.trusted && keepStills(cell)[id]) || "";
        const html = still.includes("badto-answered") ? still : asleep(still);
        const data = { "text/html": html, "text/plain": output.data["text/plain"] ?? "" };
        cell.model.outputs.set(k, { ...output.toJSON(), data });
      });
    }
  }

  async function hasImportedTheCourse(kernel) {
    const user_expressions = { known: "'badto_lite' in __import__('sys').modules" };
    const reply = await kernel?.requestExecute({ code: "", silent: true, user_expressions }).done;
    if (reply?.content.status === "aborted") return true; // by a cell's error, so cells have run
    return reply?.content.user_expressions?.known.data?.["text/plain"] === "True";
  }

  function watch(panel, { Widget }, { NotebookActions }) {
    const [session, banner] = [panel.sessionContext, new Widget()];
    banner.addClass("badto-carry-on");
    banner.node.innerHTML = '<button>Carry on</button><span role="status"></span>';
    const [button, words] = banner.node.children;
    let [forgotten, running, imports, restarts] = [false, false, 0, 0];
    panel.contentHeader.addWidget(banner);

    function update() {
      banner.setHidden(!running && !(forgotten && cellsSoFar(panel).length));
      button.disabled = running;
      words.textContent = running
        ? "Running your cells again. To stop, interrupt the kernel."
        : "Your work is still here, but Python has restarted and forgotten it. " +
          "Carry on runs the cells again, as far as you had come.";
    }

    async function look() {
      if (!isLesson(panel)) return;
      panel.addClass("badto-lesson");
      const [kernel, before] = [session.session?.kernel, imports];
      await retireWidgets(panel, kernel);
      const known = await hasImportedTheCourse(kernel);
      if (imports === before) forgotten = !known;
      update();
    }

    function goTo(cell) {
      if (!cell) return;
      panel.content.activeCellIndex = panel.content.widgets.indexOf(cell);
      panel.content.scrollToCell(cell, "center");
    }

    // One cell at a time, since JupyterLab would give up at a student's first mistake.
    button.onclick = async () => {
      const [cells, before] = [cellsSoFar(panel), restarts];
      running = true;
      update();
      try {
        if (!session.session?.kernel) await session.changeKernel({ name: "python3" });
        for (const cell of cells) {
          await NotebookActions.runCells(panel.content, [cell], session);
          const errors = outputs(cell).map((output) => output.toJSON().ename);
          if (errors.includes("KeyboardInterrupt") || restarts !== before) return;
        }
        goTo(cells.at(-1));
      } finally {
        running = false;
        update();
      }
    };

    session.iopubMessage.connect((_, { header, content }) => {
      if (header.msg_type !== "execute_input" || !IMPORT.test(content.code)) return;
      [forgotten, imports] = [false, imports + 1];
      panel.addClass("badto-lesson");
      update();
    });
    NotebookActions.executed.connect(update, panel);
    panel.context.saveState.connect((_, state) => {
      if (state === "started" && isLesson(panel)) codeCells(panel).forEach(keepStills);
    });

    update();
    panel.context.ready.then(async () => {
      if (isLesson(panel)) panel.addClass("badto-lesson");
      await session.ready;
      let restarted = false;
      session.statusChanged.connect((_, status) => {
        if (status.endsWith("restarting")) {
          [restarted, restarts] = [true, restarts + 1];
        } else if (restarted && status === "idle") {
          restarted = false;
          look();
        }
      });
      session.kernelChanged.connect(() => setTimeout(look));
      await look();
      if (forgotten) goTo(cellsSoFar(panel).at(-1));
    });
  }

  // JupyterLab loads an extension as a container with `init` and `get`, and shares its own
  // libraries through `init`. Written out by hand, this needs no build step.
  let shared;
  const library = async (name) => (await Object.values(shared[name])[0].get())();
  const plugin = {
    id: "badto-lite:carry-on",
    autoStart: true,
    async activate(app) {
      const libraries = await Promise.all(["@lumino/widgets", "@jupyterlab/notebook"].map(library));
      document.head.append(Object.assign(document.createElement("style"), { textContent: STYLE }));
      app.docRegistry.addWidgetExtension("Notebook", {
        createNew: (panel) => watch(panel, ...libraries),
      });
    },
  };
  (window._JUPYTERLAB ??= {})["badto-lite"] = {
    init: (scope) => (shared = scope),
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
