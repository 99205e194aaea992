/** An answer, asked for at most once in a while however many want it. A failure is not kept. */
export class Cached<T> {
  private latest: { at: number; value: Promise<T> } | undefined;

  constructor(
    private readonly lifetime: number,
    private readonly fetch: () => Promise<T>,
  ) {}

  get(): Promise<T> {
    if (this.latest === undefined || Math.abs(Date.now() - this.latest.at) >= this.lifetime) {
      this.latest = { at: Date.now(), value: this.fetch() };
      this.latest.value.catch(() => (this.latest = undefined));
    }
    return this.latest.value;
  }
}
