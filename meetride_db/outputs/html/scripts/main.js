// The entry point. It holds the current time and the chosen vehicle or rider, and updates every
// view when either changes.

import { drawCommonness } from "report/commonness.js";
import { data } from "report/data.js";
import { Details } from "report/details.js";
import { byId } from "report/dom.js";
import { count, exactClock, number } from "report/format.js";
import { drawLines } from "report/lines.js";
import { PlanMap } from "report/map.js";
import { busiestTime, isAtWork, loadAt, vehicles } from "report/plan.js";
import { RiderSearch } from "report/search.js";
import { Timeline } from "report/timeline.js";

const SECONDS_TO_PLAY_AN_HOUR = 40;
const SLIDER_KEY_SECONDS = { ArrowRight: 30, ArrowUp: 30, ArrowLeft: -30, ArrowDown: -30 };

const state = { time: busiestTime(), vehicle: null, rider: null, frame: null };
const views = [
  new PlanMap(chooseVehicle),
  new Timeline(chooseVehicle),
  new Details({ chooseVehicle, chooseRider, clear }),
];
const search = data.riders && new RiderSearch({ chooseRider, previewRider });

function setTime(time) {
  state.time = Math.min(Math.max(time, 0), data.end);
  const atWork = vehicles.filter((vehicle) => isAtWork(vehicle, state.time));
  const aboard = atWork.reduce((sum, vehicle) => sum + loadAt(vehicle, state.time), 0);
  const [reading, activity] = [exactClock(state.time), `${count(atWork.length, "vehicle")}, ${number(aboard)} aboard`];
  byId("time").value = state.time;
  byId("time").setAttribute("aria-valuetext", `${reading}: ${activity}`);
  byId("clock").textContent = reading;
  byId("now").textContent = activity;
  for (const view of views) view.showTime(state.time, state.vehicle);
}

function choose(vehicle, rider, time = state.time) {
  Object.assign(state, { vehicle, rider });
  byId("explorer").querySelector(".explorer").classList.toggle("has-rider", Boolean(rider));
  for (const view of views) view.showChoice(state);
  setTime(time);
}

/** `focus` moves the keyboard to the timetable. `reveal` scrolls the page to the answer. */
function chooseVehicle(vehicle, { focus = false, reveal = focus } = {}) {
  choose(vehicle, null, isAtWork(vehicle, state.time) ? state.time : vehicle.depart[0]);
  search?.showRider(null);
  if (focus) byId("details").focus({ preventScroll: true });
  if (reveal) revealAnswer(byId("map"));
}

function chooseRider(rider) {
  previewRider(rider);
  search.showRider(rider);
  revealAnswer(document.querySelector(".finder"));
}

/** Show the rider whose id is in the search box, or for null, stop showing any rider. */
function previewRider(rider) {
  if (rider) {
    pause();
    choose(rider.vehicle, rider, rider.vehicle ? (rider.pickupAt + rider.dropoffAt) >> 1 : state.time);
  } else if (state.rider) {
    choose(null, null);
  }
}

function clear() {
  choose(null, null);
  search?.showRider(null);
}

/** Scroll the page to `first`, unless everything from there to the end of the panel is in view. */
function revealAnswer(first) {
  const isInView =
    first.getBoundingClientRect().top >= 0 && byId("details").getBoundingClientRect().bottom <= window.innerHeight;
  if (!isInView) first.scrollIntoView();
}

function play() {
  if (state.time >= data.end) setTime(0);
  let before = null;
  const advance = (now) => {
    // The cap keeps the clock from jumping ahead when a hidden tab is shown again.
    const elapsed = Math.min(now - (before ?? now), 250) / 1000;
    before = now;
    setTime(state.time + (elapsed * 3600) / SECONDS_TO_PLAY_AN_HOUR);
    if (state.time < data.end) state.frame = requestAnimationFrame(advance);
    else pause();
  };
  state.frame = requestAnimationFrame(advance);
  byId("play").textContent = "Pause";
}

function pause() {
  cancelAnimationFrame(state.frame);
  state.frame = null;
  byId("play").textContent = "Play";
}

byId("play").addEventListener("click", () => (state.frame === null ? play() : pause()));
byId("print").addEventListener("click", () => window.print());
byId("time").addEventListener("input", (event) => setTime(Number(event.target.value)));
byId("time").addEventListener("keydown", (event) => {
  if (!(event.key in SLIDER_KEY_SECONDS)) return;
  event.preventDefault();
  setTime(state.time + SLIDER_KEY_SECONDS[event.key]);
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !event.defaultPrevented) clear();
});
clear();
if (data.lines.length) drawLines(data.lines);
document.body.dataset.ready = true;
// The corridor map is far down the page, so it is drawn after the first paint.
if (data.commonness) requestAnimationFrame(() => setTimeout(drawCommonness, 0, data.commonness));
