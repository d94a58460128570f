// Shows that a form is on its way, and holds back a second click meanwhile. The server is safe without this.

// A form whose answer is a download, or never comes, leaves the page in place.
const patience = 10_000;

/** @param {Element} form */
function release(form) {
  form.removeAttribute("aria-busy");
}

addEventListener("submit", (event) => {
  const form = event.target;
  if (!(form instanceof HTMLFormElement) || form.getAttribute("method") !== "post" || event.defaultPrevented) return;
  if (form.hasAttribute("aria-busy")) {
    event.preventDefault();
    return;
  }
  form.setAttribute("aria-busy", "true");
  setTimeout(release, patience, form);
});

addEventListener("pageshow", () => document.querySelectorAll("form[aria-busy]").forEach(release));
