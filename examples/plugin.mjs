// A plug-in with one of each kind. Use it with:
//
//   plugins: [./plugin.mjs]
//   resources:
//     - { name: archiver, class: worker, labels: { spool: /var/spool/archiver } }
//   channels:
//     desk: { type: plugin, use: drop_folder, with: { folder: /var/spool/alerts } }
import { readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

/** @type {import('nightduty').Plugin} */
export default {
  providers: {
    // The names of the files that wait in a resource's spool folder.
    spool: (resource) => readdir(resource.labels.spool),
  },

  checks: {
    spool_stuck: {
      about: 'Files are waiting, and none has come or gone for a while.',
      on: { class: 'worker', labels: { spool: '*' } },
      statistics: {
        files: { read: { provider: 'spool' } },
        still: { read: { provider: 'spool' }, statistic: 'unchanged_for' },
      },
      every: '1s',
      // In seconds. The config may change them, under `rules`.
      above: { warning: 300, critical: 1800 },
      validate({ statistics: { files, still } }) {
        const waiting = Array.isArray(files.value) ? files.value.length : 0;
        return waiting === 0
          ? undefined
          : { reason: `${waiting} files wait, and none is taken`, value: Number(still.value) };
      },
    },
  },

  channels: {
    // A message keeps its id on a retry, so it is never written twice.
    drop_folder: (notification, { folder }) =>
      writeFile(join(String(folder), `${notification.id}.json`), JSON.stringify(notification)),
  },
};
