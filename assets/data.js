// The Data page's events. It builds on the data-*.js, which Dash loads first, by name.
(function () {
  "use strict";

  const { page, typing, byId, element, tell, send, zoom, show, addFiles, run, pick } = window.fracscopeData;
  const RENUMBERING = ["role", "remove-well", "remove-file", "apply"];
  let [renumbering, stepped] = [0, null];

  async function act(control) {
    const { action, key = "", names = "[]", confirm } = control.dataset;
    if (confirm && !window.confirm(confirm)) return;
    typing.delete(control.id);
    // Wells and sectors go by number, so this key may be about to mean another one.
    if (renumbering && /^(wells|seismic\.sectors)\.\d/.test(key)) {
      return tell("That was not saved, because the page was still changing. Please do it again.");
    }
    tell("");
    const renumbers = Number(RENUMBERING.includes(action));
    renumbering += renumbers;
    const value = control.type === "checkbox" && !control.checked ? "" : control.value;
    await send({ action, key, value, names: JSON.parse(names) }, control.id);
    renumbering -= renumbers;
  }

  function clicked({ target }) {
    const button = target.closest("button");
    if (!button) return;
    if (button.id === "run") run();
    else if (button.id === "files") byId("data-chooser").click();
    else if (button.dataset.action) act(button);
    else if (button.dataset.whole) zoom(button.dataset.whole, null);
    else if (button.dataset.show) show(button.dataset.show);
  }

  function changed({ target }) {
    if (target.id === "data-chooser") {
      addFiles([...target.files]);
      target.value = "";
    } else if (stepped?.menu === target) stepped.moved = true;
    else if (target.dataset.action) act(target);
  }

  // Keys step a closed menu through each role, which would take them all from other maps. Enter or leaving chooses.
  function keyed({ type, target, key }) {
    if (target.dataset.action !== "role") return;
    if (type === "keydown" && key !== "Enter") stepped ??= { menu: target, moved: false };
    else {
      const moved = stepped?.moved;
      stepped = null;
      if (moved) act(target);
    }
  }

  // The click on a link is often what ends an edit, which must be saved before the link is followed.
  function followed(event) {
    const link = event.target.closest("a[href]");
    if (!link || !page.waiting || !event.isTrusted || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    page.queue.then(() => link.click());
  }

  function dragged(event) {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    page.root.classList.toggle("dropping", event.type === "dragover");
    if (event.type === "drop") addFiles([...event.dataTransfer.files]);
  }

  function start(root) {
    page.root = root;
    page.study = root.dataset.study;
    root.addEventListener("click", clicked);
    root.addEventListener("change", changed);
    document.addEventListener("click", followed);
    root.addEventListener("input", ({ target }) => typing.add(target.id));
    root.addEventListener("focusout", ({ target }) => typing.delete(target.id));
    for (const type of ["keydown", "focusout", "pointerdown"]) root.addEventListener(type, keyed);
    root.addEventListener("pointerdown", (event) => {
      const log = event.target.closest(".data-log");
      if (log && event.button === 0) pick(log, event);
    });
    for (const type of ["dragover", "dragleave", "drop"]) window.addEventListener(type, dragged);
    window.addEventListener("beforeunload", (event) => page.uploads && event.preventDefault());
    window.addEventListener("pageshow", ({ persisted }) => persisted && window.location.reload());
    root.append(element("p", { className: "data-loading" }, "Reading the files…"));
    send({});
  }

  // Dash draws the page's empty frame some time after this script has run.
  const arrival = new MutationObserver(() => {
    if (!byId("data-page")) return;
    arrival.disconnect();
    start(byId("data-page"));
  });
  if (window.location.pathname.endsWith("/data")) arrival.observe(document.body, { childList: true, subtree: true });
})();
