// A stand-in for the Call resource: https://www.twilio.com/docs/voice/api/call-resource
import { fits, type Request, Service, unescaped } from './service';

const [ACCOUNT, OWN_NUMBER] = [`AC${'0'.repeat(32)}`, '+15555550100'];

const ENDINGS = {
  answers: { status: 'completed', answered_by: 'human' },
  voicemail: { status: 'completed', answered_by: 'machine_start' },
  silent: { status: 'no-answer' },
  busy: { status: 'busy' },
  ringing: { status: 'ringing' },
};

export class Twilio extends Service {
  /** What each number does when it is called. Any other is no number. */
  phones: Record<string, keyof typeof ENDINGS> = { '+15555550101': 'answers' };

  get config() {
    const account = { account_sid: ACCOUNT, auth_token: this.secret };
    return { type: 'twilio', url: this.url, ...account, from: OWN_NUMBER, to: Object.keys(this.phones) };
  }

  protected failure(status, message, wait) {
    return { ...super.failure(status, message, wait), body: { code: 20_000 + status, message, status } };
  }

  protected async answer(request: Request) {
    const { path, headers, text } = request;
    if (headers.authorization !== `Basic ${btoa(`${ACCOUNT}:${this.secret}`)}`) this.refuse(401, 'Authenticate');
    const [, index] = new RegExp(`^/2010-04-01/Accounts/${ACCOUNT}/Calls(?:/CA(\\d+))?\\.json$`).exec(path);
    if (index) return { body: { sid: `CA${index}`, ...ENDINGS[this.phones[this.seen[Number(index)].where]] } };

    await this.admit(request);
    this.demand(headers['content-type'] === 'application/x-www-form-urlencoded', "A 'To' phone number is required");
    const { To, From, Twiml } = Object.fromEntries(new URLSearchParams(text));
    this.demand(From === OWN_NUMBER, 'The source phone number is not verified');
    this.demand(fits(Twiml, 4000), 'Twiml is too long');
    if (this.phones[To] === undefined) this.refuse(400, "Invalid 'To' Phone Number");
    // Twilio would fail in mid-call on bad XML, and obey any verb that had been slipped in.
    const [, speech] = /^<Response><Say[^<>]*>([^<>\p{Cc}]*)<\/Say><\/Response>$/u.exec(Twiml) ?? [];
    this.demand(speech && !/&(?!(lt|gt|amp|quot|apos);)/.test(speech), 'Twiml is not one Say');
    const sid = `CA${this.seen.push({ text: unescaped(speech), where: To }) - 1}`;
    return { status: 201, body: { sid, status: 'queued' } };
  }
}
