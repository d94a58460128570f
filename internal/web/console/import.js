// Sends the chosen file for a check or for the import, shows the progress, and puts the outcome in place.

/** @typedef {{progress?: {phase: string, done: number, total: number}, page?: string}} Line */

/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const form = /** @type {HTMLFormElement} */ (part("import"));
const chooser = /** @type {HTMLInputElement} */ (part("file"));
const bar = /** @type {HTMLProgressElement} */ (form.querySelector("progress"));

/** @type {Record<string, string>} */
const phases = { sending: "Sending", reading: "Reading", checking: "Checking", writing: "Writing" };

const interrupted = "It was interrupted. Choose the file and check it again: what was written stays, and the rest follows.";

/** @param {NonNullable<Line["progress"]>} progress */
function show({ phase, done, total }) {
  if (part("phase").textContent !== phases[phase]) part("phase").textContent = phases[phase];
  if (total > 0) bar.value = done / total;
  else bar.removeAttribute("value");
}

/** @param {string} message */
function fail(message) {
  part("failure").textContent = message;
  part("failure").hidden = message === "";
}

/**
 * @param {Response} response
 * @returns {Promise<string | undefined>} the page that ends the answer
 */
async function follow(response) {
  const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    for (const text of lines) {
      /** @type {Line} */
      const line = JSON.parse(text);
      if (line.progress) show(line.progress);
      else return line.page;
    }
  }
}

/**
 * @param {File} file
 * @param {URLSearchParams} query
 */
async function send(file, query) {
  const response = await fetch(`${form.action}?${query}`, { method: "POST", body: file, headers: { "Content-Type": "application/octet-stream" } });
  if (response.redirected) return fail("You are signed out. Reload the page to sign in again.");
  const answered = response.ok ? await follow(response) : await response.text();
  const page = new DOMParser().parseFromString(answered ?? "", "text/html");
  if (!page.getElementById("outcome")) return fail(page.querySelector("main p")?.textContent || interrupted);
  for (const id of ["plans", "outcome"]) part(id).replaceWith(/** @type {HTMLElement} */ (page.getElementById(id)));
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const file = chooser.files?.[0];
  if (!file || form.hasAttribute("aria-busy")) return;
  const query = new URLSearchParams(/** @type {any} */ (new FormData(form, event.submitter)));
  part("outcome").replaceChildren();
  if (file.size > Number(form.dataset.maxFile)) return fail("The file is larger than 256 MiB. Split it, and import the parts one after another.");
  fail("");
  show({ phase: "sending", done: 0, total: 0 });
  const fields = /** @type {HTMLElement} */ (form.firstElementChild);
  form.setAttribute("aria-busy", "true");
  [fields.inert, part("working").hidden] = [true, false];
  await send(file, query).catch(() => fail(interrupted));
  [fields.inert, part("working").hidden] = [false, true];
  form.removeAttribute("aria-busy");
  part("outcome").focus();
});

// Only what has been checked can be imported.
form.addEventListener("input", () => form.querySelector("button[value=import]")?.remove());
