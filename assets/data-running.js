// The Data page's Run button: starts the study as a job, shows its progress, and opens the map.
(function () {
  "use strict";

  const { page, byId, element, linkButton, tell, call, post, show } = window.fracscopeData;
  const POLL_MS = 250;

  async function run() {
    if (page.job) return;
    page.job = {};
    await page.queue;
    const box = byId("data-job");
    const say = (text, kind = "refusal") => box.replaceChildren(element("p", { className: `data-note ${kind}` }, text));
    try {
      if (!page.ready) return say("Not yet: settle what is still needed, below.", "warning");
      page.job = await call("POST", `api/jobs?study=${page.study}`);
      const ended = await follow(`api/jobs/${page.job.id}`, box);
      if (ended.state === "done") {
        say("Opening the map…", "info");
        window.location.assign(`./?study=${page.study}`);
      } else if (ended.state === "failed") {
        const [text, key] = (await post({ failure: ended.error })).failure;
        say(text);
        if (byId(key)) box.append(linkButton("Go to that setting", () => show(key)));
      } else say("The run was cancelled.", "info");
    } catch (error) {
      say(error.message);
    } finally {
      page.job = null;
    }
  }

  async function follow(address, box) {
    const stage = element("span");
    const bar = element("progress", { max: 1, value: 0, ariaLabel: "Progress of the run" });
    const cancel = linkButton("Cancel", () => call("DELETE", address).catch((error) => tell(error.message)));
    box.replaceChildren(element("p", { className: "data-row" }, stage, cancel), bar);
    for (;;) {
      const status = await call("GET", address);
      if (status.state !== "running") return status;
      [stage.textContent, bar.value] = [status.stage, status.share];
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  Object.assign(window.fracscopeData, { run });
})();
