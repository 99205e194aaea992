// The file systems of a host that can fill up.
import { exactNames, isChosen } from '../../../config/patterns';
import { oneLine } from '../../../config/text';
import type { Metrics } from '../prometheus/parse';

const FIGURES = ['size_bytes', 'avail_bytes', 'free_bytes', 'files', 'files_free', 'device_error'] as const;
type Figure = (typeof FIGURES)[number];

export const mountMetric = (figure: Figure): string => `node_filesystem_${figure}`;
export const MOUNT_METRICS = FIGURES.map(mountMetric);

/** Kept in memory, made up by the kernel, or an image that is full by design. */
const PSEUDO =
  /^((dev)?tmpfs|ramfs|rootfs|overlay|aufs|shm|squashfs|erofs|iso9660|udf|cramfs|proc(fs)?|sysfs|dev(fs|pts)|autofs|cgroup2?|nsfs|bpf|mqueue|pstore|binfmt_misc|rpc_pipefs|fusectl|(efivar|hugetlb|debug|trace|security|selinux|config)fs|fuse\.(lxcfs|snapfuse|squashfuse|portal|gvfs.*))$/;

const MOST_MOUNTS = 100;

export interface Mount {
  path: string;
  /** Absent when the exporter could not ask the file system. As `df` counts them, without what is kept for root. */
  bytes?: { used: number; available: number };
  /** Absent where a file system has no fixed number of them. */
  inodes?: { used: number; of: number };
}

type Listed = Partial<Record<Figure, number>> & { path: string; device: string; type: string };

/** By mount point. Where one file system is mounted over another, the real one stands for both. */
function listedIn(metrics: Metrics): Map<string, Listed> {
  const listed = new Map<string, Listed>();
  for (const figure of FIGURES) {
    for (const { labels, value } of metrics.all(mountMetric(figure))) {
      const { mountpoint: path = '', device = '', fstype: type = '' } = labels;
      let known = listed.get(path);
      if (known === undefined || (PSEUDO.test(known.type) && !PSEUDO.test(type))) known = { path, device, type };
      if (known.type === type && known.device === device && Number.isFinite(value)) known[figure] = value;
      listed.set(path, known);
    }
  }
  return listed;
}

/** The mounts of one pool, such as ZFS datasets, have devices of their own. Those of one device are read a moment apart. */
function isSameDisk(one: Listed, other: Listed): boolean {
  const apart = Math.abs((one.avail_bytes ?? NaN) - (other.avail_bytes ?? NaN));
  return one.device === other.device && one.size_bytes === other.size_bytes && apart <= (one.size_bytes ?? 0) / 1000;
}

function mountOf(listed: Listed): Mount {
  const { size_bytes: size, avail_bytes: available, free_bytes: free = available, files, files_free: spare } = listed;
  const path = oneLine(listed.path, 200);
  if (listed.device_error || size === undefined || available === undefined || free === undefined) return { path };
  const inodes = files && spare !== undefined && spare <= files ? { used: files - spare, of: files } : undefined;
  return { path, bytes: { used: size - free, available }, inodes };
}

/** A mount that `chosen` names in full is taken whatever its type. Of bind mounts, the shortest path stands for all. */
export function mountsOf(metrics: Metrics, chosen: string[] | undefined): Mount[] {
  const named = exactNames(chosen);
  const candidates = [...listedIn(metrics).values()]
    .filter(
      ({ path, size_bytes: size, device_error: error }) =>
        path !== '' && isChosen(path, chosen) && (size !== 0 || error),
    )
    .filter(({ path, type }) => named.includes(path) || !PSEUDO.test(type))
    .sort((a, b) => a.path.length - b.path.length || (a.path < b.path ? -1 : 1));
  const distinct: Listed[] = [];
  for (const one of candidates) {
    if (distinct.length === MOST_MOUNTS) break;
    if (named.includes(one.path) || !distinct.some((other) => isSameDisk(one, other))) distinct.push(one);
  }
  return distinct.map(mountOf);
}
