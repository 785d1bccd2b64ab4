// Unfold's script expects its own widget round every file input, and skips those that carry this mark.
document.addEventListener("readystatechange", () => {
  for (const input of document.querySelectorAll(".fl-page input[type=file]")) input.hasChangeListener = true;
});

document.addEventListener("DOMContentLoaded", () => {
  // data-shown-for="family=weibull gamma" shows a field only for those choices.
  for (const field of document.querySelectorAll("[data-shown-for]")) {
    const [name, values] = field.dataset.shownFor.split("=");
    const choice = field.form.elements[name];
    const update = () => (field.closest(".fl-fields > *").hidden = !values.split(" ").includes(choice.value));
    choice.addEventListener("change", update);
    update();
  }
  for (const form of document.querySelectorAll("form[data-confirm]")) {
    form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
  }
  for (const choice of document.querySelectorAll("[data-submits]")) {
    choice.addEventListener("change", () => choice.form.requestSubmit());
  }
  // Sorting or turning the page of a long form would lose what was typed, so the browser asks first.
  for (const form of document.querySelectorAll("form[data-guard-typing]")) {
    const ask = (event) => event.preventDefault();
    form.addEventListener("input", () => window.addEventListener("beforeunload", ask));
    form.addEventListener("submit", () => window.removeEventListener("beforeunload", ask));
  }
  for (const button of document.querySelectorAll("[data-print]")) {
    button.addEventListener("click", () => window.print());
  }
});
