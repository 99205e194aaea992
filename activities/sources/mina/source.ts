import { MINUTE } from '../../../config/duration';
import { chainId } from '../../../workflows/contract/ids';
import type { Observation } from '../chain-type';
import { blankMemory, type ChecksMemory, Engine } from '../checks/engine';
import { NodeGroup } from '../nodes/group';
import { keepPolling, memoryOf, type PolledMemory, type PolledSource, tell } from '../polling';
import { together } from '../rule';
import type { Watch } from '../watch';
import { checksOf, type MinaOptions } from './config';
import { Daemon } from './daemon';

/** What the source keeps between starts. It is stored as JSON, so a released field keeps its meaning. */
interface MinaMemory extends PolledMemory {
  checks?: ChecksMemory;
}

function nodesOf(
  options: MinaOptions,
  label: string,
  memory: MinaMemory['nodes'],
  signal: AbortSignal,
): NodeGroup<Daemon> {
  const nodes = options.nodes.map(({ name, graphql: rpc, rules }) => ({ name, rpc, rules }));
  return new NodeGroup({ ...options, nodes, label, unseen: 'its blocks' }, memory, (url) => new Daemon(url, signal));
}

export function follow(options: MinaOptions, watch: Watch): Promise<void> {
  const memory = memoryOf<MinaMemory>(watch);
  const nodes = nodesOf(options, watch.chain, memory.nodes, watch.signal);
  const engine = new Engine(checksOf(options), (memory.checks ??= blankMemory()), watch, (occurrence, subject) =>
    tell(watch, occurrence, { subject, chainId: nodes.pool.chainId }),
  );
  watch.freshFor = MINUTE;
  const source: PolledSource = {
    memory,
    groups: [nodes],
    lanes: (onChange) => [nodes.run(onChange, watch.signal), engine.run(onChange)],
    accounts(now) {
      const { chainId: id } = nodes.pool;
      const judgement = together([nodes.judge(watch, now), engine.judgement]);
      const reading = {
        type: 'mina',
        chain_id: id ?? null,
        height: memory.nodes.head?.height ?? null,
        nodes: nodes.shownNodes(now),
        checks: engine.shown(),
      };
      return [
        {
          monitor: chainId(watch.chain),
          origin: { chainId: id },
          ...judgement,
          reading: nodes.isChecked && engine.isChecked ? reading : undefined,
        },
      ];
    },
  };
  return keepPolling(source, watch);
}

export function observe(options: MinaOptions): Promise<Observation[]> {
  const done = new AbortController();
  return nodesOf(options, '', {}, done.signal)
    .observe()
    .finally(() => done.abort());
}
