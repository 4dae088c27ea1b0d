"use strict";

const search = document.getElementById("filter");
const choices = [...document.querySelectorAll("#laws select")];
const laws = [...document.querySelectorAll("#laws tbody tr")].map((row) => ({
  row,
  // The id, the family (also as the database spells it) and the verdict; numbers would only mislead.
  text: [...row.querySelectorAll(".t")]
    .map((cell) => `${cell.textContent} ${cell.dataset.stored ?? ""}`)
    .join(" ")
    .toLowerCase(),
}));

function filter() {
  const words = search.value.toLowerCase().split(/\s+/);
  let shown = 0;
  for (const { row, text } of laws) {
    row.hidden = !(
      words.every((word) => text.includes(word)) &&
      choices.every(({ value, dataset }) => !value || row.dataset[dataset.key] === value)
    );
    shown += !row.hidden;
  }
  const filtered = shown < laws.length;
  const part = filtered ? `${shown.toLocaleString("en")} of ` : "";
  const all = `${laws.length.toLocaleString("en")} law${laws.length === 1 ? "" : "s"}`;
  document.getElementById("shown").value = part + all;
  document.getElementById("laws").classList.toggle("filtered", filtered);
}

function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  for (let node = target; node; node = node.parentElement) {
    if (node.tagName === "DETAILS") node.open = true;
  }
  target?.scrollIntoView();
}

// Ages are counted when the page is read, so that an old report does not look fresh.
for (const time of document.querySelectorAll(".freshness time")) {
  const days = Math.floor((Date.now() - Date.parse(time.dateTime)) / 864e5);
  if (days > 1) time.append(` (${days.toLocaleString("en")} days ago)`);
}

let openedForPrint = [];

for (const control of [search, ...choices]) control.addEventListener("input", filter);
addEventListener("click", ({ target }) => {
  const link = target.closest("a[href^='#']");
  if (link) reveal(link.hash);
});
addEventListener("hashchange", () => reveal(location.hash));
addEventListener("load", () => location.hash && reveal(location.hash));
addEventListener("pageshow", filter);
addEventListener("beforeprint", () => {
  openedForPrint = [...document.querySelectorAll("details.printed:not([open])")];
  for (const details of openedForPrint) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of openedForPrint) details.open = false;
});
