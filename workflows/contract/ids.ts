import { CHECKS, GENERAL } from '../../config/names';

export const FLEET_ID = 'fleet';

export const chainId = (chain: string): string => `chain/${chain}`;

export const GENERAL_ID = chainId(GENERAL);

export const validatorId = (chain: string, address: string): string => `validator/${chain}/${address}`;

export const isValidatorId = (id: string): boolean => id.startsWith('validator/');

export const probeId = ({ type, chain, name }: { type: string; chain: string; name: string }): string =>
  `${type}/${chain}/${name}`;

export const CHECKS_ID = `${CHECKS}/${GENERAL}`;

/** Whether it runs one long activity. A repository's short ones go to any worker. */
export const isWatcherId = (id: string): boolean =>
  id === CHECKS_ID || (id !== GENERAL_ID && /^(chain|host)\//.test(id));

export const channelId = (name: string): string => `channel/${name}`;

export const isChannelId = (id: string): boolean => id.startsWith('channel/');

export const botId = (type: string, fingerprint: string): string => `bot/${type}/${fingerprint}`;

/** The search attribute that holds a monitor's worst open severity, or `ok`. */
export const STATUS_ATTRIBUTE = 'NightdutyStatus';
