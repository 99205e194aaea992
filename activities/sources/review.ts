// A past range of heights, as `report` shows it.
import type { RuleSet } from '../../config/rule-settings';
import type { Report } from '../../workflows/contract/findings';
import type { Notification } from '../../workflows/contract/notifications';
import { advance, nextDue, receive } from '../../workflows/incidents/machine';
import { emptyLedger, type Surroundings } from '../../workflows/incidents/state';
import type { Page } from '../store/track';

export interface ReviewRequest {
  chain: string;
  /** By subject. */
  rules: Record<string, RuleSet>;
  /** A height, or a time. */
  from: { height: number } | { time: number };
  /** The newest commit when absent. */
  to?: number;
  /** What a running nightduty has stored of this chain, if that had this id. Those heights need not be fetched again. */
  pages(track: string, from: number, to: number, chainId: string | undefined): Promise<Page[]>;
  onProgress(done: number, total: number): void;
}

/** The range cannot be reviewed, and its words say how to ask instead. */
export class BadRange extends Error {}

export interface Outage {
  from: number;
  to: number;
  blocks: number;
  started_at: string | null;
  seconds: number | null;
}

export interface ValidatorReview {
  address: string;
  moniker: string | null;
  /** Of the commits in which it is known to have had a seat. Null when there was none. */
  uptime_percent: number | null;
  /** `signed` includes `proposed` and `nil`. */
  blocks: Record<'signed' | 'proposed' | 'nil' | 'missed' | 'inactive' | 'unknown' | 'missed_proposals', number>;
  outages: Outage[];
  /** The range in equal parts, each by what is most worth knowing of it. `missed` is the share of its seats. */
  grid: { from: number; to: number; state: 'signed' | 'missed' | 'inactive' | 'unknown'; missed: number }[];
}

export interface Review {
  chain: string;
  chain_id: string | null;
  from: number;
  to: number;
  started_at: string | null;
  ended_at: string | null;
  validators: ValidatorReview[];
  /** What today's rules would have sent, each with the commit at which it did. */
  alerts: (Notification & { height: number })[];
}

/** One monitor's incident machine, on the clock of the past. Nothing is muted, and nobody acknowledges. */
export class Rehearsal {
  readonly alerts: Review['alerts'] = [];
  private readonly ledger = emptyLedger();
  private sequence = 0;
  private ids = 0;

  constructor(
    private readonly name: string,
    private readonly request: Pick<ReviewRequest, 'chain' | 'rules'>,
  ) {}

  /** True when no finding is open or waiting, so that a reading which finds nothing would change nothing. */
  get isIdle(): boolean {
    return this.ledger.incidents.length === 0;
  }

  /** Fires each timer that comes due by `now`. */
  passTo(now: number, height: number): void {
    for (
      let due, last = -Infinity;
      (due = nextDue(this.ledger, this.request.rules)) && due.at <= now && due.at > last;
      last = due.at
    ) {
      this.keep(advance(this.ledger, this.around(due.at)), height);
    }
  }

  take(now: number, height: number, report: Pick<Report, 'findings' | 'unknown' | 'events'>): void {
    const stamp = { epoch: 1, sequence: (this.sequence += 1), at: now, position: { series: '', height } };
    this.keep(receive(this.ledger, { ...report, ...stamp }, this.around(now)), height);
  }

  private around(now: number): Surroundings {
    const { chain, rules } = this.request;
    return {
      now,
      chain,
      rules,
      routes: [{ channel: 'report' }],
      mutes: [],
      newId: () => `${this.name}${(this.ids += 1)}`,
    };
  }

  private keep(dispatches: { notification: Notification }[], height: number): void {
    this.alerts.push(...dispatches.map(({ notification }) => ({ ...notification, height })));
  }
}
