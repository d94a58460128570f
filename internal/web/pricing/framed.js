// Tells the page around the frame how tall the table is. The height is no secret, so any origin may hear it.
new ResizeObserver(() => {
  parent.postMessage({ regradeHeight: Math.ceil(document.body.getBoundingClientRect().height) }, "*");
}).observe(document.body);

// Turning a switch should not add to the history of the page around the frame.
for (const link of /** @type {NodeListOf<HTMLAnchorElement>} */ (document.querySelectorAll(".switch a"))) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    location.replace(link.href);
  });
}
