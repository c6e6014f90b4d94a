// The dispatcher's page: signs in, and keeps every part in step with the day.

import { call, clock, presentDay, signIn, watchDay } from "../common/session.js";
import { actor, plural, riderName, toast } from "../common/widgets.js";
import { byId, element } from "../report/dom.js";
import { drawAttention } from "./attention.js";
import { closeBooking, forgetOffers, openBooking, setUpBooking } from "./booking.js";
import { drawDetails } from "./details.js";
import { drawHistory } from "./history.js";
import { drawMap, moveVehicles, setUpMap } from "./map.js";
import { choose, onChange, state, update } from "./state.js";
import { suggest } from "./suggest.js";
import { drawTimeline, moveNowLine } from "./timeline.js";

const MOST_FOUND = 12;
const DAY_NAMES = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", year: "numeric" });

const SHORTCUTS = {
  "/": () => byId("find").focus(),
  n: openBooking,
  u: () => byId("toast").querySelector("button")?.click(),
};

function show(day) {
  const isRearranged = state.day?.service_day === day.service_day && state.day.rearranged_by !== day.rearranged_by;
  if (isRearranged && !byId("toast").hasChildNodes()) toast("The desk has found better routes. Every promise holds.");
  update({ day });
}

function listDays(session) {
  const chosen = byId("day").value || presentDay(session);
  const option = ({ service_day }) => element("option", { value: service_day }, DAY_NAMES.format(new Date(service_day)));
  if (session.days.length === byId("day").length) return;
  byId("day").replaceChildren(...session.days.map(option));
  byId("day").value = chosen;
}

function drawTotals() {
  const { trips, vehicles } = state.day;
  const running = vehicles.filter((each) => each.visits.length && !each.out_since).length;
  const [served, refused] = ["served", "unserved"].map((status) => trips.filter((trip) => trip.status === status).length);
  byId("booking-day").textContent = `for ${DAY_NAMES.format(new Date(state.day.service_day))}`;
  byId("totals").textContent = `${plural(served, "trip")} in ${plural(running, "vehicle")}${refused ? `, ${refused} without a ride` : ""}`;
}

/** A name is typed as it was heard, so Muller and Mueller find Müller. */
function plain(text) {
  const letters = { ß: "ss", ı: "i", ł: "l", ø: "o", đ: "d", æ: "ae", œ: "oe", "’": "'" };
  const bare = text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "");
  return bare.replace(/./g, (each) => letters[each] ?? each).replace(/([aou])e/g, "$1");
}

function findTrips(text) {
  const words = plain(text).split(/[\s,]+/);
  const about = (trip) => plain([trip.name, trip.request_id, trip.rider_id, trip.phone, trip.phone?.replace(/\D/g, ""), trip.origin_address].join(" "));
  const found = (state.day?.trips ?? []).filter((trip) => words.every((word) => about(trip).includes(word)));
  const isNamed = (trip) => [trip.name, trip.request_id].some((each) => plain(each ?? "").includes(plain(text)));
  found.sort((a, b) => isNamed(b) - isNamed(a));
  return found.slice(0, MOST_FOUND).map((trip) => {
    const ride = trip.vehicle_id ? `${clock(trip.pickup_at)} in ${trip.vehicle_id}` : trip.status === "will_call" ? "will call" : "no ride";
    return { label: riderName(trip), hint: `${trip.request_id}, ${ride}`, id: trip.request_id };
  });
}

function onKey(event) {
  if (byId("question").open || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") {
    closeBooking();
    update({ chosen: {} });
  } else if (!event.target.matches("input, select") && Object.hasOwn(SHORTCUTS, event.key)) {
    event.preventDefault();
    SHORTCUTS[event.key]();
  }
}

listDays(await signIn(["planner"]));
await setUpMap();
setUpBooking();
for (const draw of [drawTotals, drawHistory, drawAttention, drawDetails, drawTimeline, drawMap]) onChange(draw);
const refresh = watchDay(() => byId("day").value, show);
state.act = actor(refresh);
suggest(byId("find"), findTrips, ({ id }) => {
  byId("find").value = "";
  choose({ trip: id });
});
byId("day").onchange = () => {
  forgetOffers();
  refresh();
};
document.addEventListener("keydown", onKey);
setInterval(() => {
  if (!state.day) return;
  moveVehicles();
  moveNowLine();
}, 1000);
// Days are published while the page is open, and the timetable's idea of who is aboard moves on.
setInterval(() => call("GET", "session").then(listDays, () => {}).then(() => update({})), 30_000);
