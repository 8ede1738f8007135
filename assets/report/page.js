// What the reader has chosen (a span, a moment, a search, a radio), and what is shown for it.
/** @import { ReportData } from '../../src/audit/report/data.js' */
import { showAudiences } from './audiences.js'
import { Clock } from './clock.js'
import { Room, byId, inputById } from './dom.js'
import { Hearing } from './hearing.js'
import { lanesOf } from './lanes.js'
import { showRadio } from './radio.js'
import { Search } from './search.js'
import { drawTimeline, percentOf } from './timeline.js'

const shortestView = 10
const margin = 0.015
/** So much of the period is added to the timeline, where nothing else would show what is unknown. */
const unknownShare = 0.15

export class Page {
  room = new Room()
  radio = ''
  /** Why the time that was last typed cannot be shown. */
  refusal = ''

  /** @param {ReportData} data */
  constructor(data) {
    const { from, to, limits, logs } = data
    const extra = Math.max(1000, (to - from) * unknownShare)
    const [isArchived, isDamaged] = [
      limits.from === undefined &&
        logs.some((log) => (log.archivedUntil ?? -Infinity) > from - extra),
      limits.to === undefined && logs.some((log) => log.isDamaged && log.end > to - extra),
    ]
    this.data = data
    this.extent = { from: isArchived ? from - extra : from, to: isDamaged ? to + extra : to }
    this.search = new Search(data)
    this.clock = new Clock(data.offsets)
    this.hearing = new Hearing(data)
    this.lanes = lanesOf(this.hearing)
    this.changes = this.hearing.changes()
    this.view = viewOf(this.extent, from, Infinity)
    this.moment = openingMoment(data)
  }

  /** What Back brings back. */
  get choices() {
    return { view: this.view, moment: this.moment, radio: this.radio, typed: this.search.typed }
  }

  set choices({ view, moment, radio, typed }) {
    Object.assign(this, { view, moment, radio, refusal: '' })
    inputById('search').value = typed
    if (typed !== this.search.typed) this.search.run(typed)
    this.drawAll()
  }

  /**
   * @param {number} middle
   * @param {number} length
   */
  look(middle, length) {
    this.view = viewOf(this.extent, middle, length)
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
      this.slide(Math.min(Math.max(this.moment + shift, this.view.from), this.view.to))
    }
  }

  /** @param {string} typed */
  find(typed) {
    const former = this.onlyPersonFound()
    this.search.run(typed)
    // The radio follows the search, unless the reader has chosen another.
    this.radio = this.onlyPersonFound() ?? (this.radio === former ? '' : this.radio)
    this.drawAll()
  }

  onlyPersonFound() {
    const [first, other] = [...this.search.query.found.values()].filter(({ isGroup }) => !isGroup)
    return other ? undefined : first?.id
  }

  drawAll() {
    this.draw()
    this.tell(this.radio)
  }

  /** @param {string} radio */
  tell(radio) {
    this.radio = radio
    if (inputById('radio-search').value !== radio) inputById('radio-search').value = radio
    showRadio(radio, this.data, this.clock, this.room)
  }

  draw() {
    const { query, finds } = this.search
    const lanes = this.lanes.filter(
      ({ about, stays }) =>
        query.isEmpty ||
        about.some((number) => query.found.has(number)) ||
        stays.some(({ band }) => finds(band)),
    )
    drawTimeline(lanes, { view: this.view, clock: this.clock, isFound: finds }, this.room)
    query.mark(byId('plot'))
    Object.assign(inputById('slider'), { min: this.view.from, max: this.view.to })
    this.showMoment()
  }

  /** @param {number} time */
  slide(time) {
    this.choose(Math.min(Math.max(time, this.extent.from), this.extent.to))
  }

  /** @param {number} time */
  choose(time) {
    const { from, to } = this.view
    this.refusal = ''
    this.moment = Math.round(time)
    if (this.moment < from || this.moment > to) this.look(this.moment, to - from)
    else this.showMoment()
  }

  /** @param {number} direction */
  step(direction) {
    const { changes, moment, data } = this
    const next = changes.find((time) => time > moment) ?? Math.max(moment, data.to)
    const previous = changes.findLast((time) => time < moment) ?? Math.min(moment, data.from)
    this.choose(direction > 0 ? next : previous)
  }

  /** @param {string} typed */
  goTo(typed) {
    const { from = -Infinity, to = Infinity } = this.data.limits
    const time = this.clock.read(typed, this.moment)
    if (typeof time === 'number' && from <= time && time <= to) return this.choose(time)
    this.refusal =
      typeof time === 'string'
        ? time
        : 'That time is outside the period that this report was made for.'
    this.showMoment()
  }

  showMoment() {
    const { moment, clock, refusal, hearing } = this
    inputById('slider').value = String(moment)
    byId('slider').setAttribute('aria-valuetext', clock.show(moment))
    byId('plot').style.setProperty('--cursor', `${percentOf(moment, this.view)}%`)
    byId('go-error').textContent = refusal
    // The cards of another time would be taken for the answer.
    byId('moment').textContent = refusal ? '' : `at ${clock.show(moment)}`
    byId('hearing-note').textContent = this.data.logs
      .filter(({ end, isDamaged }) => end < moment && !isDamaged && !refusal)
      .map(({ system, end }) => `The log of ${system} ends earlier, at ${clock.show(end)}.`)
      .join(' ')
    if (refusal) return byId('audiences').replaceChildren()
    const gaps = this.data.logs.flatMap(
      ({ system, end, isDamaged, archivedUntil = -Infinity, inArchives }) =>
        isDamaged && moment >= end
          ? `Who could hear whom in ${system} is unknown: its log is damaged from ${end ? clock.show(end) : 'its start'} on.`
          : moment < archivedUntil
            ? `Who could hear whom in ${system} is unknown here: its log up to ${clock.show(archivedUntil)} is ${inArchives}.`
            : [],
    )
    showAudiences(hearing.audiences(moment), gaps, this.search.query, this.room)
  }
}

/**
 * It stays within the period, but for a thin margin.
 * @param {{ from: number, to: number }} period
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
