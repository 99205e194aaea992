// Moves a config's secrets into an environment file.
import { ConfigError } from '../../config/document';
import { isMapping } from '../../config/fields';

export type Secrets = Record<string, string>;

const SECRET_KEY = /^(\w*token|api_key|routing_key|account_sid|password|webhook)$/;

/** Replaces every text in `data`. */
function mapTexts(data: unknown, replace: (text: string, path: string[]) => string, path: string[] = []): unknown {
  if (Array.isArray(data)) return data.map((item, index) => mapTexts(item, replace, [...path, String(index + 1)]));
  if (!isMapping(data)) return typeof data === 'string' ? replace(data, path) : data;
  return Object.fromEntries(Object.entries(data).map(([key, item]) => [key, mapTexts(item, replace, [...path, key])]));
}

/** The old tools know no variables, so a `${` in their files means itself. */
const literal = (text: string): string => text.replaceAll('${', () => '$${');

export const withSecrets = (data: unknown): unknown => mapTexts(data, literal);

export function withoutSecrets(data: unknown): { data: unknown; secrets: Secrets } {
  const variables = new Map<string, string>();
  const taken = new Set<string>();
  const replaced = mapTexts(data, (text, path) => {
    if (!isSecret(text, path)) return literal(text);
    const variable = variables.get(text) ?? variableFor(path, taken);
    variables.set(text, variable);
    taken.add(variable);
    return `\${${variable}}`;
  });
  return { data: replaced, secrets: Object.fromEntries([...variables].map(([text, variable]) => [variable, text])) };
}

function isSecret(text: string, path: string[]): boolean {
  const [first, last = ''] = [path[0], path.at(-1)];
  if (SECRET_KEY.test(last)) return true;
  // Any path of a hook is its key.
  return last !== 'explorer' && holdsKey(text, first === 'channels' || first === 'heartbeat' ? /\w/ : undefined);
}

/** Whether this is a URL with a login, a query, or a long word in its path, as hosted nodes have. */
export function holdsKey(text: string, keyInPath = /[\w-]{16}/): boolean {
  if (!/^\w+:\/\//.test(text) || !URL.canParse(text)) return false;
  const { username, password, search, pathname } = new URL(text);
  return username + password + search !== '' || keyInPath.test(pathname);
}

function variableFor(path: string[], taken: Set<string>): string {
  const words = path.filter((step, index) => index > 0 || !/^(channels|chains)$/.test(step)).join('_');
  const base = words
    .toUpperCase()
    .replace(/[^A-Z\d]+/g, '_')
    .replace(/^_?(?=\d)/, 'N')
    .replace(/^_/, '');
  let variable = base;
  for (let number = 2; taken.has(variable); number += 1) variable = `${base}_${number}`;
  return variable;
}

/** In the forms that a shell, systemd's `EnvironmentFile` and Compose's `env_file` all read alike. */
export function environmentFile(secrets: Secrets): string {
  const lines = Object.entries(secrets).map(([variable, text]) => `${variable}=${quoted(variable, text)}\n`);
  return lines.join('');
}

function quoted(variable: string, text: string): string {
  if (/^[\w@%+=:,./-]*$/.test(text)) return text;
  if (!/['\\\p{Cc}]/u.test(text)) return `'${text}'`;
  // Between double quotes a shell needs a backslash before a backtick, and Compose would keep that backslash.
  if (!/[`\p{Cc}]/u.test(text)) return `"${text.replace(/["$\\]/g, '\\$&')}"`;
  throw new ConfigError([
    `${variable} holds characters that no environment file can. Import without --secrets, and use \${file:PATH} for it.`,
  ]);
}
