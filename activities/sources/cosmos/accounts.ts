// Applies the rules to what is known, for each of a chain's monitors.
import { chainId, validatorId } from '../../../workflows/contract/ids';
import { CHAIN_RULES, type NodeReading } from '../nodes/rules';
import { shownNode } from '../nodes/shown';
import { judge, type Judgement, ofItem, together } from '../rule';
import type { Surveys } from '../surveys';
import type { Account } from '../watch';
import type { Chain } from './chain';
import { emptyProposals } from './consensus/rules';
import { duplicateSigner, EVERY_NODE_RULE, onPublicNodes, type Twins, twinsAmong } from './node-rules';
import type { Reader } from './reader';
import { readValidator, type ValidatorReading } from './reading';
import { hasSlot } from './record';
import { NEEDED_BY, rulesUnavailable, VALIDATOR_RULES } from './rules';
import { isAtUpgrade } from './surveys/upgrade';
import type { Validator } from './validator';

export function accountsOf(chain: Chain, surveys: Surveys<Validator>, now: number): Account[] {
  const { name, memory, reader, validators, watch, tip } = chain;
  const { pool } = reader;
  const [nodes, ofProvider] = [nodeReadings(chain, reader), nodeReadings(chain, chain.provider)];
  const blindness = pool.blindSpell(chain.options.every, now);
  const position = memory.cursor > 0 ? { series: memory.series, height: memory.cursor } : undefined;
  // Before the first block there is nothing to read, and that too is a completed check.
  const cannotRead = blindness !== undefined || (pool.usable.length > 0 && pool.bestHeight < 2);

  const ofValidators = validators.map((validator): Account => {
    const rules = watch.rulesOf(validator.address);
    const reading = readValidator(chain, validator, nodes, rules, now);
    const isChecked = cannotRead || (tip !== undefined && validator.failure !== undefined);
    return {
      monitor: validatorId(name, validator.address),
      origin: chain.originOf(validator),
      position,
      ...together([
        judge([...VALIDATOR_RULES, emptyProposals], validator.address, reading, rules, now),
        surveys.judgeValidator(validator, now),
      ]),
      reading: isChecked ? shownValidator(validator, reading) : undefined,
    };
  });

  const rules = watch.rulesOf(name);
  // Until this start has read the tip, a still cursor is no sign of a halt, nor a moving one of its end.
  const head = tip === undefined ? 0 : pool.head;
  const reading = {
    chain: name,
    unseen: 'missed blocks',
    nodes,
    usable: pool.usable.length,
    blindness,
    stillness: pool.stillness,
    isPlanned: isAtUpgrade(chain),
    head,
    bestHeight: pool.bestHeight,
    now,
  };
  const borrowed = pool.usable.filter((node) => pool.borrowed.includes(node)).length;
  const loan = { chain: name, borrowed, isOwnUsable: pool.usable.length > borrowed };
  const own: Account = {
    monitor: chainId(name),
    origin: chain.originOf(),
    position,
    ...together([
      judge(CHAIN_RULES, name, reading, rules, now),
      judge([rulesUnavailable], name, { chain: name, lacking: lackingOf(chain) }, rules, now),
      judge([onPublicNodes], name, loan, rules, now),
      judgeTwins(chain, now),
      surveys.judgeChain(now),
      ...[...nodes, ...ofProvider].map((one) =>
        judge(EVERY_NODE_RULE, one.node.name, one, watch.rulesOf(one.node.name), now),
      ),
    ]),
    reading:
      cannotRead || tip !== undefined
        ? { ...shownChain(chain, [...nodes, ...ofProvider], now), public_nodes: borrowed, ...surveys.shown() }
        : undefined,
  };
  return [...ofValidators, own];
}

function nodeReadings(chain: Chain, reader: Reader | undefined): NodeReading[] {
  const { nodes = [], chainId: id } = reader?.pool ?? {};
  return nodes.map((node) => ({ chain: chain.name, chainId: id, node, queryFault: queryFaultOf(chain, node.name) }));
}

function judgeTwins({ name, reader: { pool }, validators, memory, watch }: Chain, now: number): Judgement {
  const active = validators.filter(({ record }) => hasSlot(record.at(memory.cursor)));
  const own = pool.answering.filter((node) => pool.nodes.includes(node));
  const found = twinsAmong(
    own,
    active.flatMap((one) => one.memory.keys.slice(-1)),
  );
  const judged = (twins?: Twins): Judgement =>
    ofItem(twins?.key, judge([duplicateSigner], name, { chain: name, twins }, watch.rulesOf(name), now));
  return together([...found.map(judged), ...(pool.isSettled && own.length > 0 ? [] : [judged()])]);
}

function queryFaultOf({ validators, paramsFailure }: Chain, node: string): NodeReading['queryFault'] {
  const failures = [paramsFailure, ...validators.map(({ failure }) => failure)];
  const own = failures.flatMap((failure) => failure?.failures ?? []).find((failure) => failure.node === node);
  return own?.error.message ?? (validators.some(({ failure }) => failure === undefined) ? undefined : null);
}

function lackingOf({ validators, params, watch }: Chain): { modules: string[]; rules: string[] } | undefined {
  if (validators.length > 0 && (params === undefined || validators.some(({ hasStaking }) => hasStaking === undefined)))
    return undefined;
  const isLacking = { staking: validators.some(({ hasStaking }) => !hasStaking), slashing: params === null };
  const modules = (['staking', 'slashing'] as const).filter((module) => isLacking[module]);
  const isOn = (rule: string): boolean => validators.some(({ address }) => watch.rulesOf(address)[rule]?.enabled);
  return { modules, rules: [...new Set(modules.flatMap((module) => NEEDED_BY[module]))].filter(isOn) };
}

// The two shapes below are served by /api/v1/status. What is not known is null there, never zero.

function shownChain({ memory, reader, provider }: Chain, nodes: NodeReading[], now: number): object {
  const usable = [...reader.pool.usable, ...(provider?.pool.usable ?? [])];
  return {
    type: 'cosmos',
    chain_id: memory.chainId ?? null,
    height: memory.cursor > 0 ? memory.cursor : null,
    blocks_to_backfill: memory.gaps.reduce((sum, { from, next }) => sum + next - from + 1, 0),
    nodes: nodes.map((reading) => shownNode(reading, usable, now)),
  };
}

function shownValidator(
  { memory, standing, record }: Validator,
  { height, outlook, isActive, isMissing }: ValidatorReading,
): object {
  const state = record.at(height);
  const isJailed = standing?.staking?.jailed ?? memory.last?.jailed ?? null;
  return {
    moniker: memory.moniker ?? null,
    operator_address: memory.operator ?? null,
    consensus_address: memory.keys.at(-1) ?? null,
    jailed: isJailed,
    tombstoned: standing?.signing?.tombstoned ?? memory.last?.tombstoned ?? null,
    active: isJailed ? false : (isActive ?? null),
    missed_in_a_row: state === 'unknown' ? null : height + 1 - record.runTo(height).from,
    missed_in_window: outlook?.missed ?? standing?.signing?.missed ?? null,
    window: outlook?.window ?? null,
    max_missed: outlook?.maxMissed ?? null,
    blocks_to_jail: outlook?.jailHeight === undefined ? null : Math.max(0, outlook.jailHeight - (height + 1)),
    seconds_to_jail: outlook?.timeLeft === undefined ? null : Math.round(outlook.timeLeft / 1000),
    totals: { ...memory.totals },
    jail_height: isMissing || state === 'missed' ? (outlook?.jailHeight ?? null) : null,
  };
}
