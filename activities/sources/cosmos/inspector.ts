// Fetches the few whole blocks and block results that hold evidence or a slash, and tells what is in them.
import { SECOND } from '../../../config/duration';
import { formatNumber } from '../../../config/text';
import { pause } from '../../waiting';
import { NoAnswer } from '../nodes/failover';
import type { Chain } from './chain';
import type { Inspection } from './memory';
import type { CometRpc } from './rpc';
import { doubleSign, slashed } from './rules';
import type { Validator } from './validator';

/** A longer span is not searched block by block. Its gap shows which blocks matter, once that is filled. */
const WIDEST = 16;
const TRIES = 4;

const REASONS: Record<string, string> = { missing_signature: 'downtime', double_sign: 'a double sign' };

const isNarrow = ({ from, to }: Inspection): boolean => to - from < WIDEST;

export class Inspector {
  constructor(private readonly chain: Chain) {}

  /** Carries out one inspection. False when there was none to do. */
  async step(): Promise<boolean> {
    const { memory, reader } = this.chain;
    const isWalked = ({ to }: Inspection): boolean => memory.gaps.length === 0 && memory.cursor >= to - 1;
    const inspection = memory.inspections.find(isNarrow) ?? memory.inspections.find(isWalked);
    if (inspection === undefined || reader.pool.usable.length === 0) return false;

    let isFound = false;
    for (let height = inspection.to; height >= inspection.from && isNarrow(inspection); height -= 1) {
      const concerned = await (inspection.of === 'evidence' ? this.findOffences(height) : this.findSlashes(height));
      isFound ||= concerned.some(({ address }) => address === inspection.jailed);
    }
    // If the nodes went away meanwhile, that says nothing about these blocks.
    if (reader.pool.usable.length === 0) return false;
    if (!isFound) this.inferSlash(inspection);
    memory.inspections = memory.inspections.filter((other) => other !== inspection);
    return true;
  }

  private async findOffences(height: number): Promise<Validator[]> {
    const { chain } = this;
    const offenders = (await this.fetch(height, (rpc) => rpc.offences(height))).flatMap((offence) =>
      this.holdersOf(offence.address).map((validator) => {
        const lines = [
          `${validator.name} double signed at height ${formatNumber(offence.height)} on ${chain.name}`,
          `block ${formatNumber(height)} carries the evidence`,
          'stop every node that holds its key',
        ];
        const values = { height: offence.height, evidence_block: height };
        chain.tell(
          {
            rule: doubleSign,
            at: chain.times.at(height) ?? Date.now(),
            span: [offence.height, offence.height],
            lines,
            values,
          },
          validator,
        );
        return validator;
      }),
    );
    if (offenders.length > 0) chain.memory.inspections.push({ of: 'slashes', from: height, to: height });
    return offenders;
  }

  private async findSlashes(height: number): Promise<Validator[]> {
    const { chain } = this;
    return (await this.fetch(height, (rpc) => rpc.slashes(height))).flatMap(({ address, reason, burned }) =>
      this.holdersOf(address).map((validator) => {
        const lines = [
          `${validator.name} was slashed for ${Object.hasOwn(REASONS, reason) ? REASONS[reason] : reason} on ${chain.name}`,
          `that was in block ${formatNumber(height)}`,
          ...(burned ? [`the chain burned ${burned} of its stake, in the smallest unit`] : []),
        ];
        const values = { block: height, reason, ...(burned && { burned }) };
        chain.tell(
          { rule: slashed, at: chain.times.at(height) ?? Date.now(), span: [height, height], lines, values },
          validator,
        );
        return validator;
      }),
    );
  }

  /** Many nodes discard block results. A jailing for downtime is a slash all the same. */
  private inferSlash({ jailed, from, to }: Inspection): void {
    const { chain } = this;
    const validator = chain.validators.find(({ address }) => address === jailed);
    if (validator === undefined || !chain.params?.slashesForDowntime) return;
    const when =
      from === to ? `in block ${formatNumber(to)}` : `between blocks ${formatNumber(from)} and ${formatNumber(to)}`;
    const lines = [
      `${validator.name} was slashed for downtime on ${chain.name}`,
      `that was ${when}`,
      'no node could say by how much',
    ];
    chain.tell(
      { rule: slashed, at: Date.now(), span: [from, to], lines, values: { reason: 'missing_signature' } },
      validator,
    );
  }

  private holdersOf(key: string): Validator[] {
    return this.chain.validators.filter(({ memory }) => memory.keys.includes(key));
  }

  /** Nothing when no node would give it. A node that has only just stored a block has no results for it yet. */
  private async fetch<T>(height: number, read: (rpc: CometRpc) => Promise<T[]>): Promise<T[]> {
    const { reader, watch } = this.chain;
    for (let tries = 1; ; tries += 1) {
      try {
        return await reader.ask(height, 'history', ({ client }) => read(client));
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        if (tries === TRIES || (error.isLacking && tries > 1)) return [];
        await pause(tries * SECOND, watch.signal);
      }
    }
  }
}
