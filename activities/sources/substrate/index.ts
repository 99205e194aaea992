import { type ChainType, subjectsOf, validatorsOf } from '../chain-type';
import { crossCheck, keys, type SubstrateOptions } from './config';
import { DECLARATIONS, DEFAULTS } from './declarations';

export const substrate: ChainType<SubstrateOptions> = {
  keys: () => keys,
  crossCheck,
  declarations: DECLARATIONS,
  rules: { ...DEFAULTS.validator, ...DEFAULTS.chain, ...DEFAULTS.node },

  subjects: (chain, { nodes, asset_hub, validators }) => [
    { name: chain, defaults: DEFAULTS.chain, overrides: {} },
    ...subjectsOf([...nodes, ...(asset_hub?.nodes ?? [])], DEFAULTS.node),
    ...validatorsOf(validators, DEFAULTS.validator),
  ],

  // @polkadot/api is loaded only by a config that needs it.
  watch: async (options, watch) => (await import('./source.js')).follow(options, watch),
  observe: async (options) => (await import('./observe.js')).observe(options),
};
