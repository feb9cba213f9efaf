// The Data page's requests. Every action goes to the server in turn, which saves it and returns the whole page as
// markup, with each name escaped.
(function () {
  "use strict";

  const { unsaved, patchChildren } = window.fracscopeData;
  const LOST = "Fracscope is not answering, so nothing is being saved. Start it again, then reload this page.";
  const byId = (id) => document.getElementById(id);
  const page = { root: null, study: "", state: {}, ready: false };
  Object.assign(page, { queue: Promise.resolve(), waiting: 0, uploads: 0, job: null }); // what is under way
  const element = (...parts) => window.fracscopeShared.make(...parts);
  const linkButton = (text, onclick) => element("button", { className: "link", onclick }, text);
  const addressOf = (study) => (study ? `./data?study=${encodeURIComponent(study)}` : "./data");

  function tell(text) {
    const box = byId("data-notice") || page.root;
    box.replaceChildren(...(text ? [element("p", {}, text), linkButton("Dismiss", () => tell(""))] : []));
  }

  async function call(method, address, body) {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(address, { method, headers, body: JSON.stringify(body) }).catch(() => null);
    if (!response) throw new Error(LOST);
    const answer = await response.json().catch(() => ({}));
    if (!response.ok) throw new Error(answer.error || `The server failed (${response.status}). Reload the page.`);
    return answer;
  }

  function draw(answer) {
    patchChildren(page.root, element("template", { innerHTML: answer.html }).content);
    Object.assign(page, { state: answer.state, ready: answer.ready });
    if (answer.name && byId("study-name")) byId("study-name").textContent = answer.name;
    if (page.study) document.querySelector(".top .badge")?.toggleAttribute("hidden", !answer.synthetic);
    document.title = `Data · ${answer.name || "Studies"} · Fracscope`;
    if (answer.notice) tell(answer.notice);
  }

  function showBusy(change) {
    page.waiting += change;
    page.root.dataset.state = page.waiting || page.uploads ? "busy" : "ready";
  }

  function inTurn(work) {
    showBusy(1);
    page.queue = page.queue
      .then(work)
      .catch((error) => tell(error.message))
      .finally(() => showBusy(-1));
    return page.queue;
  }

  const post = (action) => call("POST", "api/data", { study: page.study, ...page.state, ...action });

  function send(action, field = "") {
    if (action.action && !page.job) byId("data-job")?.replaceChildren();
    unsaved.set(field, (unsaved.get(field) || 0) + 1);
    return inTurn(async () => {
      const answer = await post(action).finally(() => unsaved.set(field, unsaved.get(field) - 1));
      if (answer.open === undefined) return draw(answer);
      showBusy(1); // until the next page has loaded
      window.location.assign(addressOf(answer.open));
    });
  }

  function zoom(well, depths) {
    inTurn(() => (depths ? (page.state.windows[well] = depths) : delete page.state.windows[well]));
    send({});
  }

  function show(key) {
    const target = key === "roles" ? page.root.querySelector('[data-action="role"]') : byId(key);
    if (!target) return;
    target.closest("details")?.setAttribute("open", "");
    (target.closest(".data-well") || target).scrollIntoView({ block: "center" });
    target.focus();
  }

  Object.assign(window.fracscopeData, { page, byId, element, linkButton, addressOf });
  Object.assign(window.fracscopeData, { tell, call, post, send, showBusy, zoom, show });
})();
