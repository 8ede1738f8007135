// One system without a store or a loop: the real decisions and reducers, run at once.
import * as E from 'fp-ts/lib/Either.js'
import { decodeByType, decodeOrThrow } from '../../domain/codec/decode.js'
import { copy } from '../../domain/codec/json.js'
import { timeAfter } from '../../domain/codec/values.js'
import {
  type Settings,
  SystemSettings,
  completeSettings,
} from '../../domain/configuration/system-settings.js'
import { McRegroupError } from '../../domain/errors.js'
import type { Answer } from '../../domain/events/answers.js'
import { type Event, eventCodecs } from '../../domain/events/events.js'
import type { Message } from '../../domain/messages/messages.js'
import { type Deadline, deadlines } from '../../domain/tables/deadlines.js'
import { fold } from '../../projections/state/fold.js'
import { deliveryEvent } from '../../projections/outbox/deliveries.js'
import { type Owed, owed } from '../../projections/outbox/outbox.js'
import { type Queries, queriesOn } from '../../projections/views/queries.js'
import { keepReceipt } from '../../projections/state/receipts.js'
import { Rows } from '../../projections/state/rows.js'
import { admitCommand, admitMessage } from '../../decider/admit.js'
import { type RuleQueries, ruleQueriesOn } from '../../decider/rule-queries.js'
import type { Job, Work } from '../../runtime/writing/batch.js'
import { commandJob, deadlineJob, messageJob } from '../../decider/jobs.js'
import { administrator } from './builders.js'

export class Bench {
  readonly rows = new Rows()
  readonly events: Event[] = []
  /** Replies to partners, and the messages that `deliver` took off the outbox. */
  readonly sent: Message[] = []
  private stated: SystemSettings = { id: 'fire.example', administrators: [administrator] }
  private settings: Settings = completeSettings(this.stated)
  private now = '2026-03-01T12:00:00.000Z'
  private lastId = 0

  configure(changes: Partial<SystemSettings>): void {
    this.stated = decodeOrThrow(SystemSettings, { ...this.stated, ...changes }, 'the settings')
    this.settings = completeSettings(this.stated)
  }

  /** What is folded is the event as a replay would read it, so one that cannot be stored fails. */
  record(input: Event, by = administrator): void {
    const decoded = decodeByType(eventCodecs, JSON.parse(JSON.stringify(input)))
    if (E.isLeft(decoded)) {
      throw new McRegroupError('invalid-input', `In ${input.type}: ${decoded.left.message}`)
    }
    const stamp = { system: this.settings.id, revision: this.events.length, at: this.now, by }
    this.events.push(decoded.right)
    fold(this.rows, decoded.right, stamp)
  }

  /** There is no answer while a partner must act. */
  send(input: unknown): Answer | undefined {
    const command = admitCommand(input)
    if (E.isLeft(command)) return command.left
    return copy(this.run(commandJob(command.right, () => `command-${this.events.length}`)))
  }

  receive(from: string, input: unknown): Answer {
    const admitted = admitMessage(from, input, this.settings)
    if (E.isLeft(admitted)) return admitted.left
    const { answer, reply } = this.run(messageJob(admitted.right.from, admitted.right.message))
    if (reply) this.sent.push(copy(reply))
    return copy(answer)
  }

  wait(ms: number): void {
    const end = timeAfter(this.now, ms)
    for (let due; (due = this.firstDeadline()) && due.at <= end;) {
      if (due.at > this.now) this.now = due.at
      const before = this.events.length
      this.run(deadlineJob(this.settings.id, due.command))
      if (this.events.length === before) break
    }
    this.now = end
  }

  /** A message to a partner stays owed until its reply is received. */
  deliver(): void {
    for (let row; (row = this.outbox().find(({ message }) => message.to !== 'partner'));) {
      this.sent.push(copy(row.message))
      this.record(deliveryEvent(row) as Event, this.settings.id)
    }
  }

  queries(): Queries & RuleQueries {
    const state = (): Rows => this.rows
    return { ...queriesOn(state), ...ruleQueriesOn(state, this.settings, () => this.now) }
  }

  /** In the order in which the messages became owed. */
  outbox(): Owed[] {
    const place = ({ message }: Owed): number => Number(message.id.split(':').at(-1))
    return Array.from(this.rows.all(owed), ([, row]) => row).sort(
      (a, b) => a.message.revision - b.message.revision || place(a) - place(b),
    )
  }

  private firstDeadline(): Deadline | undefined {
    const all = Array.from(this.rows.all(deadlines), ([, deadline]) => deadline)
    return all.sort((a, b) => a.at.localeCompare(b.at))[0]
  }

  private run<Result>(job: Job<Result>): Result {
    const { rows, events, now, settings } = this
    const work: Work = {
      state: rows,
      get revision() {
        return events.length - 1
      },
      record: (event) => this.record(event, job.by),
    }
    const newId = (): string => `id-${++this.lastId}`
    const result = job.run(work, { now, settings, commandId: job.id, newId })
    if (work.receipt) keepReceipt(rows, job, work.receipt)
    return result
  }
}
