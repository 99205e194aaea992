import { type Flag, flagsWithValue, type Outline, type Value } from './outline';

const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;

const offer = ({ choices, isFile }: Value): string => (isFile ? '-F' : `-f -a '${choices.join(' ')}'`);

function specOf({ names, about, value }: Flag): string {
  const spellings = names.map((name) => name.replace(/^--?/, (hyphens) => (hyphens === '--' ? '-l ' : '-s ')));
  return [...spellings, ...(value ? [`-r ${offer(value)}`] : []), `-d ${quoted(about)}`].join(' ');
}

export function fish(program: Outline): string {
  const { name, commands } = program;
  const when = (place: string, spec: string): string => `complete -c ${name} -n '__${name}_at "${place}"' ${spec}`;
  const takers = [{ ...program, name: '' }, ...commands].flatMap((one) =>
    flagsWithValue(one).map((flag) => `${one.name}:${flag}`),
  );
  const lines = [
    ...program.flags.map((flag) => when(':0', specOf(flag))),
    ...commands.flatMap((one) => [
      when(':0', `-a ${one.name} -d ${quoted(one.about)}`),
      ...one.flags.map((flag) => when(`${one.name}:*`, specOf(flag))),
      ...one.values.map((value, place) => when(`${one.name}:${place}`, offer(value))),
    ]),
  ];
  return `# Whether the command, and the number of its arguments so far, match a pattern.
function __${name}_at
    set -l name ''
    set -l place 0
    set -l skip
    for word in (commandline -opc)[2..-1]
        if set -q skip[1]
            set skip
        else if contains -- "$name:$word" ${takers.join(' ')}
            set skip yes
        else if string match -q -- '-*' $word
            continue
        else if test -z "$name"
            set name $word
        else
            set place (math $place + 1)
        end
    end
    string match -q -- $argv[1] "$name:$place"
end
complete -c ${name} -f
${lines.join('\n')}
`;
}
