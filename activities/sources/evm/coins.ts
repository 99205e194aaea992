import type { Currency } from '../amounts';

const SYMBOLS = {
  ETH: ['1', '10', '8453', '42161', '11155111'],
  BNB: ['56'],
  xDAI: ['100'],
  POL: ['137'],
  AVAX: ['43114'],
};

/** A node does not say what its chain's coin is called. */
export function coinOf(chainId: string | undefined, given?: string): Currency {
  const symbol = given ?? Object.entries(SYMBOLS).find(([, ids]) => ids.includes(chainId ?? ''))?.[0] ?? 'coins';
  return { denom: 'wei', decimals: 18, symbol };
}
