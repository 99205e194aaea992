// How a worker is told from the others.
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Config } from '../../config/config';
import { SQLITE } from '../../config/process-settings';
import type { WorkerInfo } from '../../workflows/contract/workers';

export type Identity = Omit<WorkerInfo, 'config'>;

const newId = (): string => randomBytes(6).toString('hex');

export function nameOfWorker({ http }: Config): string {
  return `${hostname()}:${http.listen.port}`;
}

export function identityOf(config: Config): Identity {
  const [name, id, canShare] = [nameOfWorker(config), idIn(config.data_dir), config.database !== SQLITE];
  return {
    name,
    // Machines that are made from one image have the same id. A container that is alone keeps its id, but not its name.
    seat: canShare ? `${id} ${name}` : id,
    queue: `${config.temporal.task_queue}-${newId()}`,
    canShare,
    startedAt: Date.now(),
  };
}

function idIn(dataDir: string): string {
  const file = join(dataDir, 'worker.id');
  try {
    writeFileSync(file, newId(), { flag: 'wx' });
  } catch {
    // It is there already, or the disk is full, which must not stop a start.
  }
  try {
    return readFileSync(file, 'latin1').slice(0, 12) || newId();
  } catch {
    return newId();
  }
}
