// The search box: a combobox that lists the nodes which match what has been typed.

import { call, spell, unspell } from "./api.js";

const PAUSE_MS = 120;

// `attempt` runs a task and shows its error. `choose` takes the node that was picked.
export function setUpPicker(form, attempt, choose) {
  const input = form.querySelector("input"), list = form.querySelector("ul");
  let matches = [], active = -1, timer, searches = 0;

  // Each is {node, title}.
  function offer(found, selected = -1) {
    [matches, active] = [found, selected];
    list.replaceChildren(...found.map(({ node, title }, index) => {
      const item = document.createElement("li");
      item.id = `match-${index}`;
      item.setAttribute("role", "option");
      item.setAttribute("aria-selected", index === active);
      if (title) item.appendChild(document.createElement("bdi")).textContent = title;
      item.appendChild(document.createElement("bdi")).textContent = spell(node);
      item.onmousedown = () => pick(node);
      return item;
    }));
    list.hidden = !found.length;
    input.setAttribute("aria-expanded", !list.hidden);
    input.setAttribute("aria-activedescendant", active < 0 ? "" : `match-${active}`);
  }

  function close() {
    clearTimeout(timer);
    searches++;
    offer([]);
  }

  function pick(node) {
    close();
    input.value = "";
    choose(node);
  }

  async function search() {
    const wanted = unspell(input.value.trim());
    const { nodes, titles } = await call("nodes/find", { text: String(wanted) });
    const found = nodes.map((node, index) => ({ node, title: titles?.[index] }));
    return found.sort((a, b) => (b.node === wanted) - (a.node === wanted));
  }

  input.oninput = () => {
    close();
    const mine = searches;
    if (!input.value.trim()) return;
    timer = setTimeout(() => attempt(async () => {
      const found = await search();
      if (mine === searches) offer(found);
    }), PAUSE_MS);
  };
  input.onblur = close;
  input.onkeydown = (event) => {
    if (event.key === "Escape") close();
    if (!matches.length || !["ArrowDown", "ArrowUp"].includes(event.key)) return;
    event.preventDefault();
    offer(matches, event.key === "ArrowDown" ? (active + 1) % matches.length : (active < 1 ? matches.length : active) - 1);
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    if (active >= 0) return pick(matches[active].node);
    const text = input.value.trim();
    if (text) attempt(async () => {
      const found = await search();
      if (!found.length) throw new Error(`No node matches ${text}`);
      pick(found[0].node);
    });
  };
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input:not([type=checkbox])")) return;
    event.preventDefault();
    input.focus();
  });
}
