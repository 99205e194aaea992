// Applies the rules to what is known, for each of a chain's monitors.
import { chainId, validatorId } from '../../../workflows/contract/ids';
import { ailmentOf, CHAIN_RULES, NODE_RULES, type NodeReading } from '../nodes/rules';
import { judge, together } from '../rule';
import type { Account } from '../watch';
import type { Chain } from './chain';
import { readValidator, type ValidatorReading } from './reading';
import { NEEDED_BY, rulesUnavailable, VALIDATOR_RULES } from './rules';
import type { Validator } from './validator';

export function accountsOf(chain: Chain, now: number): Account[] {
  const { name, memory, reader, validators, watch, tip } = chain;
  const { pool } = reader;
  const nodes = pool.nodes.map((node) => ({
    chain: name,
    chainId: pool.chainId,
    node,
    queryFault: queryFaultOf(chain, node.name),
  }));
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
      ...judge(VALIDATOR_RULES, validator.address, reading, rules, now),
      reading: isChecked ? shownValidator(validator, reading) : undefined,
    };
  });

  const rules = watch.rulesOf(name);
  // Until this start has read the tip, a still cursor is no sign of a halt, nor a moving one of its end.
  const head = tip === undefined ? 0 : pool.head;
  const reading = {
    chain: name,
    nodes,
    usable: pool.usable.length,
    blindness,
    stillness: pool.stillness,
    head,
    bestHeight: pool.bestHeight,
    now,
  };
  const own: Account = {
    monitor: chainId(name),
    origin: chain.originOf(),
    position,
    ...together([
      judge(CHAIN_RULES, name, reading, rules, now),
      judge([rulesUnavailable], name, { chain: name, lacking: lackingOf(chain) }, rules, now),
      ...nodes.map((one) => judge(NODE_RULES, one.node.name, one, watch.rulesOf(one.node.name), now)),
    ]),
    reading: cannotRead || tip !== undefined ? shownChain(chain, nodes, now) : undefined,
  };
  return [...ofValidators, own];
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

function shownChain({ memory, reader }: Chain, nodes: NodeReading[], now: number): object {
  return {
    chain_id: memory.chainId ?? null,
    height: memory.cursor > 0 ? memory.cursor : null,
    blocks_to_backfill: memory.gaps.reduce((sum, { from, next }) => sum + next - from + 1, 0),
    nodes: nodes.map((reading) => ({
      name: reading.node.name,
      usable: reader.pool.usable.some((node) => node === reading.node),
      height: reading.node.status ? reading.node.height : null,
      version: reading.node.status?.version ?? null,
      problem: ailmentOf(reading, now) ?? null,
    })),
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
    jail_height: isMissing || state === 'missed' ? (outlook?.jailHeight ?? null) : null,
  };
}
