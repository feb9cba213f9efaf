// Draws the blocks of a workbench tab. A chart that stays is updated in place. Users' words are only ever text nodes.
(function () {
  "use strict";

  const make = (...parts) => window.fracscopeShared.make(...parts);
  const button = (label, onclick, more) => make("button", { type: "button", onclick, ...more }, label);
  let held = {}; // by id: the element and its stamp, and a chart's parts

  function heading({ name, title }, endings) {
    const exports = endings.map((ending) => {
      const label = ending.toUpperCase();
      const more = { id: `export-${name}-${ending}`, className: "plain", ariaLabel: `Export “${title}” as ${label}` };
      return button(label, () => window.fracscope.download(`${name}.${ending}`), more);
    });
    return [make("h2", {}, title), ...exports];
  }

  function table(block) {
    const cell = (tag) => (text, k) => make(tag, { className: block.numeric[k] ? "number" : "" }, text);
    const head = make("thead", {}, make("tr", {}, ...block.headings.map(cell("th"))));
    const body = make("tbody", {}, ...block.rows.map((row) => make("tr", {}, ...row.map(cell("td")))));
    return [
      make("header", {}, ...heading(block, ["csv"])),
      make("div", { className: "rows", tabIndex: 0, role: "group", ariaLabel: block.title }, make("table", {}, head, body)),
      make("p", { className: "caption" }, block.caption),
    ];
  }

  function chooser({ name, label }) {
    const onchange = ({ target }) => target.files[0] && window.fracscope.upload(name, target.files[0]).then(() => (target.value = ""));
    return [make("label", {}, label, make("input", { type: "file", id: `upload-${name}`, onchange }))];
  }

  // A press while the view is changing is dropped: it would fall on something that the user has not seen.
  function buttonRow({ buttons, text }) {
    const press = ({ name, changes }) => {
      if (document.body.dataset.state === "busy" || "saving" in document.body.dataset) return;
      return changes ? window.fracscope.request(changes) : window.fracscope.saveKeys(name);
    };
    const made = buttons.map((each) => {
      const more = { id: `press-${each.name}`, title: each.effect, className: each.changes ? "" : "primary", ariaKeyShortcuts: each.key };
      const element = button(each.label, () => press(each), each.name ? more : { disabled: true });
      element.append(make("kbd", { ariaHidden: "true" }, each.key));
      return element;
    });
    return [...made, make("span", {}, text)];
  }

  document.addEventListener("keydown", ({ key = "", target, repeat, altKey, ctrlKey, metaKey }) => {
    if (repeat || altKey || ctrlKey || metaKey || target.closest?.("input, select, textarea, dialog")) return;
    [...document.querySelectorAll("#bench .is-buttons button")].find((each) => each.ariaKeyShortcuts === key.toUpperCase())?.click();
  });

  const CONTENT = {
    table,
    buttons: buttonRow,
    upload: chooser,
    words: ({ text }) => [text],
    way: ({ name, label }) => {
      const address = () => document.getElementById(`to-${name}`).href; // which follows the controls
      const link = make("a", { id: `way-${name}`, href: address() }, label);
      link.onfocus = link.onpointerenter = () => (link.href = address());
      return [link];
    },
    apply: ({ name, label, effect }) => [
      button(label, () => window.fracscope.saveKeys(name), { id: `apply-${name}`, className: "primary" }),
      make("span", {}, effect),
    ],
    notes: ({ texts }) => [
      make("summary", {}, `Assumptions and remarks (${texts.length})`),
      make("ul", {}, ...texts.map((text) => make("li", {}, text))),
    ],
  };

  function legendEntry(chart, { name, colour, kind, dash, marker = "" }) {
    const swatch = make("i", { className: `${kind.replaceAll(" ", "-")} ${dash} ${marker}` });
    swatch.style.color = colour;
    const entry = make("button", { type: "button", title: "Show or hide", ariaPressed: String(!chart.hidden.has(name)) }, swatch, name);
    entry.onclick = () => {
      if (!chart.hidden.delete(name)) chart.hidden.add(name);
      entry.ariaPressed = String(!chart.hidden.has(name));
      plot(chart);
    };
    return entry;
  }

  function chartParts(chart, block, config) {
    if (!chart.plot) {
      const parts = { header: make("header", {}), legend: make("div", { className: "legend" }), plot: make("div", { className: "plot" }) };
      Object.assign(chart, parts, { caption: make("p", { className: "caption" }), hidden: new Set(), config });
      chart.element.append(chart.header, chart.legend, chart.plot, chart.caption);
    }
    if (chart.title !== block.title) chart.header.replaceChildren(...heading(block, ["png", "csv"]));
    const { legend } = block.figure.layout.meta;
    // Without its entry, a hidden series could not be brought back.
    chart.hidden = new Set(legend.map(({ name }) => name).filter((name) => chart.hidden.has(name)));
    chart.legend.replaceChildren(...legend.map((entry) => legendEntry(chart, entry)));
    chart.caption.textContent = block.caption;
    chart.plot.style.height = `${block.height}px`;
    Object.assign(chart.plot, { role: "img", ariaLabel: block.title });
    chart.plot.classList.toggle("is-chooser", Boolean((chart.chooser = block.figure.layout.meta.chooser)));
    if (chart.chooser?.steps) {
      const ariaLabel = `${block.title}. The arrow keys move the chosen bin, by five with Shift.`;
      Object.assign(chart.plot, { role: "application", ariaLabel, tabIndex: 0, onkeydown: (event) => step(chart, event) });
    }
    return Object.assign(chart, { title: block.title, figure: block.figure, height: block.height });
  }

  // Every map on the tab moves with it, so that keys pressed before the answer add up.
  function choose({ control, clears }, at) {
    for (const { chooser } of Object.values(held)) if (chooser?.control === control) chooser.at = at;
    window.fracscope.request({ ...Object.fromEntries(clears.map((name) => [name, null])), [control]: at.map((value) => Number(value.toPrecision(10))).join(",") });
  }

  function step({ chooser }, event) {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!way || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    // Turned a little, so that the four keys take four different steps on a lattice at 45 degrees.
    const along = ([x, y]) => (x * (way[0] - way[1] / 100) + y * (way[1] + way[0] / 100)) / Math.hypot(x, y);
    const [best] = chooser.steps.flatMap(([x, y]) => [[x, y], [-x, -y]]).sort((a, b) => along(b) - along(a));
    choose(chooser, chooser.at.map((value, k) => value + best[k] * (event.shiftKey ? 5 : 1)));
  }

  async function plot(chart) {
    const { plot: element, figure, hidden, config, width, height } = chart;
    const data = figure.data.map((trace) => ({ ...trace, visible: !hidden.has(trace.meta) }));
    const layout = { ...structuredClone(figure.layout), width, height }; // Plotly writes into it
    layout.shapes = layout.shapes.filter(({ name }) => !hidden.has(name));
    await window.fracscopeFigures.react(element, data, layout, config);
    if (!chart.chooser || chart.isListening) return;
    chart.isListening = true;
    element.on("plotly_click", ({ points: [{ x, y, curveNumber }] }) => {
      const { by_panel: byPanel, panels, steps } = chart.chooser;
      // Plotly keeps a click from moving the focus, which would leave the arrow keys to the row of tabs.
      if (steps) element.focus({ preventScroll: true });
      choose(chart.chooser, byPanel.length ? [byPanel[panels[curveNumber]]] : chart.chooser.only_y ? [y] : [x, y]);
    });
  }

  async function show(parent, blocks, config) {
    const before = held;
    const stale = [];
    held = {};
    for (const block of blocks) {
      const tag = { notes: "details", words: "p" }[block.kind] ?? "section";
      const kept = (held[block.id] = before[block.id] ?? { element: make(tag, { id: block.id }) });
      if (!block.kind) continue;
      kept.stamp = block.stamp;
      kept.element.className = `block is-${block.kind} ${block.tone ?? ""} ${block.narrow ? "third" : block.wide === false ? "half" : ""}`;
      if (block.kind === "chart") stale.push(chartParts(kept, block, config));
      else {
        const focused = kept.element.contains(document.activeElement) && document.activeElement.id;
        kept.element.replaceChildren(...CONTENT[block.kind](block));
        if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
      }
    }
    for (const [id, { plot }] of Object.entries(before)) if (plot && !held[id]) window.Plotly?.purge(plot);
    window.fracscopeControls.arrange(parent, blocks.map(({ id }) => held[id].element));
    for (const chart of stale) chart.width = chart.plot.clientWidth;
    while (stale.length && !window.Plotly) await new Promise((resume) => setTimeout(resume, 20));
    await Promise.all(stale.map(plot));
  }

  const stamps = () => Object.fromEntries(Object.entries(held).map(([id, { stamp }]) => [id, stamp]));

  window.fracscopeBlocks = { show, stamps };
})();
