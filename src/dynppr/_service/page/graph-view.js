// The view of any graph: a ranking, the nearby graph, the reasons for a node, and a form that changes edges.

import { call, meant, spell, unspell } from "./api.js";
import { draw } from "./drawing.js";
import { $, Moves, attempt, element, replaceRows, say, showTags, showTime } from "./elements.js";
import { askAgain, isOutdated } from "./polling.js";

const LISTED = 12, DRAWN = 26, REASONS = 4;

let seed = null;       // Null ranks the whole graph.
let explained = null;  // The node whose reasons are shown.
let moves = new Moves();
let titles = new Map();  // Of the nodes that are shown.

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

// Showing the graph.

function showHeading() {
  $("title").replaceChildren(...(seed === null ? ["PageRank of the whole graph"] : ["Closest to ", label(seed)]));
}

function showRanking(top) {
  moves.update(top);
  replaceRows($("ranking"), top.map(([node, score], index) => {
    const why = element("button", { onclick: () => explain(node === explained ? null : node) }, "Why?");
    why.setAttribute("aria-label", `Why ${fullName(node)}?`);
    why.setAttribute("aria-pressed", node === explained);
    const shown = score < 1e-4 ? score.toExponential(1) : score.toFixed(score < 0.01 ? 5 : 4);
    return row(String(index + 1), link(node), amount(shown, score / top[0][1]), moves.arrow(node), why);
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
  showTags($("tag"), status.tags, "All nodes");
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
  if (isOutdated()) return;

  showTime(ranking);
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

function clear() {
  showRanking([]);
  say("empty", "There is no ranking to show.");
  showReasons(null);
  draw($("drawing"), [], [], false, choose);
}

// What a person can do.

function choose(node) {
  location.hash = address(node);
}

async function search(text) {
  const wanted = unspell(text);
  const { nodes, titles: texts } = await call("nodes/find", { text: String(wanted) });
  const found = nodes.map((node, index) => ({ node, names: [texts?.[index], spell(node)], choose: () => choose(node) }));
  return found.sort((a, b) => (b.node === wanted) - (a.node === wanted));
}

function explain(node) {
  explained = node;
  if (node !== null) $("why-card").scrollIntoView({ block: "nearest" });
  askAgain();
}

function readAddress() {
  const text = new URLSearchParams(location.hash.slice(1)).get("node");
  [seed, moves] = [text === null ? null : unspell(text), new Moves()];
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

$("strangers").onchange = $("tag").onchange = () => {
  moves = new Moves();
  askAgain();
};
$("change").onsubmit = (event) => {
  event.preventDefault();
  attempt(() => changeEdge(event.submitter === $("remove")));
};

export const graphView = {
  main: $("graph"),
  prompt: "Find a node",
  counts: (status) => [["Nodes", status.nodes], ["Edges", status.edges]],
  search, readAddress, refresh, clear,
};
