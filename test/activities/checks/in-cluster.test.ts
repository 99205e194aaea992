// Discovery from inside a pod. The account's folder is a temporary one, and the API server a stand-in on loopback.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { discoveryOf } from '../../../activities/sources/checks/discovery';
import { serve } from '../../services/serve';
import { cleanUp, tempDir } from '../../support/basics';
import { lackOfOpenssl, makeCertificates } from '../../support/certificates';
import { describeUnless } from '../../support/needs';

let mockAccount: string;

jest.mock('../../../config/text-file', () => {
  const real = jest.requireActual('../../../config/text-file');
  const moved = (path) => path.replace('/var/run/secrets/kubernetes.io/serviceaccount', mockAccount);
  return { ...real, readTextFile: (path, most) => real.readTextFile(moved(path), most) };
});

afterEach(() => (jest.restoreAllMocks(), cleanUp()));

describeUnless(lackOfOpenssl)('in a pod', () => {
  test("the pod's own authority and token are used, and a renewed token at once", async () => {
    const pathOf = makeCertificates();
    let token = 'first-token';
    const items = [{ metadata: { name: 'whale-1' }, status: { podIP: '127.0.0.1' } }];
    const { url } = await serve(
      async ({ headers }) => (headers.authorization === `Bearer ${token}` ? { body: { items } } : { status: 401 }),
      { key: readFileSync(pathOf('server.key')), cert: readFileSync(pathOf('server.pem')) },
    );
    const { hostname, port } = new URL(url);
    const discovery = discoveryOf({ kubernetes: { every: 1000 }, class: 'node', labels: {} });
    const listed = async () => {
      const { resources, problem } = await discovery.list();
      return problem ?? resources.map(({ name }) => name).join();
    };
    mockAccount = tempDir();
    jest.replaceProperty(process, 'env', {});
    expect(await listed()).toBe('nightduty runs in no pod, so give kubernetes a url');

    Object.assign(process.env, { KUBERNETES_SERVICE_HOST: hostname, KUBERNETES_SERVICE_PORT: port });
    expect(await listed()).toMatch(/^the pod's own token cannot be read/);
    writeFileSync(join(mockAccount, 'token'), `${token}\n`);
    copyFileSync(pathOf('client.pem'), join(mockAccount, 'ca.crt'));
    expect(await listed()).toBe('its certificate is not from a trusted authority');
    copyFileSync(pathOf('ca.pem'), join(mockAccount, 'ca.crt'));
    expect(await listed()).toBe('whale-1');

    token = 'second-token';
    expect(await listed()).toContain('HTTP 401');
    writeFileSync(join(mockAccount, 'token'), token);
    expect(await listed()).toBe('whale-1');
  });
});
