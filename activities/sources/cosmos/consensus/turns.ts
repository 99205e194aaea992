// Whose turn it was to propose.
//
// For each turn, CometBFT adds every validator's power to its priority, picks the highest, and takes the total power
// from that one. A height's set shows the priorities after its first turn, so that turn is found from the height before.
import type { Member } from '../replies';

interface Claim {
  address: string;
  power: bigint;
  priority: bigint;
}

const claimsOf = (members: Member[]): Claim[] =>
  members.map(({ address, power, priority = '0' }) => ({ address, power: BigInt(power), priority: BigInt(priority) }));

const sumOf = (numbers: bigint[]): bigint => numbers.reduce((sum, one) => sum + one, 0n);
const ascending = (a: bigint, b: bigint): number => (a < b ? -1 : Number(a > b));

/** Rounds 0 to `lastRound`. Nothing on a chain that gives out turns in some other way. */
export function turnsOf(before: Member[], members: Member[], lastRound: number): string[] | undefined {
  const [earlier, claims] = [new Map(claimsOf(before).map((one) => [one.address, one.priority])), claimsOf(members)];
  const total = sumOf(claims.map(({ power }) => power));
  // A change of the set shifts all priorities alike, so it is the one that fell furthest.
  const [first, second] = claims
    .flatMap(({ address, power, priority }) => {
      const was = earlier.get(address);
      return was === undefined ? [] : { address, change: priority - power - was };
    })
    .sort((a, b) => ascending(a.change, b.change));
  if (first === undefined || (second && 2n * (second.change - first.change) < total)) return undefined;
  return [first.address, ...Array.from({ length: lastRound }, () => nextTurn(claims, total))];
}

function nextTurn(claims: Claim[], total: bigint): string {
  const priorities = claims.map(({ priority }) => priority).sort(ascending);
  const [spread, widest] = [(priorities.at(-1) ?? 0n) - (priorities[0] ?? 0n), 2n * total];
  const ratio = spread > widest ? (spread + widest - 1n) / widest : 1n;
  for (const claim of claims) claim.priority = claim.priority / ratio + claim.power;
  const winner = claims.reduce((best, one) =>
    one.priority > best.priority || (one.priority === best.priority && one.address < best.address) ? one : best,
  );
  winner.priority -= total;
  return winner.address;
}
