import { Store } from '../../activities/store/store';
import { FLEET_ID } from '../../workflows/contract/ids';
import { readWhereabouts } from '../cli/config-file';
import { connect, operator } from '../cli/connect';
import { readOverview } from '../overview';
import type { Client, ConnectOptions } from './types';

export async function clientOf({ config, by = operator() }: ConnectOptions): Promise<Client> {
  const whereabouts = await readWhereabouts({ config });
  const control = await connect(whereabouts);
  let store: Store | undefined;
  return {
    async status() {
      // The read model outlives the process, and must not pass for the present when nothing is running.
      await control.query(FLEET_ID);
      store ??= Store.existing(whereabouts.data_dir, whereabouts.database);
      return readOverview(store, Date.now());
    },
    mute: (target, options) => control.mute(target, { ...options, by }),
    unmute: (target) => control.unmute(target, by),
    async ack(incident) {
      const [acknowledged] = await control.ack(({ id }) => id === incident.toLowerCase(), by);
      if (acknowledged === undefined) throw new Error(`No incident ${incident} is open.`);
      return acknowledged;
    },
    configure: (target, rules) => control.configure(target, rules),
    async close() {
      await Promise.all([control.client.connection.close(), store?.close()]);
    },
  };
}
