import type { Flag, Outline, Value } from './outline';

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

function offer({ name, choices, isFile }: Value): string {
  return `:${name}:${isFile ? '_files' : choices.length > 0 ? `(${choices.join(' ')})` : ' '}`;
}

function specsOf({ names, about, value }: Flag): string[] {
  const rest = `[${about.replace(/[\\[\]:$]/g, '\\$&')}]${value ? offer(value) : ''}`;
  return names.map((name) => quoted(`*${name}${value && name.startsWith('--') ? '=' : ''}${rest}`));
}

export function zsh({ name, flags, commands }: Outline): string {
  const cases = commands.map((one) => {
    const specs = [...one.flags.flatMap(specsOf), ...one.values.map((value) => quoted(offer(value)))];
    return `        ${one.name}) _arguments ${specs.join(' ')} ;;`;
  });
  return `#compdef ${name}
_${name}() {
  local curcontext=$curcontext state state_descr line
  local -A opt_args
  local -a choices=(
${commands.map((one) => `    ${quoted(`${one.name}:${one.about}`)}`).join('\n')}
  )
  _arguments -C ${flags.flatMap(specsOf).join(' ')} '(-): :->command' '(-)*:: :->rest' && return
  case $state in
    command) _describe command choices ;;
    rest)
      case $words[1] in
${cases.join('\n')}
      esac
      ;;
  esac
}
# Saved in a folder of fpath, this file is the function's body. Sourced, it has to announce it.
if [[ $funcstack[1] == _${name} ]]; then _${name} "$@"; else compdef _${name} ${name}; fi
`;
}
