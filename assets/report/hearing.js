// Who could hear whom at a moment. It gives what the `at` command gives, and a test holds it to that.
/** @import { Band, Person, ReportData, Side, Span, Stage, Track } from '../../src/audit/report/data.js' */

/**
 * @typedef {{ user: string, name?: string, notify?: string, inCalls: string[], excluded?: string }} Listener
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
 * @property {string[]} declared Who had declared what, in words.
 * @property {string} [note] Why it lacks some of its group's services or people.
 * @property {string[]} calls
 * @property {Part[]} parts
 * @typedef {{ sides: Side[], services: string[], localTo?: string, away: string[] }} Circle Those who heard one another.
 */

/** @param {number} time */
const holdsAt = (time) => (/** @type {Span} */ span) =>
  span.from <= time && time < (span.to ?? Infinity)

/** @param {number} time */
const isUsableAt = (time) => (/** @type {Side} */ side) =>
  holdsAt(time)({ from: side.activated ?? Infinity, to: side.ended })

/** @type {(side: Side | undefined, time: number) => Stage | undefined} */
const stageAt = (side, time) => side?.stages.find(holdsAt(time))

/** @type {(side: Side, time: number) => string[]} */
const heldAt = (side, time) =>
  stageAt(side, time)?.groups.flatMap(({ group, isHeld }) => (isHeld ? group : [])) ?? []

/** @param {string} status */
export const alarmOf = (status) => (status === 'emergency' ? 'Emergency' : 'Imminent peril')

export class Hearing {
  /** @param {ReportData} data */
  constructor(data) {
    this.data = data
    this.bands = new Map(data.bands.map((band) => [band.regroupId, band]))
    this.numbers = new Map(data.directory.map(({ id }, number) => [id, number]))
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
    const spans = tracks.flatMap((track) => Object.values(track).filter(Array.isArray).flat())
    const sides = bands.flatMap((band) => band.sides)
    const times = new Set([
      ...spans.flatMap((span) => [span.from, span.to ?? from]),
      ...sides.flatMap((side) => [side.activated ?? side.requested, side.ended ?? from]),
      ...sides.flatMap((side) => side.stages.slice(1).map((stage) => stage.from)),
      ...sides.flatMap((side) => side.notified.flatMap(([, sent, seen]) => [sent, seen ?? sent])),
    ])
    return [...times].filter((time) => from <= time && time <= to).sort((a, b) => a - b)
  }

  /**
   * @param {number} time
   * @returns {Audience[]}
   */
  audiences(time) {
    const regrouped = this.data.bands.flatMap((band) =>
      this.circles(band, time).map((circle) => this.regrouped(band, circle, time)),
    )
    const alone = this.data.tracks.flatMap((track) => {
      const card = track.cards.find(holdsAt(time))
      const services = Object.keys(card?.levels ?? {})
      if (!card || services.length === 0) return []
      const { group } = track
      const { name, levels, regroupedFor } = card
      const note = regroupedFor.length > 0 ? `Regrouped for ${regroupedFor.join(', ')}` : undefined
      const parts = [{ group, lost: [], listeners: this.listeners(track, track, services, time) }]
      return {
        group,
        name,
        note,
        levels: Object.values(levels),
        ...activity([track], services, time),
        declared: this.declared([track], time),
        parts,
      }
    })
    return [...regrouped.filter(({ parts }) => parts.length > 0), ...alone]
  }

  /**
   * One for all services, unless a partner was by itself or a broadcast took some of them.
   * @param {Band} band
   * @param {number} time
   */
  circles({ regroupId, sides, temporaryGroup }, time) {
    const usable = sides.filter(isUsableAt(time))
    const { levels = {}, groups = [] } = stageAt(usable[0], time) ?? {}
    const isOutside = (/** @type {Side} */ side) =>
      usable[0]?.isPrimary &&
      !heldAt(side, time).some((id) => groups.some(({ group }) => group === id))
    /** @type {Map<string, Circle>} */
    const circles = new Map()
    for (const service of Object.keys(levels)) {
      const apart = usable.filter(
        (side) =>
          callAt(this.track(side.system, temporaryGroup), service, time)?.local || isOutside(side),
      )
      /** @param {Track['stays'][number]} stay */
      const isBroadcast = (stay) => {
        const band = stay.regroupId === regroupId ? undefined : this.bands.get(stay.regroupId)
        return (
          holdsAt(time)(stay) &&
          band &&
          !band.tellsMembers &&
          band.sides.some((one) => stageAt(one, time)?.levels[service])
        )
      }
      const away = usable.flatMap((side) =>
        heldAt(side, time).filter((group) =>
          this.track(side.system, group)?.stays.some(isBroadcast),
        ),
      )
      const joined = { sides: usable.filter((side) => !apart.includes(side)), localTo: undefined }
      for (const circle of [
        joined,
        ...apart.map((one) => ({ sides: [one], localTo: one.system })),
      ]) {
        const key = [circle.localTo, ...circle.sides.map(({ system }) => system), ...away].join()
        const services = [...(circles.get(key)?.services ?? []), service]
        if (circle.sides.length > 0) circles.set(key, { ...circle, services, away })
      }
    }
    return [...circles.values()]
  }

  /**
   * @param {Band} band
   * @param {Circle} circle
   * @param {number} time
   * @returns {Audience}
   */
  regrouped(band, circle, time) {
    const { number, temporaryGroup: group } = band
    const { sides, services, localTo, away } = circle
    const tracks = sides.flatMap(({ system }) => this.track(system, group) ?? [])
    const stages = band.sides.filter(isUsableAt(time)).flatMap((side) => stageAt(side, time) ?? [])
    const { name = band.name, groups = [] } = stages[0] ?? {}
    const all = new Set([
      ...groups.map((one) => one.group),
      ...sides.flatMap((side) => heldAt(side, time)),
    ])
    const parts = [...all]
      .filter((id) => !away.includes(id))
      .flatMap((id) => {
        const lost =
          stages.flatMap((stage) => stage.groups).find((one) => one.group === id && one.lost[0])
            ?.lost ?? []
        const known = band.groups.find((one) => one.group === id)
        return this.part({ group: id, name: known?.name, lost }, band, circle, time) ?? []
      })
    const levels = services.map((service) => stages[0]?.levels[service] ?? '')
    const note = localTo && `Only within ${localTo}`
    const own = sides.flatMap(({ system }) =>
      parts.flatMap((part) => (part.group !== group && this.track(system, part.group)) || []),
    )
    const declared = band.isBroadcast ? [] : this.declared([...tracks, ...own], time)
    const title = band.isBroadcast ? `Broadcast: ${name}` : name
    return {
      group,
      name: title,
      number,
      note,
      levels,
      ...activity(tracks, services, time),
      declared,
      parts,
    }
  }

  /**
   * Undefined if the group had not yet joined the regroup, had left it, or was out of the circle.
   * @param {Part} part
   * @param {Band} band
   * @param {Circle} circle
   * @param {number} time
   * @returns {Part | undefined}
   */
  part(part, { regroupId, sides, temporaryGroup, tellsMembers }, circle, time) {
    const own = circle.sides.find(({ system }) =>
      this.track(system, part.group)?.stays.some(
        (one) => one.regroupId === regroupId && holdsAt(time)(one),
      ),
    )
    if (own) {
      const track = this.track(own.system, part.group)
      const called = this.track(own.system, temporaryGroup)
      const name = track?.cards.find(holdsAt(time))?.name
      const side = tellsMembers ? own : undefined
      return {
        ...part,
        name,
        listeners: this.listeners(track, called, circle.services, time, side),
      }
    }
    const isOut = sides.some(({ system, requested, activated = Infinity, ended = Infinity }) => {
      const holds = this.track(system, part.group)?.cards.some(holdsAt(time))
      const goesOn = this.data.logs.some((log) => log.system === system && log.end > time)
      return holds && (Math.min(activated, ended) <= time || (requested <= time && goesOn))
    })
    if (isOut || circle.localTo) return undefined
    const list = sides
      .filter(isUsableAt(time))
      .flatMap(({ system }) => this.track(system, temporaryGroup)?.lists ?? [])
      .find((one) => one.group === part.group && holdsAt(time)(one))
    const listeners = list?.people.map((person) => ({ ...this.person(person), inCalls: [] }))
    return { ...part, listeners, isListed: list !== undefined }
  }

  /**
   * @param {Track | undefined} track Where they are affiliated.
   * @param {Track | undefined} called Where their calls go.
   * @param {string[]} services
   * @param {number} time
   * @param {Side} [side] Of a regroup that has notifies.
   * @returns {Listener[]}
   */
  listeners(track, called, services, time, side) {
    // A partner's caller is a participant while the primary has yet to start the call.
    const running = services.filter((service) => callAt(called, service, time))
    const joined = new Set(
      called?.inCall.filter(holdsAt(time)).map(({ service, person }) => service + person),
    )
    const current = side?.notified.filter(([, from, , to]) => holdsAt(time)({ from, to }))
    const told = new Map(
      current?.map(([person, , acknowledged]) => [person, acknowledged ?? Infinity]),
    )
    return (track?.listeners ?? []).filter(holdsAt(time)).map(({ person, name, excluded }) => {
      const inCalls = running.filter((service) => joined.has(service + person))
      if (excluded && inCalls.length === 0)
        return { ...this.person(person, name), inCalls, excluded }
      const acknowledged = told.get(person)
      const notify =
        acknowledged === undefined ? 'not-reached' : acknowledged <= time ? 'acknowledged' : 'sent'
      return { ...this.person(person, name), notify: side && notify, inCalls }
    })
  }

  /**
   * @param {Track[]} tracks
   * @param {number} time
   */
  declared(tracks, time) {
    return tracks
      .flatMap(({ declarations }) => declarations.filter(holdsAt(time)))
      .map(({ status, by }) => `${alarmOf(status)} declared by ${this.named(by)}`)
  }

  /** @param {string} id */
  named(id) {
    const name = this.data.directory[this.numbers.get(id) ?? -1]?.name
    return name ? `${name} (${id})` : id
  }

  /**
   * @param {Person} person
   * @param {string} [nameThen]
   */
  person(person, nameThen) {
    const { id = '', name } = this.data.directory[person] ?? {}
    return { user: id, name: (nameThen ?? name) || undefined }
  }
}

/** @type {(track: Track | undefined, service: string, time: number) => Track['calls'][number] | undefined} */
const callAt = (track, service, time) =>
  track?.calls.find((call) => call.service === service && holdsAt(time)(call))

/**
 * @param {Track[]} tracks One group's, in each system that has it.
 * @param {string[]} services
 * @param {number} time
 */
function activity(tracks, services, time) {
  const statuses = tracks.flatMap((track) => track.statuses.filter(holdsAt(time)))
  const gravest = statuses.find(({ status }) => status === 'emergency') ?? statuses[0]
  const calls = services.flatMap(
    (service) => tracks.map((track) => callAt(track, service, time)).find(Boolean)?.text ?? [],
  )
  return { status: gravest?.status, calls }
}
