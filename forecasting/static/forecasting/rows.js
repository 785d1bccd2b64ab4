// A link marked data-opens shows the data-panel of its page under its table row, and hides it again.
// Its value may name a field of the panel, which then gets the focus.
(() => {
  const isOpened = (row) => row?.classList.contains("fl-opened");

  async function panelOf(link) {
    const answer = await fetch(link.href);
    return new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("[data-panel]");
  }

  function markLinks(row, open) {
    for (const link of row.querySelectorAll("[data-opens]")) link.ariaExpanded = String(open);
  }

  async function toggle(link) {
    const row = link.closest("tr");
    if (!isOpened(row.nextElementSibling)) {
      const panel = await panelOf(link).catch(() => null);
      // The page itself says what is wrong, for example that the login has run out.
      if (!panel) return location.assign(link.href);
      if (isOpened(row.nextElementSibling)) return;
      const opened = row.parentElement.insertRow(row.sectionRowIndex + 1);
      opened.className = "fl-opened";
      const columns = [...row.cells].filter((cell) => cell.offsetParent).length;
      Object.assign(opened.insertCell(), { colSpan: columns }).append(panel);
      markLinks(row, true);
    } else if (!link.dataset.opens) {
      row.nextElementSibling.remove();
      return markLinks(row, false);
    }
    row.nextElementSibling.querySelector(`[name="${link.dataset.opens}"]`)?.select();
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-opens]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    toggle(link);
  });
})();
