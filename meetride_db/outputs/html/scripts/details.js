// The panel beside the map. It shows a vehicle's timetable, a rider's journey, or an overview.

import { data } from "report/data.js";
import { byId, element, linkButton } from "report/dom.js";
import { clock, count, distance, duration, exactClock, number, shortId } from "report/format.js";
import { changes, isAtWork, passagesIn, placeName, riders, vehicles, visitAt } from "report/plan.js";
import { describeVehicle } from "report/timeline.js";

const MOST_STOPS_LISTED = 8;
const FAR_KERB_METRES = 50;

export class Details {
  constructor(actions) {
    this.actions = actions;
    this.panel = byId("details");
  }

  showChoice({ vehicle, rider }) {
    const hadFocus = this.panel.contains(document.activeElement);
    this.vehicle = rider ? null : vehicle;
    this.currentRow = null;
    const parts = rider ? this.#journey(rider) : vehicle ? this.#timetable(vehicle) : this.#start();
    this.panel.replaceChildren(...parts.filter(Boolean));
    this.panel.scrollTop = 0;
    if (hadFocus) this.panel.focus({ preventScroll: true });
    byId("announcer").textContent = rider || vehicle ? `Showing ${parts[0].firstChild.textContent}` : "";
  }

  showTime(time) {
    if (!this.vehicle) return;
    const { rows } = this.panel.querySelector("tbody");
    const row = isAtWork(this.vehicle, time) ? rows[visitAt(this.vehicle, time)] : null;
    if (row === this.currentRow) return;
    this.currentRow?.classList.remove("current");
    this.currentRow?.removeAttribute("aria-current");
    this.currentRow = row;
    if (!row) return;
    row.classList.add("current");
    row.setAttribute("aria-current", "time");
    this.#scrollTo(row);
  }

  /** Centre the row, if it is hidden. scrollIntoView would move the page too. */
  #scrollTo(row) {
    const [box, frame] = [row.getBoundingClientRect(), this.panel.getBoundingClientRect()];
    const top = frame.top + this.panel.querySelector("thead").offsetHeight + this.panel.firstChild.offsetHeight;
    if (box.top >= top && box.bottom <= frame.bottom) return;
    this.panel.scrollTop += box.top - top - Math.max(frame.bottom - top - box.height, 0) / 2;
  }

  #title(text) {
    const clear = linkButton("Show all", () => this.actions.clear());
    return element("div", { class: "title" }, element("h3", {}, text), clear);
  }

  #vehicleLink(vehicle) {
    return linkButton(vehicle.id, () => this.actions.chooseVehicle(vehicle, { reveal: true }));
  }

  #riderLinks(listed) {
    const link = (rider) => linkButton(shortId(rider.id), () => this.actions.chooseRider(rider));
    return listed.flatMap((rider, n) => (n ? [", ", link(rider)] : [link(rider)]));
  }

  #start() {
    const boardings = data.stops.map((stop) => ({ ...stop, on: 0, off: 0 }));
    for (const vehicle of vehicles) {
      vehicle.stop.forEach((stop, visit) => {
        boardings[stop].on += vehicle.on[visit];
        boardings[stop].off += vehicle.off[visit];
      });
    }
    const busiest = boardings
      .filter((stop) => stop.kind === "stop")
      .sort((a, b) => b.on + b.off - a.on - a.off)
      .slice(0, MOST_STOPS_LISTED);
    // Many feeds name all the stops of a street alike.
    const label = ({ id, name }) => (busiest.some((other) => other.name === name && other.id !== id) ? `${name} (${id})` : name);
    const unserved = riders.filter((rider) => !rider.vehicle);
    const hint = "Pick a vehicle on the map or in the timeline to see its route and timetable.";
    return [
      element("p", {}, vehicles.length ? hint : "This plan has no vehicles."),
      busiest.length > 0 && element("h4", {}, "Busiest stops"),
      busiest.length > 0 &&
        table(["", "Stop", "On", "Off"], busiest.map((stop, n) => [n + 1, label(stop), number(stop.on), number(stop.off)]), 1),
      unserved.length > 0 && element("h4", {}, `Not served: ${count(unserved.length, "request")}`),
      unserved.length > 0 && element("p", {}, this.#riderLinks(unserved)),
      changes.size > 0 && element("h4", {}, `Changed: ${count(changes.size, "request")}`),
      ...this.#changes(),
    ];
  }

  #changes() {
    const known = new Map(riders.map((rider) => [rider.id, rider]));
    const name = (id) => (known.has(id) ? this.#riderLinks([known.get(id)]) : shortId(id));
    return [...changes].map(([id, detail]) => element("p", {}, name(id), `: ${detail}`));
  }

  #timetable(vehicle) {
    const aboard = passagesIn(vehicle);
    const named = (label, listed) =>
      listed.length > 0 && element("small", {}, label, this.#riderLinks(listed.map(({ rider }) => rider)));
    const withdrawnAfter = vehicle.withdrawnAt === null ? -1 : vehicle.stop.length - 1;
    const rows = vehicle.stop.map((_, visit) => [
      visit + 1,
      [
        placeName(vehicle, visit),
        visit in vehicle.wheelchairs && element("small", {}, `Leaves with ${count(vehicle.wheelchairs[visit], "wheelchair")}`),
        named("Off: ", aboard.filter((passage) => passage.dropoff === visit)),
        named("On: ", aboard.filter((passage) => passage.pickup === visit)),
        visit === withdrawnAfter && element("small", {}, `Withdrawn from service at ${exactClock(vehicle.withdrawnAt)}`),
      ],
      [exactClock(vehicle.arrive[visit]), element("br"), exactClock(vehicle.depart[visit])],
      vehicle.off[visit] ? `−${vehicle.off[visit]}` : "",
      vehicle.on[visit] ? `+${vehicle.on[visit]}` : "",
      vehicle.load[visit],
    ]);
    const headings = ["#", "Stop", ["Arrives", element("br"), "Leaves"], "Off", "On", "Load"];
    return [
      this.#title(`Vehicle ${vehicle.id}`),
      element("p", { class: "quiet" }, describeVehicle(vehicle)),
      element("div", { class: "timetable" }, table(headings, rows, 1)),
    ];
  }

  #journey(rider) {
    const title = this.#title(`Rider ${shortId(rider.id)}`);
    const party = rider.party > 1 ? `Party of ${rider.party}. ` : "";
    const chairs = rider.wheelchairs ? `${count(rider.wheelchairs, "wheelchair")}. ` : "";
    const booked = `${rider.departs ? "Can leave from" : "Due at"} ${exactClock(rider.bookedAt)}.`;
    const due = element("p", { class: "quiet" }, `${party}${chairs}${booked} ${changes.get(rider.id) ?? ""}`);
    const cutShort = rider.interrupted.flatMap((passage) => this.#passageSteps(passage, "The vehicle is withdrawn."));
    if (!rider.vehicle) {
      const why = element("p", {}, element("strong", {}, "Not served. "), rider.whyUnserved);
      return [title, due, why, cutShort.length > 0 && element("ol", { class: "journey" }, cutShort)];
    }
    const { walkTo, walkFrom } = rider;
    const [leaveAt, arriveAt] = [rider.pickupAt - rider.boarding - walkTo.seconds, rider.dropoffAt + walkFrom.seconds];
    const boarding = rider.boarding ? `; ${duration(rider.boarding)} to board` : "";
    const early = rider.bookedAt - arriveAt;
    const punctuality = early ? `${duration(Math.abs(early))} ${early > 0 ? "early" : "late"}` : "On time";
    // The plan does not keep the time at which an interrupted journey left its origin.
    const steps = [
      ...(cutShort.length ? cutShort : [step(leaveAt, "A", "Leave the origin", describeWalk(walkTo) + boarding)]),
      ...this.#passageSteps(rider, describeWalk(walkFrom)),
      step(arriveAt, "B", "Reach the destination", rider.departs ? "" : punctuality),
    ];
    const taken = cutShort.length
      ? `From the first pickup it takes ${duration(arriveAt - rider.passages[0].pickupAt)}.`
      : `Door to door takes ${duration(arriveAt - leaveAt)}.`;
    const whole = `${taken} A direct drive takes ${duration(rider.direct)}.`;
    const ends = rider.pickupWindow.map((time) => clock(time));
    const promise = ends.length > 0 && element("p", {}, `Pickup window: ${ends.join(" to ")}.`);
    return [title, due, promise, element("ol", { class: "journey" }, steps), element("p", {}, whole)];
  }

  /** Return the steps of getting on and off. `then` says what follows them. */
  #passageSteps({ vehicle, pickup, dropoff, pickupAt, dropoffAt }, then) {
    const between = dropoff - pickup - 1;
    const ride = `Ride ${duration(dropoffAt - pickupAt)}, ${between ? `with ${count(between, "stop")} on the way` : "non-stop"}`;
    return [
      step(pickupAt, pickup + 1, ["Board ", this.#vehicleLink(vehicle), ` at ${placeName(vehicle, pickup)}`], ride),
      step(dropoffAt, dropoff + 1, `Get off at ${placeName(vehicle, dropoff)}`, then),
    ];
  }
}

function step(time, pin, what, then) {
  return element(
    "li", {},
    element("b", {}, exactClock(time)),
    element("span", { class: typeof pin === "string" ? "pin place" : "pin" }, pin),
    element("span", {}, what, element("span", { class: "quiet" }, then)),
  );
}

function describeWalk({ metres, seconds, lineMetres }) {
  if (seconds) return `Walk ${distance(metres, "short")}, ${duration(seconds)}`;
  return lineMetres > FAR_KERB_METRES ? `The kerb is ${distance(lineMetres, "short")} from the address` : "No walk";
}

/** Build a table of numbers, in which the column at index `columnOfWords` holds text. */
function table(headings, rows, columnOfWords) {
  const row = (tag, cells) =>
    element("tr", {}, cells.map((cell, n) => element(tag, n === columnOfWords ? { class: "words" } : {}, cell)));
  return element(
    "table", {},
    element("thead", {}, row("th", headings)),
    element("tbody", {}, rows.map((cells) => row("td", cells))),
  );
}
