import type { ProbeType } from '../probe-type';
import { entry, type HostOptions } from './config';
import { DECLARATIONS, DEFAULTS } from './rules';

export const hosts: ProbeType<HostOptions> = {
  list: 'hosts',
  entry,
  declarations: DECLARATIONS,
  rules: DEFAULTS,
  observe: async (options) => (await import('./watcher.js')).observe(options),
};
