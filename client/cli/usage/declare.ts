// What every command's declaration is made with. Its code is loaded only when it runs, so that the quick ones stay quick.
import { type Command, InvalidArgumentError } from 'commander';
import type { z } from 'zod';
import * as field from '../../../config/fields';

/** Gives the command's function, which takes the options and then the arguments. */
type Load = () => Promise<(options: never, ...args: never[]) => Promise<void>>;

export function command(program: Command, usage: string, description: string, load: Load): Command {
  const added = program.command(usage).description(description);
  return added.action(async () => (await load())(added.optsWithGlobals<never>(), ...(added.processedArgs as never[])));
}

/** A command that prints data. */
export function printing(...args: Parameters<typeof command>): Command {
  return command(...args).option('--json', 'print JSON');
}

/** Its schema tells shell completion which values there are. */
type Parser<T> = ((text: string) => T) & { schema?: z.ZodType };

export function parsedBy<T>(schema: z.ZodType<T>): Parser<T> {
  const parse = (text: string): T => {
    const result = schema.safeParse(text);
    if (result.success) return result.data;
    throw new InvalidArgumentError(
      field
        .describeFaults(result.error)
        .replace(/^(must|is) /, 'It $1 ')
        .replace(/^u/, 'U'),
    );
  };
  return Object.assign(parse, { schema });
}

/** For an option that may be given several times, or with commas. */
export function collect<T>(parse: Parser<T>): (text: string, earlier?: T[]) => T[] {
  const add = (text: string, earlier: T[] = []): T[] => [...earlier, ...text.split(',').map(parse)];
  return Object.assign(add, { schema: parse.schema });
}
