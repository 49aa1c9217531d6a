// Keeps a page up to date without losing the reader's place, focus or typing.
const banner = document.getElementById("offline");

async function refresh() {
  const main = document.querySelector("main");
  const version = await fetch("/version");
  if (!version.ok) throw new Error(version.statusText);
  const busy = document.activeElement.matches("main input, main select") || String(getSelection());
  if ((await version.text()) === main.dataset.version || busy) return;

  const page = await (await fetch(location.pathname + location.search)).text();
  const fresh = new DOMParser().parseFromString(page, "text/html").querySelector("main");
  const controls = (root) => [...root.querySelectorAll("a, button, [tabindex]")];
  const focused = controls(main).find((each) => each === document.activeElement);
  main.replaceWith(fresh);
  controls(fresh).find((each) => each.outerHTML === focused?.outerHTML)?.focus({ preventScroll: true });
}

async function keepLive() {
  banner.hidden = await refresh().then(() => true, () => false);
  setTimeout(keepLive, 1500);
}

if (document.querySelector("main").dataset.version) setTimeout(keepLive, 1500);
