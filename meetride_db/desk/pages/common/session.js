// Signs in, calls the desk, and keeps a day and the desk's clock up to date.

import { byId, element } from "../report/dom.js";

const POLL_MILLISECONDS = 2000;
// A change may wait a minute for a job. A look that hangs must not hold up the later ones for long.
const PATIENCE_MILLISECONDS = { look: 30_000, change: 130_000 };
const STORED_AS = `meetride token ${location.pathname}`;
const MEMORY = `meetride memory ${location.pathname} `;

let clockOffset = 0;
let localTime;

export class Refusal extends Error {
  constructor(status, body) {
    super(body.detail ?? `The desk answered with status ${status}.`);
    this.status = status;
    this.body = body;
  }
}

/** Whether a call that failed may succeed if it is sent again. */
export function isPassing(error) {
  return !error.status || error.status === 429 || error.status > 500;
}

/** Keep a value in the browser until its user signs out. */
export function remember(name, value) {
  localStorage.setItem(MEMORY + name, JSON.stringify(value));
}

export function recall(name) {
  return JSON.parse(localStorage.getItem(MEMORY + name));
}

function setToken(token) {
  if (token === localStorage.getItem(STORED_AS)) return;
  for (const key of Object.keys(localStorage)) if (key.startsWith(MEMORY)) localStorage.removeItem(key);
  localStorage.setItem(STORED_AS, token);
}

async function send(method, path, body, headers = {}, patience = PATIENCE_MILLISECONDS[method === "GET" ? "look" : "change"]) {
  const response = await fetch(`api/${path}`, {
    method,
    signal: AbortSignal.timeout(patience),
    body: body && JSON.stringify(body),
    headers: {
      Authorization: `Bearer ${localStorage.getItem(STORED_AS)}`,
      "Content-Type": "application/json",
      ...headers,
    },
  }).catch(() => {
    throw new Error("The desk cannot be reached. Check the connection.");
  });
  if (response.ok || response.status === 304) return response;
  if (response.status === 401 && !byId("page").hidden) signOut();
  throw new Refusal(response.status, await response.json().catch(() => ({})));
}

export async function call(method, path, body, patience) {
  const response = await send(method, path, body, {}, patience);
  return response.status === 204 ? null : response.json();
}

export function signOut() {
  setToken("");
  location.reload();
}

/** Return the session, once the user has a token with one of these roles. */
export async function signIn(roles, { worksOffline = false } = {}) {
  // A link may carry the token after its #, which browsers do not send to any server.
  const linked = new URLSearchParams(location.hash.slice(1)).get("token");
  if (linked) setToken(linked);
  history.replaceState(null, "", location.pathname);
  // The first look at the day finds out whether the token still holds.
  if (worksOffline && recall("session")) return begin(recall("session"), recall("clock"));
  for (;;) {
    let problem = "";
    try {
      if (localStorage.getItem(STORED_AS)) {
        const session = await call("GET", "session");
        if (!roles.includes(session.role)) throw new Error(`This page needs a token with the role ${roles[0]}.`);
        if (worksOffline) remember("session", session);
        return begin(session, Date.parse(session.now) - Date.now());
      }
    } catch (error) {
      problem = error.status === 401 ? "That token is not valid." : error.message;
    }
    setToken(await typedToken(problem));
  }
}

function typedToken(problem) {
  const input = element("input", { type: "password", autocomplete: "off", required: "" });
  const form = element(
    "form",
    { id: "sign-in", class: "card" },
    element("h1", {}, "MeetRide"),
    element("label", {}, "Your token", input),
    element("p", { class: "problem", role: "alert" }, problem),
    element("button", { class: "primary" }, "Sign in"),
  );
  document.body.append(form);
  input.focus();
  return new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      form.remove();
      resolve(input.value.trim());
    };
  });
}

function setClock(offset) {
  clockOffset = offset;
  remember("clock", offset);
}

function begin(session, offset) {
  setClock(offset);
  localTime = new Intl.DateTimeFormat("en-GB", { timeZone: session.time_zone, timeStyle: "short" });
  byId("page").hidden = false;
  byId("sign-out").onclick = signOut;
  const tick = () => {
    byId("clock").textContent = clock(now());
  };
  tick();
  setInterval(tick, 1000);
  return session;
}

export function now() {
  return Date.now() + clockOffset;
}

/** Write a time, given as text or in milliseconds, as the area's clocks show it. */
export function clock(time) {
  return localTime.format(new Date(time));
}

/** Return the published day that is under way, or else the next, or else the last. */
export function presentDay(session) {
  const day = session.days.find((each) => Date.parse(each.window_end) > now()) ?? session.days.at(-1);
  return day?.service_day;
}

export function indexed(day) {
  return { ...day, byId: new Map(day.trips.map((trip) => [trip.request_id, trip])) };
}

/** Call `show` with the day that `which` names, whenever it changes. Return a function to look now. */
export function watchDay(which, show) {
  let seen = {};
  let queue = Promise.resolve();
  async function look() {
    try {
      const name = await which();
      if (!name) throw new Error("No day is published yet.");
      const response = await send("GET", `days/${name}`, null, seen.name === name ? { "If-None-Match": seen.tag } : {});
      setClock(1000 * Number(response.headers.get("X-Desk-Time")) - Date.now());
      byId("link").textContent = "";
      if (response.status === 304) return;
      const day = await response.json();
      seen = { name, tag: response.headers.get("ETag") };
      show(indexed(day));
    } catch (error) {
      byId("link").textContent = `Not up to date. ${error.message}`;
    }
  }
  // One look at a time, so that an older answer never replaces a newer one.
  const refresh = () => {
    queue = queue.then(look);
    return queue;
  };
  const repeat = () => refresh().then(() => setTimeout(repeat, POLL_MILLISECONDS));
  repeat();
  return refresh;
}
