// Keeps the page current, and says so when it cannot. It patches the page in place, so that the
// focus, what is typed, and what is opened or scrolled all stay as they are.
"use strict";

const BEAT_MS = 1000; // between two questions whether there is news
const EVERY_MS = 5000; // at most between two refreshes, since ages and the clock move on anyway
const PATIENCE_MS = 10000;
const lost = document.getElementById("lost");
let news = null;
let refreshedAt = performance.now();

function ask(address) {
  return fetch(address, { signal: AbortSignal.timeout(PATIENCE_MS) });
}

async function beat() {
  try {
    const latest = await (await ask("/news")).text();
    const isAwaited = !lost.hidden || document.querySelector("[data-soon]");
    if (latest !== news || isAwaited || performance.now() - refreshedAt >= EVERY_MS) {
      await refresh();
      news = latest;
      refreshedAt = performance.now();
    }
  } catch {
    setLost("No contact with the service");
  }
  setTimeout(beat, lost.hidden ? BEAT_MS : EVERY_MS);
}

async function refresh() {
  const answer = await ask(location.href);
  const text = await answer.text();
  const fresh = new DOMParser().parseFromString(text, "text/html").getElementById("page");
  if (answer.redirected && new URL(answer.url).pathname === "/sign-in") {
    if (!isInUse(document.body)) location.assign(answer.url);
    setLost("You have been signed out");
  } else if (!fresh || !(answer.ok || answer.status === 404)) {
    setLost(answer.status === 401 ? "The service wants its token" : "The service is failing");
  } else {
    const focused = document.activeElement;
    patch(document.getElementById("page"), fresh);
    if (!focused.isConnected && focused.href) {
      [...document.links].find((it) => it.href === focused.href)?.focus({ preventScroll: true });
    }
    setLost(null);
  }
}

// Someone has typed in it or is about to, or it holds an answer that only they were given.
function isInUse(node) {
  if (!(node instanceof Element)) return false;
  const active = document.activeElement;
  const isTyping = node.contains(active) && active.matches("input, select, textarea");
  return isTyping || node.matches("[data-kept]") || Boolean(node.querySelector("[data-kept]"));
}

function patch(old, fresh) {
  if (!(old instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
  } else if (old.matches("form") && isInUse(old)) {
    // It keeps its key and what it has seen, but someone may have signed in again meanwhile.
    old.classList.remove("overtaken");
    old.elements.form_token.value = fresh.elements.form_token.value;
  } else if (!old.isEqualNode(fresh)) {
    patchAttributes(old, fresh);
    patchChildren(old, fresh);
  }
}

function patchAttributes(old, fresh) {
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
}

// Nothing is moved, since that would take the focus away.
function patchChildren(old, fresh) {
  const wanted = new Set([...fresh.children].map(idOf));
  let next = old.firstChild;
  const dropUntil = (end) => {
    while (next !== end) {
      const gone = next;
      next = next.nextSibling;
      if (!isInUse(gone)) gone.remove();
      else if (gone.matches("form, :has(form)")) gone.classList.add("overtaken");
    }
  };
  for (const node of [...fresh.childNodes]) {
    const match = matchOf(node, next, wanted);
    if (match) {
      dropUntil(match);
      next = match.nextSibling;
      patch(match, node);
    } else {
      old.insertBefore(node, next);
    }
  }
  dropUntil(null);
}

// An element with an id matches only its namesake, and is not passed over for one without.
function matchOf(node, from, wanted) {
  if (!(node instanceof Element)) return from?.nodeName === node.nodeName ? from : null;
  for (let it = from; it; it = it.nextSibling) {
    if (it.nodeName === node.nodeName && idOf(it) === idOf(node)) return it;
    if (!idOf(node) && idOf(it) && wanted.has(idOf(it))) return null;
  }
  return null;
}

function idOf(node) {
  return node.getAttribute?.("id") ?? null;
}

function setLost(why) {
  const since = document.getElementById("page").dataset.time;
  lost.textContent = why ? `${why}. This page is from ${since} and may be out of date.` : "";
  lost.hidden = !why;
  document.body.classList.toggle("lost", Boolean(why));
}

// A form that has been sent keeps its key too, so that a second click is known as the same entry.
for (const use of ["input", "submit"]) {
  document.addEventListener(use, (event) => event.target.closest("form")?.toggleAttribute("data-kept", true));
}
document.addEventListener("click", (event) => event.target.matches("[data-print]") && print());
// The Back button may bring a page back whole, with forms that have already been sent.
window.addEventListener("pageshow", (event) => event.persisted && location.reload());
setTimeout(beat, BEAT_MS);
