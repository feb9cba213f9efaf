// Changes only what differs between the Data page and its fresh markup, so that focus, scrolling and typing survive.
(function () {
  "use strict";

  const unsaved = new Map(); // field id -> how many of its changes await an answer
  const typing = new Set();

  function patch(old, fresh) {
    if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
      return;
    }
    if (old.hasAttribute("data-own")) return;
    const value = fresh.value;
    for (const { name } of [...old.attributes]) {
      if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      // A fold opens itself once when it has something to say. After that it is the user's.
      if (name === "open" && old.offered) continue;
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    old.offered = fresh.hasAttribute("open");
    patchChildren(old, fresh);
    if (!old.matches("input[data-action], select") || unsaved.get(old.id) || typing.has(old.id)) return;
    if (old.type === "checkbox") old.checked = fresh.checked;
    else if (old.value !== value) old.value = value;
  }

  function patchChildren(parent, fresh) {
    const kind = (node) => `${node.nodeName}#${node.id || ""}`;
    const spare = [...parent.childNodes];
    const wanted = [...fresh.childNodes].map((node) => {
      const at = spare.findIndex((old) => kind(old) === kind(node));
      if (at < 0) return node;
      const [old] = spare.splice(at, 1);
      patch(old, node);
      return old;
    });
    spare.forEach((node) => node.remove());
    // Moving an element takes its focus away, so text is moved around the elements instead.
    let next = parent.firstElementChild;
    for (const node of wanted) {
      if (node === next) next = next.nextElementSibling;
      else parent.insertBefore(node, next);
    }
  }

  window.fracscopeData = { unsaved, typing, patchChildren };
})();
