document.addEventListener("DOMContentLoaded", () => {
  // data-tick-all="proposal" ticks or clears every box of that name in its form.
  for (const all of document.querySelectorAll("[data-tick-all]")) {
    const boxes = all.form.querySelectorAll(`input[name="${all.dataset.tickAll}"]`);
    all.addEventListener("change", () => boxes.forEach((box) => (box.checked = all.checked)));
  }
});
