// Draws the lanes. Places are percentages, so the drawing fits any screen and any paper.
/** @import { Band, Span } from '../../src/audit/report/data.js' */
/** @import { Clock } from './clock.js' */
/** @import { Lane } from './lanes.js' */
import { byId, element, fill, linkToRegroup, selectAll } from './dom.js'

/** @typedef {{ from: number, to: number }} View */

const maxLanes = 200
/** More would hide what they tie. */
const maxTies = 60
const pixelsPerTick = 80
/** In percent of the width. Marks that end closer together than this are drawn as one. */
const finest = 0.1
/** In percent of the width. A band that is narrower has no room for its name. */
const narrowestNamed = 5

/**
 * @param {Lane[]} found
 * @param {View} view
 * @param {Clock} clock
 * @param {(band: Band) => boolean} isFound
 */
export function drawTimeline(found, view, clock, isFound) {
  const isBusy = (/** @type {Lane} */ { marks, stays }) =>
    marks.some(isIn(view)) || stays.some(isIn(view))
  const lanes = (found.length > maxLanes ? found.filter(isBusy) : found).slice(0, maxLanes)
  const left = found.length - lanes.length
  byId('lanes-left').textContent =
    left > 0 ? `${left} more groups: search or zoom to see them.` : ''

  const labelOf = (/** @type {Lane} */ { group, name }) => {
    const label = element('div', '', element('div', '', name), element('div', 'id', group))
    label.title = `${name} (${group})`
    return label
  }
  fill(byId('labels'), lanes.map(labelOf))
  const ticks = clock.ticks(view, Math.max(2, byId('plot').clientWidth / pixelsPerTick))
  const tick = (/** @type {HTMLElement} */ one, /** @type {number} */ time) =>
    placed(one, { from: time, to: time }, view)
  const labelled = ticks.filter(({ time }) => Math.abs(percentOf(time, view) - 50) < 49)
  fill(
    byId('axis'),
    labelled.map(({ time, label }) => tick(element('span', '', label), time)),
  )
  byId('axis-day').textContent = `${clock.local(view.from).slice(0, 10)} ${clock.zone(view.from)}`
  fill(byId('plot'), [
    ...ticks.map(({ time }) => tick(element('div', 'grid'), time)),
    ...bandsOf(lanes, view, clock, isFound),
    ...lanes.flatMap((lane, row) => marksIn(lane, row, view)),
    element('div', 'cursor'),
  ])
  selectAll('#plot a:not([aria-hidden])')[0]?.setAttribute('tabindex', '0')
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
 * @param {HTMLElement} shape
 * @param {Span} span
 * @param {View} view
 * @param {{ row: number, rows?: number }} [lanes]
 */
function placed(shape, { from, to = Infinity }, view, lanes) {
  shape.style.left = `${percentOf(from, view)}%`
  if (to > from) shape.style.width = `${percentOf(to, view) - percentOf(from, view)}%`
  if (lanes) shape.style.setProperty('--row', String(lanes.row))
  if (lanes?.rows) shape.style.setProperty('--rows', String(lanes.rows))
  return shape
}

/**
 * One block for each run of neighbouring lanes, and a line that ties a regroup's blocks together.
 * @param {Lane[]} lanes
 * @param {View} view
 * @param {Clock} clock
 * @param {(band: Band) => boolean} isFound
 */
function bandsOf(lanes, view, clock, isFound) {
  /** @type {Map<Band, (Lane['stays'][number] & { row: number, rows: number })[]>} */
  const blocks = new Map()
  const isAlike = (/** @type {number} */ a = Infinity, /** @type {number} */ b = Infinity) =>
    Math.abs(percentOf(a, view) - percentOf(b, view)) < finest
  lanes.forEach(({ stays }, row) => {
    for (const stay of stays.filter(isIn(view))) {
      const own = blocks.get(stay.band) ?? []
      const last = own.at(-1)
      const follows = last && last.row + last.rows === row && !stay.isRefused && !last.isRefused
      if (follows && isAlike(last.from, stay.from) && isAlike(last.to, stay.to)) last.rows++
      else blocks.set(stay.band, [...own, { ...stay, row, rows: 1 }])
    }
  })
  const inOrder = [...blocks].sort(([a], [b]) => a.number - b.number)
  /** @type {HTMLElement[]} */
  const ties = []
  const all = inOrder.flatMap(([band, own]) => {
    const links = own.map((block, index) => {
      const link = placed(blockOf(band, block, view, clock), block, view, block)
      link.classList.toggle('faint', !isFound(band))
      if (index > 0) link.setAttribute('aria-hidden', 'true')
      return link
    })
    const [first, last] = [own[0], own.findLast(({ from }) => isAlike(from, own[0]?.from))]
    if (!first || !last || first === last || first.from < view.from) return links
    const rows = { row: first.row, rows: last.row - first.row }
    ties.push(placed(element('div', 'tie'), { from: first.from, to: first.from }, view, rows))
    return links
  })
  return ties.length > maxTies ? all : [...ties, ...all]
}

/**
 * @param {Band} band
 * @param {Lane['stays'][number]} stay
 * @param {View} view
 * @param {Clock} clock
 */
function blockOf({ number, name, refusal }, { from, to, isRefused }, view, clock) {
  const hasRoom = percentOf(to ?? Infinity, view) - percentOf(from, view) > narrowestNamed
  const link = isRefused
    ? linkToRegroup(number, 'refused', '✕')
    : linkToRegroup(number, 'band', hasRoom && element('span', '', `R${number} ${name}`))
  const until = to === undefined ? 'the end of the log' : clock.show(to)
  link.title = isRefused
    ? `R${number}, refused (${refusal}) at ${clock.show(from)}`
    : `R${number} ${name}, from ${clock.show(from)} to ${until}`
  link.setAttribute('aria-label', link.title)
  link.tabIndex = -1
  return link
}

/**
 * @param {Lane} lane
 * @param {number} row
 * @param {View} view
 */
function marksIn({ marks }, row, view) {
  const drawnTo = { call: -1, alarm: -1, lost: -1 }
  return marks.filter(isIn(view)).flatMap((mark) => {
    const end = percentOf(mark.to ?? Infinity, view)
    if (end < drawnTo[mark.kind] + finest) return []
    drawnTo[mark.kind] = end
    const hasRoom = end - percentOf(mark.from, view) > narrowestNamed
    const words = mark.kind !== 'call' && hasRoom && element('span', '', mark.text.split(' by ')[0])
    const shape = element('div', mark.kind, words)
    shape.title = mark.text
    return placed(shape, mark, view, { row })
  })
}
