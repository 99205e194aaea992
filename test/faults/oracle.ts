// Judges a run from what was played and what the webhooks received. It imports nothing, so that no mistake of the
// product's can be its own too, and it compares heights and order, never durations.

/** A webhook's body, as docs/interface.md gives it. */
export interface Message {
  id: string;
  incident: string;
  status: string;
  rule: string;
  severity: string;
  chain: string;
  subject: string;
  summary: string;
  values: Record<string, number | string | boolean>;
}

/** `step` counts up with everything that happens in a run. */
export interface Arrival {
  message: Message;
  /** False when the webhook failed or hung, so that nobody has seen the message. */
  isTaken: boolean;
  step: number;
}

/** Something that was really wrong, from the step `began` until `ended`. */
export interface Outage {
  rule: 'missed_in_a_row' | 'jailed' | 'node_down';
  chain: string;
  subject: string;
  /** The first and the last commit missed; the blocks that jailed and unjailed; or zero. */
  from: number;
  to: number;
  began: number;
  ended?: number;
}

export interface Story {
  /** Of `missed_in_a_row`. */
  thresholds: { warning: number; critical: number };
  outages: Outage[];
  /** What the faults give the product reason to complain of, each from its step on. */
  excuses: { chain?: string; subject?: string; rules: string[]; step: number }[];
  /** By channel. Each takes everything. */
  arrivals: Record<string, Arrival[]>;
}

export interface Complaint {
  kind: 'lost' | 'invented' | 'twice' | 'order' | 'recovery' | 'repeat';
  text: string;
}

/** A jailing is read from the chain's state, which may be this many blocks from the commit that the message names. */
const STATE_SLACK = 20;

const topicOf = ({ rule, chain, subject }: Message | Outage) => `${rule} ${chain}/${subject}`;
const nameOf = (outage: Outage) => `${topicOf(outage)} ${outage.from}-${outage.to} (step ${outage.began})`;
const about = (kind: Complaint['kind'], { message, step }: Arrival, text: string): Complaint => ({
  kind,
  text: `${message.id} (step ${step}) ${text}: ${message.status} ${topicOf(message)}, "${message.summary}"`,
});

export function judge(story: Story): Complaint[] {
  return Object.entries(story.arrivals).flatMap(([channel, arrivals]) => {
    const taken = arrivals.filter(({ isTaken }) => isTaken);
    const seen = taken.filter(
      ({ message }, index) => taken.findIndex((one) => one.message.id === message.id) === index,
    );
    const complaints = [...judgeRepeats(arrivals), ...judgeOrder(seen), ...judgeTruth(story, seen)];
    return complaints.map(({ kind, text }) => ({ kind, text: `${channel}: ${text}` }));
  });
}

/** An id stands for one body, a body has one id, and what was tried gets through. */
function* judgeRepeats(arrivals: Arrival[]): Generator<Complaint> {
  const [bodies, ids] = [new Map<string, string>(), new Map<string, string>()];
  const taken = new Set(arrivals.flatMap(({ message, isTaken }) => (isTaken ? message.id : [])));
  for (const arrival of arrivals) {
    const { id, ...rest } = arrival.message;
    const body = JSON.stringify(rest);
    if ((bodies.get(id) ?? body) !== body) yield about('repeat', arrival, 'has the id of another message');
    if ((ids.get(body) ?? id) !== id) yield about('repeat', arrival, `repeats ${ids.get(body)} under a new id`);
    if (!taken.has(id) && !bodies.has(id)) yield about('lost', arrival, 'was tried, and never delivered');
    bodies.set(id, body);
    ids.set(body, id);
  }
}

/** An incident opens, changes and ends, and only then does the next on its topic open. */
function* judgeOrder(seen: Arrival[]): Generator<Complaint> {
  const [open, ended, heights] = [new Map<string, Arrival>(), new Set<string>(), new Map<string, number>()];
  for (const arrival of seen.filter(({ message }) => message.status !== 'event')) {
    const { incident, status, severity, values } = arrival.message;
    const topic = topicOf(arrival.message);
    const last = open.get(incident)?.message;
    const isTopicOpen = [...open.values()].some(({ message }) => topicOf(message) === topic);
    if (ended.has(incident)) yield about('order', arrival, 'follows its own recovery');
    else if (!last && status !== 'firing') yield about('order', arrival, 'comes before any alert');
    else if (!last && isTopicOpen) yield about('order', arrival, 'comes before the recovery of the last incident');
    else if (status === 'firing' && last?.severity === severity) yield about('twice', arrival, 'says nothing new');
    if (Number(values.height) < heights.get(topic)) yield about('order', arrival, 'follows one on a later block');
    if (typeof values.height === 'number') heights.set(topic, values.height);

    if (status === 'resolved') ended.add(incident);
    if (ended.has(incident)) open.delete(incident);
    else open.set(incident, arrival);
  }
  for (const arrival of open.values()) yield about('recovery', arrival, 'has had no recovery');
}

/** Each message is about an outage that was played, and each outage is told once. */
function* judgeTruth(story: Story, seen: Arrival[]): Generator<Complaint> {
  const told = new Map<Outage, Arrival[]>(story.outages.map((outage) => [outage, []]));
  const slashes = new Map<Outage, Arrival[]>(story.outages.map((outage) => [outage, []]));
  for (const arrival of seen) {
    const { status, rule, incident } = arrival.message;
    if (status === 'resolved') {
      const own = story.outages.filter((one) => told.get(one).some(({ message }) => message.incident === incident));
      if (own.some(({ ended = Infinity }) => ended > arrival.step)) yield about('recovery', arrival, 'is too early');
      continue;
    }
    const outages = outagesMeant(story, arrival);
    for (const outage of outages) (rule === 'slashed' ? slashes : told).get(outage).push(arrival);
    if (outages.length === 0 && !isExcused(story, arrival)) yield about('invented', arrival, 'was never so');
  }

  for (const [outage, arrivals] of told) {
    const due = outage.rule === 'missed_in_a_row' ? severityOf(story, outage.to - outage.from + 1) : 'any';
    const isTold = arrivals.some(({ message }) => [message.severity, 'any'].includes(due));
    if (due !== undefined && !isTold && !isJoined(outage, told, slashes.get(outage), seen))
      yield { kind: 'lost', text: `${nameOf(outage)} was not told${arrivals.length > 0 ? ` as ${due}` : ''}` };
    yield* judgeSecondWords(outage, arrivals);
    if (outage.rule !== 'jailed') continue;
    if (slashes.get(outage).length === 0) yield { kind: 'lost', text: `the slash of ${nameOf(outage)} was not told` };
    yield* judgeSecondWords(outage, slashes.get(outage));
  }
}

/**
 * The chain's state shows only a validator's latest jailing. So two are one alert, with a slash each, when the product
 * got no word out between them.
 */
function isJoined(outage: Outage, told: Map<Outage, Arrival[]>, [slash]: Arrival[], seen: Arrival[]) {
  if (outage.rule !== 'jailed') return false;
  const jailings = [...told.keys()].filter((other) => topicOf(other) === topicOf(outage));
  const [before, after] = [-1, 1].map((side) => jailings[jailings.indexOf(outage) + side]);
  const alert = told.get(before)?.find(({ message }) => message.status === 'firing')?.message;
  const recovery = seen.find(({ message }) => message.incident === alert?.incident && message.status === 'resolved');
  return recovery?.step > outage.began || slash?.step > after?.began;
}

/** A second incident on one outage is news only if it is worse, or if it spans others as well. */
function* judgeSecondWords(outage: Outage, arrivals: Arrival[]): Generator<Complaint> {
  const exact = arrivals.filter(({ message }) => spanOf(message) === undefined);
  for (const [index, arrival] of exact.entries()) {
    const { incident, severity } = arrival.message;
    const isKnown = ({ message }: Arrival) =>
      message.incident !== incident && [severity, 'critical'].includes(message.severity);
    if (exact.slice(0, index).some(isKnown)) yield about('twice', arrival, `tells ${nameOf(outage)} again`);
  }
}

function severityOf({ thresholds }: Story, missed: number) {
  if (missed >= thresholds.critical) return 'critical';
  return missed >= thresholds.warning ? 'warning' : undefined;
}

/** Of a message that knows only between which blocks something happened. */
function spanOf({ summary }: Message) {
  const [, ...ends] = /between blocks ([\d,]+) and ([\d,]*\d)/.exec(summary) ?? [];
  return ends.length > 0 ? ends.map((end) => Number(end.replaceAll(',', ''))) : undefined;
}

function outagesMeant(story: Story, { message, step }: Arrival): Outage[] {
  const { rule, status, severity, summary } = message;
  const { height, missed, from_height, block } = message.values as Record<string, number>;
  const topic = topicOf({ ...message, rule: rule === 'slashed' ? 'jailed' : rule });
  const begun = story.outages.filter((outage) => topicOf(outage) === topic && outage.began < step);
  const span = spanOf(message);
  if (rule === 'node_down') return nodeOutage(story, begun, message);
  if (span !== undefined) return begun.filter(({ from }) => span[0] <= from && from <= span[1]);
  if (rule === 'slashed') return begun.filter(({ from }) => from === block);
  if (rule === 'jailed')
    return begun.filter(({ from, to }) => from - STATE_SLACK <= height && height <= to + STATE_SLACK);
  return begun.filter(({ from, to }) => {
    if (status === 'event') {
      const isWhole = from === from_height && to === height && missed === to - from + 1;
      return isWhole && severity === severityOf(story, missed);
    }
    const truly = height - from + 1;
    const isCounted = summary.includes('at least') ? missed <= truly : missed === truly;
    return height <= to && isCounted && [severityOf(story, missed), severityOf(story, truly)].includes(severity);
  });
}

/** The message names no height. Its outage is the last that had begun when any channel was first offered the incident. */
function nodeOutage({ arrivals }: Story, begun: Outage[], { incident }: Message): Outage[] {
  const offers = Object.values(arrivals).flatMap((all) => all.filter(({ message }) => message.incident === incident));
  const first = Math.min(...offers.map(({ step }) => step));
  return begun.filter(({ began }) => began < first).slice(-1);
}

function isExcused({ excuses }: Story, { message, step }: Arrival) {
  return excuses.some(
    ({ chain = message.chain, subject = message.subject, rules, step: from }) =>
      from < step && chain === message.chain && subject === message.subject && rules.includes(message.rule),
  );
}
