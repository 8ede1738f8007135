// The SIP response to a regroup body. The causes are second-hand, from TS 24.379 16.2 and 16.3.
import type { Answer, Refused, RefusalCode } from '../../../domain/events/answers.js'
import type { RegroupBody } from './read.js'

/** The final response to a SIP MESSAGE. */
export interface SipResponse {
  readonly status: number
  readonly reason: string
  /** That of TS 24.379 4.4, where it has one for the cause. */
  readonly warningCode?: number
  /** Of a refusal: the whole value of its `Warning` header, in printable ASCII. */
  readonly warning?: string
}

const reasons = { 400: 'Bad Request', 403: 'Forbidden', 480: 'Temporarily Unavailable' } as const
type Verdict = readonly [status: keyof typeof reasons, warningCode?: number]
type Verdicts = Partial<Record<RefusalCode, Verdict>>

const forAny: Verdicts = {
  'invalid-command': [400],
  'command-id-reused': [400],
  'too-few-groups': [400],
  'too-many-members': [403],
}

/** Any other cause is 480: the preconfigured group cannot be served, or a group cannot be had. */
const forCreation: Verdicts = {
  'not-authorised': [403, 160],
  'user-barred': [403, 160],
  'profile-disabled': [403, 160],
  'refused-by-policy': [403, 160],
  'group-id-in-use': [403, 165],
  'already-regrouped': [403, 148],
  'in-emergency': [403, 166],
  'preconfigured-only': [403, 167],
}

const forRemoval: Verdicts = {
  'not-authorised': [403, 161],
  'user-barred': [403, 161],
  'in-emergency': [403, 169],
  'unknown-group': [403, 163],
  'not-temporary': [403, 163],
  'version-conflict': [403, 163],
}

/** The response to the MESSAGE that brought `command`. `agent` is the host's name in the warning. */
export function sipResponseTo(
  command: Pick<RegroupBody['command'], 'type'>,
  answer: Answer,
  agent = 'mc-regroup',
): SipResponse {
  if (answer.outcome === 'accepted') return { status: 200, reason: 'OK' }
  const [status, warningCode] = verdictOn(command.type, answer)
  const text = `${warningCode ?? `${answer.code}:`} ${answer.message.slice(0, 300)}`
  const quoted = text.replace(/[^ -~]/g, '?').replace(/["\\]/g, '\\$&')
  const warning = `399 ${agent.replace(/[^\w.:[\]-]/g, '-')} "${quoted}"`
  return { status, reason: reasons[status], ...(warningCode && { warningCode }), warning }
}

function verdictOn(type: RegroupBody['command']['type'], { code, reason }: Refused): Verdict {
  // Another system's refusal is a failed fan-out, and its warning is passed on.
  if (code === 'partner-refused') return [480, reason && forCreation[reason]?.[1]]
  return forAny[code] ?? (type === 'RequestTeardown' ? forRemoval : forCreation)[code] ?? [480]
}
