"use strict";
// The pages work without this script. It saves taps on a phone, and typing when a call is cut short.
(() => {
  const locale = document.documentElement.lang === "es" ? "es" : "en-GB";
  const moved = (day, days) => new Date(Date.parse(day) + days * 864e5);

  // A calendar takes three taps, and the answer is nearly always one of the last few days. `max` is the server's today.
  for (const input of document.querySelectorAll(".work input[type=date][max]")) {
    const row = Object.assign(document.createElement("p"), { className: "recent-days" });
    for (const back of [0, -1, -2]) {
      const words = new Intl.RelativeTimeFormat(locale, { numeric: "auto" }).format(back, "day");
      const textContent = words[0].toUpperCase() + words.slice(1);
      const button = Object.assign(document.createElement("button"), { type: "button", textContent });
      button.addEventListener("click", () => {
        input.value = moved(input.max, back).toISOString().slice(0, 10);
        input.dispatchEvent(new Event("input"));
      });
      row.append(button);
    }
    input.after(row);
  }

  // A call that is cut short leaves its questions unsent, so what was typed goes along as a note.
  const questions = document.querySelector(".work form.form");
  document.querySelector("form.cut-short")?.addEventListener("submit", (event) => {
    const wording = (input) => input.labels[0].textContent.trim();
    const lines = [...questions.querySelectorAll("input:not([type=hidden]), textarea")].flatMap((input) => {
      if (!["checkbox", "radio"].includes(input.type)) return input.value !== input.defaultValue && input.value ? [`${wording(input)}: ${input.value}`] : [];
      return input.checked && !input.defaultChecked ? [wording(input)] : [];
    });
    event.target.elements.unsent.value = lines.join("\n");
  });

  // The operator reads this date out, so it must follow the last exposure as typed.
  const isolation = document.getElementById("isolation");
  const exposure = isolation?.closest("form").elements.last_exposure;
  function showEnd() {
    isolation.hidden = !exposure.value;
    if (!exposure.value) return;
    const end = moved(exposure.value, isolation.dataset.days);
    const day = end.toLocaleDateString(locale, { dateStyle: "full", timeZone: "UTC" });
    isolation.textContent = isolation.dataset[end < moved(exposure.max, 0) ? "over" : "words"].replace("{day}", day);
  }
  if (exposure) {
    exposure.addEventListener("input", showEnd);
    showEnd();
  }
})();
