// A simulated host, for the states into which a test cannot bring a real one.
import type { Reply } from './serve';
import { StandIn } from './stand-in';

export const GB = 1e9;

export const disk = (usedPercent: number, rest = {}) => ({
  size: 100 * GB,
  used: usedPercent * GB,
  inodes: 1,
  ...rest,
});

export class Machine {
  /** All in percent. */
  cpu = 10;
  memory = 30;
  files = 1;
  disks = { '/': disk(20) };
  /** In milliseconds. */
  skew = 0;
  uptime = 365 * 86_400_000;
  without: string[] = [];
  private idle = this.uptime / 1000;
  private busy = 0;
  private readAt: number | undefined;

  reboot() {
    [this.uptime, this.idle, this.busy] = [0, 0, 0];
  }

  text(now: number) {
    const passed = now - (this.readAt ?? now);
    [this.readAt, this.uptime] = [now, this.uptime + passed];
    this.busy += (passed / 1000) * (this.cpu / 100);
    this.idle += (passed / 1000) * (1 - this.cpu / 100);
    const lines = [
      ...[0, 1].flatMap((cpu) => [
        `node_cpu_seconds_total{cpu="${cpu}",mode="idle"} ${this.idle}`,
        `node_cpu_seconds_total{cpu="${cpu}",mode="user"} ${this.busy}`,
      ]),
      'node_memory_MemTotal_bytes 1e+10',
      'node_memory_MemFree_bytes 1000',
      `node_memory_MemAvailable_bytes ${(100 - this.memory) * 1e8}`,
      `node_filefd_allocated ${this.files * 100}`,
      'node_filefd_maximum 10000',
      `node_time_seconds ${(now + this.skew) / 1000}`,
      `node_boot_time_seconds ${Math.round((now + this.skew - this.uptime) / 1000)}`,
      ...Object.entries(this.disks).flatMap(([path, one]) => diskLines(path, one)),
    ];
    return lines.filter((line) => !this.without.some((name) => line.startsWith(name))).join('\n') + '\n';
  }
}

function diskLines(path: string, { size, used, inodes, type = 'ext4', device = `/dev${path}`, reserved = 0 }) {
  const labels = `{device="${device}",fstype="${type}",mountpoint=${JSON.stringify(path)}}`;
  const [free, files] = [size - used, 1e6];
  const figures = { size_bytes: size, free_bytes: free, avail_bytes: free - reserved, files };
  return Object.entries({ ...figures, files_free: files * (1 - inodes / 100), device_error: 0 }).map(
    ([name, value]) => `node_filesystem_${name}${labels} ${value}`,
  );
}

export class Exporter extends StandIn {
  readonly machine = new Machine();

  protected answer(): Reply {
    return { body: this.machine.text(Date.now()) };
  }
}
