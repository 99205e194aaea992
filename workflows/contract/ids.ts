export const FLEET_ID = 'fleet';

export const chainId = (chain: string): string => `chain/${chain}`;

export const validatorId = (chain: string, address: string): string => `validator/${chain}/${address}`;

export const channelId = (name: string): string => `channel/${name}`;

export const isChannelId = (id: string): boolean => id.startsWith('channel/');

/** The search attribute that holds a monitor's worst open severity, or `ok`. */
export const STATUS_ATTRIBUTE = 'NightdutyStatus';
