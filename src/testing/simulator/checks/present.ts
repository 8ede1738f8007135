// A radio is owed the present, not the past, and is left in no call that has ended.
import type { RegroupRef } from '../../../domain/events/regroup-values.js'
import type { Event } from '../../../domain/events/types.js'
import type { MemberMessage } from '../../../domain/messages/types.js'
import { owed } from '../../../projections/outbox/owed.js'
import type { StoredEvent } from '../../../runtime/log/store.js'
import type { Facts } from '../model/facts.js'
import type { RunLog } from '../run-log.js'
import type { Server, Site } from '../site.js'

/** A call or a regroup, by the count of events at which it was first named, and at which it ended. */
interface Span {
  readonly from: number
  to?: number
}

interface Radio {
  /** Since when nothing has been confirmed, and the user has entered no call. */
  quietFrom: number
  /** By call: the latest word, as a host would keep it. */
  readonly calls: Map<string, { readonly revision: number; readonly isOn: boolean }>
  present?: Extract<MemberMessage, { type: 'PresentNotify' }>
  /** Those that they left or rejected, which needs no message. */
  readonly left: Set<string>
}

const starts = ['CallInvitation', 'CallNotification', 'RegroupNotify']
const ends = ['CallRelease', 'TeardownNotify']

export class PresentCheck {
  private count = 0
  /** A restore gives a site new facts. */
  private readonly spans = new WeakMap<Facts, Map<string | undefined, Span>>()
  private readonly radios = new Map<string, Radio>()

  constructor(private readonly log: RunLog) {}

  written({ facts }: Site, { type, data }: StoredEvent): void {
    if (!/Call|Participation|Regroup|Notified|Delivered/.test(type)) return
    const event = { ...(JSON.parse(data) as object), type } as Event
    const count = ++this.count
    const spans = this.spans.get(facts) ?? new Map<string | undefined, Span>()
    this.spans.set(facts, spans)
    const { callId, regroupId, answers } = event as Record<string, string | undefined>
    for (const subject of [callId, regroupId]) {
      const from = (subject === callId && spans.get(answers)?.from) || count
      if (subject && !spans.has(subject)) spans.set(subject, { from })
    }
    const subject = event.type.startsWith('Regroup') ? regroupId : callId
    const span = spans.get(subject)
    if (span && ['CallEnded', 'RegroupTornDown'].includes(event.type)) span.to = count
    // A partner can mirror a call again, and be added again to a regroup that it has left.
    if (span && ['CallStarted', 'RegroupActivated'].includes(event.type)) span.to = undefined
    for (const user of ('messageId' in event && event.users) || [])
      this.radio(user).quietFrom = count
    if (event.type !== 'ParticipationChanged' || event.partner !== undefined) return
    for (const { user } of event.participants) {
      if (event.change === 'left' || event.change === 'rejected')
        this.radio(user).left.add(event.callId)
      else if (event.change !== 'dropped' && event.change !== 'merged')
        this.radio(user).quietFrom = count
    }
  }

  hear(user: string, message: MemberMessage): void {
    const radio = this.radio(user)
    const { type, revision } = message
    if (message.type === 'PresentNotify' && revision > (radio.present?.revision ?? -1))
      radio.present = message
    if (!('callId' in message) || revision < (radio.calls.get(message.callId)?.revision ?? 0))
      return
    radio.calls.set(message.callId, { revision, isOn: type !== 'CallRelease' })
  }

  forget(user: string): void {
    this.radio(user).calls.clear()
  }

  /** While the radios are still off. */
  checkOwed({ facts }: Site, { rows }: Server): void {
    const seen = new Map<string, { type: string; subject: string; span: Span }[]>()
    for (const [, { message }] of rows.all(owed)) {
      const { type } = message
      if (message.to !== 'members' || ![...starts, ...ends].includes(type)) continue
      const subject = 'callId' in message ? message.callId : (message as RegroupRef).regroupId
      const span = this.spans.get(facts)?.get(subject)
      if (!span) continue
      if (ends.includes(type) && !span.to) continue // It goes on for others, or a restore lost it.
      for (const user of message.users) {
        const fail = (what: string): void =>
          this.log.violate('present', `${user} is owed ${what}.`, subject)
        const others = seen.get(user) ?? []
        if (starts.includes(type) && span.to) fail(`a ${type} of ${subject}, which has ended`)
        if (
          starts.includes(type) &&
          others.some((one) => one.type === type && one.subject === subject)
        )
          fail(`two of ${type} for ${subject}`)
        const pairs = others
          .filter((one) => ends.includes(one.type) && ends.includes(type))
          .flatMap(
            (one) =>
              [
                [one.span, span],
                [span, one.span],
              ] as const,
          )
        const { quietFrom } = this.radio(user)
        if (
          pairs.some(
            ([early, late]) => early.from > quietFrom && (early.to ?? Infinity) < late.from,
          )
        )
          fail(`the end of ${subject}, and that of something wholly before or after it`)
        seen.set(user, [...others, { type, subject, span }])
      }
    }
  }

  atRest({ agency, facts }: Site): void {
    for (const user of agency.users) {
      const { calls, present, left } = this.radio(user)
      for (const [callId, { revision, isOn }] of calls) {
        const isUnlisted = present && present.revision > revision && !present.calls.includes(callId)
        if (isOn && !isUnlisted && !facts.calls.has(callId) && !left.has(callId))
          this.log.violate('present', `${user} is still in ${callId}, which has ended.`, callId)
      }
    }
  }

  private radio(user: string): Radio {
    const radio = this.radios.get(user) ?? { quietFrom: 0, calls: new Map(), left: new Set() }
    this.radios.set(user, radio)
    return radio
  }
}
