// Where Temporal is, and how to be let in. The config wins over the standard TEMPORAL_* variables.
import type { TLSConfig } from '@temporalio/client';
import { ConfigError } from '../config/document';
import { readPem } from '../config/pem';
import type { TemporalSettings } from '../config/process-settings';
import { messageOf } from '../config/text';
import type { Environment } from '../config/variables';

export interface TemporalTarget {
  isEmbedded: boolean;
  namespace: string;
  connection: { address: string; tls?: TLSConfig | boolean; apiKey?: string; metadata?: Record<string, string> };
}

export function temporalTarget(settings: TemporalSettings, env: Environment): TemporalTarget {
  const own = `127.0.0.1:${settings.port}`;
  // The variable is often set to the embedded server's own address, for the sake of Temporal's CLI.
  const fromEnv = [own, `localhost:${settings.port}`].includes(env.TEMPORAL_ADDRESS ?? '') ? '' : env.TEMPORAL_ADDRESS;
  const address = settings.address ?? fromEnv;
  if (!address) return { isEmbedded: true, namespace: settings.namespace ?? 'default', connection: { address: own } };

  const apiKey = settings.api_key ?? (env.TEMPORAL_API_KEY || undefined);
  const headers = Object.entries(env).flatMap(([name, value = '']) => {
    const [, header] = /^TEMPORAL_GRPC_META_(.+)$/.exec(name) ?? [];
    return header === undefined ? [] : [[header.toLowerCase().replaceAll('_', '-'), value] as const];
  });
  return {
    isEmbedded: false,
    namespace: settings.namespace ?? (env.TEMPORAL_NAMESPACE || 'default'),
    connection: {
      address,
      apiKey,
      tls: tlsOf(settings, env, apiKey !== undefined),
      metadata: Object.fromEntries(headers),
    },
  };
}

function tlsOf({ tls }: TemporalSettings, env: Environment, hasApiKey: boolean): TLSConfig | boolean {
  const switched = tls ?? (env.TEMPORAL_TLS ? /^(1|t|true)$/i.test(env.TEMPORAL_TLS) : undefined);
  if (switched === false) return false;
  const given = typeof tls === 'object' ? tls : {};
  const pem = (what: string, written: string | undefined, variable: string): Buffer | undefined => {
    const source = written ?? (env[`TEMPORAL_TLS_${variable}_DATA`] || env[`TEMPORAL_TLS_${variable}_PATH`]);
    if (!source) return undefined;
    try {
      return Buffer.from(readPem(source));
    } catch (error) {
      throw new ConfigError([`The ${what} for Temporal cannot be read: ${messageOf(error)}.`]);
    }
  };
  const ca = pem('CA certificate', given.ca, 'SERVER_CA_CERT');
  const [crt, key] = [pem('client certificate', given.cert, 'CLIENT_CERT'), pem('client key', given.key, 'CLIENT_KEY')];
  if ((crt === undefined) !== (key === undefined)) {
    throw new ConfigError(['Temporal needs both a client certificate and its key, or neither.']);
  }
  const serverNameOverride = given.server_name ?? (env.TEMPORAL_TLS_SERVER_NAME || undefined);
  if (!ca && !crt && !serverNameOverride) return switched !== undefined || hasApiKey;
  return { serverRootCACertificate: ca, clientCertPair: crt && key && { crt, key }, serverNameOverride };
}
