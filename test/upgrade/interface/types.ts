// The parts of the interface that exist only as TypeScript types.
import { join } from 'node:path';
import ts from 'typescript';
import { exports as entries } from '../../../package.json';
import { OPERATOR_SIGNALS } from '../../../workflows/contract/signals';
import { ROOT } from '../../support/basics';
import { factsOf } from './facts';

const FILES = {
  library: 'client/library/index.ts',
  notifications: 'workflows/contract/notifications.ts',
  signals: 'workflows/contract/signals.ts',
  status: 'workflows/contract/status.ts',
};

/** The exported types of what nightduty hands to a script or a plug-in. */
const GIVEN = /Status$|^(Incident|Mute|Client|Notification|Resource|Case|Figure)$/;

export function typeFacts() {
  const roots = Object.values(FILES).map((file) => join(ROOT, file));
  // No public type comes from a package, and to read those would take most of the time.
  const options = { strict: true, types: [], lib: ['lib.es2023.d.ts'] };
  const host = ts.createCompilerHost(options);
  host.resolveModuleNameLiterals = (names, file) =>
    names.map(({ text }) =>
      /^\..*(?<!\.js)$/.test(text) ? ts.resolveModuleName(text, file, options, host) : { resolvedModule: undefined },
    );
  const program = ts.createProgram(roots, options, host);
  const checker = program.getTypeChecker();
  const exportsOf = (file: string) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(join(ROOT, file))));
  const isValue = ({ flags }: ts.Symbol) => (flags & ts.SymbolFlags.Value) !== 0;
  const typeOf = (symbol: ts.Symbol) =>
    isValue(symbol) ? checker.getTypeOfSymbol(symbol) : checker.getDeclaredTypeOfSymbol(symbol);

  /** As a JSON Schema. A function is an object that has its arguments and its result. */
  function schemaOf(type: ts.Type, above: ts.Type[] = []) {
    const inner = (one: ts.Type) => schemaOf(one, [...above, type]);
    if (type.aliasSymbol?.name === 'Json' || above.includes(type)) return { type: type.aliasSymbol?.name ?? 'itself' };
    if (type.isUnion())
      return { anyOf: type.types.filter(({ flags }) => !(flags & ts.TypeFlags.Undefined)).map(inner) };
    if (type.isStringLiteral()) return { const: type.value };
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)))
      return { type: checker.typeToString(checker.getBaseTypeOfLiteralType(type)) };
    if (checker.isArrayType(type) || type.symbol?.name === 'Promise') {
      const items = inner(checker.getTypeArguments(type as ts.TypeReference)[0]);
      return { type: type.symbol.name.toLowerCase(), items };
    }
    const [call] = type.getCallSignatures();
    const members = call
      ? [...call.parameters.map((one, at) => [`(${at})`, typeOf(one)] as const), ['()', call.getReturnType()] as const]
      : type.getProperties().map((one) => [one.name, typeOf(one)] as const);
    const isOptional = (name: string) => (type.getProperty(name)?.flags ?? 0) & ts.SymbolFlags.Optional;
    const rest = type.getStringIndexType();
    return {
      type: call ? 'function' : 'object',
      properties: Object.fromEntries(members.map(([name, one]) => [name, inner(one)])),
      required: members.map(([name]) => name).filter((name) => !isOptional(name)),
      additionalProperties: rest && inner(rest),
    };
  }

  const schemaNamed = (file: string, name: string) =>
    schemaOf(typeOf(exportsOf(file).find((one) => one.name === name)));
  const signals = schemaNamed(FILES.signals, 'Signals').properties;
  return [
    ...factsOf('gives', 'notification', schemaNamed(FILES.notifications, 'Notification')),
    ...['Monitor', 'Fleet', 'Channel', 'Bot'].flatMap((kind) =>
      factsOf('gives', `query status of a ${kind.toLowerCase()}`, schemaNamed(FILES.status, `${kind}Status`)),
    ),
    ...OPERATOR_SIGNALS.flatMap((name) => Object.keys(signals[name].properties).map((key) => `signal ${name} ${key}`)),
    ...Object.keys(entries).map((entry) => `package entry ${entry}`),
    ...exportsOf(FILES.library).flatMap((symbol) =>
      // What lies deeper is exported under a name of its own.
      factsOf(
        GIVEN.test(symbol.name) ? 'gives' : 'takes',
        `export ${symbol.name}`,
        schemaOf(typeOf(symbol)),
        (path) => path.split('.').length > 2,
      ),
    ),
  ];
}
