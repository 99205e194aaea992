/** What a config may hold. docs/configuration.md states each of these. */
export const LIMITS = {
  configBytes: 1024 * 1024,
  secretFileBytes: 64 * 1024,
  /** The config with its aliases and variables filled in. */
  expandedValues: 500_000,
  expandedCharacters: 16 * 1024 * 1024,
  /** Of one workflow. That is half of the largest payload that Temporal takes, and the rest is for its incidents. */
  settingsBytes: 1024 * 1024,
  chains: 1000,
  channels: 100,
  maintenanceWindows: 50,
  /** Of each kind, over all chains. */
  probes: 1000,
  nodesPerChain: 20,
  validatorsPerChain: 200,
  /** Over all chains. */
  validators: 10_000,
  accountsPerChain: 50,
  chainlinkNodesPerChain: 20,
  portsPerChainlinkNode: 10,
  feedsPerChain: 500,
  nodesPerMinaNetwork: 100,
  resources: 2000,
  checks: 200,
  plugins: 20,
  /** Of a line of a log, in characters. The rest of it is cut off. */
  logLine: 32 * 1024,
} as const;
