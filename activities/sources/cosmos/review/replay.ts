// Walks a range a commit at a time, through the rules and the incident machine that judge it live.
import { firstThreshold } from '../../../../config/rule-settings';
import type { SourceEvent } from '../../../../workflows/contract/findings';
import { chainHalted } from '../../nodes/rules';
import { Rehearsal, type Review, type ReviewRequest } from '../../review';
import { judge } from '../../rule';
import type { Chain } from '../chain';
import { countEmptyProposals } from '../consensus/emptiness';
import { emptyProposals } from '../consensus/rules';
import { readValidator } from '../reading';
import { isWell, type Run } from '../record';
import { VALIDATOR_RULES } from '../rules';
import type { Validator } from '../validator';
import { PastStandings } from './standings';

/** A commit is judged when the next block arrives. Time never runs backwards, nor on over heights that are unknown. */
function* moments({ times }: Chain, { from, to }: Run): Generator<{ height: number; now: number }> {
  for (let [height, now] = [from, 0]; height <= to; height += 1) {
    now = Math.max(now, times.at(height + 1) ?? times.at(height) ?? 0);
    yield { height, now };
  }
}

export function replayValidator(
  chain: Chain,
  validator: Validator,
  events: SourceEvent[],
  range: Run,
  request: ReviewRequest,
): Review['alerts'] {
  const { address, record, memory } = validator;
  const rules = chain.watch.rulesOf(address);
  const rehearsal = new Rehearsal(`v${chain.validators.indexOf(validator) + 1}-`, request);
  const standings = new PastStandings(chain, validator, events, range);
  const due = events.map((event) => ({
    event,
    height: Number(event.values.block ?? event.values.evidence_block ?? Number(event.values.height) + 1) - 1,
  }));
  due.sort((a, b) => b.height - a.height);

  for (const { height, now } of moments(chain, range)) {
    const standing = standings.after(height);
    if (now === 0) continue;
    rehearsal.passTo(now, height - 1);
    const told: SourceEvent[] = [];
    while ((due.at(-1)?.height ?? Infinity) <= height) told.push(...due.splice(-1).map(({ event }) => event));
    countEmptyProposals(chain, validator, { from: height, to: height });
    // The forecast takes a pass over the window, and a signed block in a quiet time can raise nothing.
    if (
      rehearsal.isIdle &&
      isWell(record.at(height)) &&
      told.length === 0 &&
      !memory.emptyProposals &&
      !standing.staking?.jailed
    )
      continue;

    if (standing.staking?.bonded && validator.standing?.staking?.bonded === false) memory.bondedAt = standing.height;
    [chain.memory.cursor, validator.standing] = [height, standing];
    const judgement = judge(
      [...VALIDATOR_RULES, emptyProposals],
      address,
      readValidator(chain, validator, [], rules, now),
      rules,
      now,
    );
    const findings = judgement.findings.map((finding) => ({ ...chain.originOf(validator), ...finding }));
    rehearsal.take(now, height, { ...judgement, findings, events: told });
  }
  return rehearsal.alerts;
}

export function replayHalts(chain: Chain, range: Run, request: ReviewRequest): Review['alerts'] {
  const { name, times, watch } = chain;
  const rules = watch.rulesOf(name);
  const settings = rules[chainHalted.name];
  const least = settings ? firstThreshold(settings) : Infinity;
  const rehearsal = new Rehearsal('c-', request);
  for (const { height, now } of moments(chain, range)) {
    rehearsal.passTo(now, height - 1);
    if (!rehearsal.isIdle) rehearsal.take(now, height, { findings: [], unknown: [], events: [] });
    if ((times.intervalTo(height + 2) ?? 0) < least) continue;
    const heights = { head: height + 1, bestHeight: height + 1 };
    const reading = {
      chain: name,
      unseen: '',
      nodes: [],
      usable: chain.reader.pool.usable.length,
      stillness: { since: now, partial: true },
      ...heights,
      now,
    };
    const { findings } = judge([chainHalted], name, reading, rules, now);
    rehearsal.take(now, height, {
      findings: findings.map((one) => ({ ...one, lines: one.lines.slice(0, 1) })),
      unknown: [],
      events: [],
    });
  }
  return rehearsal.alerts;
}
