// The small parts that both pages are made of.

import { byId, element } from "../report/dom.js";
import { call } from "./session.js";

const TOAST_MILLISECONDS = 12_000;
let toastTimer;

/** Build a button. `key` lets `redraw` give it the focus back. */
export function button(text, onclick, style = "", key = text) {
  // After a first tap, another rider's button may have slid under the finger.
  const once = (event) => event.detail > 1 || onclick();
  return element("button", { type: "button", class: style, "data-key": key, onclick: once }, text);
}

export function tag(text, style = "") {
  return element("span", { class: `tag ${style}` }, text);
}

export function plural(number, word, words = `${word}s`) {
  return `${number.toLocaleString("en")} ${number === 1 ? word : words}`;
}

export function riderName(trip) {
  return trip.name || trip.request_id;
}

/** Name one end of a trip: by its address if it is served at the door, and else by its stop. */
export function endName(trip, end) {
  const address = trip[end === "pickup" ? "origin_address" : "destination_address"];
  const stop = trip[`${end}_stop`];
  const isDoor = !stop || stop.startsWith("door-");
  return (isDoor && address) || trip[`${end}_name`] || stop || "a place on the map";
}

/** Return the trips that begin or end at a visit. A ride that a breakdown cut short is listed at
 *  its old visits too, though it now has others. */
export function tripsAt(day, visit, end) {
  const [ids, time] = end === "pickup" ? [visit.getting_on, visit.depart_at] : [visit.getting_off, visit.arrive_at];
  return ids.map((id) => day.byId.get(id)).filter((trip) => trip && Date.parse(trip[`${end}_at`]) === Date.parse(time));
}

export function needs(trip) {
  const people = trip.party_size > 1 && plural(trip.party_size, "person", "people");
  return [people, trip.wheelchairs ? plural(trip.wheelchairs, "wheelchair") : trip.mobility].filter(Boolean);
}

/** Replace an element's content. Whatever has a data-key keeps the focus, and what was typed in it. */
export function redraw(container, ...children) {
  const keyed = () => [...container.querySelectorAll("[data-key]")];
  const hadFocus = container.contains(document.activeElement);
  const focused = document.activeElement?.dataset.key;
  const before = new Map(keyed().map((each) => [each.dataset.key, each]));
  const scrolled = new Map(keyed().map((each) => [each.dataset.key, each.scrollTop]));
  container.replaceChildren(...children.flat().filter(Boolean));
  for (const each of keyed()) {
    if (scrolled.get(each.dataset.key)) each.scrollTop = scrolled.get(each.dataset.key);
    const old = before.get(each.dataset.key);
    if (old && each.matches("input, select")) Object.assign(each, { value: old.value, checked: old.checked });
    if (old && each.matches("details")) each.open = old.open;
  }
  if (!hadFocus) return;
  container.tabIndex = -1;
  (keyed().find((each) => each.dataset.key === focused) ?? container).focus({ preventScroll: true });
}

export function toast(text, { failed = false, action = false } = {}) {
  const box = byId("toast");
  box.classList.toggle("failed", failed);
  box.replaceChildren(...[element("span", {}, text), action].filter(Boolean));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => box.replaceChildren(), TOAST_MILLISECONDS);
}

/** Ask a question. `answers` maps each button's text to its value. Escape and Back give undefined. */
export function ask(text, answers) {
  const dialog = byId("question");
  return new Promise((resolve) => {
    const choice = (label, value, style) => {
      const choose = () => {
        resolve(value);
        dialog.close();
      };
      return button(label, choose, style);
    };
    const choices = Object.entries(answers).map(([label, value]) => choice(label, value, "primary"));
    dialog.replaceChildren(
      element("p", { id: "question-text" }, text),
      element("div", { class: "buttons" }, choices, choice("Back", undefined, "")),
    );
    dialog.onclose = () => resolve(undefined);
    dialog.showModal();
    dialog.querySelector("[data-key=Back]").focus();
  });
}

/** Return a function that makes a call, says how it went, and offers to undo it.
 *  `done` is the words for a success, or a function from the result to them. With `counts`, they
 *  go on to say how many riders must be told. */
export function actor(refresh) {
  let isBusy = false;
  return async function act(method, path, body, done, { undoable = true, counts = true } = {}) {
    if (isBusy) return null; // A second tap must not report a second delay.
    isBusy = true;
    try {
      const result = await call(method, path, body);
      const undo = () => act("POST", `actions/${result.action_id}/undo`, null, "Undone.", { undoable: false });
      const calls = counts && result?.at_risk?.filter((trip) => trip.needs_a_call).length;
      const risks = calls ? ` Tell ${plural(calls, "rider")}.` : "";
      toast((typeof done === "function" ? done(result) : done) + risks, { action: undoable && Boolean(result?.action_id) && button("Undo", undo) });
      return { result };
    } catch (error) {
      toast(error.message, { failed: true });
      return { error };
    } finally {
      isBusy = false;
      await refresh();
    }
  };
}
