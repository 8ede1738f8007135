// Times in the report's zone, by the offsets that came with it and not by this machine's.
/** @import { ReportData } from '../../src/audit/report/data.js' */

const minute = 60_000
const dayLength = 1440 * minute
const tickSteps = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * minute),
  ...[1, 2, 7, 14, 28, 91, 364, 3640].map((days) => days * dayLength),
]

export class Clock {
  /** @param {ReportData['offsets']} offsets */
  constructor(offsets) {
    this.offsets = offsets
  }

  /** @param {number} time */
  offset(time) {
    return (this.offsets.findLast(([from]) => from <= time) ?? this.offsets[0])?.[1] ?? 0
  }

  /** @param {number} time */
  local(time) {
    return new Date(time + this.offset(time) * minute).toISOString().slice(0, -1).replace('T', ' ')
  }

  /** @param {number} time */
  zone(time) {
    const offset = this.offset(time)
    const size = new Date(Math.abs(offset) * minute).toISOString().slice(11, 16)
    return offset === 0 ? 'UTC' : `${offset < 0 ? '-' : '+'}${size}`
  }

  /** @param {number} time */
  show(time) {
    return `${this.local(time).replace('.000', '')} ${this.zone(time)}`
  }

  /**
   * Each change of the offset, with the time on the wall that it came at.
   * @param {{ from: number, to: number }} view
   */
  changesIn({ from, to }) {
    return this.offsets
      .filter(([time], place) => place > 0 && from < time && time < to)
      .map(([time]) => {
        const wall = new Date(time + this.offset(time - 1) * minute).toISOString().slice(0, 16)
        return { time, text: `${wall.replace('T', ' ')} to ${this.zone(time)}` }
      })
  }

  /**
   * Gives the time, or why the text names none. Without a date, it is on the day of `near`.
   * @param {string} text
   * @param {number} near
   */
  read(text, near) {
    const form =
      /^(?:(\d{4}-\d\d-\d\d)[T ]+)?(\d?\d:\d\d(?::\d\d(?:\.\d{1,3})?)?) *(Z|UTC|[+-]\d\d:\d\d)?$/i
    const [, date = this.local(near).slice(0, 10), clock = '', zone] = form.exec(text.trim()) ?? []
    const typed = `${date}T${clock.replace(/^\d:/, '0$&')}`
    const asUtc = Date.parse(`${typed}Z`)
    if (Number.isNaN(asUtc) || !new Date(asUtc).toISOString().startsWith(date)) {
      return 'Write a time as 14:32, or as 2026-03-01 14:32:05.'
    }
    if (zone) return /^[+-]/.test(zone) ? Date.parse(typed + zone) || 'That is no offset.' : asUtc
    const times = [...new Set(this.offsets.map(([, offset]) => asUtc - offset * minute))]
    const [time, again] = times
      .filter((one) => one + this.offset(one) * minute === asUtc)
      .sort((a, b) => a - b)
    if (time === undefined) return 'That time never came: the clocks went forward over it.'
    if (again === undefined) return time
    return `That time came twice. Add the offset: ${this.zone(time)} or ${this.zone(again)}.`
  }

  /**
   * At most so many round times, with their labels.
   * @param {{ from: number, to: number }} view
   * @param {number} most
   */
  ticks({ from, to }, most) {
    const step = tickSteps.find((one) => (to - from) / one <= most) ?? to - from
    const shift = this.offset(from) * minute
    const ticks = []
    for (let local = Math.ceil((from + shift) / step) * step; local - shift <= to; local += step) {
      // Steps of hours keep to the clock on the wall when its offset changes.
      const time = step > 60 * minute ? local - this.offset(local - shift) * minute : local - shift
      const text = this.local(time)
      const isDay = step >= dayLength || text.endsWith('00:00:00.000')
      const end = step >= minute ? 16 : step >= 1000 ? 19 : 23
      ticks.push({ time, label: isDay ? text.slice(0, 10) : text.slice(11, end) })
    }
    return ticks
  }
}
