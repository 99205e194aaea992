// What must agree among the files in deploy/, and between them and the product.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { registry } from '../activities/registry';
import { bech32Of } from '../activities/sources/cosmos/address';
import { parseConfig } from '../config/config';
import { ConfigDocument } from '../config/document';
import { version } from '../package.json';
import { PINNED_VERSION } from '../worker/embedded/binary';
import { STATUS_ATTRIBUTE } from '../workflows/contract/ids';
import { ROOT } from './support/basics';

const read = (path) => readFileSync(join(ROOT, 'deploy', path), 'utf8');
const yaml = (path) => parse(read(path), { merge: true });

const ENV = {
  ALERT_URL: 'http://127.0.0.1/',
  DASHBOARD_TOKEN: 'a-token-of-some-length',
  DATABASE_URL: 'postgres://db/nightduty',
  POSTGRES_PASSWORD: 'secret',
};

function configAt(path: string, text: string) {
  const filled = text.replace('cosmosvaloper1…', bech32Of('cosmosvaloper', 'AB'.repeat(20)));
  return parseConfig(new ConfigDocument(path, filled), registry, ENV);
}

const dockerfile = read('Dockerfile');
const lastOf = (instruction) => [...dockerfile.matchAll(new RegExp(`^${instruction} (.*)`, 'gm'))].at(-1)[1];
const image = {
  config: `${lastOf('WORKDIR')}/nightduty.yaml`,
  volume: lastOf('VOLUME'),
  port: Number(lastOf('EXPOSE')),
  user: lastOf('USER'),
};

function configInImage(text: string) {
  const config = configAt(image.config, text);
  expect(config).toMatchObject({ data_dir: image.volume, http: { listen: { host: '0.0.0.0', port: image.port } } });
  return config;
}

test('the unit lets nightduty write where its config says', () => {
  const unit = Object.fromEntries(
    read('systemd/nightduty.service')
      .split('\n')
      .map((line) => line.split(/=(.*)/)),
  );
  const config = configAt(unit.ExecStart.split(' ').at(-1), read('systemd/config.yaml'));
  expect(config.data_dir).toBe(`/var/lib/${unit.StateDirectory}`);
  expect([unit.Environment, unit.CacheDirectory]).toEqual(['XDG_CACHE_HOME=/var/cache', 'nightduty']);
});

test('the image holds the server that a new data_dir gets, is not root, and checks its own port', () => {
  expect(dockerfile).toContain(`FROM temporalio/temporal:${PINNED_VERSION} `);
  expect(image.user).toMatch(/^[1-9]\d*:[1-9]\d*$/);
  expect(dockerfile).toContain(`http://127.0.0.1:${image.port}/readyz`);
  expect(dockerfile).toContain(`XDG_CACHE_HOME=${image.volume}/`);
});

test('the services of Compose find each other', () => {
  const { nightduty, postgres, temporal, ...rest } = yaml('compose/compose.yaml').services;
  const config = configInImage(read('compose/config.yaml'));
  expect(nightduty.volumes).toEqual(
    expect.arrayContaining([`./config.yaml:${image.config}:ro`, `nightduty:${image.volume}`]),
  );
  expect(nightduty.ports).toEqual([`127.0.0.1:${image.port}:${image.port}`]);
  const user = postgres.environment.POSTGRES_USER;
  expect(config.database).toBe(`postgres://${user}:secret@postgres/${user}`);
  const { environment, command } = rest['temporal-namespace'];
  expect(environment.TEMPORAL_ADDRESS).toBe(config.temporal.address);
  // `namespace create` ignores TEMPORAL_NAMESPACE, so each call names it.
  for (const call of command.at(-1).match(/temporal .*/g)) expect(call).toContain(` -n ${config.temporal.namespace} `);
  expect(command.at(-1)).toContain(`--name ${STATUS_ATTRIBUTE} `);
  expect(rest['temporal-schema'].image).toBe(temporal.image.replace('server', 'admin-tools'));
  expect(rest['temporal-ui'].ports).toEqual([`${new URL(config.temporal.ui_url).host}:8080`]);
});

test.each(['embedded', 'cluster'])('the pod of kubernetes/%s fits the image and its config', (overlay) => {
  const config = configInImage(read(`kubernetes/${overlay}/config.yaml`));
  const pod = yaml('kubernetes/base/deployment.yaml').spec.template.spec;
  const { replicas, template } = yaml(`kubernetes/${overlay}/deployment.yaml`).spec;
  const [{ ports, volumeMounts, livenessProbe, readinessProbe }] = pod.containers;
  const names = (list) => list.map(({ name }) => name).sort();

  expect(yaml('kubernetes/base/kustomization.yaml').images[0].newTag).toBe(version);
  expect(`${pod.securityContext.runAsUser}:${pod.securityContext.fsGroup}`).toBe(image.user);
  expect(ports).toEqual([{ name: 'http', containerPort: image.port }]);
  expect([livenessProbe.httpGet.path, readinessProbe.httpGet.path]).toEqual(['/healthz', '/readyz']);
  expect(volumeMounts.map(({ mountPath }) => mountPath)).toEqual([image.config, image.volume, '/tmp']);
  expect(names([...pod.volumes, ...template.spec.volumes])).toEqual(names(volumeMounts));
  const isShared = config.temporal.address !== undefined && config.database !== 'sqlite';
  expect([replicas > 1, 'emptyDir' in template.spec.volumes[0]]).toEqual([isShared, isShared]);
});

test('the Akash manifest fits the image, and sets what its config reads', () => {
  const { image: name, env, expose, params } = yaml('akash/deploy.yaml').services.nightduty;
  const { NIGHTDUTY_YAML: text, ...secrets } = Object.fromEntries(env.map((line) => line.split(/=(.*)/s)));
  configInImage(text);
  expect(text.match(/(?<=\$\{)\w+/g).sort()).toEqual(Object.keys(secrets).sort());
  expect([expose[0].port, params.storage.data.mount]).toEqual([image.port, image.volume]);
  expect(name).toContain(`:${version}-`);
  expect(dockerfile).toContain('printenv NIGHTDUTY_YAML > nightduty.yaml');
});
