import type { Client } from '@temporalio/client';
import type { LiveConfig } from './live-config';
import type { Store } from './store/store';

/** What the worker hands to activities. */
export interface Dependencies {
  config: LiveConfig;
  store: Store;
  client: Client;
  /** Whether the namespace has the status search attribute. */
  searchable: boolean;
}
