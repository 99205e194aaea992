// What an account holds, on any type of chain.
import { type Currency, formatAmount, inCoins } from './amounts';
import { rule, UNKNOWN, type Unknown } from './rule';

export interface Holding {
  amount: bigint;
  currency: Currency;
}

export interface Funds {
  chain: string;
  name: string;
  holding: Holding | undefined;
}

export const coinsIn = ({ holding }: Funds): number | Unknown =>
  holding ? Number(inCoins(holding.amount, holding.currency)) : UNKNOWN;

export const shown = ({ holding }: Funds): string => (holding ? formatAmount(holding.amount, holding.currency) : '');

export const amountValues = ({ holding }: Funds): Record<string, string> => ({
  amount: String(holding?.amount),
  denom: holding?.currency.denom ?? '',
});

export const balanceLow = rule<Funds>({
  name: 'balance_low',
  about: 'The account holds only this much.',
  unit: 'coins',
  lowerIsWorse: true,
  defaults: { warning: 1, repeat: '6h' },
  measure: coinsIn,
  describe: (funds) => ({
    lines: [`The account ${funds.name} on ${funds.chain} is down to ${shown(funds)}`],
    values: amountValues(funds),
  }),
  recovery: ({ chain, name }) => `The account ${name} on ${chain} has been topped up`,
});

/** As `/api/v1/status` serves it. */
export function shownAccount({ name, address }: { name: string; address: string }, holding?: Holding): object {
  const balance = holding ? formatAmount(holding.amount, holding.currency) : null;
  const coins = holding ? Number(inCoins(holding.amount, holding.currency)) : null;
  return {
    name,
    address,
    balance,
    coins,
    amount: holding?.amount.toString() ?? null,
    denom: holding?.currency.denom ?? null,
  };
}
