// The activity of the chain workflow.
import { setMaxListeners } from 'node:events';
import { Context } from '@temporalio/activity';
import { SECOND } from '../../config/duration';
import type { Activities } from '../../workflows/contract/activities';
import type { Report } from '../../workflows/contract/findings';
import { FLEET_ID } from '../../workflows/contract/ids';
import type { Dependencies } from '../dependencies';
import { registry, typeOf } from '../registry';
import { heartbeating, ping, signal } from '../temporal';
import { Watch } from './watch';

export function sourceActivities({ config, store, client }: Dependencies): Pick<Activities, 'watchChain'> {
  const running = new Map<string, { epoch: number; watch: Watch; ended: Promise<unknown> }>();
  let repairAskedAt = 0;

  async function send(monitor: string, report: Report): Promise<void> {
    if (await signal(client, monitor, 'report', report)) return;
    if (Math.abs(Date.now() - repairAskedAt) > 5 * SECOND) {
      repairAskedAt = Date.now();
      await signal(client, FLEET_ID, 'repair');
    }
    throw new Error(`the workflow ${monitor} is not running`);
  }

  return {
    watchChain: (request) =>
      heartbeating(async () => {
        const { chain: name, fingerprint, epoch } = request;
        const chain = config.chain(name, fingerprint);
        if (chain === undefined) throw new Error(`the chain ${name} is not in this worker's config`);

        // An earlier start hears of its cancellation only with a heartbeat, seconds from now. Stop it here instead.
        const earlier = running.get(name);
        if (earlier !== undefined && earlier.epoch > epoch) return;
        earlier?.watch.stop();

        const watch = new Watch(request, store, { send, ping: (monitor) => ping(client, monitor) });
        setMaxListeners(0, watch.signal);
        Context.current().cancelled.catch(() => watch.stop());
        const work = Promise.resolve(earlier?.ended).then(() =>
          watch.run(() => typeOf(registry.chains, chain).watch(chain.options, watch)),
        );
        running.set(name, { epoch, watch, ended: work.catch(() => {}) });
        try {
          await work;
        } finally {
          if (running.get(name)?.watch === watch) running.delete(name);
        }
      }),
  };
}
