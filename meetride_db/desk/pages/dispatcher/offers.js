// Asks the desk for rides, shows them in words that can be read aloud, and books one.

import { call, clock } from "../common/session.js";
import { button, tag } from "../common/widgets.js";
import { element } from "../report/dom.js";
import { state } from "./state.js";

/** Fill `box` with the offers for a trip. Booking one gives it `requestId`, and calls `onBooked`.
 *  `onPlace` is given the end and the place that is chosen for a doubtful address. */
export async function showOffers(box, asked, requestId, onBooked, onPlace) {
  box.replaceChildren(element("p", { class: "quiet" }, "Looking for rides…"));
  try {
    list(box, await call("POST", "offers", asked), requestId, onBooked);
  } catch (error) {
    const { end, matches = [] } = error.body ?? {};
    const unsure = matches.length ? `Which place is the ${end}?` : `The ${end} is like no known address. Type it another way, or choose it on the map.`;
    const choice = (place) => element("li", {}, element("div", {}, button(place.label, () => onPlace(end, place), "plain"), element("p", { class: "quiet" }, `Check this: ${place.doubt}`)));
    box.replaceChildren(element("p", { class: "problem" }, end ? unsure : error.message), element("ul", { class: "items" }, matches.map(choice)));
    box.querySelector("button")?.focus();
    box.scrollIntoView({ block: "nearest" });
  }
}

function list(box, { offers, reason, reason_code }, requestId, onBooked) {
  async function book(offer) {
    const booking = { offer_id: offer.offer_id, request_id: requestId };
    const done = `Booked ${requestId}, for a pickup ${between(offer)}.`;
    const outcome = await state.act("POST", "bookings", booking, done, { undoable: !state.day.byId.has(requestId) });
    if (outcome?.result) onBooked();
    else if (outcome?.error.body?.offers) list(box, outcome.error.body, requestId, onBooked);
  }
  const card = (offer) =>
    element(
      "div",
      { class: "card offer" },
      element("p", {}, offer.as_asked ? tag("As asked", "good") : tag("At another time", "warning")),
      leg("Pickup", offer),
      Boolean(offer.return_trip) && leg("Return", offer.return_trip),
      button("Book", () => book(offer), "primary"),
    );
  const none = !offers.length && reason_code === "fleet_full" && element("p", {}, "Nothing is free within an hour either side.");
  box.replaceChildren(...[reason && element("p", { class: "problem" }, reason), none].filter(Boolean), ...offers.map(card));
  box.querySelector("button")?.focus();
  box.scrollIntoView({ block: "nearest" });
}

function between(ride) {
  return `between ${clock(ride.window_start)} and ${clock(ride.window_end)}`;
}

function leg(title, ride) {
  const place = (end, metres) => {
    if (!ride[`${end}_stop`]) return "the door";
    return `${ride[`${end}_name`] ?? ride[`${end}_stop`]} (a walk of ${metres} m)`;
  };
  const [start, end] = [place("pickup", ride.walk_to_metres), place("dropoff", ride.walk_from_metres)];
  const due = ride.arrive_by ? `, to be there by ${clock(ride.arrive_by)}` : "";
  return element(
    "div",
    {},
    element("strong", {}, `${title} ${between(ride)}`),
    element("p", { class: "quiet" }, `From ${start} to ${end}. Arrives at about ${clock(ride.dropoff_at)}${due}.`),
  );
}
