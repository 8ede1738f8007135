// What a run has to tell: what it reached, what it broke, and how it got there.
import type { Timeline } from './timeline.js'

/** A promise that the simulator holds the library to. Later releases may add more. */
export type Invariant =
  | 'one-regroup'
  | 'exactly-once'
  | 'agreement'
  | 'handsets'
  | 'privacy'
  | 'floors'
  | 'replay'
  | 'call-members'
  | 'broadcast'
  | 'call-lifetime'
  | 'voice'
  | 'emergencies'
  | 'rights'
  | 'keys'
  | 'time'
  | 'amendments'
  | 'plans'
  | 'present'
  | 'no-internal-error'

/** A broken invariant. */
export interface Violation {
  readonly invariant: Invariant
  readonly message: string
}

export type Counts = Record<string, number>

interface Entry {
  readonly at: number
  readonly where: string
  readonly what: string
  readonly detail: object | undefined
}

const shortTraceLines = 40
const shownFields = [
  ...['type', 'id', 'by', 'system', 'partner', 'regroupId', 'group', 'groups', 'callId'],
  ...[
    'add',
    'remove',
    'added',
    'removed',
    'remaining',
    'force',
    'service',
    'local',
    'user',
    'users',
    'groupMasterKeyId',
    'change',
    'status',
    'cause',
    'result',
    'outcome',
    'code',
  ],
]

export class RunLog {
  readonly faults: Counts = {}
  readonly outcomes: Counts = {}
  /** Only the first: what follows from it would bury it. */
  violation: Violation | undefined
  private subject: string | undefined
  private readonly entries: Entry[] = []

  constructor(private readonly timeline: Pick<Timeline, 'now'>) {}

  note(where: string, what: string, detail?: object): void {
    if (!this.violation) this.entries.push({ at: this.timeline.now, where, what, detail })
  }

  /** For history that is told a second time, and was checked the first. */
  retell<Result>(tell: () => Result): Result {
    const { violation, entries } = this
    const count = entries.length
    const result = tell()
    this.violation = violation
    entries.length = count
    return result
  }

  fault(name: string, where: string, detail?: object): void {
    this.faults[name] = (this.faults[name] ?? 0) + 1
    this.note(where, `! ${name}`, detail)
  }

  outcome(name: string): void {
    this.outcomes[name] = (this.outcomes[name] ?? 0) + 1
  }

  /** `subject` is the ID of the regroup, call, command or user that the short trace follows. */
  violate(invariant: Invariant, message: string, subject?: string): void {
    if (this.violation) return
    this.violation = { invariant, message }
    this.subject = subject
  }

  trace(): string[] {
    return this.entries.map(lineOf)
  }

  /** The last steps that name the subject, with the faults that struck whole systems meanwhile. */
  shortTrace(): string[] {
    const { subject = '' } = this
    const namesSubject = ({ detail = {} }: Entry): boolean =>
      JSON.stringify(detail).includes(subject)
    return this.entries
      .slice(Math.max(0, this.entries.findIndex(namesSubject)))
      .filter((entry) => !entry.detail || namesSubject(entry))
      .slice(-shortTraceLines)
      .map(lineOf)
  }
}

function lineOf({ at, where, what, detail }: Entry): string {
  const { refusal, ...fields } = (detail ?? {}) as Record<string, unknown>
  const all: Record<string, unknown> = { ...(refusal as object), ...fields }
  if ('regroupId' in all && all.type !== 'RegroupRequested') delete all.groups
  const shown = shownFields.flatMap((field) => {
    const value = all[field] as string | string[] | undefined
    if (value === undefined) return []
    return field === 'type' ? value : `${field}=${String(value)}`
  })
  const line = [(at / 1000).toFixed(3).padStart(8), where.padEnd(16), what, ...shown].join(' ')
  return line.replace(/sip:|\.example/g, '')
}
