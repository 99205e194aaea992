import { plannedChecks } from '../../../activities/plan';
import { registry } from '../../../activities/registry';
import type { ChecksOptions } from '../../../activities/sources/checks/config';
import { Inventory } from '../../../activities/sources/checks/inventory';
import { routesOf, Sink, type Step } from '../../../activities/sources/checks/logs/sink';
import { readConfig } from '../config-file';
import { UsageError } from '../exit';
import type { CommonOptions } from '../program';
import { print, table } from '../render';

/** With the resources that its files hold now. */
async function withListed(options: ChecksOptions): Promise<ChecksOptions> {
  const inventory = new Inventory({ ...options, discoveries: options.discoveries.filter((one) => 'file' in one) });
  for (const place of inventory.places) {
    await inventory.list(place);
    if (place.problem) throw new UsageError(place.problem);
  }
  return { ...options, resources: inventory.resources };
}

export async function gcloudLogs(options: CommonOptions, action: 'create' | 'remove'): Promise<void> {
  const all = plannedChecks(await readConfig(options, registry));
  const routes = (await Promise.all(all.map((one) => withListed(one.options)))).flatMap(routesOf);
  if (routes.length === 0) throw new UsageError('No check reads a log from Pub/Sub.');
  const vague = action === 'create' ? routes.find(({ filter }) => filter === undefined) : undefined;
  if (vague)
    throw new UsageError(
      `The sink for ${vague.options.pubsub} would pass on every log of the project. Give each of its logs a filter or labels.`,
    );

  const steps: Step[] = [];
  try {
    for (const route of routes) for await (const step of new Sink(route)[action]()) steps.push(step);
  } finally {
    if (steps.length > 0) print(options, { steps }, table(steps.map(({ what, result }) => [result, what])));
  }
}
