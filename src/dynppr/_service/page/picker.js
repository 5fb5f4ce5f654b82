// The search box: a combobox that lists whatever matches what has been typed.

const PAUSE_MS = 120;

// `attempt` runs a task and shows its error. `search` gives the matches for some text, each as {names, choose}.
export function setUpPicker(form, attempt, search) {
  const input = form.querySelector("input"), list = form.querySelector("ul");
  let matches = [], active = -1, timer, searches = 0, submissions = 0;

  function offer(found, selected = -1) {
    [matches, active] = [found, selected];
    list.replaceChildren(...found.map((match, index) => {
      const item = document.createElement("li");
      item.id = `match-${index}`;
      item.setAttribute("role", "option");
      item.setAttribute("aria-selected", index === active);
      for (const name of match.names.filter(Boolean)) item.appendChild(document.createElement("bdi")).textContent = name;
      item.onmousedown = () => pick(match);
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

  function pick(match) {
    submissions++;
    close();
    input.value = "";
    match.choose();
  }

  input.oninput = () => {
    close();
    const mine = searches;
    if (!input.value.trim()) return;
    timer = setTimeout(() => attempt(async () => {
      const found = await search(input.value.trim());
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
    if (active >= 0) return pick(matches[active]);
    const text = input.value.trim(), mine = ++submissions;
    if (text) attempt(async () => {
      const found = await search(text);
      if (mine !== submissions) return;
      if (!found.length) throw new Error(`No node matches ${text}`);
      pick(found[0]);
    });
  };
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input:not([type=checkbox])")) return;
    event.preventDefault();
    input.focus();
  });
}
