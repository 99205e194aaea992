// Where nightduty answers in the manner of the tools that it replaces.
import { z } from 'zod';
import * as field from './fields';
import { listen, type Listen, readListen } from './listen';

/** The old tool's label, by the target that it stands for: a chain, or one of its validators or nodes. */
export type Labels = Record<string, string>;

export interface TenderdutySettings {
  metrics?: Listen;
  dashboard?: Listen;
  hide_logs?: boolean;
  labels: Labels;
}

export interface CheckerSettings {
  metrics: Listen;
  labels: Labels;
  pretty_names: Labels;
}

export interface CompatSettings {
  tenderduty?: TenderdutySettings;
  missed_blocks_checker?: CheckerSettings;
}

/** `true` stands for the old tool's usual port, on every interface. */
function address(port: number): z.ZodType<Listen | undefined> {
  const read = (text: string): Listen | false | undefined =>
    field.readFlag(text) === undefined ? readListen(text) : field.readFlag(text) && listen.parse(`:${port}`);
  return field
    .scalar(`an address and a port, or true for :${port}`, read, { examples: [true, `:${port}`] })
    .transform((one) => one || undefined);
}

/** The old tools showed a node's URL whole. Whoever copies one here must not publish its password or its query. */
const label = field
  .text('a label', 300)
  .transform((text) => (/^\w+:\/\//.test(text) ? text.replace(/\/\/.*@/, '//').replace(/\?.*/, '') : text));

const labels = z.record(z.string(), label, { error: 'must be a mapping from targets to labels.' }).default({});

/** A mapping, or `true` for the one that is `usual`. */
function switched<T>(settings: z.ZodType<T>, usual: object): z.ZodType<T | undefined> {
  const flag = field.flag().transform((isOn) => (isOn ? settings.parse(usual) : undefined));
  return field.chosen<T | undefined>((input) => (field.isMapping(input) ? settings : flag));
}

const tenderduty = field
  .section({
    metrics: address(28686).optional(),
    dashboard: address(8888).optional(),
    hide_logs: field.flag().optional().describe('Keep the log and the words of alerts from the dashboard port.'),
    labels,
  })
  .refine(({ metrics, dashboard }) => metrics ?? dashboard, 'needs metrics or dashboard, or both.');

const checker = field
  .section({ metrics: address(9570).prefault('true'), labels, pretty_names: labels })
  .transform(({ metrics, ...rest }) => metrics && { metrics, ...rest });

const tools = field.section({
  tenderduty: switched(tenderduty, { metrics: true, dashboard: true }).optional(),
  missed_blocks_checker: switched(checker, {}).optional(),
});

export const compat: z.ZodType<CompatSettings> = switched(tools, { tenderduty: true, missed_blocks_checker: true })
  .transform((settings) => settings ?? {})
  .describe('Also answer as tenderduty and missed-blocks-checker did, on their ports.');
