import { Endpoint } from '../../http';
import { JsonRpc } from '../nodes/json-rpc';
import type { NodeOptions } from './config';
import { CometRpc } from './rpc';

/** One node's RPC port, with those of its other ports that answer queries. */
export class CosmosClient extends CometRpc {
  readonly rest: Endpoint | undefined;
  readonly evm: JsonRpc | undefined;
  /** Until then its RPC port is not the first that is asked a query. */
  abciClosedUntil = 0;

  constructor(
    readonly options: Pick<NodeOptions, 'rpc' | 'rest' | 'evm' | 'metrics'>,
    readonly stopped?: AbortSignal,
  ) {
    super(options.rpc, stopped);
    this.rest = options.rest === undefined ? undefined : new Endpoint(options.rest);
    this.evm = options.evm === undefined ? undefined : new JsonRpc(options.evm, stopped);
  }
}
