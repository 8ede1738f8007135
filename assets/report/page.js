// What the reader has chosen (a span, a moment, a search), and what is shown for it.
/** @import { ReportData } from '../../src/audit/report/data.js' */
import { showAudiences } from './audiences.js'
import { Clock } from './clock.js'
import { byId, inputById, selectAll } from './dom.js'
import { Hearing } from './hearing.js'
import { lanesOf } from './lanes.js'
import { Search } from './search.js'
import { drawTimeline, percentOf } from './timeline.js'

const shortestView = 10
const margin = 0.015

export class Page {
  search = new Search()

  /** @param {ReportData} data */
  constructor(data) {
    this.data = data
    this.clock = new Clock(data.offsets)
    this.hearing = new Hearing(data)
    this.lanes = lanesOf(this.hearing)
    this.changes = this.hearing.changes()
    this.view = viewOf(data, data.from, Infinity)
    this.moment = openingMoment(data)
  }

  /**
   * @param {number} middle
   * @param {number} length
   */
  look(middle, length) {
    this.view = viewOf(this.data, middle, length)
    this.draw()
  }

  /** @param {number} factor */
  zoom(factor) {
    this.look(this.moment, (this.view.to - this.view.from) * factor)
  }

  /** @param {number} halves */
  pan(halves) {
    const { from, to } = this.view
    const shift = ((to - from) * halves) / 2
    this.look((from + to) / 2 + shift, to - from)
    if (this.moment < this.view.from || this.moment > this.view.to) {
      this.choose(Math.min(Math.max(this.moment + shift, this.view.from), this.view.to))
    }
  }

  draw() {
    const { matches, finds } = this.search
    const lanes = this.lanes.filter(
      ({ words, stays }) => [...words].some(matches) || stays.some(({ band }) => finds(band)),
    )
    drawTimeline(lanes, this.view, this.clock, finds)
    Object.assign(inputById('slider'), { min: this.view.from, max: this.view.to })
    this.showMoment()
  }

  /** @param {number} time */
  choose(time) {
    const { from, to } = this.view
    this.moment = Math.round(Math.min(Math.max(time, this.data.from), this.data.to))
    if (this.moment < from || this.moment > to) this.look(this.moment, to - from)
    else this.showMoment()
  }

  /** @param {number} direction */
  step(direction) {
    const { changes, moment } = this
    const next = changes.find((time) => time > moment) ?? this.data.to
    const previous = changes.findLast((time) => time < moment) ?? this.data.from
    this.choose(direction > 0 ? next : previous)
  }

  /** @param {string} typed */
  goTo(typed) {
    const time = this.clock.read(typed, this.moment)
    const isInside = typeof time === 'number' && this.data.from <= time && time <= this.data.to
    const cause =
      typeof time === 'string' ? time : 'That time is outside the period of this report.'
    if (isInside) this.choose(time)
    else byId('go-error').textContent = cause
  }

  showMoment() {
    const { moment, clock } = this
    inputById('slider').value = String(moment)
    byId('slider').setAttribute('aria-valuetext', clock.show(moment))
    for (const { style } of selectAll('#plot .cursor'))
      style.left = `${percentOf(moment, this.view)}%`
    byId('moment').textContent = `at ${clock.show(moment)}`
    byId('go-error').textContent = ''
    byId('hearing-note').textContent = this.data.logs
      .filter(({ end }) => end < moment)
      .map(({ system, end }) => `The log of ${system} ends earlier, at ${clock.show(end)}.`)
      .join(' ')
    showAudiences(this.hearing.audiences(moment), this.search.matches)
  }
}

/**
 * It stays within the period, but for a thin margin.
 * @param {ReportData} period
 * @param {number} middle
 * @param {number} length
 */
function viewOf(period, middle, length) {
  const span = Math.max(
    shortestView,
    Math.min(length, (period.to - period.from) / (1 - 2 * margin)),
  )
  const latest = period.to - span * (1 - margin)
  const from = Math.min(Math.max(middle - span / 2, period.from - span * margin), latest)
  return { from: Math.floor(from), to: Math.ceil(from + span) }
}

/**
 * The first emergency, or else the first regroup.
 * @param {ReportData} data
 */
function openingMoment({ tracks, bands, from, to }) {
  const alarms = tracks.flatMap(({ statuses }) => statuses.map((one) => one.from))
  const starts = bands.flatMap(({ sides }) => sides[0]?.activated ?? [])
  return Math.max(from, Math.min(to, alarms.sort((a, b) => a - b)[0] ?? starts[0] ?? to))
}
