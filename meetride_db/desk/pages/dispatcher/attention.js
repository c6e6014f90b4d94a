// The list of what needs the dispatcher: riders to ring, vehicles that are out, and open trips.

import { clock, now } from "../common/session.js";
import { button, redraw, riderName, tag } from "../common/widgets.js";
import { byId, element } from "../report/dom.js";
import { reportReady } from "./details.js";
import { choose, state } from "./state.js";

const MOST_IN_A_GROUP = 50;
const LONG_WAIT_MILLISECONDS = 30 * 60_000;
const TO_TELL = ["added", "late", "lost", "refused"];

function item(name, chosen, words, action = false) {
  const open = button(name, () => choose(chosen), "plain", `open ${chosen.trip ?? chosen.vehicle}`);
  return element("li", {}, element("div", {}, open, element("p", { class: "quiet" }, words)), action);
}

function tripItem(id, words, action) {
  const trip = state.day.byId.get(id);
  const name = trip ? [riderName(trip), trip.phone].filter(Boolean).join(", ") : id;
  return item(name, { trip: id }, words, action);
}

function group(title, rows, draw) {
  const more = rows.length - MOST_IN_A_GROUP;
  if (!rows.length) return [];
  return [
    element("h3", {}, `${title} (${rows.length})`),
    element("ul", { class: "items" }, rows.slice(0, MOST_IN_A_GROUP).map(draw)),
    more > 0 && element("p", { class: "quiet" }, `And ${more} more. Find one by name or id.`),
  ];
}

/** Say how the ride stands now, since it may have moved within its new promise. */
function news(trip) {
  const late = Math.floor((Date.parse(trip.dropoff_at) - Date.parse(trip.arrive_by)) / 60_000);
  const arrives = `Arrives at about ${clock(trip.dropoff_at)}${late > 0 ? `, ${late} min late` : ""}.`;
  if (Date.parse(trip.pickup_at) < now()) return `Aboard ${trip.vehicle_id}${trip.late_seconds ? ", and delayed" : ""}. ${arrives}`;
  if (!trip.is_stranded) return `New pickup between ${clock(trip.window_start)} and ${clock(trip.window_end)}, by ${trip.vehicle_id}. ${arrives}`;
  const isLong = Date.parse(trip.pickup_at) - now() > LONG_WAIT_MILLISECONDS;
  return `Waits at the roadside for ${trip.vehicle_id} at ${clock(trip.pickup_at)}. ${isLong ? "Consider other transport. " : ""}${arrives}`;
}

/** Riders with no ride come first, then those at the roadside, and then the rest by their booked time. */
function urgency({ request_id }) {
  const trip = state.day.byId.get(request_id);
  if (!trip?.vehicle_id) return 0;
  return trip.is_stranded ? 1 : Date.parse(trip.arrive_by ?? trip.depart_after);
}

function toTell({ request_id, detail }) {
  const trip = state.day.byId.get(request_id);
  const told = () => state.act("DELETE", `attention/${encodeURIComponent(request_id)}`, null, "Noted as told.");
  return tripItem(request_id, trip?.vehicle_id ? news(trip) : detail, button("Told", told, "", `told ${request_id}`));
}

/** Return when a will-call rider gets to where they will ring from, or NaN. */
function arrival(trip) {
  const out = state.day.byId.get(trip.return_of);
  return Date.parse(out?.dropped_off_at ?? out?.dropoff_at);
}

function willCall(trip) {
  const ready = () => reportReady(trip);
  const since = arrival(trip) ? `. ${arrival(trip) < now() ? "There since" : "Gets there at"} ${clock(arrival(trip))}.` : "";
  return tripItem(trip.request_id, `From ${trip.origin_address ?? "their destination"}${since}`, button("Ready now", ready, "", `ready ${trip.request_id}`));
}

export function drawAttention() {
  const { attention, trips, vehicles } = state.day;
  const calls = attention.filter((each) => TO_TELL.includes(each.kind)).sort((a, b) => urgency(a) - urgency(b));
  const listed = new Set(calls.map((each) => each.request_id));
  const isOpen = (trip) => trip.reason === "stranded" || Date.parse(trip.arrive_by ?? trip.depart_after) > now() - 3_600_000;
  const refused = trips.filter((trip) => trip.status === "unserved" && !listed.has(trip.request_id) && isOpen(trip));
  const groups = [
    group("Riders to tell", calls, toTell),
    group("Out of service", vehicles.filter((each) => each.out_since), (each) => item(`Vehicle ${each.vehicle_id}`, { vehicle: each.vehicle_id }, `Since ${clock(each.out_since)}`)),
    group("Held up", vehicles.filter((each) => !each.out_since && Date.parse(each.held_until) > now()), (each) => item(`Vehicle ${each.vehicle_id}`, { vehicle: each.vehicle_id }, `Until ${clock(each.held_until)}`)),
    group("To check", attention.filter((each) => !TO_TELL.includes(each.kind)), (each) => tripItem(each.request_id, each.detail)),
    group("Without a ride", refused, (trip) => tripItem(trip.request_id, trip.detail)),
    group("Will call", trips.filter((trip) => trip.status === "will_call").sort((a, b) => (arrival(a) || 0) - (arrival(b) || 0)), willCall),
  ].flat();
  redraw(
    byId("attention"),
    element("div", { class: "title" }, element("h2", {}, "Needs attention"), calls.length > 0 && tag(`${calls.length} to tell`, "warning")),
    groups.length ? groups : element("p", { class: "quiet" }, "Nothing, for now."),
  );
}
