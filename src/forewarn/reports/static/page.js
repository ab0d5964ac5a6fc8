"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const chooser = byId("choose-place");
const config = { displayModeBar: false, responsive: true, locale: "page" };
window.Plotly?.register({ moduleType: "locale", name: "page", dictionary: {}, format: data.locale });

// Put the chosen place's series where a figure asks for them.
function filled(part, place) {
  if (Array.isArray(part)) return part.map((item) => filled(item, place));
  if (part === null || typeof part !== "object") return part;
  if (part.fromPlace) return (place[part.fromPlace] ?? "").split(",").map((cell) => (cell === "" ? null : Number(cell)));
  return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, filled(value, place)]));
}

function draw(id, layout = {}) {
  const figure = filled(data.charts[id], data.places?.[chooser?.value ?? 0] ?? {});
  const hasValues = (trace) => (trace.y ?? []).some((value) => value !== null);
  const traces = figure.data.filter(hasValues);
  byId(`${id}-figure`).hidden = traces.length === 0;
  if (traces.length) return Plotly.react(id, traces, { ...figure.layout, ...layout }, config);
}

function showPlace() {
  byId("place-name").textContent = chooser.selectedOptions[0].textContent;
  byId("place-reason")?.replaceChildren(byId(`row-${chooser.value}`)?.querySelector(".reason").textContent ?? "");
  byId("place-summary")?.replaceChildren(data.places[chooser.value].summary);
  Object.keys(data.charts).filter((id) => id.startsWith("place-")).forEach((id) => draw(id));
}

function setUpPlaces() {
  chooser.addEventListener("change", showPlace);
  document.addEventListener("click", (event) => {
    const chosen = event.target.closest("[data-place]");
    if (!chosen) return;
    chooser.value = chosen.dataset.place;
    chooser.dispatchEvent(new Event("change"));
    byId("place").scrollIntoView();
  });
  showPlace();
}

function setUpRanking(table) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
  let all = false;
  function filter() {
    const wanted = plain(byId("find").value);
    for (const row of table.tBodies[0].rows) {
      const name = plain(row.querySelector("a").textContent);
      row.hidden = wanted ? !name.includes(wanted) : !all && row.classList.contains("later");
    }
    if (byId("show-all")) byId("show-all").hidden = all || wanted !== "";
  }
  byId("find")?.addEventListener("input", filter);
  byId("show-all")?.addEventListener("click", () => { all = true; filter(); });
}

// Maps over time: `data.weeks` has each week's name and, for each map, a digit for each area's shade.
function setUpWeeks(slider) {
  const maps = [...document.querySelectorAll(".over-time svg")].map((map) => map.querySelectorAll(".area"));
  let playing = null;
  function show() {
    const [name, ...shades] = data.weeks[slider.value];
    slider.ariaValueText = byId("week-name").textContent = name;
    maps.forEach((areas, map) => areas.forEach((area, at) => area.setAttribute("class", `area shade-${shades[map][at].replace("-", "none")}`)));
  }
  const stop = () => { playing = clearInterval(playing); };
  slider.addEventListener("input", () => { stop(); show(); });
  byId("play").addEventListener("click", () => {
    if (playing) return stop();
    slider.value = 0;
    show();
    playing = setInterval(() => { slider.stepUp(); show(); if (slider.value === slider.max) stop(); }, 400);
  });
}

// On a phone each row is a card, and its figures carry the column headings.
function passHeadings(table) {
  [...table.tHead.rows[0].cells].forEach((cell, at) => table.style.setProperty(`--heading-${at + 1}`, JSON.stringify(cell.textContent)));
}

// Charts are drawn to a width in pixels, so paper needs them drawn again.
function fitToPaper() {
  for (const [id, figure] of Object.entries(data.charts)) {
    const columns = byId(id).closest(".three") ? 3 : byId(id).closest(".columns") ? 2 : 1;
    draw(id, { width: 660 / columns - 10, height: 0.8 * figure.layout.height, font: { ...figure.layout.font, size: 9 } });
  }
}

async function drawAll() {
  for (const id of Object.keys(data.charts)) {
    await draw(id);
    await new Promise((resume) => setTimeout(resume)); // let the reader scroll and click between charts
  }
  document.body.dataset.drawn = "yes";
}

if (byId("ranking")) setUpRanking(byId("ranking"));
document.querySelectorAll(".cards-on-phone").forEach(passHeadings);
if (chooser) setUpPlaces();
if (data.weeks) setUpWeeks(byId("week"));
window.addEventListener("beforeprint", fitToPaper);
window.addEventListener("afterprint", drawAll);
drawAll();
