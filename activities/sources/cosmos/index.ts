import { type ChainType, subjectsOf, validatorsOf } from '../chain-type';
import { type CosmosOptions, crossCheck, keys } from './config';
import { DECLARATIONS, DEFAULTS } from './declarations';

export const cosmos: ChainType<CosmosOptions> = {
  keys: () => keys,
  crossCheck,
  declarations: DECLARATIONS,
  rules: { ...DEFAULTS.validator, ...DEFAULTS.chain, ...DEFAULTS.node, ...DEFAULTS.account },

  subjects: (chain, { nodes, validators, accounts, provider }) => [
    { name: chain, defaults: DEFAULTS.chain, overrides: {} },
    ...subjectsOf([...nodes, ...(provider?.nodes ?? [])], DEFAULTS.node),
    ...subjectsOf(accounts, DEFAULTS.account),
    ...validatorsOf(validators, DEFAULTS.validator),
  ],

  hasWholeSet: ({ whole_set }) => whole_set !== undefined,

  // CosmJS takes a third of a second to load, which commands that only read the config are spared.
  watch: async (options, watch) => (await import('./follower.js')).follow(options, watch),
  observe: async (options) => (await import('./observe.js')).observe(options),
  review: async (options, request) => (await import('./review/index.js')).review(options, request),
};
