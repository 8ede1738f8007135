// Draws the lanes. Each is a table row with its own marks, so a page of paper can end after any.
/** @import { Band, Span } from '../../src/audit/report/data.js' */
/** @import { Clock } from './clock.js' */
/** @import { Room } from './dom.js' */
/** @import { Lane } from './lanes.js' */
import { byId, element, fill, linkToRegroup } from './dom.js'

/**
 * @typedef {{ from: number, to: number }} View
 * @typedef {object} Canvas
 * @property {View} view
 * @property {Clock} clock
 * @property {number} width In pixels.
 * @property {(band: Band) => boolean} isFound
 */

const maxLanes = 200
/** What a page of A4 leaves beside the names. */
const paperWidth = 480
const pixelsPerTick = { screen: 80, paper: 64 }
const pixelsPerLetter = 8
/** Marks that end closer together than so many percent of the width are drawn as one. */
const finest = 0.1

/**
 * @param {Lane[]} found
 * @param {Omit<Canvas, 'width'>} given
 * @param {Room} room
 */
export function drawTimeline(found, given, room) {
  const { view, clock } = given
  const canvas = { ...given, width: room.isPaper ? paperWidth : byId('axis').clientWidth }
  const most = room.of('lanes', maxLanes)
  const isBusy = (/** @type {Lane} */ { marks, stays }) =>
    marks.some(isIn(view)) || stays.some(isIn(view))
  const lanes = (found.length > most ? found.filter(isBusy) : found).slice(0, most)
  fill(byId('lanes-left'), room.offer('lanes', found.length - lanes.length, 'groups'))

  const ticks = clock.ticks(
    view,
    Math.max(2, canvas.width / pixelsPerTick[room.isPaper ? 'paper' : 'screen']),
  )
  const changes = clock.changesIn(view)
  const at = (/** @type {HTMLElement} */ shape, /** @type {number} */ time) =>
    placed(shape, { from: time, to: time }, view)
  const labels = ticks
    .filter(({ time }) => Math.abs(percentOf(time, view) - 50) < 47)
    .map(({ time, label }) => {
      const zone = changes.length > 0 && element('div', '', clock.zone(time))
      return at(element('span', '', label, zone), time)
    })
  fill(byId('axis'), labels)
  byId('axis').classList.toggle('zoned', changes.length > 0)
  const shifts =
    changes.length > 2
      ? `${changes.length} times`
      : `at ${changes.map(({ text }) => text).join(', and at ')}`
  byId('axis-day').replaceChildren(
    `From ${clock.local(view.from).slice(0, 10)} ${clock.zone(view.from)}`,
    element('div', '', changes.length > 0 && `Clocks changed ${shifts}`),
  )

  /** @type {Set<Band>} */
  const reached = new Set()
  const rows = lanes.map((lane, row) => {
    const cell = element('td', 'lane')
    fill(cell, [
      ...ticks.map(({ time }) => at(element('div', 'grid'), time)),
      ...changes.map(({ time }) => at(element('div', 'grid shift'), time)),
      ...lane.gaps.filter(isIn(view)).map((gap) => markOf('gap', gap, gap.text, canvas)),
      ...blocksIn(lane, [lanes[row - 1], lanes[row + 1]], reached, canvas),
      ...marksIn(lane, canvas),
    ])
    const line = element('tr', '', nameOfLane(lane), cell)
    line.dataset.group = lane.group
    return line
  })
  fill(byId('plot'), rows)
  bandLinks()[0]?.setAttribute('tabindex', '0')
}

/** One for each regroup that is drawn, in their order. */
export function bandLinks() {
  const links = /** @type {HTMLElement[]} */ ([
    ...byId('plot').querySelectorAll('a:not([aria-hidden])'),
  ])
  return links.sort((a, b) => Number(a.dataset.number) - Number(b.dataset.number))
}

/** @param {Lane} lane */
function nameOfLane({ group, name, formerly }) {
  const label = element(
    'th',
    '',
    element('div', '', name),
    formerly.length > 0 && element('div', 'quiet', `formerly ${formerly.join(', ')}`),
    element('div', 'id', group),
  )
  label.setAttribute('scope', 'row')
  return label
}

/**
 * @param {number} time
 * @param {View} view
 */
export function percentOf(time, { from, to }) {
  return Math.min(100, Math.max(0, (100 * (time - from)) / (to - from)))
}

/** @param {View} view */
const isIn = (view) => (/** @type {Span} */ span) =>
  span.from <= view.to && view.from <= (span.to ?? Infinity)

/**
 * Words are drawn whole or not at all, since the start of one name may be another.
 * @type {(text: string, span: Span, canvas: Canvas) => boolean}
 */
const fits = (text, { from, to = Infinity }, { view, width }) =>
  ((percentOf(to, view) - percentOf(from, view)) * width) / 100 >
  (text.length + 1.5) * pixelsPerLetter

/**
 * @param {HTMLElement} shape
 * @param {Span} span
 * @param {View} view
 */
function placed(shape, { from, to = Infinity }, view) {
  shape.style.left = `${percentOf(from, view)}%`
  if (to > from) shape.style.width = `${percentOf(to, view) - percentOf(from, view)}%`
  return shape
}

/**
 * A regroup has a block in each of its lanes, with its number. Those of neighbours look like one.
 * @param {Lane} lane
 * @param {(Lane | undefined)[]} neighbours
 * @param {Set<Band>} reached Those that the keyboard and a screen reader can already reach.
 * @param {Canvas} canvas
 */
function blocksIn(lane, neighbours, reached, canvas) {
  const { view, clock, isFound } = canvas
  const isAlike = (/** @type {number} */ a = Infinity, /** @type {number} */ b = Infinity) =>
    Math.abs(percentOf(a, view) - percentOf(b, view)) < finest
  const stays = lane.stays.filter(isIn(view))
  return stays.map((stay, place) => {
    const { band, from, to = Infinity, isRefused } = stay
    const [joinsUp, joinsDown] = neighbours.map((other) =>
      other?.byBand.get(band)?.some((one) => isAlike(one.from, from) && isAlike(one.to, to)),
    )
    const tag = `R${band.number}`
    const name = `${band.isBroadcast ? 'Broadcast: ' : ''}${band.name}`
    const inside = [!joinsUp && `${tag} ${name}`, tag].find(
      (text) => text && fits(text, stay, canvas),
    )
    const side = fits(`${tag}  `, { from: to, to: stays[place + 1]?.from }, canvas)
      ? 'after'
      : place === 0 && fits(`${tag}  `, { from: -Infinity, to: from }, canvas) && 'before'
    const words = inside ? element('span', '', inside) : side && element('span', side, tag)
    const kind = isRefused ? 'refused' : band.isBroadcast ? 'band one-way' : 'band'
    const link = linkToRegroup(band.number, kind, isRefused && '✕', words)
    link.classList.toggle('joins-up', !!joinsUp)
    link.classList.toggle('joins-down', !!joinsDown)
    link.classList.toggle('faint', !isFound(band))
    link.title = isRefused
      ? `${tag}, refused (${band.refusal}) at ${clock.show(from)}`
      : `${tag} ${name}, from ${stay.isCarriedOver ? 'before ' : ''}${clock.show(from)} to ${endOf(stay, clock)}`
    link.setAttribute('aria-label', link.title)
    link.dataset.number = String(band.number)
    link.tabIndex = -1
    if (reached.has(band)) link.setAttribute('aria-hidden', 'true')
    reached.add(band)
    return placed(link, stay, view)
  })
}

/** @type {(span: Span, clock: Clock) => string} */
const endOf = ({ to, isCut }, clock) =>
  isCut ? 'an unknown time' : to === undefined ? 'the end of the log' : clock.show(to)

/**
 * @param {Lane} lane
 * @param {Canvas} canvas
 */
function marksIn({ marks }, canvas) {
  const drawnTo = { call: -1, alarm: -1, lost: -1 }
  return marks.filter(isIn(canvas.view)).flatMap((mark) => {
    const end = percentOf(mark.to ?? Infinity, canvas.view)
    if (end < drawnTo[mark.kind] + finest) return []
    drawnTo[mark.kind] = end
    return markOf(mark.kind, mark, mark.text, canvas)
  })
}

/**
 * @param {string} kind
 * @param {Span} span
 * @param {string} text
 * @param {Canvas} canvas
 */
function markOf(kind, span, text, canvas) {
  const [words = ''] = text.split(' by ')
  const hasRoom = kind !== 'call' && fits(words, span, canvas)
  const shape = element('div', kind, hasRoom && element('span', '', words))
  shape.title = text
  return placed(shape, span, canvas.view)
}
