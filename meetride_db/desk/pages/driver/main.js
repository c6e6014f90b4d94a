// The driver's page: the run of one vehicle, what has changed in it, and reports on the vehicle itself.

import { call, clock, indexed, now, presentDay, recall, remember, signIn, signOut, watchDay } from "../common/session.js";
import { actor, ask, button, plural, redraw, riderName, toast } from "../common/widgets.js";
import { byId, element } from "../report/dom.js";
import { Outbox } from "./outbox.js";
import { stopCards } from "./stops.js";

const SETTLE_MILLISECONDS = 600; // After a tap, the next rider's button slides under the finger.
const MOST_NAMES = 4;

const session = await signIn(["driver"], { worksOffline: true });
let day = recall("day") && indexed(recall("day"));
let noted = day; // the run as the driver last acknowledged it
let refusals = recall("refusals") ?? [];
const noShows = new Set();

const refresh = watchDay(today, (fresh) => {
  day = fresh;
  if (noted?.service_day !== day.service_day) noted = day;
  remember("day", { ...day, byId: undefined });
  draw();
});
const act = actor(refresh);
const outbox = new Outbox({
  changed: draw,
  held: (report) => toast(`${report.words} The desk will hear when the connection is back.`, { action: button("Undo", () => takeBack(report)) }),
  refused: (report, error) => setRefusals([...refusals, `${clock(report.madeAt)} ${report.words} ${error.message}`]),
  async sent({ event, words }, { action_id }) {
    toast(words, { action: Boolean(action_id) && event.kind !== "back_in_service" && button("Undo", () => undo(action_id)) });
    await refresh();
  },
});

byId("vehicle").textContent = `Vehicle ${session.vehicle_id}`;
byId("sign-out").onclick = async () => {
  const question = `The desk has yet to hear ${plural(outbox.reports.length, "report")}.`;
  if (!outbox.reports.length || (await ask(question, { "Sign out all the same": true }))) signOut();
};
draw();
setInterval(draw, 30_000);
keepForOffline().catch(() => {}); // Without HTTPS there is no cache, and the page works while it stays open.

async function keepForOffline() {
  await navigator.serviceWorker.register("offline.js", { scope: location.pathname });
  const files = performance.getEntriesByType("resource").map((each) => each.name).filter((name) => name.includes("/static/"));
  await (await caches.open("meetride")).addAll([location.pathname, ...new Set(files)]);
}

/** Stay with a day until its last ride is over, and then move on to the next. */
async function today() {
  const last = day?.vehicles[0]?.visits.at(-1)?.depart_at;
  const isOpen = day && now() < Math.max(Date.parse(day.window_end), last ? Date.parse(last) : 0);
  const hasBegun = day && now() >= Date.parse(day.window_start);
  return isOpen && hasBegun ? day.service_day : presentDay(await call("GET", "session"));
}

function report(event, words) {
  if (event.kind === "no_show") noShows.add(event.request_id);
  byId("run").classList.add("settling");
  setTimeout(() => byId("run").classList.remove("settling"), SETTLE_MILLISECONDS);
  outbox.add(day, event, words);
}

function undo(actionId) {
  return act("POST", `actions/${actionId}/undo`, null, "Undone.", { undoable: false, counts: false });
}

function takeBack(report) {
  outbox.remove(report);
  toast("Undone.");
}

function setRefusals(texts) {
  refusals = texts;
  remember("refusals", texts);
  draw();
}

function draw() {
  if (!day) return;
  const { next, earlier } = stopCards(day, { outbox, report, undo });
  const isLate = outbox.reports.some((each) => each.madeAt < now() - 1000) || byId("link").hasChildNodes();
  byId("unsent").textContent = isLate && outbox.reports.length ? `${plural(outbox.reports.length, "report")} waiting to be sent` : "";
  redraw(
    byId("run"),
    refusals.length > 0 && notice(["The desk did not take this. Ring the dispatcher.", ...refusals], button("Got it", () => setRefusals([]), "", "refusals")),
    changes(),
    vehicleState(day.vehicles[0], next.length > 0),
    now() < Date.parse(day.window_start) && element("p", { class: "quiet" }, `Your run on ${day.service_day}`),
    next,
    !next.length && element("p", { class: "card" }, earlier.length ? "There are no more stops today." : "This vehicle has no run today."),
    earlier.length > 0 &&
      element("details", { "data-key": "earlier" }, element("summary", { "data-key": "summary" }, `Earlier stops (${earlier.length})`), element("div", {}, earlier)),
  );
}

function notice([title, ...lines], action) {
  return element("section", { class: "card notice" }, element("p", { class: "problem" }, title), lines.map((line) => element("p", {}, line)), action);
}

/** Say who has joined or left the run, until the driver has seen it. */
function changes() {
  const names = (title, from, to) => {
    const found = from.trips.filter((trip) => !to.byId.has(trip.request_id) && !noShows.has(trip.request_id)).map(riderName);
    const more = found.length > MOST_NAMES ? ` and ${found.length - MOST_NAMES} more` : "";
    return found.length > 0 && `${title}: ${found.slice(0, MOST_NAMES).join(", ")}${more}.`;
  };
  const lines = [names("New", day, noted), names("Taken off", noted, day)].filter(Boolean);
  const seen = () => {
    noted = day;
    draw();
  };
  return lines.length > 0 && !day.vehicles[0]?.out_since && notice(["Your run has changed.", ...lines], button("Got it", seen, "", "changes"));
}

function vehicleState(vehicle, hasStops) {
  const goOn = (text) => button(text, () => report({ kind: "back_in_service" }, "You are on your way again."));
  if (vehicle?.out_since) return notice(["This vehicle is out of service.", ...day.handovers.map(handover)], goOn("I can go on"));
  const isHeld = Date.parse(vehicle?.held_until) > now();
  return element(
    "div",
    { class: "buttons trouble" },
    hasStops && [button("I am running late", reportDelay), button("Broken down", reportBreakdown, "danger")],
    isHeld && goOn("The delay is over"),
  );
}

function handover(trip) {
  const plan = trip.fetched_by ? `${trip.fetched_by} comes at ${clock(trip.pickup_at)}` : "no vehicle is free, so ring the dispatcher";
  return `For ${riderName(trip)}, ${plan}.`;
}

async function reportDelay() {
  const choices = Object.fromEntries([5, 10, 20, 30].map((minutes) => [`${minutes} min`, minutes]));
  const minutes = await ask("How much time have you lost?", choices);
  if (minutes) report({ kind: "delayed", minutes }, `You are ${minutes} min late.`);
}

async function reportBreakdown() {
  const question = "Is the vehicle unable to go on? Its riders are given to other vehicles.";
  if (await ask(question, { "Yes, it cannot go on": true })) report({ kind: "out_of_service" }, "The vehicle has broken down.");
}
