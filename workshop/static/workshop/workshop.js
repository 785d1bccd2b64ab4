// Conveniences for the entry forms. The server checks everything again when the form is saved.
(() => {
  const all = (root, selector) => [...root.querySelectorAll(selector)];

  // Asks the server about a meter value as soon as it has been typed.
  function warnAtOnce(form, input) {
    const unit = form.elements[`${input.dataset.meter}-unit`];
    const place = form.querySelector(`[data-doubt="${input.dataset.meter}"]`);
    const question = () =>
      String(new URLSearchParams({ [input.name]: input.value, [unit.name]: unit.value, date: form.elements.date.value }));
    let latest = question();
    async function check() {
      const asked = question();
      if (asked === latest) return;
      latest = asked;
      if (!input.value) return place.replaceChildren();
      const answer = await fetch(`${input.dataset.check}&${asked}`).catch(() => null);
      const warning = answer?.ok && !answer.redirected ? await answer.text() : "";
      if (asked === latest) place.innerHTML = warning;
    }
    for (const control of [input, unit]) control.addEventListener("change", check);
    form.elements.date.addEventListener("change", () => input.value && check());
  }

  // Enter would send a half-filled form. It moves down the grid instead, or puts a phone's keyboard away.
  function steerByKeys(form) {
    const cells = all(form, "[data-grid] [data-meter]");
    form.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
        event.preventDefault();
        return form.requestSubmit();
      }
      const place = cells.indexOf(event.target);
      const step = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (place >= 0 && step) {
        event.preventDefault();
        (cells[Math.max(0, place + step)] ?? form.querySelector(".ws-save button")).focus();
      } else if (event.key === "Enter" && event.target.matches("input:not([type=radio], [type=checkbox])")) {
        event.preventDefault();
        event.target.blur();
      }
    });
  }

  // The admin's frame keeps the page hidden until its own scripts have run, and a hidden field takes no focus.
  function showNextStep(form) {
    const question = form.querySelector("[data-question]");
    if (question) question.scrollIntoView({ block: "center" });
    else form.querySelector("[data-grid] [data-meter]")?.focus();
  }

  addEventListener("pageshow", () => all(document, "form[data-entry]").forEach(showNextStep));
  addEventListener("load", () => document.querySelector("[autofocus]")?.focus());
  for (const form of all(document, "form[data-entry]")) {
    all(form, "[data-meter]").forEach((input) => warnAtOnce(form, input));
    steerByKeys(form);
  }
})();
