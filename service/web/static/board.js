// Keeps the page current, and says so when it cannot.
"use strict";

const EVERY_MS = 5000;
const PATIENCE_MS = 10000;
const lost = document.getElementById("lost");
let shown = document.querySelector("main").innerHTML;

async function refresh() {
  try {
    const answer = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const text = await answer.text();
    const fresh = new DOMParser().parseFromString(text, "text/html").getElementById("page");
    if (!fresh || !(answer.ok || answer.status === 404)) {
      setLost(answer.status === 401 ? "The service wants its token" : "The service is failing");
    } else {
      update(fresh);
      setLost(null);
    }
  } catch {
    setLost("No contact with the service");
  }
  setTimeout(refresh, EVERY_MS);
}

function update(fresh) {
  const main = fresh.querySelector("main");
  document.getElementById("page").dataset.time = fresh.dataset.time;
  document.querySelector("header time").replaceWith(fresh.querySelector("header time"));
  if (main.innerHTML !== shown) {
    shown = main.innerHTML;
    replaceMain(main);
  }
}

// What the reader has opened or scrolled stays as it is.
function replaceMain(fresh) {
  const old = document.querySelector("main");
  const folded = new Map([...old.querySelectorAll("details")].map((it) => [it.id, it.open]));
  const scrolled = [...old.querySelectorAll(".scroll")].map((it) => it.scrollLeft);
  for (const it of fresh.querySelectorAll("details")) it.open = folded.get(it.id) ?? it.open;
  old.replaceWith(fresh);
  fresh.querySelectorAll(".scroll").forEach((it, index) => (it.scrollLeft = scrolled[index] ?? 0));
}

function setLost(why) {
  const since = document.getElementById("page").dataset.time;
  lost.textContent = why ? `${why}. This page is from ${since} and may be out of date.` : "";
  lost.hidden = !why;
  document.body.classList.toggle("lost", Boolean(why));
}

document.addEventListener("click", (event) => event.target.matches("[data-print]") && print());
setTimeout(refresh, EVERY_MS);
