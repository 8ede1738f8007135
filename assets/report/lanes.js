// A lane for each group, with all that is marked in it.
/** @import { Band, Side, Span, Track } from '../../src/audit/report/data.js' */
/** @import { Hearing } from './hearing.js' */

/**
 * @typedef {Span & { kind: 'call' | 'alarm' | 'lost', text: string }} Mark
 * @typedef {object} Lane
 * @property {string} group
 * @property {string} name
 * @property {Mark[]} marks
 * @property {(Span & { band: Band, isRefused: boolean })[]} stays Its time in each regroup.
 * @property {Set<string>} words What a search finds it by.
 */

/**
 * Groups that were regrouped together lie next to one another, as far as they can.
 * @param {Hearing} hearing
 * @returns {Lane[]}
 */
export function lanesOf(hearing) {
  const { bands, tracks } = hearing.data
  /** @type {Map<string, Lane>} */
  const lanes = new Map()
  /** @type {(group: string, name?: string) => Lane} */
  const laneOf = (group, name) => {
    const lane = lanes.get(group) ?? { group, name: group, marks: [], stays: [], words: new Set() }
    if (name) lane.name = name
    lanes.set(group, lane)
    lane.words.add(group).add(lane.name)
    return lane
  }

  const wasUsable = (/** @type {Band} */ { sides }) => sides.some((one) => one.activated)
  for (const band of [...bands.filter(wasUsable), ...bands.filter((one) => !wasUsable(one))]) {
    const ofUsers = [{ group: band.temporaryGroup, name: band.name }]
    for (const { group, name } of band.groups.length > 0 ? band.groups : ofUsers) {
      addStays(laneOf(group, name), band, hearing)
    }
  }
  for (const track of tracks) {
    const card = track.cards.findLast(({ isSpare }) => !isSpare)
    const lane = card ? laneOf(track.group, card.name) : lanes.get(track.group)
    for (const mark of card ? marksOf(track) : []) lane?.marks.push(mark)
    for (const { person } of track.listeners) {
      const { user, name = '' } = hearing.person(person)
      lane?.words.add(`${name} ${user}`)
    }
  }
  for (const { marks } of lanes.values()) marks.sort((a, b) => a.from - b.from)
  return [...lanes.values()]
}

/**
 * A group is in a regroup for as long as its own system says, if that system's log is here.
 * @param {Lane} lane
 * @param {Band} band
 * @param {Hearing} hearing
 */
function addStays(lane, band, hearing) {
  const own = band.sides.filter((side) => spansOf(side, lane.group, ({ isHeld }) => isHeld)[0])
  const sides = own.some(({ activated }) => activated)
    ? own.filter(({ activated }) => activated)
    : own[0]
      ? own
      : band.sides.slice(0, 1)
  for (const side of sides) {
    if (side.activated === undefined) {
      const isRefused = side.ended !== undefined
      lane.stays.push({ band, from: side.requested, to: side.requested, isRefused })
      continue
    }
    const whole = { from: side.activated, to: side.ended }
    const temporary = hearing.track(side.system, band.temporaryGroup)
    /** @type {Mark[]} */
    const marks = [
      ...spansOf(side, lane.group, ({ lost }) => lost.length > 0).map((span) => ({
        ...span,
        kind: /** @type {const} */ ('lost'),
        text: 'Protection lowered',
      })),
      ...(temporary ? marksOf(temporary, whole) : []),
    ]
    // Only its own track shows that a group left a broadcast.
    const tracked = band.tellsMembers ? undefined : hearing.track(side.system, lane.group)?.stays
    const broadcast = tracked?.find(({ regroupId }) => regroupId === band.regroupId)
    for (const stay of broadcast ? [broadcast] : spansOf(side, lane.group, () => true)) {
      lane.stays.push({ band, from: stay.from, to: stay.to, isRefused: false })
      for (const mark of marks) {
        const from = Math.max(mark.from, stay.from)
        const to = Math.min(mark.to ?? Infinity, stay.to ?? Infinity)
        if (from < to || (from === to && from === mark.from))
          lane.marks.push({ ...mark, from, to: to === Infinity ? undefined : to })
      }
    }
  }
}

/**
 * The unbroken times for which a side had a group, in a state that passes the test.
 * @param {Side} side
 * @param {string} group
 * @param {(one: Side['stages'][number]['groups'][number]) => boolean} test
 */
function spansOf({ stages, activated = -Infinity }, group, test) {
  /** @type {Span[]} */
  const spans = []
  for (const { from, to, groups } of stages) {
    if (!groups.some((one) => one.group === group && test(one))) continue
    const last = spans.at(-1)
    if (last?.to === from) last.to = to
    else spans.push({ from: Math.max(from, activated), to })
  }
  return spans
}

/**
 * @param {Track} track
 * @param {Span} [within] A temporary group's ID may have been used at other times too.
 * @returns {Mark[]}
 */
function marksOf({ calls, statuses }, within = { from: -Infinity }) {
  /** @param {Span} span */
  const isWithin = ({ from, to = Infinity }) => within.from <= from && to <= (within.to ?? Infinity)
  // A broadcast has a group's status for no time at all, as that group leaves it.
  const lasting = statuses.filter(({ from, to, by }) => by ?? from !== to)
  return [
    ...calls.filter(isWithin).map((call) => ({ ...call, kind: /** @type {const} */ ('call') })),
    ...lasting.filter(isWithin).map(({ from, to, status, by }) => ({
      from,
      to,
      kind: /** @type {const} */ ('alarm'),
      text: `${status === 'emergency' ? 'Emergency' : 'Imminent peril'}${by ? ` by ${by}` : ''}`,
    })),
  ]
}
