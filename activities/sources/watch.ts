import { isDeepStrictEqual } from 'node:util';
import { SECOND } from '../../config/duration';
import type { RuleSet } from '../../config/rule-settings';
import { messageOf, oneLine } from '../../config/text';
import type { WatchRequest } from '../../workflows/contract/activities';
import type { Origin, SourceEvent } from '../../workflows/contract/findings';
import { chainId } from '../../workflows/contract/ids';
import { rulesOf } from '../../workflows/contract/specs';
import type { SetEvent } from '../store/community';
import type { Reading } from '../store/progress';
import type { Store } from '../store/store';
import type { Page, Paged, Track } from '../store/track';
import { atMost, Bell, pause } from '../waiting';
import { monitorFailing } from './monitor-failing';
import { type Assessment, type Link, Reporter } from './reporter';
import { judge, together } from './rule';

const STORE_GRACE = 15 * SECOND;
/** Between two looks at the clock, which are a second apart, more than this is a step of the clock or a paused process. */
const LEAP = 10 * SECOND;
/** How long a source that stops waits for a database that hangs. */
const STORE_PATIENCE = 2 * SECOND;
/** Many sources share the cost of saving: each one beyond the first few puts the saves of all further apart. */
const SAVE_GAP = { free: 5, each: 60, longest: 3 * SECOND };

/** What a source says about one monitor. */
export interface Account extends Assessment {
  monitor: string;
  /** Of each of its findings. */
  origin: Origin;
  /** For the read model. Absent until the source has completed its first check of this monitor. */
  reading?: object;
}

/** What a source keeps between starts. The objects are live: they are written as they are at each save. */
export interface Memory {
  state: object;
  tracks: Paged[];
}

/** The process that a source runs in. */
export interface Machine {
  /** Its name, when workers share the monitors. */
  worker?: string;
  /** How many it runs now. */
  sources(): number;
}

interface Checkpoint {
  state?: unknown;
  events: Record<string, SourceEvent[]>;
}

/** A running source's link to the rest: it carries reports to monitors, and progress to the read model. */
export class Watch {
  readonly chain: string;
  readonly signal: AbortSignal;
  /** A monitor whose last completed check is older than this is not ready. A slow source sets its own. */
  freshFor = 20 * SECOND;
  /** The least time between two saves. A source with a large checkpoint sets its own. */
  saveGap = 0;
  /** The `state` that was last saved, if any. */
  saved: unknown;
  /** Stored with the next checkpoint. */
  readonly setEvents: SetEvent[] = [];
  /** Of the checkpoint. */
  private readonly key: string;
  private readonly stopper = new AbortController();
  private readonly reporters = new Map<string, Reporter>();
  private readonly readings = new Map<string, object>();
  private readonly savedReadings = new Map<string, Reading>();
  private readonly bell: Bell;
  private events: Checkpoint['events'] = {};
  private lease: number | undefined;
  private memory: Memory | undefined;
  private dropPages = false;
  private clock: number | undefined;
  /** The checkpoint as it was last saved. */
  private savedText: string | undefined;
  private savedAt: number | undefined;
  private readonly whenSaved: (() => void)[] = [];
  private failure: { reason: string; since: number } | undefined;

  constructor(
    readonly request: WatchRequest,
    private readonly store: Store,
    private readonly link: Link,
    private readonly machine: Machine = { sources: () => 1 },
  ) {
    this.chain = request.chain;
    this.key = request.monitor === chainId(request.chain) ? request.chain : request.monitor;
    this.signal = this.stopper.signal;
    this.bell = new Bell(this.signal);
  }

  /** Takes over the checkpoint, runs `source`, and saves as it goes. */
  async run(source: () => Promise<void>): Promise<void> {
    await this.claim();
    const saving = this.keepSaving();
    const ticking = setInterval(() => this.hasLeapt(), SECOND);
    try {
      await source();
    } catch (error) {
      if (!this.signal.aborted) throw error;
    } finally {
      clearInterval(ticking);
      this.stop();
      const last = saving.then(() => (this.lease === undefined ? undefined : this.guarded(() => this.save())));
      await atMost(STORE_PATIENCE, last);
    }
  }

  stop(): void {
    this.stopper.abort();
  }

  rulesOf(subject: string): RuleSet {
    return rulesOf(this.request.rules, subject) ?? {};
  }

  async load(track: Track, from: number, to: number): Promise<void> {
    track.load(await this.pages(track.name, from, to));
  }

  /** The stored pages of a track that hold these heights. */
  async pages(track: string, from: number, to: number): Promise<Page[]> {
    return this.lease === undefined ? [] : this.store.progress.pages(this.key, track, from, to);
  }

  keep(memory: Memory): void {
    this.memory = memory;
  }

  /** Replaces all that is known by height, for a chain that has started again. */
  startOver(state: object): void {
    [this.memory, this.dropPages] = [{ state, tracks: [] }, true];
  }

  /** Calls `then` once the state, as it is now, has been stored. */
  afterSave(then: () => void): void {
    this.whenSaved.push(then);
    this.bell.ring();
  }

  /** Queues an event for the monitor's next report. */
  emit(monitor: string, event: SourceEvent | undefined): void {
    if (event !== undefined) this.reporterOf(monitor).events.push(event);
  }

  report(accounts: Account[], now: number): void {
    if (this.hasLeapt()) return;
    for (const { monitor, origin, reading, position, ...judgement } of accounts) {
      // Before the first check there is only that nothing is known, which is not worth a signal.
      const reporter = this.reporterOf(monitor);
      const hasNews = judgement.findings.length + reporter.events.length > 0;
      if (reading === undefined && !hasNews && !this.readings.has(monitor)) continue;
      const own = monitor === this.request.monitor ? [this.judgeStore(now)] : [];
      const { findings, unknown } = together([judgement, ...own]);
      reporter.update({ findings: findings.map((finding) => ({ ...origin, ...finding })), unknown, position }, now);
      const { worker } = this.machine;
      if (reading !== undefined)
        this.readings.set(monitor, worker && own.length > 0 ? { ...reading, worker } : reading);
    }
    this.bell.ring();
  }

  /** Time in which nobody looked would count as time without a block or an answer, so the source starts afresh. */
  private hasLeapt(): boolean {
    const now = Date.now();
    if (Math.abs(now - (this.clock ?? now)) > LEAP) return (this.stop(), true);
    this.clock = now;
    return false;
  }

  private judgeStore(now: number): Assessment {
    const failure = this.failure && now - this.failure.since >= STORE_GRACE ? this.failure.reason : undefined;
    const { subject } = this.request;
    return judge([monitorFailing], subject, { subject, failure }, this.rulesOf(subject), now);
  }

  private reporterOf(monitor: string): Reporter {
    const owner = {
      epoch: this.request.epoch,
      link: this.link,
      signal: this.signal,
      onChecked: () => this.bell.ring(),
    };
    const reporter = this.reporters.get(monitor) ?? new Reporter(monitor, this.events[monitor] ?? [], owner);
    this.reporters.set(monitor, reporter);
    return reporter;
  }

  private async claim(): Promise<void> {
    let isTooLate = false;
    const claiming = this.guarded(async () => {
      const { lease, checkpoint } = await this.store.progress.claim(this.key);
      const { state, events = {} } = (checkpoint ?? {}) as Partial<Checkpoint>;
      if (!isTooLate) [this.lease, this.saved, this.events] = [lease, state, events];
    });
    // A database that is only slow is worth a longer wait: without the checkpoint, the source has to start twice.
    await atMost(2 * STORE_PATIENCE, claiming);
    isTooLate = true;
  }

  private async keepSaving(): Promise<void> {
    while (!this.signal.aborted) {
      await this.bell.wait(this.freshFor / 4);
      // The driver is synchronous: let a report leave first, and take a burst of changes in one write.
      const shared = Math.min((this.machine.sources() - SAVE_GAP.free) * SAVE_GAP.each, SAVE_GAP.longest);
      const due = (this.savedAt ?? -Infinity) + Math.max(this.saveGap, shared) - performance.now();
      await pause(Math.max(this.failure ? SECOND : 25, due), this.signal);
      if (!this.signal.aborted) await this.guarded(() => this.save());
    }
  }

  private async save(): Promise<void> {
    if (this.lease === undefined) {
      // This start had to do without its checkpoint. Once that can be read, start again from it, and fill the gap.
      await this.store.progress.claim(this.key);
      return this.stop();
    }
    if (this.memory === undefined) return;
    const { state, tracks } = this.memory;
    const pending = [...this.reporters].map(([monitor, { events }]) => [monitor, events] as const);
    const kept = Object.entries({ ...this.events, ...Object.fromEntries(pending) });
    const events = Object.fromEntries(kept.filter(([, queue]) => queue.length > 0));
    const pages = tracks.flatMap((track) => track.takeChanges());
    const readings = this.unsavedReadings();
    const setEvents = [...this.setEvents];
    const progress = { checkpoint: { state, events }, pages, readings, setEvents, dropPages: this.dropPages };
    const waiting = this.whenSaved.length;
    const hasNews = this.dropPages || pages.length + readings.length + setEvents.length + waiting > 0;
    // Only worked out when it could spare the write. A failed write may have been stored, and is made again.
    const text = hasNews ? undefined : JSON.stringify(progress.checkpoint);
    if (text !== undefined && text === this.savedText) return;
    this.savedText = undefined;
    try {
      if (!(await this.store.progress.save(this.key, this.lease, progress))) return this.stop();
      this.savedText = text;
      // Until the first reading is stored the monitor is not ready, so nothing is put off.
      if (readings.length > 0 || this.savedAt !== undefined) this.savedAt = performance.now();
      for (const then of this.whenSaved.splice(0, waiting)) then();
      this.setEvents.splice(0, setEvents.length);
      for (const reading of readings) this.savedReadings.set(reading.monitor, reading);
    } catch (error) {
      for (const track of tracks) track.keepChanges(pages);
      throw error;
    }
  }

  private unsavedReadings(): Reading[] {
    return [...this.readings].flatMap(([monitor, data]) => {
      const [checkedAt, saved] = [this.reporters.get(monitor)?.checkedAt, this.savedReadings.get(monitor)];
      if (checkedAt === undefined) return [];
      const isSame =
        saved && Math.abs(checkedAt - saved.checkedAt) < this.freshFor / 5 && isDeepStrictEqual(data, saved.data);
      return isSame ? [] : { monitor, checkedAt, freshUntil: checkedAt + this.freshFor, data };
    });
  }

  /** Paging never depends on the read model. Its failure becomes a finding. */
  private async guarded(write: () => Promise<void>): Promise<void> {
    try {
      await write();
      this.failure = undefined;
    } catch (error) {
      this.failure = { reason: oneLine(messageOf(error), 200), since: this.failure?.since ?? Date.now() };
    }
  }
}
