// What Linux says of a process.
import { readdirSync, readFileSync } from 'node:fs';

/** User and system time, from Linux's ticks of 10 ms. */
export function cpuMsOf(pid: number) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
  return 10 * (Number(fields[11]) + Number(fields[12]));
}

export const residentMegabytesOf = (pid: number) =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

function treeOf(pid: number): number[] {
  const children = readdirSync(`/proc/${pid}/task`).flatMap(
    (thread) => readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [],
  );
  return [pid, ...children.map(Number).flatMap(treeOf)];
}

/** Of a process and all under it. A megabyte is a million bytes here. */
export function usageOfTree(pid: number) {
  const sum = (figure: (pid: number) => number) => treeOf(pid).reduce((total, one) => total + figure(one), 0);
  return { cpuMs: sum(cpuMsOf), mb: (sum(residentMegabytesOf) * 2 ** 20) / 1e6 };
}
