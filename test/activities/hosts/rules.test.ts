import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { WANTED } from '../../../activities/sources/hosts/figures';
import { Host } from '../../../activities/sources/hosts/host';
import { parseMetrics } from '../../../activities/sources/prometheus/parse';
import { parseDuration } from '../../../config/duration';
import { disk, GB, Machine } from '../../services/exporter';
import { UNPACED } from '../../support/driver';
import { describeRecorded, RECORDED } from '../../support/needs';
import { configOf, ProbeTimeline } from '../../support/probes';

/** One host, scraped every minute of the test's own clock. Nothing merges its flapping, unless a rule does. */
class Scraped extends ProbeTimeline {
  machine = new Machine();
  isDown = false;
  reading;
  private host: Host;
  private readonly options;

  constructor(keys = {}) {
    const config = configOf({ ...UNPACED, hosts: [{ name: 'val-1', url: 'http://127.0.0.1:9100', ...keys }] });
    super(config);
    this.options = config.probes[0].options;
    this.restart().scrape();
  }

  restart() {
    const saved = this.host && JSON.parse(JSON.stringify(this.host.state));
    this.host = new Host('val-1', this.options, this.monitor.spec.rules['val-1'], saved);
    return this;
  }

  scrape(text = this.machine.text(this.now)) {
    const result = this.isDown ? { problem: 'connection refused' } : { metrics: parseMetrics(text, WANTED) };
    const account = this.host.take({ host: { sentAt: this.now, receivedAt: this.now, ...result } });
    this.reading = account.reading;
    return this.take({ ...account, events: account.event ? [account.event] : [] });
  }

  /** Gives what was told meanwhile, without the channel. */
  run(duration: string, eachMinute: (minute: number) => unknown = () => {}) {
    for (let minute = 1; minute <= parseDuration(duration) / 60_000; minute += 1) {
      eachMinute(minute);
      this.pass('1m').scrape();
    }
    return this.news().map((line) => line.replace(/ ops$/, ''));
  }
}

test('a healthy host is silent for a day', () => {
  expect(new Scraped().run('1d')).toEqual([]);
});

describe('host_down', () => {
  test('warns, turns critical, repeats and recovers', () => {
    const host = new Scraped();
    host.isDown = true;
    expect(host.run('40m')).toEqual([
      '2m firing host_down warning',
      '6m firing host_down critical',
      '36m reminder host_down critical',
    ]);
    expect(host.last.summary).toMatch(/val-1 has been down for 35 min.*connection refused/);
    host.isDown = false;
    expect(host.run('1m')).toEqual(['41m resolved host_down critical']);
  });

  test('a full disk neither recovers nor pages again while its host is down', () => {
    const host = new Scraped({ rules: { host_down: 'off' } });
    host.machine.disks['/'] = disk(90);
    expect(host.run('2m')).toEqual(['1m firing disk_full warning']);
    expect(host.run('20m', (minute) => (host.isDown = minute < 15))).toEqual([]);
  });
});

describe('cpu_high', () => {
  test('a host up for a year whose CPU is now pinned', () => {
    const host = new Scraped();
    host.machine.cpu = 100;
    expect(host.run('10m')).toEqual(['6m firing cpu_high critical']);
    expect(host.last.values.percent).toBe(100);
    host.machine.cpu = 5;
    expect(host.run('1m')).toEqual(['11m resolved cpu_high critical']);
  });

  test('a short burst is nothing', () => {
    const host = new Scraped();
    expect(host.run('20m', (minute) => (host.machine.cpu = minute < 5 ? 100 : 10))).toEqual([]);
  });

  test('the counters that a reboot resets are no load', () => {
    const host = new Scraped({ rules: { cpu_high: { for: '0s' } } });
    host.machine.reboot();
    expect(host.run('1m')).toEqual(['1m event host_rebooted warning']);
    expect(host.reading.cpu_percent).toBeNull();
    expect([host.run('5m'), host.reading.cpu_percent]).toEqual([[], 10]);
  });
});

describe.each([
  ['cpu_high', (machine, value) => (machine.cpu = value)],
  ['memory_high', (machine, value) => (machine.memory = value)],
  ['disk_full', (machine, value) => (machine.disks['/'] = disk(value))],
  ['disk_full', (machine, value) => (machine.disks['/'] = disk(10, { inodes: value }))],
  ['file_descriptors_high', (machine, value) => (machine.files = value)],
])('%s (%#)', (rule, set) => {
  function told(values: number[]) {
    const host = new Scraped({ rules: { [rule]: { for: '0s' }, disk_filling: 'off' } });
    const news = host.run(`${values.length}m`, (minute) => {
      set(host.machine, values[minute - 1]);
      if (minute === 4 && rule !== 'cpu_high') host.restart();
    });
    expect(new Set(host.sent.map(({ notification }) => notification.incident)).size).toBe(1);
    return news.map((line) => line.replace(` ${rule}`, ''));
  }

  test('a value that hovers at a threshold gives one incident, through a restart too', () => {
    expect(told([84, 85, 84, 84, 86, 83, 85, 70])).toEqual(['2m firing warning', '8m resolved warning']);
  });

  test('a fall from critical to warning is a change of severity', () => {
    expect(told([95, 94, 96, 94, 88, 50])).toEqual(['1m firing critical', '5m firing warning', '6m resolved critical']);
  });
});

describe('disk_full', () => {
  test('one full disk beside an empty one, and each mount has its own incident', () => {
    const host = new Scraped();
    Object.assign(host.machine.disks, { '/data': disk(97), '/backup': disk(0, { size: 9000 * GB }) });
    expect(host.run('1m')).toEqual(['1m firing disk_full critical']);
    expect(host.last.summary).toBe('Disk /data on val-1 is 97% full; 2.8 GiB is free');
    host.machine.disks['/'] = disk(90);
    expect(host.run('1m')).toEqual(['2m firing disk_full warning']);
    host.machine.disks['/data'] = disk(50);
    expect([host.run('1m'), host.last.item]).toEqual([['3m resolved disk_full critical'], '/data']);
  });

  test('what is kept for root is not free, as df has it', () => {
    const host = new Scraped();
    host.machine.disks['/'] = disk(76, { reserved: 20 * GB });
    expect([host.run('1m'), host.last.values.percent]).toEqual([['1m firing disk_full critical'], 95]);
  });

  test.each([
    [undefined, ['/', '/data', '/mnt/a']],
    [['/mnt/*'], ['/mnt/a']],
    [['!/mnt/*'], ['/', '/data']],
    [
      ['/run', '/data'],
      ['/run', '/data'],
    ],
  ])('pseudo file systems and bind mounts are left out, with mounts: %j', (mounts, watched) => {
    const host = new Scraped({ mounts });
    Object.assign(host.machine.disks, {
      '/data': disk(10),
      '/var/lib/bound': disk(10, { device: '/dev/data' }),
      '/mnt/a': disk(10),
      '/run': disk(10, { type: 'tmpfs' }),
      '/snap/core': disk(100, { type: 'squashfs' }),
    });
    expect(host.run('2m')).toEqual([]);
    expect(host.reading.disks.map(({ mount }) => mount)).toEqual(watched);
  });

  test('a chosen mount that vanishes is missing, and has not recovered', () => {
    const host = new Scraped({ mounts: ['/', '/data'] });
    host.machine.disks['/data'] = disk(90);
    host.run('1m');
    delete host.machine.disks['/data'];
    expect(host.run('5m')).toEqual(['3m firing metric_missing error']);
    expect(host.last.summary).toContain('mountpoint="/data"');
  });

  test('the name of a mount stays one line', () => {
    const host = new Scraped();
    host.machine.disks['/a\n"b" }'] = disk(99, { device: 'odd' });
    host.run('1m');
    expect(host.last.lines[0]).toBe('Disk /a "b" } on val-1 is 99% full');
  });
});

describe('disk_filling', () => {
  function filled(
    duration: string,
    usedAt: (minute: number) => number,
    host = new Scraped({ rules: { disk_full: 'off' } }),
  ) {
    return host.run(duration, (minute) => (host.machine.disks['/'] = disk(usedAt(minute))));
  }

  test('steady growth is told with the right time, through a restart, and so is its end', () => {
    const host = new Scraped({ rules: { disk_full: 'off' } });
    expect(filled('30m', (minute) => 20 + minute / 10, host)).toEqual([]);
    expect(filled('30m', (minute) => 23 + minute / 10, host.restart())).toEqual(['60m firing disk_filling warning']);
    expect(host.last.values).toEqual({ mount: '/', bytes_per_hour: 6 * GB, seconds_to_full: 44_400 });
    expect(filled('9h', (minute) => 26 + minute / 10, host)).toEqual(['560m firing disk_filling critical']);
    expect(filled('2h', () => 80, host).filter((line) => !line.includes('reminder'))).toEqual([
      '630m resolved disk_filling critical',
    ]);
  });

  test.each([
    ['one large write', (minute) => (minute < 100 ? 20 : 75)],
    ['a large write that takes twenty minutes', (minute) => 20 + 3 * Math.min(20, Math.max(0, minute - 100))],
    ['a large write amid slow growth', (minute) => 20 + minute / 1000 + (minute < 100 ? 0 : 50)],
    ['pruning every twenty minutes', (minute) => 20 + 3 * (minute % 20)],
    ['pruning every six hours', (minute) => (minute === 1 ? 80 : 20 + (minute % 360) / 6)],
  ])('%s does not set it off', (_, usedAt) => {
    expect(filled('2d', usedAt)).toEqual([]);
  });

  test('growth that outruns the pruning does', () => {
    expect(filled('3h', (minute) => 20 + minute / 10 + (minute % 10))[0]).toMatch(/firing disk_filling warning/);
  });
});

test('metric_missing names the metric, and the other rules go on', () => {
  const host = new Scraped();
  host.machine.without = ['node_memory_MemAvailable_bytes'];
  expect(host.run('3m')).toEqual(['2m firing metric_missing error']);
  expect(host.last.values.metric).toBe('node_memory_MemAvailable_bytes');
  host.machine.disks['/'] = disk(90);
  expect(host.run('1m')).toEqual(['4m firing disk_full warning']);
  host.machine.without = [];
  expect(host.run('1m')).toEqual(['5m resolved metric_missing error']);
});

test('a rule that is off needs no metric', () => {
  const host = new Scraped({ rules: { memory_high: 'off' } });
  host.machine.without = ['node_memory'];
  expect(host.run('5m')).toEqual([]);
});

test.each([
  [3000, '3.0 s ahead of'],
  [-3_600_000, '1 h behind'],
  [3_600_000, '1 h ahead of'],
])('a clock that is set by %i ms is skewed, and is no reboot', (skew, words) => {
  const host = new Scraped();
  host.machine.skew = skew;
  expect(host.run('5m')).toEqual(['3m firing clock_skew warning']);
  expect(host.last.summary).toContain(words);
  host.machine.skew = 0;
  expect(host.run('5m')).toEqual(['6m resolved clock_skew warning']);
});

test('a reboot while nightduty was off is told once', () => {
  const host = new Scraped();
  host.machine.reboot();
  host.passUnwatched('3h').restart();
  expect(host.run('3m')).toEqual(['181m event host_rebooted warning']);
  expect(host.restart().run('3m')).toEqual([]);
});

describeRecorded('recorded exporters', () => {
  const read = (system) => {
    const host = new Scraped();
    host.scrape(readFileSync(join(RECORDED, `prometheus/node-exporter-${system}.txt`), 'utf8'));
    return host.reading;
  };

  test('one on Linux without available memory or disks names both', () => {
    expect(read('linux').missing_metrics).toEqual(
      expect.arrayContaining(['node_memory_MemAvailable_bytes', 'node_filesystem_size_bytes']),
    );
    expect(read('linux').missing_metrics).not.toContain('node_cpu_seconds_total');
  });

  test('one on macOS is read, and not taken for down', () => {
    expect(read('darwin')).toMatchObject({ problem: null, disks: [] });
  });
});
