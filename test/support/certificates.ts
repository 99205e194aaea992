import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { tempDir } from './basics';

export const lackOfOpenssl = spawnSync('openssl', ['version']).stdout?.includes('OpenSSL 3')
  ? undefined
  : 'OpenSSL 3 is not installed';

/** A private authority, and what it has signed for a server and a client. Gives the path of `ca.pem`, `server.key`… */
export function makeCertificates() {
  const folder = tempDir();
  const openssl = (command) => execFileSync('openssl', command.split(' '), { cwd: folder, stdio: 'pipe' });
  const request = (name) =>
    `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
  openssl(request('ca'));
  for (const name of ['server', 'client']) {
    const names = `subjectAltName=DNS:${name}.test,DNS:localhost`;
    openssl(`${request(name)} -CA ca.pem -CAkey ca.key -addext ${names} -addext basicConstraints=CA:FALSE`);
  }
  return (file) => join(folder, file);
}
