// Who could hear whom at a moment. It gives what the `at` command gives, and a test holds it to that.
/** @import { Band, Person, ReportData, Side, Span, Track } from '../../src/audit/report/data.js' */

/**
 * @typedef {{ user: string, name?: string, notify?: string, inCall: boolean }} Listener
 * @typedef {object} Part
 * @property {string} group
 * @property {string} [name]
 * @property {readonly string[]} lost
 * @property {Listener[]} [listeners] Absent where they are unknown.
 * @property {boolean} [isListed] Known only from a partner's list.
 * @typedef {object} Audience
 * @property {string} group
 * @property {string} name
 * @property {number} [number] The regroup's.
 * @property {readonly string[]} levels
 * @property {string} [status]
 * @property {string} [call]
 * @property {Part[]} parts
 */

/** @param {number} time */
const holdsAt = (time) => (/** @type {Span} */ span) =>
  span.from <= time && time < (span.to ?? Infinity)

/** @param {number} time */
const isUsableAt = (time) => (/** @type {Side} */ side) =>
  holdsAt(time)({ from: side.activated ?? Infinity, to: side.ended })

export class Hearing {
  /** @param {ReportData} data */
  constructor(data) {
    this.data = data
    this.tracks = new Map(data.tracks.map((track) => [`${track.system} ${track.group}`, track]))
  }

  /**
   * @param {string} system
   * @param {string} group
   */
  track(system, group) {
    return this.tracks.get(`${system} ${group}`)
  }

  /** Every time at which the answer may change, in order. */
  changes() {
    const { tracks, bands, from, to } = this.data
    const spans = tracks.flatMap(({ cards, statuses, calls, listeners, inCall, lists }) =>
      [cards, statuses, calls, listeners, inCall, lists].flat(),
    )
    const sides = bands.flatMap((band) => band.sides)
    const times = new Set([
      ...spans.flatMap((span) => [span.from, span.to ?? from]),
      ...sides.flatMap((side) => [side.activated ?? side.requested, side.ended ?? from]),
      ...sides.flatMap((side) => side.notified.flatMap(([, sent, seen]) => [sent, seen ?? sent])),
    ])
    return [...times].filter((time) => from <= time && time <= to).sort((a, b) => a - b)
  }

  /**
   * @param {number} time
   * @returns {Audience[]}
   */
  audiences(time) {
    const bands = this.data.bands.filter(({ sides }) => sides.some(isUsableAt(time)))
    const regrouped = new Set(
      bands
        .flatMap(({ sides }) => sides.filter(isUsableAt(time)))
        .flatMap(({ system, groups }) => groups.map((group) => this.track(system, group))),
    )
    const alone = this.data.tracks.flatMap((track) => {
      const card = !regrouped.has(track) && track.cards.find(holdsAt(time))
      if (!card) return []
      const { group } = track
      const parts = [{ group, lost: [], listeners: this.listeners(track, track, time) }]
      return { group, name: card.name, levels: card.levels, ...activity([track], time), parts }
    })
    return [...bands.map((band) => this.regrouped(band, time)), ...alone]
  }

  /**
   * @param {Band} band
   * @param {number} time
   * @returns {Audience}
   */
  regrouped(band, time) {
    const { number, name, levels, madeOf, temporaryGroup: group } = band
    const usable = band.sides.filter(isUsableAt(time))
    const tracks = usable.flatMap(({ system }) => this.track(system, group) ?? [])
    const groups = madeOf === 'users' ? [{ group, lost: [] }] : band.groups
    const parts = groups.flatMap((part) => this.part(part, band, time) ?? [])
    return { group, name, number, levels, ...activity(tracks, time), parts }
  }

  /**
   * Undefined if the group's own system had not yet joined the regroup, or had left it.
   * @param {Band['groups'][number]} part
   * @param {Band} band
   * @param {number} time
   * @returns {Part | undefined}
   */
  part(part, { sides, temporaryGroup, tellsMembers }, time) {
    const usable = sides.filter(isUsableAt(time))
    const own = usable.find(({ groups }) => groups.includes(part.group))
    if (own) {
      const track = this.track(own.system, part.group)
      const called = this.track(own.system, temporaryGroup)
      const name = track?.cards.find(holdsAt(time))?.name
      const side = tellsMembers ? own : undefined
      return { ...part, name, listeners: this.listeners(track, called, time, side) }
    }
    const isApart = sides.some(({ system, requested, ended = Infinity }) => {
      const holds = this.track(system, part.group)?.cards.some(holdsAt(time))
      const goesOn = this.data.logs.some((log) => log.system === system && log.end > time)
      return holds && (ended <= time || (requested <= time && goesOn))
    })
    if (isApart) return undefined
    const list = usable
      .flatMap(({ system }) => this.track(system, temporaryGroup)?.lists ?? [])
      .find((one) => one.group === part.group && holdsAt(time)(one))
    const listeners = list?.people.map((person) => ({ ...this.person(person), inCall: false }))
    return { ...part, listeners, isListed: list !== undefined }
  }

  /**
   * @param {Track | undefined} track Where they are affiliated.
   * @param {Track | undefined} called Where their calls go.
   * @param {number} time
   * @param {Side} [side] Of a regroup that has notifies.
   * @returns {Listener[]}
   */
  listeners(track, called, time, side) {
    // A partner's caller is a participant while the primary has yet to start the call.
    const joined = called?.calls.some(holdsAt(time)) ? called.inCall.filter(holdsAt(time)) : []
    const inCall = new Set(joined.map(({ person }) => person))
    const told = new Map(side?.notified.map(([person, ...times]) => [person, times]))
    return (track?.listeners ?? []).filter(holdsAt(time)).map(({ person }) => {
      const [sent = Infinity, acknowledged = Infinity] = told.get(person) ?? []
      const notify = acknowledged <= time ? 'acknowledged' : sent <= time ? 'sent' : 'not-reached'
      return { ...this.person(person), notify: side && notify, inCall: inCall.has(person) }
    })
  }

  /** @param {Person} person */
  person(person) {
    return this.data.people[person] ?? { user: '' }
  }
}

/**
 * @param {Track[]} tracks One group's, in each system that has it.
 * @param {number} time
 */
function activity(tracks, time) {
  const statuses = tracks.flatMap((track) => track.statuses.filter(holdsAt(time)))
  const gravest = statuses.find(({ status }) => status === 'emergency') ?? statuses[0]
  const call = tracks.flatMap(({ calls }) => calls.filter(holdsAt(time)))[0]
  return { status: gravest?.status, call: call?.text }
}
