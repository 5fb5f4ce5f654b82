// Opens the view that suits the graph, and runs what the views share: the header and the form for the token.

import { call, token } from "./api.js";
import { $, attempt } from "./elements.js";
import { graphView } from "./graph-view.js";
import { setUpPicker } from "./picker.js";
import { askAgain, follow } from "./polling.js";
import { recommenderView } from "./recommender-view.js";

let view = null;

const viewOf = (status) => (status.recommender ? recommenderView : graphView);

// An empty graph becomes a recommender with its first event, so the view can change.
function open(status) {
  if (view !== viewOf(status)) {
    if (view) view.main.hidden = true;
    view = viewOf(status);
    $("query").placeholder = `${view.prompt} (press /)`;
    $("query").setAttribute("aria-label", view.prompt);
    view.readAddress();
  }
  view.main.hidden = $("find").hidden = false;
  view.counts(status).forEach(([name, count], index) => {
    const figure = $(["nodes", "edges"][index]);
    figure.previousElementSibling.textContent = name;
    figure.textContent = count.toLocaleString("en");
  });
  return view;
}

setUpPicker($("find"), attempt, async (text) => (view ?? viewOf(await call("status"))).search(text));
window.onhashchange = () => view?.readAddress();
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
follow(open);
