// Times as people type them, and as we show them: always with the zone.
import { DateTime, FixedOffsetZone, IANAZone, type Zone } from 'luxon'
import { unusable } from './logs.js'

const typed =
  /^(\d{4}-\d\d-\d\d)(?:(?:T|\s+)(\d?\d:\d\d(?::\d\d(?:[.,]\d{1,9})?)?)\s*(Z|UTC|(?:UTC)?[+-]\d\d(?::?\d\d)?)?)?$/i

/** Abbreviations are refused: BST, CST and IST each name several zones. */
function zoneOf(name = 'UTC'): Zone {
  if (/^(UTC|GMT|Z)$/i.test(name)) return FixedOffsetZone.utcInstance
  const [, sign, hours, minutes = '0'] =
    /^(?:UTC)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?$/i.exec(name) ?? []
  if (sign) return FixedOffsetZone.instance(Number(`${sign}1`) * (Number(hours) * 60 + +minutes))
  if (name.includes('/') && IANAZone.isValidZone(name)) return IANAZone.create(name)
  throw unusable(`"${name}" is not a zone. Give a name such as Europe/Oslo, or an offset: +01:00.`)
}

export function nameOfZone(name?: string): string {
  return zoneOf(name).name
}

/**
 * Gives the time in UTC, as events have it. A date alone is taken only where `day` says which end
 * of it is meant.
 */
export function readTime(text: string, zoneName?: string, day?: 'start' | 'end'): string {
  const [, date, clock, offset] = typed.exec(text.trim().replace('\u2212', '-')) ?? []
  if (!date || !(clock ?? day)) {
    const form = 'Write the year first and give the time of day: 2026-03-01 14:32'
    throw unusable(`"${text}" does not name one moment. ${form}, or 2026-03-01T14:32:05+01:00.`)
  }
  const zone = zoneOf(offset ?? zoneName)
  const local = clock ? `${date}T${clock.replace(/^\d:/, '0$&')}` : date
  const time = DateTime.fromISO(local, { zone })
  if (!time.isValid) throw unusable(`"${text}" is not a date and time of the calendar.`)
  if (!clock) return (day === 'end' ? time.endOf('day') : time).toJSDate().toISOString()

  if (+time.setZone('utc', { keepLocalTime: true }) !== +DateTime.fromISO(local, { zone: 'utc' })) {
    throw unusable(`"${text}" never came in ${zone.name}: the clocks went forward over it.`)
  }
  const offsets = time.getPossibleOffsets().map((one) => one.toFormat('ZZ'))
  if (offsets.length > 1) {
    const cause = `"${text}" came twice in ${zone.name}, as the clocks went back`
    throw unusable(`${cause}. Add the offset: ${offsets.join(' or ')}.`)
  }
  return time.toJSDate().toISOString()
}

/** The ends of a span of time. Both belong to it. */
export interface Period {
  /** ISO 8601, with or without seconds or offset; a space may stand for the T. */
  readonly from?: string
  readonly to?: string
  /** For times without an offset: a name such as `Europe/Oslo`, or an offset. The default is UTC. */
  readonly zone?: string
}

export function readPeriod({ from, to, zone }: Period): Omit<Period, 'zone'> {
  const start = from === undefined ? undefined : readTime(from, zone, 'start')
  const end = to === undefined ? undefined : readTime(to, zone, 'end')
  if (start && end && start > end) throw unusable(`"${from}" is later than "${to}".`)
  return { from: start, to: end }
}

export type ShowTime = (time: string) => string

/** Such as `2026-03-01 14:32:05.120 +01:00`, which `readTime` takes back. */
export function timesIn(zoneName?: string): ShowTime {
  const zone = zoneOf(zoneName)
  let last = { time: '', shown: '' } // The events of a command share their time.
  return (time) => {
    if (time === last.time) return last.shown
    const ms = Date.parse(time)
    const offset = zone.offset(ms)
    const local = new Date(ms + offset * 60_000).toISOString().slice(0, -1).replace('T', ' ')
    const suffix = offset === 0 ? 'UTC' : FixedOffsetZone.instance(offset).formatOffset(0, 'short')
    last = { time, shown: `${local} ${suffix}` }
    return last.shown
  }
}

const week = 7 * 86_400_000

/** The zone's offset in minutes at `from`, taken to hold since 0, and at each time until `to` when it changes. */
export function offsetsIn(name: string | undefined, from: number, to: number): [number, number][] {
  const zone = zoneOf(name)
  const offsets: [number, number][] = [[0, zone.offset(from)]]
  for (let start = from; start < to && !zone.isUniversal; start += week) {
    let [before, after] = [start, start + week]
    if (zone.offset(before) === zone.offset(after)) continue
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2)
      if (zone.offset(middle) === zone.offset(before)) before = middle
      else after = middle
    }
    offsets.push([after, zone.offset(after)])
  }
  return offsets
}
