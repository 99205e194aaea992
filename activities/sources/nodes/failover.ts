import { NodeError } from './node';

/** Every node that was asked failed. */
export class NoAnswer extends Error {
  constructor(readonly failures: { node: string; error: NodeError }[]) {
    super(failures.map(({ node, error }) => `${node}: ${error.message}`).join('; ') || 'no node can be asked');
  }

  /** True when no node failed for any other reason than not having the height. */
  get isLacking(): boolean {
    return this.failures.every(({ error }) => error.kind === 'lacking');
  }
}

/**
 * The first answer from `nodes`, asked in order. The next is asked as soon as one fails, or has kept us waiting for
 * `patienceMs`, so a node that hangs costs a moment and not a timeout.
 */
export function firstAnswer<N extends { name: string }, T>(
  nodes: N[],
  patienceMs: number,
  ask: (node: N) => Promise<T>,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const queue = [...nodes];
    const failures: NoAnswer['failures'] = [];
    let timer: NodeJS.Timeout | undefined;
    const giveUpOnTheRest = (): void => {
      clearTimeout(timer);
      queue.length = 0;
    };

    function askNext(): void {
      if (failures.length === nodes.length) return reject(new NoAnswer(failures));
      const node = queue.shift();
      clearTimeout(timer);
      if (node === undefined) return;
      if (queue.length > 0) timer = setTimeout(askNext, patienceMs);
      ask(node).then(
        (answer) => {
          giveUpOnTheRest();
          resolve(answer);
        },
        (error: Error) => {
          if (error instanceof NodeError) {
            failures.push({ node: node.name, error });
            return askNext();
          }
          giveUpOnTheRest();
          reject(error);
        },
      );
    }
    askNext();
  });
}
