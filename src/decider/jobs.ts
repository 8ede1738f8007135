// What a system can be asked to do. The loop and the pure decider both run exactly this.
import * as E from 'fp-ts/lib/Either.js'
import { refused } from '../domain/answers.js'
import { canonical } from '../domain/codec/canonical.js'
import { timeAfter } from '../domain/codec/values.js'
import type { Command } from '../domain/commands/types.js'
import type { LoggedSettings } from '../domain/configuration/logged-settings.js'
import { type Context, type Steps, atOnce, refuse } from '../domain/core.js'
import {
  type Recorder,
  carryOut,
  commandRefused,
  decideDeadline,
  decideMessage,
  recordAll,
} from '../domain/decide.js'
import type { Answer } from '../domain/events/answers.js'
import { type Envelope, type Receipt, formatVersion } from '../domain/events/envelope.js'
import type { Event } from '../domain/events/types.js'
import type { PartnerMessage } from '../domain/messages/types.js'
import { type Reply, replyTo } from '../domain/partners/replies.js'
import { isCheck, lostRegroupIn } from '../domain/recovery/compare.js'
import { restore } from '../domain/recovery/restore.js'
import { withStoredGroups } from '../domain/spelling.js'
import { type PassDeadline, outwardRevision } from '../domain/tables/index.js'
import { deliveryEvent } from '../projections/outbox/deliveries.js'
import { topics } from '../projections/outbox/outbox.js'
import { owed, owedOn } from '../projections/outbox/owed.js'
import { fold } from '../projections/state/fold.js'
import { keepReceipt, receiptFor } from '../projections/state/receipts.js'
import type { Writable } from '../projections/state/rows.js'
import { logSettings } from '../projections/state/settings.js'
import { type Urgency, commandUrgency, messageUrgency } from './urgency.js'

/** One command, partner message, delivery or deadline. It may be run again after a conflict. */
export interface Job<Result> {
  readonly by: string
  readonly id: string
  /** For the envelope of its first event. */
  readonly remarks?: Pick<Envelope, 'incident' | 'reason'>
  readonly urgency: Urgency
  /** It never overtakes an earlier job of the same sender. */
  readonly keepsOrder?: boolean
  run(work: Work, context: Context): Result
  /** The same as `run`, for a job that may be long. */
  readonly runInSteps?: (work: Work, context: Context) => Steps<Result>
}

interface Work extends Recorder {
  /** The revision of the last event so far. */
  revision: number
  /** Goes on the job's last event. */
  receipt?: Receipt
}

export interface Done<Result> {
  readonly result: Result
  readonly events: readonly Event[]
  /** For the envelope of the first event, where the log has other settings. */
  readonly settings: LoggedSettings | undefined
  readonly receipt: Receipt | undefined
}

/** Folds the job's events into `rows` as it decides them. `revision` is that of the last before. */
export function* runJob<Result>(
  job: Job<Result>,
  rows: Writable,
  revision: number,
  { now, settings, logged, newId }: Omit<Context, 'commandId'> & { logged?: LoggedSettings },
): Steps<Done<Result>> {
  const events: Event[] = []
  let newSettings: LoggedSettings | undefined
  const work: Work = {
    state: rows,
    revision,
    receipt: undefined,
    record(event) {
      if (events.length === 0) newSettings = logged && logSettings(rows, logged, revision + 1, now)
      events.push(event)
      fold(rows, event, {
        system: settings.id,
        revision: ++work.revision,
        at: now,
        by: job.by,
        version: formatVersion,
      })
    },
  }
  const context = { now, settings, commandId: job.id, newId }
  const result = job.runInSteps ? yield* job.runInSteps(work, context) : job.run(work, context)
  if (work.receipt) keepReceipt(rows, job, work.receipt, now)
  return { result, events, settings: newSettings, receipt: work.receipt }
}

/** Its result is undefined while the answer waits for a partner. `sha256` gives hex digits. */
export function commandJob(
  command: Command,
  newId: () => string,
  sha256: (text: string) => string,
): Job<Answer | undefined> {
  const { by, id, incident, reason } = command
  const runInSteps: Job<Answer | undefined>['runInSteps'] =
    id === undefined
      ? (work, context) => carryOut(command, work, context)
      : once(command, id, sha256(canonical(command)).slice(0, 32))
  return {
    by,
    id: id ?? newId(),
    urgency: commandUrgency[command.type],
    remarks: { incident, reason },
    keepsOrder: true,
    run: (work, context) => atOnce(runInSteps(work, context)),
    runInSteps,
  }
}

function once(
  command: Command,
  id: string,
  digest: string,
): (work: Work, context: Context) => Steps<Answer | undefined> {
  return function* (work, context) {
    const first = receiptFor({ by: command.by, id }, work.state, context.now)
    if (first?.digest === digest) return first.answer
    if (first) {
      const message = `The id ${JSON.stringify(id)} was used for a different command.`
      const refusal = refuse('command-id-reused', message, { field: 'id' })
      work.record(commandRefused(command, refusal))
      return refused(refusal)
    }
    const before = work.revision
    const answer = yield* carryOut(command, work, context)
    if (work.revision === before) work.record({ type: 'CommandAccepted', command: command.type })
    work.receipt = {
      answer,
      digest,
      until: timeAfter(context.now, context.settings.repeatWindowMs),
    }
    return answer
  }
}

export function messageJob({
  from,
  message: given,
}: {
  from: string
  message: PartnerMessage
}): Job<{ answer: Answer; reply?: Reply }> {
  return {
    by: from,
    id: given.id,
    urgency: 'urgent' in given && given.urgent ? 'emergency' : messageUrgency[given.type],
    run(work, context) {
      const message = withStoredGroups(given, work.state)
      // A request to a partner counts as delivered only when its reply is in.
      const request = 'inReplyTo' in message ? work.state.get(owed, message.inReplyTo) : undefined
      const isSettled =
        request?.topic === topics.regroup(message.regroupId) &&
        request.message.to === 'partner' &&
        request.message.system === from
      // The regroup may go on without the partner that it has released.
      const decision =
        isSettled &&
        request.message.type === 'TeardownNotification' &&
        message.type === 'TeardownNotificationResponse'
          ? E.right([])
          : decideMessage(message, from, work.state, context)
      const refusal = E.isLeft(decision) ? decision.left : undefined
      if (E.isRight(decision)) {
        const delivered = isSettled ? deliveryEvent(request) : undefined
        recordAll(delivered ? [delivered, ...decision.right] : decision.right, work, context)
      }
      const lost = refusal && lostRegroupIn(message, from, work.state)
      const isTold = (): boolean =>
        owedOn(work.state, topics.regroup(message.regroupId), 'partner').some(
          (one) => one.message.to === 'partner' && one.message.system === from,
        )
      if (lost && !isTold()) work.record(lost)
      // The end that is on its way says how the regroup ended, so a check must not overtake it.
      if (refusal && isCheck(message) && isTold()) return { answer: refused(refusal) }
      const revision = outwardRevision(work.state, Math.max(0, work.revision))
      const reply = replyTo({ message, from, refusal, revision }, work.state, context)
      return { answer: refusal ? refused(refusal) : { outcome: 'accepted' }, reply }
    },
  }
}

export function deliveryJob(system: string, messageId: string, event: Event): Job<void> {
  // The members of a regroup are told once the service server's notify is recorded.
  const isAwaited = event.type === 'RegroupNotified' && event.to === 'service-server'
  const urgency = isAwaited ? 'control' : 'routine'
  return { by: system, id: messageId, urgency, run: (work) => work.record(event) }
}

export function deadlineJob(
  system: string,
  command: PassDeadline,
  suffix = '',
  ranOut?: number,
): Job<void> {
  return {
    by: system,
    id: `deadline:${command.deadline}${suffix}`,
    urgency: 'control',
    run: (work, context) =>
      recordAll(decideDeadline(command, work.state, context, ranOut), work, context),
  }
}

export function correctionJob(system: string, id: string, byMs: number): Job<void> {
  return {
    by: system,
    id,
    urgency: 'control',
    run: (work) => work.record({ type: 'ClockCorrected', byMs }),
  }
}

/** Does nothing, so that a correction which is due gets written. */
export function idleJob(system: string): Job<void> {
  return { by: system, id: 'idle', urgency: 'control', run: () => undefined }
}

export function restoreJob(system: string, id: string, lastAt: string): Job<void> {
  return {
    by: system,
    id,
    urgency: 'control',
    run: (work, context) => restore({ lastRevision: work.revision, lastAt }, work, context),
  }
}
