// What there is to complete, read off the commands' declarations.
import type { Argument, Command, Option } from 'commander';
import type { z } from 'zod';
import { formOf } from '../../../config/forms';

/** With no choices and no files, nothing is offered. */
export interface Value {
  name: string;
  choices: string[];
  isFile: boolean;
}

export interface Flag {
  /** With their hyphens. */
  names: string[];
  about: string;
  value?: Value;
}

export interface Outline {
  name: string;
  about: string;
  flags: Flag[];
  values: Value[];
  commands: Outline[];
}

function valueOf(name: string, { argChoices, parseArg }: Option | Argument): Value {
  const { schema } = (parseArg ?? {}) as { schema?: z.ZodType };
  const form = schema && formOf(schema);
  const choices = argChoices ?? (form?.kind === 'scalar' ? form.choices?.map(String) : undefined) ?? [];
  return { name, choices, isFile: /file|path|folder|dir|place/.test(name) };
}

function flagOf(option: Option): Flag {
  const [, value] = /[<[](\w+)/.exec(option.flags) ?? [];
  return {
    names: [option.short ?? [], option.long ?? []].flat(),
    about: option.description,
    value: value === undefined ? undefined : valueOf(value, option),
  };
}

export function outlineOf(command: Command): Outline {
  const help = command.createHelp();
  const commands = help.visibleCommands(command);
  const names = commands.map((one) => one.name());
  const options = [...help.visibleOptions(command), ...help.visibleGlobalOptions(command)];
  return {
    name: command.name(),
    about: command.description(),
    flags: options.map(flagOf),
    values: command.registeredArguments.map((argument) => valueOf(argument.name(), argument)),
    commands: commands
      .map(outlineOf)
      .map((one) =>
        one.name === 'help' ? { ...one, flags: [], values: [{ name: 'command', choices: names, isFile: false }] } : one,
      ),
  };
}

/** The flags that a value follows, which is then neither the command nor one of its arguments. */
export function flagsWithValue({ flags }: Outline): string[] {
  return flags.flatMap(({ names, value }) => (value ? names : []));
}
