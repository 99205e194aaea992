import { chainId, validatorId } from '../../../workflows/contract/ids';
import type { NodeGroup, Polled } from '../nodes/group';
import { keepPolling, memoryOf, type PolledSource } from '../polling';
import { judge, type Judgement, together } from '../rule';
import { Surveys } from '../surveys';
import type { Account, Watch } from '../watch';
import { Bonds } from './bonds';
import { type Stash, SubstrateChain } from './chain';
import type { SubstrateOptions } from './config';
import { Eras } from './eras';
import { Events } from './events';
import { Governance } from './governance';
import type { SubstrateMemory } from './memory';
import { lacksOf } from './needs';
import { rulesUnavailable } from './rules';
import { Session } from './session';

export function follow(options: SubstrateOptions, watch: Watch): Promise<void> {
  const memory = memoryOf<SubstrateMemory>(watch);
  return keepPolling(new SubstrateSource(new SubstrateChain(options, memory, watch)), watch);
}

class SubstrateSource implements PolledSource {
  readonly memory: SubstrateMemory;
  readonly groups: NodeGroup<Polled>[];
  /** Each goes on while the nodes that it reads from are usable, whatever becomes of the others. */
  private readonly surveys: Surveys<Stash>[];
  private hasBeenChecked = false;

  constructor(private readonly chain: SubstrateChain) {
    const { relay, hub } = chain.sides;
    this.memory = chain.memory;
    this.groups = [relay, hub ?? []].flat().map(({ nodes }) => nodes);
    this.surveys = [
      new Surveys(
        chain.groundOf(() => relay),
        [new Session(chain), new Events(chain, 'relay', relay)],
      ),
      new Surveys(
        chain.groundOf(() => chain.home),
        [new Bonds(chain), new Eras(chain), new Governance(chain)],
      ),
      new Surveys(
        chain.groundOf(() => hub),
        hub ? [new Events(chain, 'hub', hub)] : [],
      ),
    ];
  }

  lanes(onChange: () => void): Promise<void>[] {
    const { signal } = this.chain.watch;
    return [
      ...this.groups.map((group) => group.run(onChange, signal)),
      ...this.surveys.map((some) => some.run(onChange)),
    ];
  }

  accounts(now: number): Account[] {
    const { chain, groups, surveys, memory } = this;
    const { name, watch, stashes, sides } = chain;
    const { finalized } = sides.relay.nodes;
    const position = finalized === undefined ? undefined : { series: memory.series, height: finalized };
    const isChecked = groups.every((group) => group.isChecked) && surveys.every(({ haveLooked }) => haveLooked);

    // Until the session has been read it is not known where the bonds are, and they have had no look.
    this.hasBeenChecked ||= isChecked && memory.home !== undefined;
    const judgeStash = (stash: Stash): Judgement => {
      const { findings, unknown } = together(surveys.map((some) => some.judgeValidator(stash, now)));
      // The bond may explain what the session shows, and at the start it is read later.
      const held = findings.map(({ rule, subject }) => ({ rule, subject }));
      return this.hasBeenChecked ? { findings, unknown } : { findings: [], unknown: [...unknown, ...held] };
    };
    const ofStashes = stashes.map((stash): Account => ({
      monitor: validatorId(name, stash.address),
      origin: chain.originOf(stash),
      position,
      ...judgeStash(stash),
      reading: isChecked ? { moniker: stash.name === stash.address ? null : stash.name, ...stash.shown } : undefined,
    }));

    const isOn = (rule: string): boolean =>
      [name, ...stashes.map(({ address }) => address)].some((subject) => watch.rulesOf(subject)[rule]?.enabled);
    const judgements = [
      ...groups.map((group) => group.judge(watch, now)),
      ...surveys.map((some) => some.judgeChain(now)),
      judge([rulesUnavailable], name, { chain: name, lacks: lacksOf(sides, memory, isOn) }, watch.rulesOf(name), now),
    ];
    const reading = {
      type: 'substrate',
      chain_id: chain.originOf().chainId ?? null,
      height: memory.nodes.head?.height ?? null,
      finalized: finalized ?? null,
      nodes: groups.flatMap((group) => group.shownNodes(now)),
      ...Object.fromEntries(surveys.flatMap((some) => Object.entries(some.shown()))),
    };
    const own = {
      monitor: chainId(name),
      origin: chain.originOf(),
      position,
      reading: isChecked ? reading : undefined,
    };
    return [...ofStashes, { ...own, ...together(judgements) }];
  }
}
