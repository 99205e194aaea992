// Fetches the few whole blocks and block results that hold evidence or a slash, and tells what is in them.
import { SECOND } from '../../../config/duration';
import { formatNumber } from '../../../config/text';
import { slashed } from '../common-rules';
import { NoAnswer } from '../nodes/failover';
import type { Chain } from './chain';
import type { Inspection } from './memory';
import type { CometRpc } from './rpc';
import { doubleSign } from './rules';
import type { Validator } from './validator';

/** A longer span is not searched block by block. Its gap shows which blocks matter, once that is filled. */
const WIDEST = 16;
/** With waits that double from a second, about four minutes. */
const TRIES = 9;
const TRIES_WHEN_LACKING = 2;

const STOP_THE_NODES = 'stop every node that holds its key';

const REASONS: Record<string, string> = { missing_signature: 'downtime', double_sign: 'a double sign' };

const isNarrow = ({ from, to }: Inspection): boolean => to - from < WIDEST;

export class Inspector {
  constructor(private readonly chain: Chain) {}

  /** Tries one inspection. False when none was due. */
  async step(): Promise<boolean> {
    const { memory, reader } = this.chain;
    const isWalked = ({ to }: Inspection): boolean => memory.gaps.length === 0 && memory.cursor >= to - 1;
    const candidates = memory.inspections.some(isNarrow)
      ? memory.inspections.filter(isNarrow)
      : memory.inspections.filter(isWalked);
    const inspection = candidates.find(({ retryAt = 0 }) => retryAt <= Date.now());
    if (inspection === undefined || reader.pool.usable.length === 0) return false;

    const { found, failure } = await this.search(inspection);
    // If the nodes went away meanwhile, that says nothing about these blocks.
    if (reader.pool.usable.length === 0) return false;
    const failures = (inspection.failures = (inspection.failures ?? 0) + 1);
    // Even a node that says it lacks a block is asked again: it may only just have stored it.
    if (failure && failures < (failure.isLacking ? TRIES_WHEN_LACKING : TRIES)) {
      inspection.retryAt = Date.now() + SECOND * 2 ** (failures - 1);
      return true;
    }
    if (!found.some(({ address }) => address === inspection.proven?.validator)) this.tellProven(inspection);
    memory.inspections = memory.inspections.filter((other) => other !== inspection);
    return true;
  }

  private async search(inspection: Inspection): Promise<{ found: Validator[]; failure?: NoAnswer }> {
    const found: Validator[] = [];
    let failure: NoAnswer | undefined;
    for (let height = inspection.to; height >= inspection.from && isNarrow(inspection); height -= 1) {
      try {
        found.push(...(await (inspection.of === 'evidence' ? this.findOffences(height) : this.findSlashes(height))));
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
        failure = error;
      }
    }
    return { found, failure };
  }

  private async findOffences(height: number): Promise<Validator[]> {
    const { chain } = this;
    const offenders = (await this.fetch(height, (rpc) => rpc.offences(height))).flatMap((offence) =>
      chain.holdersOf(offence.address).map((validator) => {
        const lines = [
          `${validator.name} double signed at height ${formatNumber(offence.height)} on ${chain.name}`,
          `block ${formatNumber(height)} carries the evidence`,
          STOP_THE_NODES,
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
      chain.holdersOf(address).map((validator) => {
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

  /** Many nodes prune blocks or discard their results. What the modules' state proves is told all the same. */
  private tellProven({ of, proven, from, to }: Inspection): void {
    const { chain } = this;
    const validator = chain.validators.find(({ address }) => address === proven?.validator);
    if (proven === undefined || validator === undefined) return;
    const when =
      from === to ? `in block ${formatNumber(to)}` : `between blocks ${formatNumber(from)} and ${formatNumber(to)}`;
    if (of === 'evidence') {
      const lines = [`${validator.name} double signed on ${chain.name}`, `it was tombstoned ${when}`, STOP_THE_NODES];
      // The offence lies at some earlier height, where it may have been told already.
      chain.tell({ rule: doubleSign, at: Date.now(), span: [0, to], lines }, validator);
    } else if (proven.offence === 'double_sign' || chain.params?.downtimeSlash) {
      const headline = `${validator.name} was slashed for ${REASONS[proven.offence]} on ${chain.name}`;
      const lines = [headline, `that was ${when}`, 'no node could say by how much'];
      chain.tell(
        { rule: slashed, at: Date.now(), span: [from, to], lines, values: { reason: proven.offence } },
        validator,
      );
    }
  }

  private fetch<T>(height: number, read: (rpc: CometRpc) => Promise<T>): Promise<T> {
    return this.chain.reader.ask(height, 'history', ({ client }) => read(client));
  }
}
