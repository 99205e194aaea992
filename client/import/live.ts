// Runs from an old tool's config, which is converted anew whenever it is read.
import { existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { LiveConfig } from '../../activities/live-config';
import { log } from '../../activities/log';
import type { Store } from '../../activities/store/store';
import { messageOf } from '../../config/text';
import { readUrl } from '../../config/url';
import { type Conversion, convert } from '.';
import type { Place } from './draft';
import { subscribeAll } from './subscribe';
import type { Tool } from './tools';

export interface Live {
  config: LiveConfig;
  /** To be called once the database is open. It does not fail. */
  onReady: (store: Store) => Promise<void>;
}

export async function liveFrom(tool: Tool, place: Place, dataDir: string): Promise<Live> {
  let said = '';
  async function read(): Promise<Conversion> {
    const conversion = await convert(tool, place, { dataDir });
    if (conversion.report.join() !== said) for (const line of conversion.report) log.warn(line);
    said = conversion.report.join();
    return conversion;
  }
  const { config, subscriptions } = await read();

  // The URL may be a secret.
  const path = readUrl(place.path) === undefined ? resolve(place.path) : undefined;
  const words = [
    tool,
    path ?? 'URL',
    ...(place.cc === undefined ? [] : ['--cc', resolve(place.cc)]),
    '--data-dir',
    config.data_dir,
  ];
  log.warn(`Running from the config of ${tool}. To convert it for good, and keep what is open or muted:`);
  log.warn(`nightduty import ${words.map(forShell).join(' ')} > nightduty.yaml`);

  // Only once, so that whoever unsubscribes here stays unsubscribed.
  const marker = join(config.data_dir, 'subscriptions-copied');
  return {
    config: new LiveConfig(
      path ?? `the URL of ${tool}'s config`,
      () => config,
      async () => (await read()).config,
    ),
    async onReady(store) {
      if (subscriptions === undefined || existsSync(marker)) return;
      try {
        for (const line of await subscribeAll(store, await subscriptions())) log.info(line);
        writeFileSync(marker, '');
      } catch (error) {
        log.warn(`${messageOf(error)} That is tried again at the next start.`);
      }
    },
  };
}

function forShell(word: string): string {
  return /^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
