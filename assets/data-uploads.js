// Files that are chosen or dropped on the Data page: their upload, and the study that they go into.
(function () {
  "use strict";

  const { page, byId, element, linkButton, addressOf, tell, post, send, showBusy } = window.fracscopeData;
  const ZIP_LISTING_BYTES = 1 << 20;
  const NOT_ARRIVED = "it did not arrive. Check the connection and add it again; of a folder, add the files inside.";
  const PAST_THE_PROXY = "it is larger than the server's proxy lets through. Ask whoever runs the server.";

  function upload(file, address) {
    const request = new XMLHttpRequest();
    const bar = element("progress", { max: 1, value: 0, ariaLabel: `Upload of ${file.name}` });
    const cancel = linkButton("Cancel", () => request.abort());
    const row = element("p", { className: "data-row data-upload" }, element("span", {}, file.name), bar, cancel);
    byId("data-uploads").append(row);
    const refuse = (why) => {
      const text = `${file.name} was not added: ${why.replace(`${file.name}: `, "")}`;
      Object.assign(row, { className: "data-row data-note refusal", role: "alert" });
      row.replaceChildren(element("span", {}, text), linkButton("Dismiss", () => row.remove()));
      row.scrollIntoView({ block: "nearest" });
    };
    // The server would hang up on it, and a browser tells nothing of why.
    const largest = Number(byId("data-chooser").dataset.largest);
    if (file.size > largest) return refuse(`it is larger than ${largest / 2 ** 30} GB. Crop it to the study's area.`);
    request.upload.onprogress = ({ loaded, total }) => (bar.value = total ? loaded / total : 1);
    request.responseType = "json";
    return new Promise((resolve) => {
      let aborted = false;
      request.onabort = () => (aborted = true);
      request.onloadend = () => {
        const arrived = request.status === 200;
        if (arrived || aborted) row.remove();
        else refuse(request.response?.error || (request.status === 413 ? PAST_THE_PROXY : NOT_ARRIVED));
        resolve(arrived ? request.response : null);
      };
      request.open("PUT", address);
      request.send(file);
    });
  }

  async function addToStudy(files) {
    const address = (file) => `api/studies/${page.study}/files/${encodeURIComponent(file.name)}`;
    const arrived = await Promise.all(files.map((file) => upload(file, address(file))));
    const reading = element("p", { className: "data-row data-upload" }, "Reading the files…", element("progress"));
    byId("data-uploads").append(reading);
    await send({ action: "take-in", names: arrived.filter(Boolean).map(({ name }) => name) });
    reading.remove();
  }

  // A zipped shapefile is a fault file. A ZIP lists its names at its end.
  async function isArchive(file) {
    if (!/\.zip$/i.test(file.name)) return false;
    const names = await file.slice(-ZIP_LISTING_BYTES).text();
    return names.includes("study.toml") || !/\.shp/i.test(names);
  }

  async function addFiles(chosen) {
    if (!chosen.length || !byId("data-uploads")) return;
    byId("data-centre").scrollTop = 0;
    page.uploads += 1;
    showBusy(0);
    try {
      const verdicts = await Promise.all(chosen.map(isArchive));
      const [archives, files] = [true, false].map((verdict) => chosen.filter((_, at) => verdicts[at] === verdict));
      const isNew = !page.study && files.length > 0;
      if (isNew) await startStudy();
      if (files.length) await addToStudy(files);
      const opened = (await Promise.all(archives.map((file) => upload(file, "api/archives")))).filter(Boolean);
      if (opened.length && files.length) await send({});
      else if (opened.length) leave(addressOf(opened[0].id));
      // The header still links to the study that the page was loaded on. A refusal must stay to be read, though.
      if (isNew && !byId("data-uploads").children.length) leave(addressOf(page.study));
    } catch (error) {
      tell(error.message);
    } finally {
      page.uploads -= 1;
      showBusy(0);
    }
  }

  function leave(address) {
    showBusy(1);
    page.queue.then(() => setTimeout(() => window.location.assign(address)));
  }

  async function startStudy() {
    const answer = await post({ action: "create" });
    if (!answer.open) throw new Error(answer.notice);
    page.study = answer.open;
    window.history.replaceState(null, "", addressOf(page.study));
    for (const link of document.querySelectorAll(".top nav a")) {
      link.setAttribute("href", `./${link.id.replace(/^to-(map)?/, "")}?study=${page.study}`);
    }
    await send({});
  }

  Object.assign(window.fracscopeData, { addFiles });
})();
