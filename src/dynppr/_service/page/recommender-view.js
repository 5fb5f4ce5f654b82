// The view of a recommender: a user's feed with its reasons, their history, and the items like a chosen one.
// Users and items are the client's own ids here. Only `nodes/find` speaks of the graph's labels.

import { call, spell, unspell } from "./api.js";
import { $, Moves, attempt, element, replaceRows, say, showTags, showTime } from "./elements.js";
import { askAgain, isOutdated } from "./polling.js";

const LISTED = 12, SIMILAR = 6, REASONS = 2, MATCHES = 8, MATCHES_BY_ID = 3, SUGGESTED = 5;
const READ_ONLY = [403, 405, 409];  // What a service, or a proxy before it, answers if it takes no writes.

let user = null, item = null;  // Either is null until one is chosen.
let moves = new Moves();
let isReadOnly = false;
let wantsSimilarInView = false;
let suggested = [];  // Users to begin with.

const nameOf = (id, title) => (title?.trim() ? title : spell(id));
const canAdd = () => user !== null && !isReadOnly;
const isolated = (text) => element("bdi", {}, text);
const named = (id, title) => element("bdi", { className: "name" }, nameOf(id, title));

function address(changes) {
  const chosen = Object.entries({ user, item, ...changes }).filter(([, id]) => id !== null);
  return `#${new URLSearchParams(chosen.map(([kind, id]) => [kind, spell(id)]))}`;
}

// Finding users and items.

// The graph's label for user 7 is `user:7`, and for the text "7" it is `user:"7"`.
function fromLabel(label) {
  const [, kind, text] = /^(user|item):(.*)$/s.exec(label) ?? [];
  return kind && { kind, id: text.startsWith('"') ? text.slice(1, -1) : unspell(text) };
}

async function find(text, k) {
  const { nodes, titles } = await call("nodes/find", { text, k });
  return nodes.map((label, index) => ({ ...fromLabel(label), label, title: titles?.[index] })).filter(({ kind }) => kind);
}

// Those whose ids start with `text`. Digits also find an id that is text.
async function findById(kind, text) {
  const found = await find(`${kind}:${text}`, MATCHES_BY_ID);
  const mayBeQuoted = (typeof unspell(text) === "bigint" || text.startsWith('"')) && !found.some(({ id }) => String(id) === text);
  return mayBeQuoted ? [...await find(`${kind}:"${text}"`, 1), ...found] : found;
}

// An exact id comes first, then titles, then other ids, and last the user who would be new.
async function search(typed) {
  const wanted = unspell(typed), text = String(wanted);
  const [users, items, others] = await Promise.all([findById("user", text), findById("item", text), find(text, MATCHES)]);
  const isExact = ({ id }) => String(id) === text;
  const holdsText = ({ id, title }) => [id, title ?? ""].some((name) => String(name).toLowerCase().includes(text.toLowerCase()));
  const all = [...users.filter(isExact), ...items.filter(isExact), ...users, ...others.filter(holdsText), ...items];
  const found = [...new Map(all.map((match) => [match.label, match])).values()].slice(0, MATCHES);
  const offer = (kind, id, ...names) => ({ names, choose: () => { location.hash = address({ [kind]: id }); } });
  const offers = found.map(({ kind, id, title }) => offer(kind, id, nameOf(id, title), title?.trim() ? `${kind} ${spell(id)}` : kind));
  return users.some(isExact) ? offers : [...offers, offer("user", wanted, spell(wanted), "new user")];
}

// Showing the lists.

// A click adds an event if there is a user to add it for. Otherwise it shows the similar items.
function itemRow(id, title, reasons = "", arrow = "") {
  const text = element("span", {}, named(id, title), reasons), href = address({ item: id });
  if (!canAdd()) return element("li", {}, element("a", { className: "item", href }, text), arrow);
  const add = element("button", { className: "item", title: "Add to their history", onclick: adding(user, id, title) }, text);
  const similar = element("a", { className: "aside", href }, "Similar");
  add.setAttribute("aria-label", `Add ${nameOf(id, title)}`);
  add.setAttribute("aria-description", reasons.textContent ?? "");
  similar.setAttribute("aria-label", `Similar to ${nameOf(id, title)}`);
  return element("li", {}, add, arrow, similar);
}

function reasonsFor(feed, index) {
  if (user === null) return "";
  const names = feed.because[index].map(([id], place) => isolated(nameOf(id, feed.because_titles?.[index][place])));
  const words = names.flatMap((name, place) => [place ? " and " : "Because you liked ", name]);
  const isPopular = feed.top[index][1] === 0;
  return element("span", { className: "because" }, ...(isPopular ? ["Popular"] : words));
}

function showFeed(feed) {
  moves.update(feed.top);
  $("feed-title").replaceChildren(...(user === null ? ["Popular items"] : ["For user ", isolated(spell(user))]));
  for (const control of document.querySelectorAll(".for-user")) control.hidden = user === null;
  replaceRows($("feed"), feed.top.map(([id], index) => itemRow(id, feed.titles?.[index], reasonsFor(feed, index), moves.arrow(id))));
  say("feed-note", feed.top.length ? "" : `No item ${$("item-tag").value ? "with this tag " : ""}is left to recommend.`);
}

function showHistory({ top, titles, warning }) {
  $("history-title").textContent = "History, latest first";
  say("history-note", top.length ? "" : warning ? `This user has no events: ${warning}.` : "This user has no events yet, so popular items fill the feed.");
  const rows = top.slice(0, LISTED).map(([id, weight], index) => element(
    "li", {},
    element("a", { className: "item", href: address({ item: id }) }, named(id, titles?.[index])),
    weight === 1 ? "" : element("span", { className: "aside" }, `weight ${Number(weight.toPrecision(3))}`),
  ));
  replaceRows($("history"), top.length > LISTED ? [...rows, element("li", {}, element("span", { className: "aside" }, "and earlier items"))] : rows);
}

function showSuggestedUsers() {
  $("history-title").textContent = "Choose a user";
  say("history-note", "Type a user’s id in the search box to see their feed. An id that has no events starts a new user.");
  replaceRows($("history"), suggested.map(({ id }) => element(
    "li", {}, element("a", { className: "item", href: address({ user: id }) }, element("span", {}, "User ", named(id))),
  )));
}

function showSimilar(similar) {
  $("similar-card").hidden = !similar;
  if (!similar) return;
  $("similar-title").replaceChildren("Similar to ", isolated(nameOf(item, similar.title)));
  Object.assign($("add-chosen"), { hidden: !canAdd() || Boolean(similar.problem), onclick: adding(user, item, similar.title) });
  $("close-similar").href = address({ item: null });
  replaceRows($("similar"), similar.top.map(([id], index) => itemRow(id, similar.titles?.[index])));
  say("similar-note", similar.top.length ? "" : similar.problem ?? `No item ${$("item-tag").value ? "with this tag " : ""}is like it.`);
  if (wantsSimilarInView) $("similar-card").scrollIntoView({ block: "nearest" });
  wantsSimilarInView = false;
}

// An unknown item leaves the rest of the view standing.
function withoutItem(error) {
  if (error.status !== 404) throw error;
  return { top: [], problem: "There is no such item." };
}

async function refresh(status) {
  const { user: _users, item: _items, ...tags } = status.tags;
  showTags($("item-tag"), tags, "All items");
  const among = $("item-tag").value || null, recent = Number($("recent").value) || null;
  const [feed, history, similar, users] = await Promise.all([
    call("recommend", { user, k: LISTED, among, recent, because: user === null ? null : REASONS }),
    user !== null && call("history", { user, k: LISTED + 1 }),
    item !== null && call("similar", { item, k: SIMILAR, among }).catch(withoutItem),
    user === null && !suggested.length ? find("user:", SUGGESTED) : suggested,
  ]);
  if (isOutdated()) return;

  suggested = users.filter(({ kind }) => kind === "user");
  showTime(feed);
  showFeed(feed);
  if (history) showHistory(history);
  else showSuggestedUsers();
  showSimilar(similar);
}

function clear() {
  showFeed({ top: [] });
  say("feed-note", "There is no feed to show.");
  showSuggestedUsers();
  showSimilar(null);
}

// What a person can do.

function showHint() {
  say("added", user === null ? "" : isReadOnly ? "This service takes no events from this page." : "Click an item to add it to their history.");
}

// The list moves under the pointer, so the second click of a double click would add another item.
function adding(shownUser, id, title) {
  return (event) => {
    if (event.detail < 2) attempt(() => addEvent(shownUser, id, title));
  };
}

async function addEvent(shownUser, id, title) {
  try {
    const { warning } = await call("events", { events: [[shownUser, id]] });
    if (shownUser === user) $("added").replaceChildren("Added ", named(id, title), ".", warning ? ` Note: ${warning}.` : "");
  } catch (error) {
    isReadOnly = READ_ONLY.includes(error.status);
    showHint();
    throw error;
  } finally {
    askAgain();
  }
}

function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1)), before = { user, item };
  [user, item] = ["user", "item"].map((kind) => (fields.has(kind) ? unspell(fields.get(kind)) : null));
  if (user !== before.user) moves = new Moves();
  wantsSimilarInView = item !== before.item;
  showHint();
  say("error", "");
  askAgain();
}

$("item-tag").onchange = $("recent").onchange = () => {
  moves = new Moves();
  askAgain();
};

export const recommenderView = {
  main: $("recommender"),
  prompt: "Find a user or an item",
  counts: ({ recommender }) => [["Users", recommender.users], ["Items", recommender.items]],
  search, readAddress, refresh, clear,
};
