// Choosing a band narrows the table to its sites, and highlights their lines in the source.
const all = (selector) => document.querySelectorAll(selector);
const showAll = document.querySelector("#sites button");
let chosen = null;

function choose(band) {
  chosen = band;
  const fills = (element) => element.dataset.bands.split(" ").includes(band);
  for (const each of all(".band")) each.classList.toggle("faded", band !== null && each.dataset.band !== band);
  for (const row of all("tr[data-bands]")) row.hidden = band === null ? row.classList.contains("minor") : !fills(row);
  for (const line of all(".source [data-bands]")) line.classList.toggle("chosen", fills(line));
  showAll.hidden = band === null;
  const largest = document.querySelector("tr[data-bands]:not([hidden]) a");
  if (band !== null && largest) {
    document.querySelector(largest.hash).scrollIntoView({ behavior: "smooth", block: "nearest" });
  }
}

for (const each of all(".band")) each.onclick = () => choose(each.dataset.band === chosen ? null : each.dataset.band);
showAll.onclick = () => choose(null);
