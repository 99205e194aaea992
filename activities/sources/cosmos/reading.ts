// Gathers what the rules need to know about one validator. A part that is absent is unknown.
import { firstThreshold, type RuleSet } from '../../../config/rule-settings';
import { ailmentOf, type NodeReading } from '../nodes/rules';
import { type Chain, type Company, MARGIN } from './chain';
import { type Forecast, forecast, type SlashingWindow } from './forecast';
import { type BlockState, hasSlot, isWell, lengthOf, type Seen } from './record';
import type { Standing, Validator } from './validator';

export interface Outlook extends Forecast, SlashingWindow {
  timeLeft?: number;
}

export interface ValidatorReading {
  chain: string;
  name: string;
  /** The newest commit that has been judged. */
  height: number;
  blockTime?: number;
  /** Why its blocks cannot be watched, or null. */
  problem?: string | null;
  standing?: Standing;
  isActive?: boolean;
  isMissing?: boolean;
  streak?: { length: number; partial: boolean; since?: number; lastWell?: number };
  recent?: { missed: number; scattered: number; within: number; partial: boolean };
  outlook?: Outlook;
  /** Who was absent with it, if it was absent from the newest commit. */
  company?: Company;
  /** What was seen of its votes on the newest commit, if it was absent from that. */
  seen?: Seen;
  emptyProposals?: number;
  hasOptedIn?: boolean;
  isExempt?: boolean;
  unjailCommand?: string;
  /** What is wrong with its own node, or with any node when its own is not known. */
  ailments: string[];
}

export function readValidator(
  chain: Chain,
  validator: Validator,
  nodes: NodeReading[],
  rules: RuleSet,
  now: number,
): ValidatorReading {
  const { cursor } = chain.memory;
  const blind = { chain: chain.name, name: validator.name, height: cursor, ailments: [] };
  if (chain.tip === undefined || chain.reader.pool.usable.length === 0) return blind;

  const state = validator.record.at(cursor);
  const standing = validator.failure === null ? validator.standing : undefined;
  // While it is outside the set it neither signs nor misses, and an alert about its signing stays as it is.
  const isVoting = hasSlot(state) && validator.standing?.staking?.jailed !== true;
  const outlook = isVoting ? outlookOf(chain, validator) : undefined;
  return {
    ...blind,
    blockTime: chain.times.at(cursor),
    problem: validator.problem,
    standing,
    isActive: isActive(validator, cursor),
    ailments: ailmentsOf(validator, nodes, now),
    company: state === 'missed' ? chain.tip.company : undefined,
    seen: validator.record.seenAt(cursor),
    emptyProposals: validator.memory.emptyProposals ?? 0,
    hasOptedIn: validator.hasOptedIn,
    isExempt: validator.isExempt,
    unjailCommand: unjailCommandOf(chain),
    streak: hasSlot(state) ? streakOf(chain, validator) : undefined,
    ...(isVoting && {
      outlook,
      isMissing: isMissing(validator, cursor, outlook),
      recent: recentOf(chain, validator, rules),
    }),
  };
}

/** A chain id comes from a node, so it goes into a command only if it is a plain word. */
function unjailCommandOf({ memory, provider, reader }: Chain): string {
  const chainId = /^\w[\w.-]*$/.exec((provider ?? reader).pool.chainId ?? '')?.[0] ?? 'CHAIN_ID';
  return `${memory.daemon ?? 'DAEMON'} tx slashing unjail --from OPERATOR_KEY --chain-id ${chainId}`;
}

const outlooks = new WeakMap<Standing, { key: string; outlook: Outlook }>();

export function outlookOf(
  { memory: { cursor }, params, times }: Chain,
  { standing, record, isExempt }: Validator,
): Outlook | undefined {
  if (!params || !standing?.signing || standing.staking?.jailed || record.at(cursor) === 'inactive') return undefined;
  // It takes a pass over the whole window, and is wanted several times a block.
  const key = [cursor, record.track.writes, params.window, params.maxMissed, isExempt].join();
  const known = outlooks.get(standing);
  if (known?.key === key) return known.outlook;

  const counter = { ...standing.signing, height: standing.height };
  const result = forecast(record, cursor, counter, isExempt ? { ...params, maxMissed: Infinity } : params);
  const interval = times.typicalInterval(cursor);
  const blocksLeft = result.jailHeight && Math.max(0, result.jailHeight - (cursor + 1));
  const timeLeft = blocksLeft === undefined || interval === undefined ? undefined : blocksLeft * interval;
  const outlook = { ...result, window: params.window, maxMissed: params.maxMissed, timeLeft };
  outlooks.set(standing, { key, outlook });
  return outlook;
}

function streakOf({ memory: { cursor }, times }: Chain, { record }: Validator): ValidatorReading['streak'] {
  const run = record.runTo(cursor);
  const edge = run.from - 1;
  const lastWell = isWell(record.at(edge)) ? edge : undefined;
  return { length: lengthOf(run), partial: lastWell === undefined && edge >= 1, since: times.at(run.from), lastWell };
}

function recentOf(
  { memory: { cursor }, times }: Chain,
  { record }: Validator,
  rules: RuleSet,
): ValidatorReading['recent'] {
  const { missed_recently: own, missed_in_a_row: inARow } = rules;
  if (!own?.enabled || own.within === undefined) return undefined;
  // A run that has an alert of its own must not raise a second one that outlasts it.
  const mostOfARun = inARow ? firstThreshold(inARow) - 1 : Infinity;
  const oldest = (times.at(cursor) ?? 0) - own.within;
  const recent = { missed: 0, scattered: 0, within: own.within, partial: false };
  for (let [height, run] = [cursor, 0]; height > Math.max(0, cursor - MARGIN); height -= 1) {
    if ((times.at(height) ?? Infinity) <= oldest) break;
    if (record.at(height) === 'unknown') return { ...recent, partial: true };
    run = record.at(height) === 'missed' ? run + 1 : 0;
    if (run > 0) recent.missed += 1;
    if (run > 0 && run <= Math.max(1, mostOfARun)) recent.scattered += 1;
  }
  return recent;
}

/** A few stray misses must not page, and one stray signature must not end the page. Nothing if unknown heights decide. */
function isMissing({ record }: Validator, cursor: number, outlook: Outlook | undefined): boolean | undefined {
  const newest = Array.from({ length: Math.min(10, cursor) }, (_, age) => record.at(cursor - age));
  const isAtTheBrink = (outlook?.jailHeight ?? Infinity) - (cursor + 1) <= 3;
  const verdict = (isMiss: (state: BlockState) => boolean): boolean =>
    newest.slice(0, 3).some(isMiss) && (newest.filter(isMiss).length >= 5 || isAtTheBrink);
  const known = verdict((state) => state === 'missed');
  return known === verdict((state) => state === 'missed' || state === 'unknown') ? known : undefined;
}

function isActive(validator: Validator, cursor: number): boolean | undefined {
  const { standing, failure, problem, memory, record } = validator;
  const state = record.at(cursor);
  if (standing?.staking?.jailed ?? memory.last?.jailed) return undefined;
  if (failure === null && standing?.staking?.bonded === false) return false;
  if (state === 'unknown' || failure === undefined) return undefined;
  if (state !== 'inactive') return true;
  if (problem) return undefined;
  // The modules know of a jailing or a bonding two blocks before the commits show it. Wait for them to agree.
  const isStandingBehind =
    failure === null &&
    standing?.staking !== undefined &&
    record.at(standing.height - 1) !== 'inactive' &&
    standing.height <= cursor;
  const hasJustBonded = cursor < Math.max(memory.bondedAt ?? 0, standing?.signing?.startHeight ?? 0) + 2;
  return isStandingBehind || hasJustBonded ? undefined : false;
}

function ailmentsOf({ options, memory }: Validator, nodes: NodeReading[], now: number): string[] {
  const own = nodes.filter(({ node }) => node.name === (options.node ?? memory.node));
  const described = (own.length > 0 ? own : nodes).flatMap((reading) => {
    const ailment = ailmentOf(reading, now);
    return ailment === undefined ? [] : `${own.length > 0 ? 'its node' : 'node'} ${reading.node.name} ${ailment}`;
  });
  return described.slice(0, 3);
}
