// Dragging on a log of the Data page picks a zone, or zooms.
(function () {
  "use strict";

  const { byId, element, send, zoom } = window.fracscopeData;

  function pick(log, start) {
    const { well, zones } = log.dataset;
    const [top, base] = [Number(log.dataset.top), Number(log.dataset.base)];
    const choice = (filter) => byId(well).querySelector(`input[type="radio"]${filter}`);
    const tool = choice(":checked").value;
    const frame = log.getBoundingClientRect();
    const share = (event) => Math.min(1, Math.max(0, (event.clientY - frame.top) / frame.height));
    const digits = Math.max(0, Math.min(6, Math.ceil(-Math.log10((base - top) / frame.height))));
    const depth = (at) => Number((top + at * (base - top)).toFixed(digits));
    const span = (event) => [share(start), share(event)].sort((a, b) => a - b);
    const band = element("div", { className: `band picking ${tool}` });
    log.setPointerCapture(start.pointerId);
    log.onpointermove = (event) => {
      const [from, to] = span(event);
      Object.assign(band.style, { top: `${100 * from}%`, height: `${100 * (to - from)}%` });
      band.replaceChildren(element("span", {}, `${depth(from)} to ${depth(to)}`));
      log.append(band);
    };
    log.onpointerup = log.onpointercancel = (event) => {
      log.onpointermove = log.onpointerup = log.onpointercancel = null;
      band.remove();
      if (event.type === "pointercancel" || Math.abs(event.clientY - start.clientY) < 3) return;
      const depths = span(event).map(depth);
      const known = JSON.parse(zones);
      const value = snapped(depths, tool, known, (base - top) / 60).join(" to ");
      if (tool === "zoom") zoom(well, depths);
      else send({ action: "set", key: `${well}.${tool}`, value });
      const next = ["cap", "reservoir"].find((zone) => zone !== tool && !known[zone]);
      if (next) choice(`[value="${next}"]`).checked = true;
    };
  }

  // A zone that runs into the other, or ends within `reach` of it, meets it exactly.
  function snapped([from, to], tool, { cap, reservoir }, reach) {
    if (tool === "cap" && reservoir && from < reservoir[0] && to > reservoir[0] - reach) return [from, reservoir[0]];
    if (tool === "reservoir" && cap && to > cap[1] && from < cap[1] + reach) return [cap[1], to];
    return [from, to];
  }

  Object.assign(window.fracscopeData, { pick });
})();
