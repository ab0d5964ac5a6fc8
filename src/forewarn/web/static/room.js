"use strict";
// Every page works without this script. It adds what is merely kinder.
(() => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  document.body.style.setProperty("--loading", JSON.stringify(document.body.dataset.loading));

  function headCells(within) {
    for (const table of all("table.stacked", within)) {
      const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
      for (const cell of all("tbody td", table)) {
        if (headings[cell.cellIndex]) cell.dataset.heading = headings[cell.cellIndex];
      }
    }
  }

  // An element with an id and data-refresh="SECONDS" is fetched again, until it comes back without that.
  async function refresh(id) {
    const old = document.getElementById(id);
    if (document.hidden || old.matches(":has(:is(input, select, textarea):focus)")) return watch(old);
    try {
      const answer = await fetch(location.href, { headers: { "X-Refresh": "1" } });
      if (answer.status >= 500) throw new Error(answer.statusText);
      const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById(id);
      if (!fresh) return location.assign(answer.url);
      const focusable = "a, button, summary";
      const focused = all(focusable, old).indexOf(document.activeElement);
      all("details", fresh).forEach((details, at) => { details.open = all("details", old)[at]?.open ?? details.open; });
      old.replaceWith(fresh);
      headCells(fresh);
      all(focusable, fresh)[focused]?.focus({ preventScroll: true });
      watch(fresh);
    } catch {
      if (!old.querySelector(".offline")) {
        const notice = { className: "notice offline", role: "status", textContent: document.body.dataset.offline };
        old.prepend(Object.assign(document.createElement("p"), notice));
      }
      watch(old);
    }
  }

  function watch(element) {
    if (element.dataset.refresh) setTimeout(refresh, 1000 * element.dataset.refresh, element.id);
  }

  // The place chosen in a report goes into the address, so that it can be shared.
  function rememberPlace(chooser) {
    const address = new URL(location.href);
    const wanted = [...chooser.options].find((option) => option.textContent === address.searchParams.get("place"));
    if (wanted) wanted.selected = true;
    chooser.addEventListener("change", () => {
      address.searchParams.set("place", chooser.selectedOptions[0].textContent);
      history.replaceState(null, "", address);
    });
  }

  function acceptDrops(zone) {
    const input = zone.querySelector("input[type=file]");
    input.addEventListener("change", () => input.form.requestSubmit());
    document.addEventListener("dragover", (event) => event.preventDefault());
    document.addEventListener("drop", (event) => {
      event.preventDefault();
      if (!event.dataTransfer.files.length) return;
      const first = new DataTransfer();
      first.items.add(event.dataTransfer.files[0]);
      input.files = first.files;
      input.form.requestSubmit();
    });
  }

  document.addEventListener("submit", (event) => {
    if (event.target.method !== "post") return;
    if (event.target.ariaBusy) return event.preventDefault();
    event.target.ariaBusy = "true";
    all("[data-while-busy]", event.target).forEach((note) => { note.hidden = false; });
    setTimeout(() => { event.target.ariaBusy = null; }, 5000); // a lost connection must not lock the form
  });
  window.addEventListener("pageshow", () => all("form").forEach((form) => { form.ariaBusy = null; }));

  // A link is enough to change a chart, so its form is sent as soon as a choice is made with the pointer.
  function sendOnChange(form) {
    let byKeyboard = false;
    form.addEventListener("keydown", () => { byKeyboard = true; });
    form.addEventListener("pointerdown", () => { byKeyboard = false; });
    form.addEventListener("change", () => byKeyboard || form.requestSubmit());
  }

  all("form[data-at-once]").forEach(sendOnChange);
  headCells(document);
  all("[data-refresh]").forEach(watch);
  all("#choose-place").forEach(rememberPlace);
  all(".drop").forEach(acceptDrops);
  document.querySelector(".problem[role=alert]")?.focus();
})();
