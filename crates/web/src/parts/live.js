
// Keeps a page of the daemon up to date: it fetches the page again, and replaces each part that has
// `data-live` and has changed. A part that the reader is using is left as it is.

const REFRESH_MILLISECONDS = 10_000;
const FOCUSABLE = "a, button, input, select, summary";

/** @param {string} address */
function fetchPage(address) {
  const signal = AbortSignal.timeout(3 * REFRESH_MILLISECONDS);
  return fetch(address, { headers: { accept: "text/html" }, signal });
}

/** @param {HTMLElement} part */
function isInUse(part) {
  const selection = getSelection();
  const isSelected = selection?.isCollapsed === false && selection.containsNode(part, true);
  const isDragged = [...charts.values()].some(
    (chart) => chart.anchor !== null && part.contains(chart.svg),
  );
  return part.dataset.edited !== undefined || isSelected || isDragged;
}

/** @param {HTMLElement} part @param {Element} fresh */
function replacePart(part, fresh) {
  const focused = [...part.querySelectorAll(FOCUSABLE)].findIndex((one) => one.matches(":focus"));
  part.replaceWith(fresh);
  drawCharts(fresh);
  const again = fresh.querySelectorAll(FOCUSABLE)[focused];
  if (again instanceof HTMLElement) again.focus({ preventScroll: true });
}

/** Says whether the page is now up to date. @param {string} address */
async function refresh(address) {
  const answer = await fetchPage(address);
  // The session has ended, or the service is gone.
  if (answer.redirected || answer.status === 404) location.assign(address);
  if (!answer.ok || answer.redirected) return false;
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  for (const fresh of page.querySelectorAll("[data-live]")) {
    const part = document.getElementById(fresh.id);
    if (part && !isInUse(part) && !part.isEqualNode(fresh)) replacePart(part, fresh);
  }
  return true;
}

/** @param {string} address */
async function keepRefreshing(address) {
  for (;;) {
    await new Promise((wake) => {
      setTimeout(wake, REFRESH_MILLISECONDS);
      document.onvisibilitychange = wake;
    });
    if (document.hidden) continue;
    const isFresh = await refresh(address).catch(() => false);
    document.getElementById("outdated")?.toggleAttribute("hidden", isFresh);
  }
}

/** A browser sends no cookie with a link from another site, such as a chat, but it does from here.
 * @param {string} address */
async function skipSignIn(address) {
  const answer = await fetchPage(address).catch(() => null);
  if (answer?.ok && !answer.redirected) location.replace(address);
}

document.addEventListener("input", ({ target }) => {
  const form = target instanceof Element ? target.closest("form") : null;
  form?.closest("[data-live]")?.setAttribute("data-edited", "");
});

const liveAddress = document.body.dataset.refresh;
if (liveAddress) keepRefreshing(liveAddress);
const followedLink = document.querySelector("[data-followed]")?.getAttribute("data-followed");
if (followedLink) skipSignIn(followedLink);
