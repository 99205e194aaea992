import { plannedMonitors } from '../../../activities/plan';
import { registry, typeOf } from '../../../activities/registry';
import { BadRange, type Review, type ReviewRequest } from '../../../activities/sources/review';
import { Store } from '../../../activities/store/store';
import type { Config } from '../../../config/config';
import { chainId } from '../../../workflows/contract/ids';
import { asCsv } from '../../report/csv';
import { asHtml } from '../../report/html';
import { Progress } from '../../report/progress';
import { asText } from '../../report/text';
import { pick } from '../../target';
import { readConfig } from '../config-file';
import { UsageError } from '../exit';
import type { CommonOptions } from '../program';

interface ReportOptions extends CommonOptions {
  from?: number;
  to?: number;
  since?: number;
  csv?: boolean;
  html?: boolean;
}

const asJson = (review: Review): string => `${JSON.stringify(review, null, 2)}\n`;

export async function report(options: ReportOptions, written: string): Promise<void> {
  const { from, to, since, json, csv, html } = options;
  if ([json, csv, html].filter(Boolean).length > 1) throw new UsageError('Give only one of --json, --csv and --html.');
  if ((from === undefined) === (since === undefined))
    throw new UsageError('Give either --from HEIGHT or --since DURATION.');
  const config = await readConfig(options, registry);
  const chain = pick(written, Object.keys(config.chains), 'chain');
  const [own, monitor] = [config.chains[chain], plannedMonitors(config).find(({ id }) => id === chainId(chain))];
  const type = own && typeOf(registry.chains, own);
  if (!own || !type?.review) throw new UsageError(`A chain of the type ${own?.type} has no signing record.`);

  const progress = new Progress(process.stderr);
  const request: ReviewRequest = {
    chain,
    rules: monitor?.spec.rules ?? {},
    from: from === undefined ? { time: Date.now() - (since ?? 0) } : { height: from },
    to,
    pages: storedPages(config, chain),
    onProgress: (done, total) => progress.show(done, total),
  };
  try {
    const review = await type.review(own.options, request).finally(() => progress.clear());
    process.stdout.write((json ? asJson : csv ? asCsv : html ? asHtml : asText)(review));
  } catch (error) {
    throw error instanceof BadRange ? new UsageError(error.message) : error;
  }
}

/** A report does without a read model that is not there, or cannot be read. */
function storedPages({ data_dir, database }: Config, chain: string): ReviewRequest['pages'] {
  let store: Store | undefined;
  return async (track, from, to, expectedId) => {
    try {
      store ??= Store.existing(data_dir, database);
      const monitor = (await store.monitors.all()).find(({ id }) => id === chainId(chain));
      return monitor?.reading?.data.chain_id === expectedId ? await store.progress.pages(chain, track, from, to) : [];
    } catch {
      return [];
    }
  };
}
