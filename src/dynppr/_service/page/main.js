// Keeps the page in step with the service. Labels, titles and tags only ever become text nodes, never markup.

import { call, meant, spell, token, unspell } from "./api.js";
import { draw } from "./drawing.js";
import { setUpPicker } from "./picker.js";

const LISTED = 12, DRAWN = 26, REASONS = 4;
const POLL_MS = 500;

const $ = (id) => document.getElementById(id);

let seed = null;       // Null ranks the whole graph.
let explained = null;  // The node whose reasons are shown.
let revision = null;   // Of the graph that is shown. Null asks for a refresh.
let ranks = null;      // By spelling: {rank, move}, as last shown for the same question.
let titles = new Map();  // Of the nodes that are shown.
let wake = () => {};

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const nameOf = (node) => (titles.get(node)?.trim() ? titles.get(node) : spell(node));
const fullName = (node) => (nameOf(node) === spell(node) ? spell(node) : `${nameOf(node)} (${spell(node)})`);
const label = (node) => element("bdi", {}, nameOf(node));
const address = (node) => `#node=${encodeURIComponent(spell(node))}`;
const link = (node) => element("a", { href: address(node), title: fullName(node) }, label(node));
const row = (...cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));

function amount(text, share) {
  const bar = element("span", { className: "bar" });
  bar.style.width = `${100 * share}%`;
  return element("span", { className: "amount" }, text, bar);
}

// Whatever had the keyboard's focus keeps it.
function replaceRows(body, rows) {
  const identity = (control) => control.getAttribute("aria-label") ?? control.href;
  const focused = body.contains(document.activeElement) && identity(document.activeElement);
  body.replaceChildren(...rows);
  if (focused) ([...body.querySelectorAll("a, button")].find((each) => identity(each) === focused) ?? $("title")).focus();
}

// Errors.

function say(id, message) {
  if ($(id).textContent !== message) $(id).textContent = message;
  $(id).hidden = !message;
}

function report(id, error) {
  if (error.status !== 401) return say(id, error.message[0].toUpperCase() + error.message.slice(1));
  if (token.get()) say("error", "The service did not accept that token.");
  token.forget();
  document.querySelector("main").hidden = $("find").hidden = true;
  $("sign-in").hidden = false;
  $("token").focus();
}

async function attempt(task) {
  say("error", "");
  try {
    await task();
  } catch (error) {
    report(error.status === 0 ? "offline" : "error", error);
  }
}

// Showing the graph.

function showHeading() {
  $("title").replaceChildren(...(seed === null ? ["PageRank of the whole graph"] : ["Closest to ", label(seed)]));
}

// The options are changed in place, so that a write does not disturb a person who is choosing one.
function showTags(sizes) {
  const menu = $("tag"), chosen = menu.value, names = ["", ...Object.keys(sizes)];
  menu.length = names.length;
  names.forEach((name, index) => {
    const text = name ? `${name} (${sizes[name].toLocaleString("en")})` : "All nodes";
    if (menu[index].textContent !== text) Object.assign(menu[index], { value: name, textContent: text });
  });
  if (menu.value !== chosen || menu.selectedIndex < 0) menu.value = names.includes(chosen) ? chosen : "";
  $("filter").hidden = names.length === 1;
}

function showRanking(top) {
  const hasMoved = top.some(([node], index) => ranks?.get(spell(node))?.rank !== index);
  const before = ranks;
  if (hasMoved) {
    ranks = new Map(top.map(([node], rank) => [spell(node), { rank, move: before ? before.get(spell(node))?.rank - rank : 0 }]));
  }
  replaceRows($("ranking"), top.map(([node, score], index) => {
    const { move } = ranks.get(spell(node));
    const arrow = Number.isNaN(move) ? "new" : move > 0 ? `▲ ${move}` : move < 0 ? `▼ ${-move}` : "";
    const why = element("button", { onclick: () => explain(node === explained ? null : node) }, "Why?");
    why.setAttribute("aria-label", `Why ${fullName(node)}?`);
    why.setAttribute("aria-pressed", node === explained);
    const shown = score < 1e-4 ? score.toExponential(1) : score.toFixed(score < 0.01 ? 5 : 4);
    return row(String(index + 1), link(node), amount(shown, score / top[0][1]), element("span", { className: move < 0 ? "down" : "up" }, arrow), why);
  }));
  say("empty", top.length ? "" : $("tag").value ? "No node with this tag is left to list."
    : seed === null ? "The graph is empty. Add an edge to begin." : "No other node has a score.");
}

function showReasons(reasons) {
  const neighbors = reasons?.score > 0 ? reasons.neighbors : [];
  $("why-title").replaceChildren("Why is ", reasons ? label(explained) : "a node", " recommended?");
  $("why-table").hidden = !neighbors.length;
  say("why-note", neighbors.length ? "" : reasons ? "No neighbour passes it a measurable score."
    : "Choose “Why?” in the table to see which neighbours pass it its score.");
  replaceRows($("reasons"), neighbors.map(([node, passed]) => {
    const share = Math.min(1, passed / reasons.score);
    return row(link(node), amount(`${(100 * share).toFixed(1)}%`, share));
  }));
}

async function refresh(status) {
  const seeds = seed, own = seed === null ? [] : [seed];
  const among = $("tag").value ? { tags: [$("tag").value] } : null;
  const ranking = await call("top", { seeds, among, k: LISTED, exclude: own, exclude_neighbors: seed !== null && $("strangers").checked });
  if (!ranking.top.some(([node]) => node === explained)) explained = null;
  const [nearby, reasons] = await Promise.all([
    call("top", { seeds, k: DRAWN, rtol: 0.1 }),
    explained !== null && call("explain", { seeds, node: explained, k: REASONS }),
  ]);
  const through = reasons ? reasons.neighbors.map(([node]) => node) : [];
  const scores = new Map([...[...own, ...through].map((node) => [node, 0]), ...nearby.top, ...ranking.top]);
  const nodes = [...scores.keys()];
  const { edges, titles: texts } = await call("subgraph", { nodes });
  if (revision === null) return;  // The question has changed meanwhile.

  $("took").textContent = `${ranking.milliseconds.toFixed(ranking.milliseconds < 10 ? 2 : 0)} ms`;
  titles = new Map(nodes.map((node, index) => [node, texts?.[index]]));
  showHeading();
  showRanking(ranking.top);
  showReasons(reasons);
  const passes = (u, v) => v === explained && through.includes(u);
  const classesOf = (node) => [node === seed && "seed", ranking.top.some(([other]) => other === node) && "ranked", node === explained && "explained"];
  draw(
    $("drawing"),
    [...scores].map(([node, score]) => ({ key: spell(node), name: nameOf(node), score, classes: classesOf(node).filter(Boolean).join(" ") })),
    edges.map(([u, v, weight]) => ({ from: spell(u), to: spell(v), weight, isReason: passes(u, v) || (!status.directed && passes(v, u)) })),
    status.directed,
    (key) => choose(unspell(key)),
  );
}

// One refresh runs at a time, and the page rests for longer after a slow one.
async function follow() {
  for (;;) {
    const start = performance.now();
    let isWanted = false;
    wake = () => { isWanted = true; };
    try {
      if ($("sign-in").hidden) await poll();
    } catch (error) {
      report("offline", error);
      // A refusal of the question itself stands until the graph or the question changes.
      if (![404, 422].includes(error.status)) revision = null;
      else if (!isWanted) clear();
    }
    if (!isWanted) await new Promise((resolve) => setTimeout(wake = resolve, Math.max(POLL_MS, 2 * (performance.now() - start))));
  }
}

async function poll() {
  const status = await call("status");
  document.querySelector("main").hidden = $("find").hidden = false;
  $("nodes").textContent = status.nodes.toLocaleString("en");
  $("edges").textContent = status.edges.toLocaleString("en");
  if (status.revision === revision) return;
  revision = status.revision;
  showTags(status.tags);
  await refresh(status);
  say("offline", "");
}

function clear() {
  showRanking([]);
  say("empty", "There is no ranking to show.");
  showReasons(null);
  draw($("drawing"), [], [], false, choose);
}

// What a person can do.

function askAgain() {
  revision = null;
  wake();
}

function choose(node) {
  location.hash = address(node);
}

function explain(node) {
  explained = node;
  if (node !== null) $("why-card").scrollIntoView({ block: "nearest" });
  askAgain();
}

function readAddress() {
  const text = new URLSearchParams(location.hash.slice(1)).get("node");
  [seed, ranks] = [text === null ? null : unspell(text), null];
  showHeading();
  for (const control of document.querySelectorAll(".for-seed")) control.hidden = seed === null;
  if (seed !== null) $("from").value = spell(seed);
  say("error", "");
  explain(null);
}

async function changeEdge(isRemoval) {
  const texts = [$("from").value.trim(), $("to").value.trim()];
  const weight = isRemoval ? 0 : Number($("weight").value);
  if (texts.includes("")) throw new Error("An edge needs a node at each end.");
  if (!isRemoval && !(weight > 0 && weight < Infinity)) throw new Error("The weight must be a positive number.");
  const [u, v] = await Promise.all(texts.map(meant));
  if (isRemoval) {
    // Weight 0 would pass over an absent edge in silence, and add its nodes.
    const [{ edges }, { directed }] = await Promise.all([call("subgraph", { nodes: [u, v] }), call("status")]);
    const exists = edges.some(([a, b]) => (a === u && b === v) || (!directed && a === v && b === u));
    if (!exists) throw new Error(`There is no edge from ${spell(u)} to ${spell(v)}`);
  }
  const { warning } = await call("edges", { edges: [[u, v, weight]] });
  $("changed").replaceChildren(isRemoval ? "Removed" : "Added", " the edge from ", label(u), " to ", label(v), ".");
  if (warning) $("changed").append(` Note: ${warning}.`);
  askAgain();
}

setUpPicker($("find"), attempt, choose);
window.onhashchange = readAddress;
$("strangers").onchange = $("tag").onchange = () => {
  ranks = null;
  askAgain();
};
$("change").onsubmit = (event) => {
  event.preventDefault();
  attempt(() => changeEdge(event.submitter === $("remove")));
};
$("sign-in").onsubmit = (event) => {
  event.preventDefault();
  attempt(async () => {
    const text = $("token").value.trim();
    $("token").value = "";
    if (!/^[ -~]+$/.test(text)) throw new Error("A token has only printable ASCII characters.");
    token.set(text);
    await call("status");
    $("sign-in").hidden = true;
    $("find").hidden = false;
    $("query").focus();
    askAgain();
  });
};
readAddress();
follow();
