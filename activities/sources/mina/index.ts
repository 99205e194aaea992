import { type ChainType, subjectsOf } from '../chain-type';
import { checksOf, keys, type MinaOptions } from './config';
import { DECLARATIONS, DEFAULTS } from './declarations';

export const mina: ChainType<MinaOptions> = {
  keys,
  declarations: DECLARATIONS,
  rules: { ...DEFAULTS.chain, ...DEFAULTS.node },
  subjects: (chain, { nodes }) => [
    { name: chain, defaults: DEFAULTS.chain, overrides: {} },
    ...subjectsOf(nodes, DEFAULTS.node),
  ],
  checksOf,
  watch: async (options, watch) => (await import('./source.js')).follow(options, watch),
  observe: async (options) => (await import('./source.js')).observe(options),
};
