// The panel for the chosen trip or vehicle, with all that can be done to it.

import { clock, now } from "../common/session.js";
import { ask, button, endName, needs, plural, redraw, riderName, tag, tripsAt } from "../common/widgets.js";
import { byId, element } from "../report/dom.js";
import { undo } from "./history.js";
import { showOffers } from "./offers.js";
import { choose, chosenTrip, chosenVehicle, onTheDay, state, update } from "./state.js";

// The offers for another time outlast a redrawing, and go when another trip is chosen.
let otherTimes = { trip: null, box: null };

export function drawDetails() {
  const [trip, vehicle] = [chosenTrip(), chosenVehicle()];
  const parts = trip ? tripParts(trip) : vehicle && vehicleParts(vehicle);
  byId("details").hidden = !parts;
  redraw(byId("details"), parts ?? []);
}

function title(text) {
  return element("div", { class: "title" }, element("h2", {}, text), button("Close", () => update({ chosen: {} }), "plain"));
}

function inlineForm(onsubmit, text, ...fields) {
  const submit = (event) => {
    event.preventDefault();
    onsubmit(event.target.elements);
  };
  return element("form", { class: "inline", onsubmit: submit }, fields, element("button", { "data-key": text }, text));
}

function report(kind, about, words, options) {
  return state.act("POST", "events", { kind, day: state.day.service_day, ...about }, words, options);
}

export async function reportReady(trip) {
  const out = state.day.byId.get(trip.return_of);
  const hasYetToArrive = out && !out.dropped_off_at && !(Date.parse(out.dropoff_at) < now());
  if (hasYetToArrive && !(await ask(`${riderName(trip)} has not arrived on the trip out yet. Ready all the same?`, { "Yes, ready": true }))) return;
  const words = ({ changed }) => {
    const ride = changed.find((each) => each.request_id === trip.request_id);
    return `${riderName(trip)} is ready. ${ride?.vehicle_id ? `${ride.vehicle_id} comes at ${clock(ride.pickup_at)}.` : (ride?.detail ?? "")}`;
  };
  report("ready", { request_id: trip.request_id }, words);
}

function status(trip) {
  if (trip.status === "will_call") return tag("Will call");
  if (trip.status !== "served") return tag("No ride", "warning");
  if (trip.dropped_off_at) return tag(`Dropped off at ${clock(trip.dropped_off_at)}`, "good");
  if (trip.picked_up_at) return tag(`Picked up at ${clock(trip.picked_up_at)}`, "good");
  if (Date.parse(trip.dropoff_at) < now()) return tag("Over, by the timetable");
  return tag(Date.parse(trip.pickup_at) < now() ? "Aboard, by the timetable" : "Booked");
}

function tripParts(trip) {
  const [id, name, isServed] = [trip.request_id, riderName(trip), trip.status === "served"];
  const booked = trip.arrive_by ? `arrive by ${clock(trip.arrive_by)}` : trip.depart_after && `leave after ${clock(trip.depart_after)}`;
  const legs = state.day.trips.filter((each) => each.return_of === id || each.request_id === trip.return_of);
  const facts = {
    Booking: [id, booked, trip.purpose].filter(Boolean).join(", "),
    Phone: trip.phone,
    From: endName(trip, "pickup"),
    To: endName(trip, "dropoff"),
    Promised: isServed && `${clock(trip.window_start)} to ${clock(trip.window_end)}`,
    Ride: isServed ? `${clock(trip.pickup_at)} to ${clock(trip.dropoff_at)}` : trip.detail,
    Vehicle: isServed && button(trip.vehicle_id, () => choose({ vehicle: trip.vehicle_id }), "plain"),
    Linked: legs.length > 0 && legs.map((leg) => button(leg.request_id, () => choose({ trip: leg.request_id }), "plain")),
    Note: trip.note,
  };
  const rows = Object.entries(facts).filter(([, value]) => value);
  const isWaiting = !isServed || (!trip.picked_up_at && Date.parse(trip.pickup_at) > now());
  const event = (text, kind) => button(text, () => report(kind, { request_id: id }, `${name}: ${text.toLowerCase()}.`));
  return [
    title(name),
    element("p", { class: "buttons" }, status(trip), Boolean(trip.late_seconds) && tag("Late", "warning"), Boolean(trip.is_pinned) && tag("Pinned"), needs(trip).map((each) => tag(each))),
    element("dl", {}, rows.flatMap(([label, value]) => [element("dt", {}, label), element("dd", {}, value)])),
    isServed && isWaiting && moveForm(trip),
    isWaiting && otherTimeForm(trip),
    element(
      "div",
      { class: "buttons" },
      trip.status === "will_call" && button("Ready now", () => reportReady(trip)),
      isServed && !trip.picked_up_at && [event("Picked up", "picked_up"), event("No-show", "no_show")],
      Boolean(trip.picked_up_at) && !trip.dropped_off_at && event("Dropped off", "dropped_off"),
      Boolean(trip.reported_in) && button(`Not ${trip.dropped_off_at ? "dropped off" : "picked up"} after all`, () => undo(trip.reported_in)),
      !trip.picked_up_at && button("Cancel trip", () => cancel(trip), "danger"),
    ),
  ].flat();
}

function moveForm(trip) {
  const id = trip.request_id;
  const others = state.day.vehicles.filter((each) => !each.out_since && each.wheelchair_spaces >= trip.wheelchairs && each.vehicle_id !== trip.vehicle_id);
  const move = (vehicle_id, pin, words) => state.act("POST", "moves", { request_id: id, vehicle_id, pin }, words);
  const options = others.map(({ vehicle_id }) => element("option", { value: vehicle_id }, vehicle_id));
  const pinning = trip.is_pinned ? ["Unpin", "The search may move this trip again."] : ["Pin", `The trip stays in ${trip.vehicle_id}.`];
  const form = inlineForm(
    ({ vehicle }) => move(vehicle.value, true, `Moved ${riderName(trip)} to ${vehicle.value}, and pinned.`),
    "Move",
    element("label", {}, "Move to vehicle", element("select", { name: "vehicle", required: "", "data-key": `to ${id}` }, options)),
  );
  form.append(button(pinning[0], () => move(trip.vehicle_id, !trip.is_pinned, pinning[1]), "", "pin"));
  return form;
}

function otherTimeForm(trip) {
  const id = trip.request_id;
  if (otherTimes.trip !== id) otherTimes = { trip: id, box: element("div", { class: "offer", "aria-live": "polite" }) };
  const { box } = otherTimes;
  const [field, words] = trip.arrive_by ? ["arrive_by", "Arrive by"] : ["depart_after", "Leave after"];
  const value = trip[field] ? clock(trip[field]) : "";
  const form = inlineForm(
    ({ time }) => showOffers(box, { rebook: id, [field]: onTheDay(time.value) }, id, () => box.replaceChildren()),
    "Find rides",
    element("label", {}, `${words} another time`, element("input", { name: "time", type: "time", required: "", value, "data-key": `time ${id}` })),
  );
  return element("div", {}, form, box);
}

async function cancel(trip) {
  const hasReturn = state.day.trips.some((each) => each.return_of === trip.request_id);
  const answers = hasReturn ? { "Cancel both": true, "Keep the return": false } : { "Cancel the trip": false };
  const both = await ask(`Cancel the trip of ${riderName(trip)}?${hasReturn ? " It has a return." : ""}`, answers);
  if (both === undefined) return;
  const path = `bookings/${encodeURIComponent(trip.request_id)}?with_return=${both}`;
  state.act("DELETE", path, null, `Cancelled the ${both ? "trips" : "trip"} of ${riderName(trip)}.`);
}

function vehicleParts(vehicle) {
  const id = vehicle.vehicle_id;
  const event = (kind, words, more) => report(kind, { vehicle_id: id, ...more }, words, { undoable: kind !== "back_in_service" });
  const takeOut = async () => {
    const question = `Take ${id} out of service? Its riders are moved to other vehicles.`;
    if (await ask(question, { "Take it out": true })) event("out_of_service", `${id} is out of service.`);
  };
  const minutes = element("input", { name: "minutes", type: "number", min: 1, max: 720, value: 10, required: "", "data-key": `minutes ${id}` });
  const delay = inlineForm(
    (fields) => event("delayed", `${id} is ${fields.minutes.value} min late.`, { minutes: fields.minutes.value }),
    "Mark late",
    element("label", {}, "Minutes lost", minutes),
  );
  const isHeld = !vehicle.out_since && Date.parse(vehicle.held_until) > now();
  const spaces = vehicle.wheelchair_spaces > 0 && tag(plural(vehicle.wheelchair_spaces, "wheelchair space"));
  const isIdle = (visit) => visit.kind === "stop" && ["pickup", "dropoff"].every((end) => !tripsAt(state.day, visit, end).length);
  const left = vehicle.visits.filter((visit) => Date.parse(visit.depart_at) > now() && !isIdle(visit));
  return [
    title(`Vehicle ${id}`),
    element("p", { class: "buttons" }, Boolean(vehicle.out_since) && tag(`Out since ${clock(vehicle.out_since)}`, "warning"), isHeld && tag(`Held up until ${clock(vehicle.held_until)}`, "warning"), Boolean(vehicle.seats) && tag(plural(vehicle.seats, "seat")), spaces),
    !vehicle.out_since && vehicle.visits.length > 0 && delay,
    isHeld && button("The delay is over", () => event("back_in_service", `${id} goes on.`)),
    vehicle.out_since
      ? button("Back in service", () => event("back_in_service", `${id} is back in service.`), "primary", "service")
      : button("Out of service", takeOut, "danger", "service"),
    element("h3", {}, left.length ? "Stops to come" : "No stops to come"),
    element("ol", { class: "stops", "data-key": `stops ${id}` }, left.map(visitRow)),
  ];
}

function visitRow(visit) {
  const riders = (trips, verb) => trips.map((trip) => button(`${verb} ${riderName(trip)}`, () => choose({ trip: trip.request_id }), "plain", `${verb} ${trip.request_id}`));
  const [off, on] = ["dropoff", "pickup"].map((end) => tripsAt(state.day, visit, end));
  const place = (on[0] && endName(on[0], "pickup")) ?? (off[0] && endName(off[0], "dropoff")) ?? visit.stop_name;
  return element(
    "li",
    {},
    element("time", {}, clock(visit.getting_on.length ? visit.depart_at : visit.arrive_at)),
    element("div", {}, visit.kind === "break" ? `Break until ${clock(visit.depart_at)}` : (place ?? visit.stop_id), riders(off, "Drop off"), riders(on, "Pick up")),
  );
}
