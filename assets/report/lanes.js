// A lane for each group, with all that is marked in it.
/** @import { Band, Side, Span, Track } from '../../src/audit/report/data.js' */
/** @import { Hearing } from './hearing.js' */
import { alarmOf } from './hearing.js'

/**
 * @typedef {Span & { kind: 'call' | 'alarm' | 'lost', text: string }} Mark
 * @typedef {Span & { band: Band, isRefused: boolean, isCarriedOver?: boolean }} Stay
 * @typedef {object} Lane
 * @property {string} group
 * @property {string} name
 * @property {string[]} formerly
 * @property {Mark[]} marks
 * @property {Stay[]} stays Its time in each regroup, in order.
 * @property {Map<Band, Stay[]>} byBand
 * @property {(Span & { text: string })[]} gaps When the logs cannot tell of it.
 * @property {number[]} about It and those who could hear it, as places in the directory.
 */

/**
 * Groups that were regrouped together lie next to one another, as far as they can.
 * @param {Hearing} hearing
 * @returns {Lane[]}
 */
export function lanesOf(hearing) {
  const { bands, tracks, logs, directory } = hearing.data
  /** @type {Map<string, Lane>} */
  const lanes = new Map()
  /** @type {(group: string, name?: string) => Lane} */
  const laneOf = (group, name) => {
    const about = [hearing.numbers.get(group) ?? -1]
    const lane = lanes.get(group) ?? {
      group,
      name: group,
      formerly: [],
      marks: [],
      stays: [],
      byBand: new Map(),
      gaps: [],
      about,
    }
    if (name) lane.name = name
    lanes.set(group, lane)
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
    if (!lane) continue
    for (const mark of card ? marksOf(track, hearing) : []) lane.marks.push(mark)
    for (const { person } of track.listeners) lane.about.push(person)
    if (card?.isCut) lane.gaps.push({ from: card.to ?? 0, text: damaged })
    const until = logs.find(({ system }) => system === track.system)?.archivedUntil
    if (until) lane.gaps.push({ from: 0, to: until, text: 'Archived' })
  }
  for (const lane of lanes.values()) {
    const { marks, stays, byBand, gaps } = lane
    const { name, others = [] } = directory[lane.about[0] ?? -1] ?? {}
    lane.formerly = [...others, name ?? lane.name].filter((one) => one !== lane.name)
    for (const spans of [marks, stays]) spans.sort((a, b) => a.from - b.from)
    for (const stay of stays) byBand.set(stay.band, [...(byBand.get(stay.band) ?? []), stay])
    // Without its own log, a group is known only through a regroup's.
    const cut = stays.find(({ isCut }) => isCut)?.to
    if (cut && !gaps.some(({ text }) => text === damaged)) gaps.push({ from: cut, text: damaged })
  }
  return [...lanes.values()]
}

const damaged = 'Unknown: the log is damaged'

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
      const isRefused = side.ended !== undefined && !side.isCut
      const { requested, isCut } = side
      lane.stays.push({
        band,
        from: requested,
        to: isCut ? side.ended : requested,
        isRefused,
        isCut,
      })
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
      ...(temporary ? marksOf(temporary, hearing, whole) : []),
    ]
    // Only its own track shows that a group left a broadcast.
    const tracked = band.tellsMembers ? undefined : hearing.track(side.system, lane.group)?.stays
    const broadcast = tracked?.find(({ regroupId }) => regroupId === band.regroupId)
    for (const stay of broadcast ? [broadcast] : spansOf(side, lane.group, () => true)) {
      const isCarriedOver = side.isCarriedOver && stay.from === side.activated
      const isCut = side.isCut && stay.to === side.ended
      lane.stays.push({
        band,
        from: stay.from,
        to: stay.to,
        isRefused: false,
        isCut,
        isCarriedOver,
      })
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
 * @param {Hearing} hearing
 * @param {Span} [within] A temporary group's ID may have been used at other times too.
 * @returns {Mark[]}
 */
function marksOf({ calls, statuses, declarations }, hearing, within = { from: -Infinity }) {
  /** @param {Span} span */
  const isWithin = ({ from, to = Infinity }) => within.from <= from && to <= (within.to ?? Infinity)
  // A broadcast has a group's status for no time at all, as that group leaves it.
  const lasting = statuses.filter(({ from, to, by }) => by ?? from !== to)
  return [
    ...calls.filter(isWithin).map((call) => ({ ...call, kind: /** @type {const} */ ('call') })),
    ...lasting.filter(isWithin).map(({ from, to, status }) => {
      const declarers = declarations
        .filter(
          (one) =>
            one.status === status && one.from <= (to ?? Infinity) && from <= (one.to ?? Infinity),
        )
        .map(({ by }) => hearing.named(by))
      const by = declarers.length > 0 ? ` by ${[...new Set(declarers)].join(', ')}` : ''
      return { from, to, kind: /** @type {const} */ ('alarm'), text: alarmOf(status) + by }
    }),
  ]
}
