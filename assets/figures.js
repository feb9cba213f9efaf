// Draws the Map page's figures with Plotly itself. A trip through Dash's store would cost more than the drawing.
(function () {
  "use strict";

  const held = {}; // by id: the element, and the latest figure and shapes
  const adjust = {}; // by id: a last change to the layout before it is drawn

  function holder(id) {
    if (held[id]) return held[id];
    const frame = document.getElementById(id);
    const plot = frame.appendChild(document.createElement("div"));
    new ResizeObserver(() => {
      const { width, height } = plot.layout || {};
      if (plot.layout && (width !== frame.clientWidth || height !== frame.clientHeight)) draw(id, {});
    }).observe(frame);
    return (held[id] = { frame, plot, config: JSON.parse(frame.dataset.config) });
  }

  // `fresh`, with each part that equals the same part of `old` replaced by it. Plotly tells arrays apart by identity,
  // and lays the whole figure out again for a new one.
  function sharing(fresh, old) {
    if (!fresh || !old || typeof fresh !== "object" || fresh.constructor !== old.constructor) return fresh;
    const keys = Object.keys(fresh);
    for (const key of keys) fresh[key] = sharing(fresh[key], old[key]);
    return keys.length === Object.keys(old).length && keys.every((key) => fresh[key] === old[key]) ? old : fresh;
  }

  // Plotly leaves the shapes that a figure has lost on the screen, if they lie between the grid and the traces.
  async function react(plot, data, layout, config) {
    await window.Plotly.react(plot, data, layout, config);
    for (const shape of plot.querySelectorAll(".layer-between .shape-group")) {
      if (Number(shape.dataset.index) >= (plot.layout?.shapes?.length ?? 0)) shape.remove();
    }
  }

  function draw(id, parts) {
    const before = holder(id).figure;
    const { frame, plot, config, figure, shapes } = Object.assign(held[id], parts);
    if (!figure) return undefined;
    // The map may have been moved since it was drawn, so even the same figure is drawn again.
    if (parts.figure && (held[id].figure = sharing(figure, before)) === before && !adjust[id]) return undefined;
    // Plotly writes into the layout that it is given.
    const layout = { ...structuredClone(figure.layout), width: frame.clientWidth, height: frame.clientHeight };
    adjust[id]?.(layout, shapes, "figure" in parts);
    return react(plot, figure.data, layout, config);
  }

  window.fracscopeFigures = { draw, react, adjust, plot: (id) => holder(id).plot };
})();
