import type { Address } from '../address';

/** Our Chainlink nodes, as feeds know them. A node's addresses may turn up, or change, with any scrape. */
export class Oracles {
  constructor(readonly nodes: { name: string; addresses: Address[]; isChecked: boolean }[]) {}

  get areKnown(): boolean {
    return this.nodes.every(({ isChecked }) => isChecked);
  }

  get addresses(): Address[] {
    return [...new Set(this.nodes.flatMap(({ addresses }) => addresses))].sort();
  }

  nameOf(address: Address): string | undefined {
    return this.nodes.find(({ addresses }) => addresses.includes(address))?.name;
  }
}
