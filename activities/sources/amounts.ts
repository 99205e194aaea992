// Amounts are big integers in a denom's smallest unit, until they are shown or compared with a threshold.
export interface Currency {
  denom: string;
  decimals: number;
  symbol: string;
}

/** Exactly, in whole coins, as in `1234.5`. */
export function inCoins(amount: bigint, { decimals }: Currency): string {
  const digits = String(amount).padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  return `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.?0*$/, '');
}

/** As in `1,234.5 ATOM`, to six places unless that would leave nothing. */
export function formatAmount(amount: bigint, currency: Currency): string {
  const [whole = '', places = ''] = inCoins(amount, currency).split('.');
  const shown = whole === '0' && places.startsWith('000000') ? places : places.slice(0, 6).replace(/0+$/, '');
  return `${whole.replace(/\B(?=(\d{3})+$)/g, ',')}${shown && `.${shown}`} ${currency.symbol}`;
}

/** To two decimals. */
export function percentage(part: bigint, whole: bigint): number {
  return whole === 0n ? 0 : Number((part * 10_000n) / whole) / 100;
}
