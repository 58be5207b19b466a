// An explorer on the page. At most one request is on its way to the kernel at a time; whatever the
// reader does meanwhile goes in the next one, so a slow link drops stale values and builds no backlog.

const PATIENCE_MS = 2000;

function unpack({ header, data }) {
  const scene = JSON.parse(header);
  const numbers = new Float64Array(data.buffer.slice(data.byteOffset, data.byteOffset + data.byteLength));
  let at = 0;
  for (const mark of scene.panels.flatMap((panel) => panel.marks)) {
    [mark.x, mark.y] = mark.sizes.map((size) => numbers.subarray(at, (at += size)));
  }
  return scene;
}

function currentLook(root, spec) {
  const style = getComputedStyle(root);
  const dark = Number(style.color.match(/[\d.]+/g)?.[1]) > 128;
  const colors = { ...spec.colors, ...(dark ? DARK_COLORS : {}), ink: style.color };
  const font = parseFloat(style.fontSize) || 13;
  return { colors, styles: spec.styles, font, family: style.fontFamily, density: window.devicePixelRatio };
}

// Plays a run in the browser alone. `show` gets the time in the run, or null at rest.
function makePlayer(button, show) {
  let start = null;
  let request, timer, duration;
  const stop = () => {
    cancelAnimationFrame(request);
    clearTimeout(timer);
    start = null;
    button.textContent = "▶ Play";
  };
  const time = () => {
    if (start === null) return null;
    const seconds = Math.max(2, Math.min(10, duration));
    return (((performance.now() - start) / 1000) * duration) / seconds;
  };
  const frame = () => {
    if (time() > 1.1 * duration) stop();
    else request = requestAnimationFrame(frame);
    show(time());
  };
  const play = () => {
    stop();
    start = performance.now();
    button.textContent = "■ Stop";
    frame();
  };
  button.onclick = () => (start === null ? play() : (stop(), show(null)));
  // While the hand moves, the new path shows at rest; it plays once the hand has paused.
  const load = (seconds) => {
    stop();
    duration = seconds;
    button.hidden = !duration;
    if (duration && !matchMedia("(prefers-reduced-motion: reduce)").matches) timer = setTimeout(play, 400);
  };
  return { load, stop, time };
}

function render({ model, el }) {
  const spec = model.get("spec");
  const root = element(el, "div", "explorer");
  root.setAttribute("role", "group");
  root.setAttribute("aria-label", spec.alt);
  const [bar, buttons, grid, numbers, message] = ["controls", "buttons", "panels", "numbers", "message"].map(
    (name) => element(root, "div", name),
  );
  message.setAttribute("role", "status");
  const views = [];
  let scene, values, waiting, next, timer;
  let pinned = false;

  const showValues = () => controls.forEach(([name, show]) => show(values[name]));
  const send = () => {
    waiting = `${Math.random()}`;
    model.send({ values, pinned, home: next.home, ticket: waiting });
    next = null;
    root.setAttribute("aria-busy", "true");
    root.classList.remove("ltilab-stale");
    clearTimeout(timer);
    timer = setTimeout(() => {
      root.classList.add("ltilab-stale");
      message.textContent = "Waiting for the kernel. If it has restarted, run the notebook again.";
    }, PATIENCE_MS);
  };
  const change = (changes, home = false) => {
    values = { ...values, ...changes };
    next = { home };
    // An answer that is overdue may have been lost with the connection.
    if (!waiting || root.classList.contains("ltilab-stale")) send();
    showValues();
  };

  const builders = { slider: sliderControl, toggle: toggleControl, choice: choiceControl };
  const controls = spec.controls.map((control) => {
    const place = control.box ? () => views.find((view) => view.panel.drag === control.name) : bar;
    const build = builders[control.kind] ?? handleControl;
    return [control.name, build(place, control, (value) => change({ [control.name]: value }))];
  });

  const button = (name, text, onclick) => Object.assign(element(buttons, "button", name, text), { onclick });
  const pin = (on) => {
    pinned = on;
    pinButton.textContent = on ? "Unpin" : "Pin";
    views.forEach((view) => view.pin(on));
    draw();
  };
  for (const [name, preset] of spec.presets) button("preset", name, () => change(preset, true));
  element(buttons, "span", "gap");
  const player = makePlayer(button("play", "▶ Play"), (time) => views.forEach((view) => view.tick(time)));
  const pinButton = button("pin", "Pin", () => pin(!pinned));
  pinButton.title = "Keep these curves for comparison";
  button("reset", "Reset", () => (pin(false), change(spec.initial, true)));

  function draw() {
    const look = currentLook(root, spec);
    const fit = Math.max(1, Math.floor(root.clientWidth / (17 * look.font)));
    const columns = Math.min(scene.columns, fit);
    grid.style.setProperty("--ltilab-columns", columns);
    grid.dataset.rows = Math.ceil(scene.panels.length / scene.columns);
    grid.dataset.panels = scene.panels.length;
    while (views.length > scene.panels.length) views.pop().node.remove();
    scene.panels.forEach((panel, i) => (views[i] ??= new PanelView(grid)).show(panel, look));
    views.forEach((view) => view.measure());
    for (const view of views) {
      if (!view.panel.duration) view.draw(null);
      view.tick(player.time());
    }
    showValues();
  }

  function receive() {
    scene = unpack(model.get("scene"));
    if (!waiting) values = scene.values;
    else if (scene.ticket === waiting) {
      waiting = null;
      clearTimeout(timer);
      if (next) send();
    }
    root.setAttribute("aria-busy", Boolean(waiting));
    root.classList.remove("ltilab-stale");
    numbers.replaceChildren();
    for (const [name, text] of scene.numbers) element(element(numbers, "span", "", `${name} `), "strong", "", text);
    message.textContent = scene.sentences.join(" ");
    player.load(Math.max(0, ...scene.panels.map((panel) => panel.duration)));
    draw();
  }

  // Keys that work a control must not also move between cells or turn a slide.
  root.dataset.lmSuppressShortcuts = "true";
  root.addEventListener("keydown", (event) => {
    if (event.key === "Escape") event.target.closest(".jp-Cell")?.focus();
    else if (/^(Arrow|Home|End| )/.test(event.key)) event.stopPropagation();
  });
  const resized = new ResizeObserver(() => requestAnimationFrame(draw));
  const themed = new MutationObserver(() => requestAnimationFrame(draw));
  resized.observe(root);
  themed.observe(document.body, { attributes: true });
  model.on("change:scene", receive);
  receive();
  return () => {
    model.off("change:scene", receive);
    [resized, themed].forEach((observer) => observer.disconnect());
    player.stop();
    clearTimeout(timer);
  };
}

export default { render };
