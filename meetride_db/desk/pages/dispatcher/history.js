// The latest things that were done to the day, by anybody, each with a way to take it back.

import { clock } from "../common/session.js";
import { button, redraw, riderName } from "../common/widgets.js";
import { byId, element } from "../report/dom.js";
import { state } from "./state.js";

const FINAL = ["rebook", "back_in_service"];

function words(action) {
  const [name, vehicle] = [riderName(action), action.vehicle_id];
  return {
    book: `Booked ${name}`,
    rebook: `Another time for ${name}`,
    cancel: `Cancelled ${name ?? "a trip"}`,
    move: `Moved or pinned ${name}`,
    ready: `${name} is ready`,
    no_show: `${name} was a no-show`,
    delayed: `${vehicle} lost ${action.minutes} min`,
    out_of_service: `${vehicle} is out of service`,
    back_in_service: `${vehicle} goes on`,
  }[action.kind];
}

export function undo(actionId) {
  return state.act("POST", `actions/${actionId}/undo`, null, "Undone.", { undoable: false });
}

function item(action) {
  const who = element("p", { class: "quiet" }, [clock(action.acted_at), action.actor].filter(Boolean).join(", by "));
  const back = !FINAL.includes(action.kind) && button("Take back", () => undo(action.action_id), "", `undo ${action.action_id}`);
  return element("li", {}, element("div", {}, words(action), who), back);
}

export function drawHistory() {
  const { actions } = state.day;
  byId("history").hidden = !actions.length;
  if (!actions.length) return;
  const summary = element("summary", { "data-key": "summary" }, element("strong", {}, "Latest: "), `${words(actions[0])} (${clock(actions[0].acted_at)})`);
  redraw(byId("history"), element("details", { "data-key": "history" }, summary, element("ul", { class: "items" }, actions.map(item))));
}
