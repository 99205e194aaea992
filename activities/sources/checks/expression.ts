// The arithmetic of a check's `value`: numbers, the names of its statistics, + - * /, brackets and abs().
import { BadValue } from '../../../config/fields';

type Compute = (valueOf: (name: string) => number) => number;

export interface Expression {
  names: string[];
  /** Not finite where it divides by zero. */
  compute: Compute;
}

const LONGEST = 300;

const OPERATORS: Record<string, (a: number, b: number) => number>[] = [
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': (a, b) => a * b, '/': (a, b) => a / b },
];

/** Throws a `BadValue`. */
export function parseExpression(text: string): Expression {
  if (text.length > LONGEST) throw new BadValue(`is too long: the limit is ${LONGEST} characters.`);
  const tokens = text.toLowerCase().match(/\d+(\.\d+)?|[a-z_]\w*|\S/g) ?? [];
  const names: string[] = [];
  const unexpected = (token: string | undefined): BadValue =>
    new BadValue(
      `${token === undefined ? 'ends too soon' : `has an unexpected "${token}"`}. Write arithmetic such as errors / requests.`,
    );

  function bracketed(): Compute {
    const inner = chain(0);
    if (tokens[0] !== ')') throw unexpected(tokens[0]);
    tokens.shift();
    return inner;
  }

  function operand(): Compute {
    const token = tokens.shift() ?? '';
    if (token === '(') return bracketed();
    if (token === '-' || (token === 'abs' && tokens[0] === '(')) {
      const inner = operand();
      return (valueOf) => (token === '-' ? -inner(valueOf) : Math.abs(inner(valueOf)));
    }
    if (/^\d/.test(token)) return () => Number(token);
    if (!/^[a-z_]/.test(token)) throw unexpected(token || undefined);
    names.push(token);
    return (valueOf) => valueOf(token);
  }

  function chain(level: number): Compute {
    const operators = OPERATORS[level];
    if (operators === undefined) return operand();
    let result = chain(level + 1);
    while (Object.hasOwn(operators, tokens[0] ?? '')) {
      const [left, apply, right] = [result, operators[tokens.shift() ?? ''], chain(level + 1)];
      result = (valueOf) => apply?.(left(valueOf), right(valueOf)) ?? NaN;
    }
    return result;
  }

  const compute = chain(0);
  if (tokens.length > 0) throw unexpected(tokens[0]);
  return { names, compute };
}
