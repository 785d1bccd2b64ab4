// A link marked data-opens shows the data-panel of its page as a last row of its tbody, and hides it again.
// Its value may name a field of the panel, which then gets the focus.
(() => {
  async function panelOf(link) {
    const answer = await fetch(link.href);
    return new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("[data-panel]");
  }

  async function toggle(link) {
    const rows = link.closest("tbody");
    const opened = () => rows.querySelector(".fl-opened");
    if (!opened()) {
      const panel = await panelOf(link).catch(() => null);
      // The page itself says what is wrong, for example that the login has run out.
      if (!panel) return location.assign(link.href);
      if (opened()) return;
      const row = Object.assign(rows.insertRow(), { className: "fl-continued fl-opened" });
      Object.assign(row.insertCell(), { colSpan: rows.rows[0].cells.length }).append(panel);
    } else if (!link.dataset.opens) {
      opened().remove();
    }
    for (const each of rows.querySelectorAll("[data-opens]")) each.ariaExpanded = String(Boolean(opened()));
    opened()?.querySelector(`[name="${link.dataset.opens}"]`)?.select();
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-opens]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    toggle(link);
  });
})();
