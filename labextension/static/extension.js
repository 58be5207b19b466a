// Adds to jupyterlab-slideshow what a lecture needs: one button that runs the cells and starts the
// deck, type that grows with the screen, and keys that move one visible step at each press.
// It also opens saved explorers as their still pictures.
(() => {
  const stylesheet = new URL("slides.css", document.currentScript.src);
  const STEPS = ["slide", "subslide", "fragment"];
  const KEYS = [
    [1, ["ArrowRight", "ArrowDown", "Space"]],
    [-1, ["ArrowLeft", "ArrowUp", "Shift Space"]],
  ];
  // More specific than the selector of jupyterlab-slideshow's own keys, so that these win.
  const ON_SLIDE =
    "body .jp-Deck.jp-NotebookPanel .jp-Notebook.jp-mod-commandMode:not(.jp-mod-readWrite) :focus";

  /** The indices of the cells at which something new appears. */
  function steps(notebook) {
    const types = notebook.widgets.map((cell) => cell.model.getMetadata("slideshow")?.slide_type);
    return types.flatMap((type, i) => (STEPS.includes(type) || (i === 0 && !type) ? [i] : []));
  }

  function turn(notebook, by) {
    const all = steps(notebook);
    const now = all.findLastIndex((index) => index <= notebook.activeCellIndex);
    notebook.activeCellIndex = all[now + by] ?? notebook.activeCellIndex;
  }

  async function present(app) {
    const panel = app.shell.currentWidget;
    // JupyterLab 4.4 positions cells for a scrolling page, which would shift the slides.
    const config = panel.content.notebookConfig;
    if (config.windowingMode === "full") {
      panel.content.notebookConfig = { ...config, windowingMode: "none" };
    }
    await panel.sessionContext.ready;
    await app.commands.execute("notebook:run-all-cells");
    if (app.shell.currentWidget !== panel) return;
    panel.content.deselectAll();
    panel.content.activeCellIndex = steps(panel.content)[0] ?? 0;
    app.shell.activateById(panel.id);
    await app.commands.execute("deck:start");
  }

  function fitToScreen() {
    const scale = Math.min(innerWidth / 1280, innerHeight / 720);
    document.documentElement.style.setProperty("--ltilab-scale", scale);
  }

  // A saved explorer has outlived its kernel. Without this it would open as "model not found".
  async function showStills(context) {
    const LIVE = "application/vnd.jupyter.widget-view+json";
    await context.ready;
    for (const cell of context.model.cells) {
      const outputs = cell.outputs?.toJSON() ?? [];
      const explorers = outputs.filter(({ data }) => data?.[LIVE] && data["image/png"]);
      explorers.forEach(({ data }) => delete data[LIVE]);
      if (explorers.length) cell.outputs.fromJSON(outputs);
    }
    context.model.dirty = false;
  }

  function activate(app) {
    app.docRegistry.addWidgetExtension("Notebook", {
      createNew: (_, context) => void (context.isReady || showStills(context)),
    });
    const link = Object.assign(document.createElement("link"), { rel: "stylesheet" });
    document.head.append(Object.assign(link, { href: stylesheet }));
    fitToScreen();
    addEventListener("resize", fitToScreen);

    app.commands.addCommand("ltilab:present", {
      label: "Present",
      caption: "Run every cell, then show this notebook as slides",
      execute: () => present(app),
    });
    app.commands.addCommand("ltilab:turn", {
      label: "Turn the slide",
      execute: ({ by }) => turn(app.shell.currentWidget.content, by),
    });
    for (const [by, keys] of KEYS) {
      for (const key of keys) {
        const binding = { command: "ltilab:turn", args: { by }, keys: [key], selector: ON_SLIDE };
        app.commands.addKeyBinding(binding);
      }
    }
    // A clicker sends these, and must turn the slide even while a slider has the focus.
    const clicker = (event) => {
      const by = { PageDown: 1, PageUp: -1 }[event.key];
      if (!by || !app.shell.currentWidget?.node.matches(".jp-Deck.jp-NotebookPanel")) return;
      event.preventDefault();
      event.stopPropagation();
      turn(app.shell.currentWidget.content, by);
    };
    addEventListener("keydown", clicker, { capture: true });
  }

  // The container through which JupyterLab loads a prebuilt extension. This one imports nothing,
  // so it needs no bundler.
  const plugin = { id: "ltilab:slides", autoStart: true, activate };
  (window._JUPYTERLAB ??= {}).ltilab = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
