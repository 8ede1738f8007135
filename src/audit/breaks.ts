// Where a log's time jumps, or a part of it is lost.
import { timeAfter } from '../domain/codec/values.js'
import type { Recorded } from '../domain/events/envelope.js'
import type { EventOf } from '../domain/events/types.js'
import { jumpInWords } from '../projections/history/words.js'
import { clockToleranceMs } from '../projections/state/time.js'
import type { Opening } from '../runtime/archive/opening.js'
import { LogReader } from '../runtime/log/log-reader.js'
import { firstOf } from './archive/pieces.js'
import { type Log, isDamage } from './logs.js'

export interface Break extends Recorded {
  readonly event: EventOf<'ClockCorrected' | 'SystemRestored'>
}

const types: readonly string[] = ['ClockCorrected', 'SystemRestored']

export function isBreak(recorded: Recorded): recorded is Break {
  return types.includes(recorded.event.type)
}

export function caveatOf(
  { revision, event, envelope: { at } }: Break,
  show = (time: string) => time,
): string {
  return event.type === 'SystemRestored'
    ? `Revision ${revision} restored a backup. What happened from ${show(event.lastAt)} to ${show(at)} is lost.`
    : `Revision ${revision} put the clock ${jumpInWords(event.byMs)}, to ${show(at)}. Times before it are by the other clock.`
}

/** A quick pass, which checks only the events that it gives. It ends at damage, which the next finds. */
export async function breaksIn(log: Log, from = firstOf(log)): Promise<Break[]> {
  const { stream, store } = log
  const found: Recorded[] = []
  try {
    let reader: LogReader | undefined
    for await (const page of store.read(stream, from)) {
      for (const stored of page) {
        if (types.includes(stored.type))
          reader = new LogReader(stream, { revision: stored.revision - 1, at: '' })
        reader?.take(stored, found)
        if (reader?.unfinished.length === 0) reader = undefined
      }
    }
  } catch (error) {
    if (!isDamage(error)) throw error
  }
  return found.filter(isBreak)
}

/** A correction of the clock, and its time. */
export type Correction = Opening['corrections'][number]

export function correctionsAmong(breaks: readonly Break[]): Correction[] {
  return breaks.flatMap(({ revision, envelope: { at }, event }) =>
    event.type === 'ClockCorrected' ? { revision, at, byMs: event.byMs } : [],
  )
}

/** Those that were archived too. */
export async function correctionsIn(log: Log): Promise<Correction[]> {
  return [...(log.opening?.corrections ?? []), ...correctionsAmong(await breaksIn(log))]
}

interface Stretch {
  /** The revision and time of the correction that ends it. */
  readonly end: number
  readonly endsAt: string
  readonly byMs: number
  /** What its times are short of the true ones, if the jump into it was undone. */
  offMs: number
}

/**
 * Gives each event in turn a time that never goes back, taking the last clock as the true one. It is
 * the event's own, unless a later correction shows that to be wrong.
 */
export function trueTimes(breaks: readonly (Break | Correction)[]): (recorded: Recorded) => string {
  const stretches = stretchesOf(
    breaks.flatMap((one) => ('event' in one ? correctionsAmong([one]) : one)),
  )
  // The earliest time to which any later correction went back.
  const limits = stretches.map(() => '')
  for (let index = stretches.length - 1, limit = '~'; index >= 0; index--) {
    const { endsAt } = stretches[index] as Stretch
    const end = timeAfter(endsAt, stretches[index + 1]?.offMs ?? 0)
    limits[index] = limit = end < limit ? end : limit
  }
  let [index, last] = [0, '']
  return ({ revision, envelope: { at } }) => {
    while (revision >= (stretches[index]?.end ?? Infinity)) index++
    const [stretch, limit = '~'] = [stretches[index], limits[index]]
    let time = stretch?.offMs ? timeAfter(at, stretch.offMs) : at
    if (stretch && time > limit && stretch.byMs < 0) time = timeAfter(time, stretch.byMs)
    if (time > limit) time = limit
    return (last = time > last ? time : last)
  }
}

/** A correction that undoes earlier ones, near enough, shows that all between them was wrong. */
function stretchesOf(corrections: readonly Correction[]): Stretch[] {
  const all: Stretch[] = []
  const open: number[] = []
  for (const { revision, at, byMs } of corrections) {
    all.push({ end: revision, endsAt: at, byMs, offMs: 0 })
    let sum = byMs
    const undone = open.findLastIndex((index) => {
      sum += all[index]?.byMs ?? 0
      return Math.abs(sum) <= clockToleranceMs + Math.abs(byMs) / 10
    })
    if (undone < 0) {
      open.push(all.length - 1)
      continue
    }
    const [first = 0] = open.splice(undone)
    for (let index = all.length - 1, offMs = 0; index > first; index--) {
      const stretch = all[index] as Stretch
      stretch.offMs = offMs += stretch.byMs
    }
  }
  return all
}
