// A lane for each group, with all that is marked in it.
/** @import { Band, Span, Track } from '../../src/audit/report/data.js' */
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
    const ofUsers = [{ group: band.temporaryGroup, name: band.name, lost: [] }]
    for (const { group, name, lost } of band.groups.length > 0 ? band.groups : ofUsers) {
      addStay(laneOf(group, name), band, lost, hearing)
    }
  }
  for (const track of tracks) {
    const card = track.cards.at(-1)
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
 * @param {readonly string[]} lost
 * @param {Hearing} hearing
 */
function addStay(lane, band, lost, hearing) {
  const side = band.sides.find(({ groups }) => groups.includes(lane.group)) ?? band.sides[0]
  if (!side) return
  if (side.activated === undefined) {
    const isRefused = side.ended !== undefined
    lane.stays.push({ band, from: side.requested, to: side.requested, isRefused })
    return
  }
  const whole = { from: side.activated, to: side.ended }
  const stays = hearing.track(side.system, lane.group)?.stays
  const { from, to } = stays?.find(({ regroupId }) => regroupId === band.regroupId) ?? whole
  lane.stays.push({ band, from, to, isRefused: false })
  if (lost.length > 0) lane.marks.push({ kind: 'lost', from, to, text: 'Protection lowered' })
  const temporary = hearing.track(side.system, band.temporaryGroup)
  // A group can leave a broadcast before its end.
  for (const mark of temporary ? marksOf(temporary, whole) : []) {
    if (to === undefined || (mark.to ?? Infinity) <= to) lane.marks.push(mark)
    else if (mark.from <= to) lane.marks.push({ ...mark, to })
  }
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
