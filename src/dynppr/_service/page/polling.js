// Keeps a view in step with the service. One refresh runs at a time, so replies can't be shown out of order.

import { call } from "./api.js";
import { $, report, say } from "./elements.js";

const POLL_MS = 500;

let revision = null;  // Of the graph that is shown. Null asks for a refresh.
let wake = () => {};

export function askAgain() {
  revision = null;
  wake();
}

// Whether the question has changed since this refresh began.
export const isOutdated = () => revision === null;

// `open` shows the view that suits a status, and returns it. The page rests for longer after a slow refresh.
export async function follow(open) {
  for (;;) {
    const start = performance.now();
    let isWanted = false, view;
    wake = () => { isWanted = true; };
    try {
      if ($("sign-in").hidden) {
        const status = await call("status");
        view = open(status);
        if (status.revision !== revision) {
          revision = status.revision;
          await view.refresh(status);
          say("offline", "");
        }
      }
    } catch (error) {
      report("offline", error);
      // A refusal of the question itself stands until the graph or the question changes.
      if (!view || ![404, 422].includes(error.status)) revision = null;
      else if (!isWanted) view.clear();
    }
    if (!isWanted) await new Promise((resolve) => setTimeout(wake = resolve, Math.max(POLL_MS, 2 * (performance.now() - start))));
  }
}
