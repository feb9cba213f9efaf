// The header's menus: Study, Views, Share and Export. Users' words reach the page only as text nodes.
(function () {
  "use strict";

  const byId = (id) => document.getElementById(id);
  const set = (id, props) => window.dash_clientside.set_props(id, props);
  const studyId = () => new URLSearchParams(window.location.search).get("study") || null;
  const ofStudy = (address) => (studyId() ? `${address}?study=${encodeURIComponent(studyId())}` : address);
  let listed = [];
  let editing = null; // the view whose name and note are in the form

  function make(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  function say(id, text, failed = false) {
    byId(id).textContent = text;
    byId(id).classList.toggle("failed", failed);
  }

  async function fetched(address, options) {
    const response = await fetch(address, options).catch(() => {
      throw new Error("Fracscope is not answering. Start it again, then try once more.");
    });
    if (response.ok) return response;
    const type = response.headers.get("Content-Type") || "";
    const reason = type.includes("json") ? (await response.json()).error : type.includes("plain") && (await response.text());
    const message = reason || `The server refused this (${response.status}). Reload the page and try again.`;
    throw Object.assign(new Error(message), { status: response.status });
  }

  async function ask(method, address, body) {
    const content = body && { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    return (await fetched(address, { method, ...content })).json();
  }

  // The link of the view, once the server has answered the changes that are under way.
  async function settledLink() {
    while (document.body.dataset.state === "busy") await new Promise((resume) => setTimeout(resume, 50));
    return window.fracscope.state.link;
  }

  async function listStudies() {
    try {
      const { studies } = await ask("GET", "api/studies");
      byId("studies-listed").replaceChildren(...studies.map(studyEntry));
    } catch (error) {
      byId("studies-listed").replaceChildren(make("p", { className: "failed" }, error.message));
    }
  }

  function studyEntry({ id, name, link }) {
    const page = document.querySelector(".top nav .current").id.slice("to-".length);
    const entry = make("a", { className: "entry", href: `./${page === "map" ? "" : page}${link}` }, name);
    if (!id) entry.append(make("small", {}, "The server was started on this study"));
    if (id === studyId()) entry.ariaCurrent = "true";
    return entry;
  }

  async function share() {
    set("share-link", { value: "" });
    say("share-status", "Making the link…");
    let address, remark = "";
    const link = await settledLink();
    try {
      ({ address } = await ask("POST", "api/links", { link }));
    } catch (error) {
      address = `./${new URLSearchParams(link).has("token") ? "" : link}`;
      remark = ` It could not be shortened: ${error.message}`;
    }
    const { href } = new URL(address, window.location.href);
    set("share-link", { value: href });
    try {
      await navigator.clipboard.writeText(href);
      say("share-status", `Link copied.${remark}`);
    } catch {
      say("share-status", `Copy this link.${remark}`);
    }
  }

  const button = (label, onclick, more) => make("button", { type: "button", onclick, ...more }, label);

  function viewForm() {
    return make(
      "form",
      { onsubmit: saveView },
      make("label", {}, "Name", make("input", { id: "view-name", required: true, autocomplete: "off" })),
      make("label", {}, "Note (optional)", make("textarea", { id: "view-note", rows: 2 })),
      make("button", { id: "view-save", className: "primary" }, "Save this view"),
      button("Cancel", () => edit(null), { id: "view-cancel", hidden: true }),
    );
  }

  function edit(view) {
    editing = view;
    byId("view-name").value = view ? view.name : "";
    byId("view-note").value = view ? view.note : "";
    byId("view-save").textContent = view ? "Save name and note" : "Save this view";
    byId("view-cancel").hidden = !view;
    byId("view-name").focus();
  }

  // Does the work, says how it went, and shows the list as it now is.
  async function changeViews(work) {
    byId("view-save").disabled = true;
    try {
      say("views-status", await work());
    } catch (error) {
      say("views-status", error.message, true);
    }
    await listViews();
    byId("view-save").disabled = false;
  }

  function saveView(event) {
    event.preventDefault();
    const words = { name: byId("view-name").value, note: byId("view-note").value };
    changeViews(async () => {
      const saved = editing
        ? await ask("PUT", ofStudy(`api/views/${editing.id}`), { ...words, saved: editing.saved })
        : await ask("POST", "api/views", { ...words, link: await settledLink() });
      edit(null);
      const taken = saved.name !== words.name.trim().replace(/\s+/g, " ");
      return `${taken ? "That name was taken. " : ""}Saved as “${saved.name}”.`;
    }).then(() => {
      // After a refused edit the list shows the other person's text, so saving again is a choice.
      if (editing) editing = listed.find(({ id }) => id === editing.id) || editing;
    });
  }

  function deleteButton(id, name) {
    const remove = async () => {
      await ask("DELETE", ofStudy(`api/views/${id}`));
      if (editing?.id === id) edit(null);
      byId("view-name").focus();
      return `Deleted ${name}.`;
    };
    const confirmed = () => window.confirm(`Delete ${name} for everyone?`) && changeViews(remove);
    return button("Delete", confirmed, { ariaLabel: `Delete ${name}` });
  }

  function viewEntry(view) {
    const when = new Date(view.saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const actions = [button("Edit", () => edit(view), { ariaLabel: `Edit “${view.name}”` }), deleteButton(view.id, `“${view.name}”`)];
    return make(
      "li",
      {},
      make("a", { href: `./${view.link}` }, view.name),
      make("p", { className: "note" }, view.note),
      make("div", {}, make("small", {}, when), ...actions),
    );
  }

  function unreadableEntry(id) {
    const words = make("small", {}, "A saved view is damaged, or from a newer Fracscope.");
    return make("li", {}, make("div", {}, words, deleteButton(id, "the unreadable view")));
  }

  async function listViews() {
    if (!byId("view-name")) byId("views-form").append(viewForm());
    try {
      const { views, unreadable, limits } = await ask("GET", ofStudy("api/views"));
      listed = views;
      byId("view-name").maxLength = limits.name;
      byId("view-note").maxLength = limits.note;
      const entries = [...views.map(viewEntry), ...unreadable.map(unreadableEntry)];
      const none = make("p", {}, "No saved views yet. Name this one, and everyone on this server can open it.");
      byId("views-listed").replaceChildren(entries.length ? make("ul", {}, ...entries) : none);
    } catch (error) {
      say("views-status", error.message, true);
    }
  }

  // Fetched rather than followed, so that the wait and the reason for a refusal can be shown.
  async function saveFile(address) {
    const response = await fetched(address);
    const disposition = response.headers.get("Content-Disposition");
    const [, name] = disposition.match(/filename\*=UTF-8''([^;]+)/) || disposition.match(/filename="?([^";]+)/);
    const href = URL.createObjectURL(await response.blob());
    make("a", { href, download: decodeURIComponent(name) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  async function download(link) {
    say("export-status", `Preparing: ${link.textContent}…`);
    try {
      await saveFile(link.pathname + (await settledLink()));
      say("export-status", "");
    } catch (error) {
      say("export-status", error.message, true);
      byId("export-menu").open = true;
    }
  }

  function skip() {
    const page = document.querySelector("main") || document.querySelector("header.top").nextElementSibling;
    page.tabIndex = -1;
    page.focus();
  }

  const openMenus = () => [...document.querySelectorAll(".top-menu[open]")];

  function closeMenusAwayFrom({ target }) {
    for (const menu of openMenus()) menu.open = menu.contains(target);
  }

  const ON_OPEN = { "studies-menu": listStudies, "views-menu": listViews, "share-menu": share };
  document.addEventListener("toggle", ({ target }) => target.open && ON_OPEN[target.id]?.(), true);
  document.addEventListener("pointerdown", closeMenusAwayFrom, true);
  document.addEventListener("focusin", closeMenusAwayFrom);
  document.addEventListener("focusin", ({ target }) => target.id === "share-link" && target.select());
  document.addEventListener("keydown", ({ key }) => {
    for (const menu of key === "Escape" ? openMenus() : []) {
      menu.open = false;
      menu.querySelector("summary").focus();
    }
  });
  document.addEventListener("click", (event) => {
    const action = event.target.id === "skip" ? skip : event.target.matches("#export-menu a") && download;
    if (!action) return;
    event.preventDefault();
    action(event.target);
  });

  window.fracscopeShared = { make, fetched, saveFile, settledLink };
})();
