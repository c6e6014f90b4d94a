// A card for each stop of the run, with a button for whatever happens there.

import { clock, now } from "../common/session.js";
import { ask, button, endName, needs, riderName, tag, tripsAt } from "../common/widgets.js";
import { element } from "../report/dom.js";

// A stop that is this long past is folded away, even if nothing was reported at it.
const EARLIER_MILLISECONDS = 15 * 60_000;
const FAR_AHEAD_MILLISECONDS = 30 * 60_000;

const ENDS = {
  pickup: { todo: "Pick up", done: "Picked up", kind: "picked_up" },
  dropoff: { todo: "Drop off", done: "Dropped off", kind: "dropped_off" },
};

/** Return the cards. `driver` has the `outbox`, `report(event, words)` and `undo(actionId)`. */
export function stopCards(day, driver) {
  const reported = (trip, kind) => trip[`${kind}_at`] ?? driver.outbox.timeOf(kind, trip.request_id);
  const ridersAt = (visit) =>
    ["dropoff", "pickup"]
      .flatMap((end) => tripsAt(day, visit, end).map((trip) => ({ trip, end, pickedUp: reported(trip, "picked_up"), droppedOff: reported(trip, "dropped_off") })))
      .filter(({ trip }) => !reported(trip, "no_show"));
  const stops = (day.vehicles[0]?.visits ?? []).map((visit) => ({ visit, riders: ridersAt(visit) })).filter(({ visit, riders }) => visit.kind !== "stop" || riders.length);
  const next = stops.filter(isToCome).map((stop, index) => stopCard(stop, index === 0, driver));
  return { next, earlier: stops.filter((stop) => !isToCome(stop)).map((stop) => stopCard(stop, false, driver)) };
}

function isToCome({ visit, riders }) {
  const since = now() - Date.parse(visit.depart_at);
  if (visit.kind !== "stop") return since < 0;
  const open = riders.filter((each) => !each.droppedOff && !(each.end === "pickup" && each.pickedUp));
  return open.some((each) => since < EARLIER_MILLISECONDS || each.pickedUp);
}

function stopCard({ visit, riders }, isNext, driver) {
  const pause = visit.kind === "break" ? `Break until ${clock(visit.depart_at)}` : "Depot";
  const time = visit.getting_on.length ? visit.depart_at : visit.arrive_at;
  return element(
    "section",
    { class: `card stop ${isNext ? "next" : ""}` },
    element(
      "h2",
      {},
      element("time", {}, clock(time)),
      element("span", {}, riders.length ? endName(riders[0].trip, riders[0].end) : pause),
      visit.kind !== "break" && element("a", { href: `geo:${visit.lat},${visit.lon}` }, "Map"),
    ),
    riders.map((each) => riderRow(each, isNext, driver)),
  );
}

function riderRow({ trip, end, pickedUp, droppedOff }, isNext, driver) {
  const [id, name, isPickup, { todo, done, kind }] = [trip.request_id, riderName(trip), end === "pickup", ENDS[end]];
  const reportedAt = isPickup ? pickedUp : droppedOff;
  const noShow = async () => {
    if (await ask(`${name} did not come?`, { "Yes, a no-show": true })) driver.report({ kind: "no_show", request_id: id }, `${name} was a no-show.`);
  };
  const confirm = async () => {
    const due = trip[`${end}_at`];
    const isDoubtful = !isNext && Date.parse(due) > now() + FAR_AHEAD_MILLISECONDS;
    if (isDoubtful && !(await ask(`That is not due until ${clock(due)}. ${done} already?`, { Yes: true }))) return;
    driver.report({ kind, request_id: id }, `${done} ${name}.`);
  };
  const slip = async () => {
    if (await ask(`Take back that ${name} was ${done.toLowerCase()}?`, { "Take it back": true })) driver.undo(trip.reported_in);
  };
  const isUndoable = Boolean(trip[`${kind}_at`]) && !(isPickup && droppedOff);
  const buttons = reportedAt
    ? [tag(`${done} at ${clock(reportedAt)}`, "good"), isUndoable && button("That was a slip", slip, "", `slip ${id}`)]
    : [button(done, confirm, "primary", `${end} ${id}`), isPickup && button("No-show", noShow, "danger", `no-show ${id}`)];
  const due = isPickup ? `Promised ${clock(trip.window_start)} to ${clock(trip.window_end)}` : trip.arrive_by && `Due by ${clock(trip.arrive_by)}`;
  const phone = isPickup && Boolean(trip.phone) && element("a", { href: `tel:${trip.phone.replace(/[^\d+]/g, "")}` }, trip.phone);
  return element(
    "div",
    { class: "rider", role: "group", "aria-label": `${todo} ${name}` },
    element("p", { class: "buttons" }, element("strong", {}, `${todo} ${name}`), needs(trip).map((each) => tag(each))),
    Boolean(due) && element("p", { class: "buttons quiet" }, element("span", {}, due), phone),
    isPickup && element("p", { class: "quiet" }, `To ${endName(trip, "dropoff")}`),
    Boolean(trip.note) && element("p", { class: "note" }, trip.note),
    element("div", { class: "buttons" }, buttons),
  );
}
