// A real SMTP server, which takes mail only after STARTTLS and a login.
import { readFileSync } from 'node:fs';
import { type ParsedMail, simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { freePort, onCleanup } from '../support/basics';
import { makeCertificates } from '../support/certificates';
import { Destination } from './service';

const failure = (responseCode, message) => Object.assign(new Error(message), { responseCode });

export class MailServer extends Destination {
  readonly mails: (ParsedMail & { recipients: string[] })[] = [];
  /** The reply codes that each address gets, one a try, before it is accepted. */
  readonly mailboxes: Record<string, number[]> = {};
  /** Every login that was tried. */
  readonly logins: { isSecure: boolean }[] = [];
  private port: number;
  private authority: string;

  get config() {
    const [place, login] = [
      { host: 'localhost', port: this.port },
      { username: 'nightduty', password: this.secret },
    ];
    const people = { from: 'nightduty <monitor@example.test>', to: ['oncall@example.test'] };
    return { type: 'email', ...place, ca: this.authority, ...login, ...people };
  }

  async start(options = {}) {
    const pem = makeCertificates();
    const server = new SMTPServer({
      key: readFileSync(pem('server.key')),
      cert: readFileSync(pem('server.pem')),
      disableReverseLookup: true,
      closeTimeout: 1,
      onAuth: ({ username, password }, { secure }, done) => {
        this.logins.push({ isSecure: secure });
        done(password === this.secret ? null : failure(535, `${password} is wrong`), { user: username });
      },
      onMailFrom: (_from, _session, done) => {
        const trouble = this.attempt();
        if (trouble !== 'hanging')
          done(trouble && failure(trouble === 'limiting' ? 450 : 451, `${this.secret} failed`));
      },
      onRcptTo: ({ address }, _session, done) => {
        const code = this.mailboxes[address]?.shift();
        done(code && failure(code, 'mailbox unavailable'));
      },
      onData: async (stream, { envelope }, done) => {
        const mail = await simpleParser(stream);
        this.mails.push({ ...mail, recipients: envelope.rcptTo.map(({ address }) => address) });
        this.seen.push({ text: mail.text });
        done();
      },
      ...options,
    });
    server.on('error', () => {});
    [this.port, this.authority] = [await freePort(), pem('ca.pem')];
    await new Promise<void>((resolve) => server.listen(this.port, '127.0.0.1', resolve));
    onCleanup(() => new Promise<void>((resolve) => server.close(resolve)));
    return this;
  }
}
