import { type ChainType, subjectsOf } from '../chain-type';
import { crossCheck, type EvmOptions, keys } from './config';
import { DECLARATIONS, DEFAULTS } from './declarations';

export const evm: ChainType<EvmOptions> = {
  keys,
  crossCheck,
  declarations: DECLARATIONS,
  rules: { ...DEFAULTS.chain, ...DEFAULTS.node, ...DEFAULTS.account, ...DEFAULTS['Chainlink node'] },

  subjects: (chain, { nodes, accounts, chainlink }) => [
    { name: chain, defaults: DEFAULTS.chain, overrides: {} },
    ...subjectsOf(nodes, DEFAULTS.node),
    ...subjectsOf(accounts, DEFAULTS.account),
    ...subjectsOf(chainlink, DEFAULTS['Chainlink node']),
  ],

  // viem is loaded only by a config that needs it.
  watch: async (options, watch) => (await import('./source.js')).follow(options, watch),
  observe: async (options) => (await import('./observe.js')).observe(options),
};
