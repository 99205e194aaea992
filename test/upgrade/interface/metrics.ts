import { z } from 'zod';
import { ofWatched } from '../../../client/web/families';
import { status } from '../../../client/web/schemas';
import type { Nightduty } from '../../support/nightduty';

const factsOf = (name: string, labels: string[]) => [`metric ${name}`, ...labels.map((one) => `metric ${name} ${one}`)];

/** A value that fits the schema, with one of everything. */
function sampleOf(schema) {
  if (schema.anyOf) return sampleOf(schema.anyOf[0]);
  if (schema.enum) return schema.enum[0];
  if (schema.type === 'array') return [sampleOf(schema.items ?? {})];
  if (schema.type !== 'object') return { string: 'text', boolean: true }[schema.type] ?? 1;
  return Object.fromEntries(Object.entries(schema.properties ?? {}).map(([key, one]) => [key, sampleOf(one)]));
}

/** The metrics of what is watched, whatever its kind. */
export function watchedMetrics() {
  return ofWatched(sampleOf(z.toJSONSchema(status))).flatMap(([name, , series]) =>
    factsOf(`nightduty_${name}`, Object.keys(series[0][0])),
  );
}

/** The metrics that a running nightduty serves, which include those about itself. */
export async function metricsIn({ ports }: Nightduty) {
  const reply = await fetch(`http://127.0.0.1:${ports.http}/metrics`, { signal: AbortSignal.timeout(30_000) });
  const lines = (await reply.text()).split('\n');
  // Whether these have a value yet is a matter of timing.
  const watched = watchedMetrics();
  const facts = lines.flatMap((line) =>
    line.startsWith('nightduty_') ? factsOf(/^\w+/.exec(line)[0], line.match(/\w+(?==")/g) ?? []) : [],
  );
  return [...new Set(facts)].filter((fact) => !watched.includes(fact));
}
