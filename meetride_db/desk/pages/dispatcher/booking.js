// The form for a new booking.

import { call } from "../common/session.js";
import { byId } from "../report/dom.js";
import { pickOnMap } from "./map.js";
import { showOffers } from "./offers.js";
import { choose, onTheDay, update } from "./state.js";
import { suggest } from "./suggest.js";

const form = byId("ask");
const fields = form.elements;
const ENDS = ["origin", "destination"];

// What was chosen from the suggestions. Typing in a field again forgets its choice.
let known = {};

export function openBooking() {
  update({ chosen: {} });
  byId("booking").hidden = false;
  fields.name.focus();
}

/** Close the form and empty it, so that the next caller inherits nothing. */
export function closeBooking() {
  if (byId("booking").hidden) return;
  if (byId("booking").contains(document.activeElement)) byId("new").focus();
  byId("booking").hidden = true;
  form.reset();
  [known, fields.return_time.disabled] = [{}, true];
  forgetOffers();
}

/** Offers are for the form as it was, so any edit takes them away. */
export function forgetOffers() {
  byId("offers").replaceChildren();
}

function setPlace(end, { label, lon, lat, kind }, isAddress = true) {
  // The map may know only the street, but the driver needs the number that the caller gave.
  const lacksNumber = kind === "street" && /\d/.test(fields[end].value);
  if (!lacksNumber) fields[end].value = label;
  known[end] = { lon, lat, address: isAddress ? fields[end].value : null };
  forgetOffers();
}

function takeRider(rider) {
  known.name = rider.rider_id;
  for (const name of ["name", "phone", "party_size", "wheelchairs"]) fields[name].value = rider[name] ?? "";
  if (rider.address && !fields.origin.value) setPlace("origin", { ...rider, label: rider.address });
  forgetOffers();
}

function asked() {
  const text = (name) => fields[name].value.trim() || null;
  const back = fields.back.value === "time" ? onTheDay(fields.return_time.value) : text("back");
  return {
    ...Object.fromEntries(ENDS.map((end) => [end, known[end] ?? { address: text(end) }])),
    ...Object.fromEntries(["name", "phone", "note", "party_size", "wheelchairs"].map((name) => [name, text(name)])),
    [fields.which.value]: onTheDay(fields.time.value),
    return_time: back,
    rider_id: known.name ?? null,
  };
}

async function find(route, text, describe) {
  const rows = await call("GET", `${route}?${new URLSearchParams({ text })}`);
  return rows.map((row) => ({ ...row, ...describe(row) }));
}

export function setUpBooking() {
  const describeRider = (rider) => ({ label: rider.name ?? rider.rider_id, hint: [rider.phone, rider.address].filter(Boolean).join(", ") });
  suggest(fields.name, (text) => find("riders", text, describeRider), takeRider);
  for (const end of ENDS) {
    const describe = (place) => ({ hint: place.doubt ? `Check this: ${place.doubt}` : place.kind === "stop" && "Stop" });
    suggest(fields[end], (text) => find("places", text, describe), (place) => setPlace(end, place));
    const picker = form.querySelector(`[data-pick=${end}]`);
    picker.onclick = async () => {
      picker.setAttribute("aria-pressed", "true");
      const { lng, lat } = await pickOnMap();
      picker.removeAttribute("aria-pressed");
      setPlace(end, { label: `${lat.toFixed(5)}, ${lng.toFixed(5)}`, lon: lng, lat }, false);
    };
  }
  form.addEventListener("input", (event) => {
    delete known[event.target.name];
    fields.return_time.disabled = fields.back.value !== "time";
    forgetOffers();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [random] = crypto.getRandomValues(new Uint32Array(1));
    const requestId = `D-${random.toString(36).toUpperCase()}`;
    const onBooked = () => {
      closeBooking();
      choose({ trip: requestId });
    };
    showOffers(byId("offers"), asked(), requestId, onBooked, (end, place) => {
      setPlace(end, place);
      form.requestSubmit();
    });
  });
  byId("new").onclick = openBooking;
  byId("booking-close").onclick = closeBooking;
}
