import type { LogOptions } from '../config/logs';
import { FileSource } from './file';
import { LokiSource } from './loki';
import { PubSubSource } from './pubsub';
import type { LogSource } from './source';

/** `position` is the source's own to keep up to date. It starts out empty. */
export function logSourceOf(options: LogOptions, position: object, afterSave?: (then: () => void) => void): LogSource {
  if ('file' in options) return new FileSource(options, position);
  return 'loki' in options ? new LokiSource(options, position) : new PubSubSource(options, position, afterSave);
}
