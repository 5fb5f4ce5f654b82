// What both views are made of. Labels, titles and tags only ever become text nodes, never markup.

import { spell, token } from "./api.js";

export const $ = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A row that has not changed stays, so that other clients' writes don't interrupt a click on it.
// Whatever had the keyboard's focus keeps it. If that is gone, the view's heading takes it.
export function replaceRows(body, rows) {
  const identity = (control) => control.getAttribute("aria-label") ?? control.href;
  const focused = body.contains(document.activeElement) && identity(document.activeElement);
  const old = [...body.children];
  rows.forEach((row, index) => {
    if (!old[index]) body.append(row);
    else if (!old[index].isEqualNode(row)) old[index].replaceWith(row);
  });
  for (const row of old.slice(rows.length)) row.remove();
  if (!focused) return;
  const same = [...body.querySelectorAll("a, button")].find((each) => identity(each) === focused);
  (same ?? body.closest("main").querySelector("h2[tabindex]")).focus({ preventScroll: true });
}

// The options are changed in place, so that a write does not disturb a person who is choosing one.
export function showTags(menu, sizes, all) {
  const chosen = menu.value, names = ["", ...Object.keys(sizes)];
  menu.length = names.length;
  names.forEach((name, index) => {
    const text = name ? `${name} (${sizes[name].toLocaleString("en")})` : all;
    if (menu[index].textContent !== text) Object.assign(menu[index], { value: name, textContent: text });
  });
  if (menu.value !== chosen || menu.selectedIndex < 0) menu.value = names.includes(chosen) ? chosen : "";
  menu.closest("label").hidden = names.length === 1;
}

export function showTime({ milliseconds }) {
  $("took").textContent = `${milliseconds.toFixed(milliseconds < 10 ? 2 : 0)} ms`;
}

// How far each member of one ranking rose when its order last changed.
export class Moves {
  #ranks = null;  // By spelling: {rank, move}. A newcomer's move is NaN.

  update(top) {
    const before = this.#ranks;
    if (top.every(([node], rank) => before?.get(spell(node))?.rank === rank)) return;
    this.#ranks = new Map(top.map(([node], rank) => [spell(node), { rank, move: before ? before.get(spell(node))?.rank - rank : 0 }]));
  }

  arrow(node) {
    const { move } = this.#ranks.get(spell(node));
    const text = Number.isNaN(move) ? "new" : move > 0 ? `▲ ${move}` : move < 0 ? `▼ ${-move}` : "";
    return element("span", { className: move < 0 ? "down" : "up" }, text);
  }
}

// Errors.

export function say(id, message) {
  if ($(id).textContent !== message) $(id).textContent = message;
  $(id).hidden = !message;
}

export function report(id, error) {
  if (error.status !== 401) return say(id, error.message[0].toUpperCase() + error.message.slice(1));
  if (token.get()) say("error", "The service did not accept that token.");
  token.forget();
  for (const part of document.querySelectorAll("main, #find")) part.hidden = true;
  $("sign-in").hidden = false;
  $("token").focus();
}

export async function attempt(task) {
  say("error", "");
  try {
    await task();
  } catch (error) {
    report(error.status === 0 ? "offline" : "error", error);
  }
}
