// It needs no package of helpers, and nothing newer than the bash 3.2 of macOS.
import { flagsWithValue, type Outline, type Value } from './outline';

const offer = ({ choices, isFile }: Value): string => (isFile ? 'files=1' : `words='${choices.join(' ')}'`);

/** They match "command:flag before:word". */
function casesOf(command: string, { flags, values, commands }: Outline): string[] {
  const next = commands.length > 0 ? [{ name: '', choices: commands.map(({ name }) => name), isFile: false }] : values;
  return [
    ...flags.flatMap(({ names, value }) =>
      value ? `${names.map((name) => `${command}:${name}:*`).join('|')}) ${offer(value)} ;;` : [],
    ),
    `${command}:*:-*) words='${flags.flatMap(({ names }) => names).join(' ')}' ;;`,
    ...next.map((value, place) => `${command}:${place}:*) ${offer(value)} ;;`),
  ];
}

export function bash(program: Outline): string {
  const all: [string, Outline][] = [
    ['', program],
    ...program.commands.map((one): [string, Outline] => [one.name, one]),
  ];
  const takers = all.flatMap(([name, one]) => flagsWithValue(one).map((flag) => `${name}:${flag}`));
  return `_${program.name}() {
  local word=\${COMP_WORDS[COMP_CWORD]} command= flag= place=0 words= files= one
  for one in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ $flag ]]; then
      [[ $one == = ]] || flag=
      continue
    fi
    case $command:$one in
      ${takers.join('|')}) flag=$one ;;
      *:-*) ;;
      :*) command=$one ;;
      *) place=$((place + 1)) ;;
    esac
  done
  [[ $word == = ]] && word=
  case $command:\${flag:-$place}:$word in
${all.flatMap(([name, one]) => casesOf(name, one).map((line) => `    ${line}`)).join('\n')}
  esac
  COMPREPLY=()
  while IFS= read -r one; do COMPREPLY+=("$one"); done < <(
    if [[ $files ]]; then compgen -f -- "$word"; else compgen -W "$words" -- "$word"; fi
  )
}
complete -o filenames -F _${program.name} ${program.name}
`;
}
