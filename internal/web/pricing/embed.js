// Puts Regrade's pricing table where this script's tag stands.
(() => {
  const script = document.currentScript;
  if (!(script instanceof HTMLScriptElement)) return;

  const address = new URL("../pricing?embed", script.src);
  for (const name of ["interval", "currency", "coupon", "email", "return_url"]) {
    const value = script.getAttribute("data-" + name.replace("_", "-"));
    if (value) address.searchParams.set(name, value);
  }

  const frame = document.createElement("iframe");
  frame.title = "Pricing";
  frame.style.cssText = "display: block; width: 100%; height: 32rem; border: 0";
  script.after(frame);

  /** @returns {boolean} whether the text around the table is light, as on a dark page */
  function amidLightText() {
    const canvas = document.createElement("canvas").getContext("2d");
    if (!canvas) return false;
    canvas.fillStyle = getComputedStyle(frame).color; // which may be in any notation
    canvas.fillRect(0, 0, 1, 1);
    const [red, green, blue] = canvas.getImageData(0, 0, 1, 1).data;
    return red + green + blue > 3 * 128;
  }

  const show = () => {
    frame.style.colorScheme = "";
    const theme = script.dataset.theme ?? (amidLightText() ? "dark" : "light");
    frame.style.colorScheme = theme; // a frame is see-through only if both sides agree on this
    if (address.searchParams.get("theme") === theme) return;
    address.searchParams.set("theme", theme);
    frame.src = address.href;
  };
  show();
  addEventListener("load", show); // by when the page has all its styles
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);

  addEventListener("message", (event) => {
    const height = event.data?.regradeHeight;
    if (event.source === frame.contentWindow && event.origin === address.origin && Number.isFinite(height)) {
      frame.style.height = `${height}px`;
    }
  });
})();
