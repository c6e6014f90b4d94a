// Keeps a driver's reports on the phone until the desk has answered. Each has its own time, so one
// that arrives late, or twice, is still recorded rightly.

import { call, isPassing, now, recall, remember } from "../common/session.js";

const RETRY_MILLISECONDS = 2000;
const PATIENCE_MILLISECONDS = 15_000;
// A day that ended longer ago is a rehearsal, whose times the clock knows nothing of.
const RUNS_OVER_MILLISECONDS = 6 * 3_600_000;

export class Outbox {
  #isSending = false;

  /** `listener` has `sent(report, result)`, `refused(report, error)`, `held(report)` and `changed()`. */
  constructor(listener) {
    this.listener = listener;
    this.reports = recall("outbox") ?? [];
    setInterval(() => this.#send(), RETRY_MILLISECONDS);
  }

  add(day, event, words) {
    const isLive = now() < Date.parse(day.window_end) + RUNS_OVER_MILLISECONDS;
    const at = isLive ? new Date(now()).toISOString() : null;
    const report = { event: { ...event, day: day.service_day, at }, words, madeAt: now() };
    this.#keep([...this.reports, report]);
    this.#send().then(() => this.reports.includes(report) && !this.#isSending && this.listener.held(report));
  }

  remove(report) {
    this.#keep(this.reports.filter((each) => each !== report));
  }

  /** Return when the driver reported this of a trip, if the desk has yet to hear it. */
  timeOf(kind, requestId) {
    return this.reports.find(({ event }) => event.kind === kind && event.request_id === requestId)?.madeAt;
  }

  #keep(reports) {
    this.reports = reports;
    remember("outbox", reports);
    this.listener.changed();
  }

  async #send() {
    if (this.#isSending) return;
    this.#isSending = true;
    while (this.reports.length) {
      const [report] = this.reports;
      try {
        await this.listener.sent(report, await call("POST", "events", report.event, PATIENCE_MILLISECONDS));
      } catch (error) {
        if (isPassing(error)) break;
        this.listener.refused(report, error);
      }
      this.remove(report);
    }
    this.#isSending = false;
  }
}
