// The job screen and the work-order form. Components, kits and parts come from the server as they are needed.
(() => {
  const form = document.querySelector("form[data-entry]");
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const TYPING_PAUSE = 200;

  // Null where the server is away, or sends the login page.
  async function answerOf(address) {
    const answer = await fetch(address).catch(() => null);
    return answer?.ok && !answer.redirected ? answer.text().catch(() => null) : null;
  }

  function element(tag, className, textContent) {
    return Object.assign(document.createElement(tag), { className, textContent });
  }

  // Asks once the typing has paused, and drops an answer that a later question has overtaken.
  const timers = new WeakMap();
  function search(input, address, show) {
    const text = input.value.trim();
    clearTimeout(timers.get(input));
    if (!text) return show("");
    const ask = async () => {
      const answer = await answerOf(address + encodeURIComponent(text));
      if (text === input.value.trim()) show(answer);
    };
    timers.set(input, setTimeout(ask, TYPING_PAUSE));
  }

  // The fields of unchosen components are not sent, and a repair has no kit.
  function update(part) {
    const chosen = part.querySelector(".ws-kinds :checked");
    part.dataset.kind = chosen?.value ?? "";
    part.querySelector(".ws-work").disabled = !chosen;
    const kit = part.querySelector(".ws-kit");
    if (kit) kit.disabled = part.dataset.kind === "repair";
  }

  // A second tap on the chosen button unchooses the component. What was typed for it stays.
  async function tap(button) {
    const part = button.closest(".ws-part");
    const work = part.querySelector(".ws-work");
    button.checked = button.value !== part.dataset.kind;
    update(part);
    if (!button.checked || work.querySelector(".ws-kit")) return;
    const details = await answerOf(`${form.dataset.details}&position=${part.dataset.position}`);
    if (work.querySelector(".ws-kit")) return;
    if (details === null) work.replaceChildren(element("p", "fl-note warning", form.dataset.noDetails));
    else work.innerHTML = details;
    update(part);
  }

  function showComponents(input, answer) {
    const listed = form.querySelector("[data-listed]");
    const found = form.querySelector("[data-found-components]");
    const isInUse = (row) => row.querySelector(":checked, .ws-kit");
    listed.append(...all(found, "[data-position]").filter(isInUse));
    if (answer === null) return found.replaceChildren(element("p", "fl-note warning", input.dataset.failed));
    found.innerHTML = answer;
    for (const row of all(form, "[data-position]").filter((each) => !found.contains(each))) {
      const twin = found.querySelector(`[data-position="${row.dataset.position}"]`);
      twin?.remove();
      row.hidden = Boolean(answer) && !twin && !row.querySelector(":checked");
    }
  }

  function showParts(input, answer) {
    const found = input.parentElement.querySelector("[data-found]");
    if (answer === null) return found.replaceChildren(element("p", "fl-note warning", form.dataset.failed));
    found.replaceChildren();
    if (!answer) return;
    const { results, pagination } = JSON.parse(answer);
    for (const part of results) {
      const button = Object.assign(element("button", "ws-text", part.text), { type: "button" });
      if (part.superseded_by) {
        button.append(" ", element("span", "fl-quiet", `${form.dataset.superseded} ${part.superseded_by}`));
      }
      button.addEventListener("click", () => addPart(input, part));
      found.append(button);
    }
    if (pagination.more) found.append(element("p", "fl-quiet", form.dataset.more));
    if (!results.length) found.append(element("p", "fl-quiet", form.dataset.none));
    // Otherwise the results can lie under the keyboard or the Save button.
    found.firstChild.scrollIntoView({ block: "center" });
  }

  const newRow = (name) => document.getElementById(name).content.firstElementChild.cloneNode(true);

  function addPart(input, part) {
    const rows = input.closest("[data-part-rows]");
    const row = newRow("new-part-row");
    const [quantity, id] = all(row, "input");
    Object.assign(quantity, { name: `${rows.dataset.partRows}-quantity`, value: "1" });
    Object.assign(id, { name: `${rows.dataset.partRows}-part`, value: part.id });
    row.querySelector("[data-name]").textContent = part.text;
    if (part.unit) row.querySelector("[data-unit]").textContent = part.unit;
    rows.querySelector("[data-rows]").append(row);
    input.value = "";
    input.setCustomValidity("");
    showParts(input, "");
    quantity.focus();
    quantity.select();
  }

  function addFreeRow() {
    const row = newRow("new-free-row");
    form.querySelector("[data-free-rows]").append(row);
    row.querySelector("input").focus();
  }

  // Twice as many replacements take twice the kit. The boxes show what will be stored.
  function scaleKit(count) {
    const before = Number(count.dataset.scaledTo ?? count.defaultValue) || 1;
    if (!(count.valueAsNumber >= 1 && count.validity.valid)) return;
    count.dataset.scaledTo = count.value;
    for (const box of all(count.closest(".ws-kit"), "[data-row] [inputmode]")) {
      const scaled = (Number(box.value.replace(",", ".")) * count.valueAsNumber) / before;
      // With exactly three decimals, the server would ask whether thousands were meant.
      if (scaled) box.value = String(Number(scaled.toFixed(6))).replace(/\.\d{3}$/, "$&0");
    }
  }

  form.addEventListener("click", ({ target }) => {
    if (target.matches(".ws-kinds input")) tap(target);
    else if (target.matches("[data-remove]")) target.closest("[data-row]").remove();
    else if (target.matches("[data-add-free-row]")) addFreeRow();
  });
  form.addEventListener("input", ({ target }) => {
    if (target.matches("[data-find-part]")) {
      // A part that is typed but not chosen would be left out of the job.
      target.setCustomValidity(target.value.trim() ? form.dataset.unchosen : "");
      search(target, `${form.dataset.parts}?term=`, (answer) => showParts(target, answer));
    } else if (target.matches("[data-find-component]")) {
      search(target, `${target.dataset.findComponent}&q=`, (answer) => showComponents(target, answer));
    } else if (target.matches(".ws-count input")) scaleKit(target);
  });
  addEventListener("pageshow", () => all(form, ".ws-part").forEach(update));
  all(form, ".ws-part").forEach(update);
})();
