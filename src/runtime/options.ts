import { randomUUID } from 'node:crypto'
import { decodeOrThrow } from '../domain/codec/decode.js'
import { SystemId } from '../domain/codec/ids.js'
import { isObject } from '../domain/codec/json.js'
import { struct } from '../domain/codec/struct.js'
import { integer, scalar } from '../domain/codec/values.js'
import { type LoggedSettings, loggedSettings } from '../domain/configuration/logged-settings.js'
import {
  type Settings,
  type SystemSettings,
  completeSettings,
  settingFields,
} from '../domain/configuration/system-settings.js'
import type { McRegroupError } from '../domain/errors.js'
import { type Clock, systemClock } from './clock.js'
import { type Deliver, type KeyMaterial, withKeyMaterial } from './delivery/deliver.js'
import { sha256 } from './log/hash.js'
import { type Store, streamOf } from './log/store.js'
import { Telemetry } from './telemetry.js'
import { Timekeeper } from './timekeeper.js'

/** What `openReader` takes. Of the system's rules, only `preview` and `roles` need more than `id`. */
export interface ReaderOptions extends SystemSettings {
  /** Where the events are kept. `close` closes it. */
  readonly store: Store
  /** Hears of faults in the background, which are retried without your help. */
  readonly onError?: (error: McRegroupError) => void
  /** For tests: see `manualClock`. */
  readonly clock?: Clock
}

/** What `openSystem` takes: the system's rules, and how this process runs it. */
export interface SystemOptions extends ReaderOptions {
  /** Without it, messages stay owed until a process that has one runs. */
  readonly deliver?: Deliver
  /** Asked as each notify of a key leaves. What it gives is never stored or logged. */
  readonly keyMaterial?: KeyMaterial
  /** Replaces all randomness, IDs included. Only for tests that must repeat exactly. */
  readonly random?: () => number
  /** Commands that may wait at once. Urgent ones have a reserve beyond it. Default 100,000. */
  readonly maxQueue?: number
  /** For one call of `deliver`. Default 5,000. */
  readonly deliveryTimeoutMs?: number
  /** How long another process's message may stay owed before this one sends it. By default
   * `deliveryTimeoutMs` and one second. */
  readonly takeoverMs?: number
  /** Events between snapshots, at least. 0 takes none. Default 10,000. */
  readonly snapshotEvery?: number
}

type Role = 'system' | 'reader'

/** The options, checked and completed. */
export interface Environment extends Readonly<Record<keyof typeof tuningFields, number>> {
  readonly role: Role
  readonly settings: Settings
  /** Undefined for a tool that appends without knowing the system's rules. */
  readonly logged: LoggedSettings | undefined
  readonly store: Store
  readonly stream: string
  readonly deliver: Deliver | undefined
  /** Its `now` is elapsed time. `time` has the time of day. */
  readonly clock: Clock
  readonly time: Timekeeper
  readonly telemetry: Telemetry
  readonly random: () => number
  readonly newId: () => string
  readonly report: (error: McRegroupError) => void
  /** For the simulator, whose decisions take no time: decide ahead whether it pays or not. */
  readonly alwaysOverlaps: boolean
}

export const aFunction = scalar('a function', (input) => typeof input === 'function')
export const having = (what: string, method: string): typeof aFunction =>
  scalar(what, (input) => isObject(input) && typeof input[method] === 'function')
const timerMs = integer(1, 3_600_000)

export const tuningFields = {
  maxQueue: integer(1),
  deliveryTimeoutMs: timerMs,
  takeoverMs: timerMs,
  snapshotEvery: integer(0),
}

const required = {
  id: SystemId,
  store: having('a store, such as memoryStore() or await sqliteStore(path)', 'append'),
}
const forReading = { ...settingFields, onError: aFunction, clock: having('a clock', 'setTimer') }
const forWriting = {
  ...tuningFields,
  deliver: aFunction,
  keyMaterial: aFunction,
  random: aFunction,
}
const optionsOf = {
  reader: struct(required, forReading),
  system: struct(required, { ...forReading, ...forWriting }),
}

export function environmentOf(
  options: SystemOptions,
  role: Role = 'system',
  alwaysOverlaps = false,
): Environment {
  const {
    store,
    deliver,
    keyMaterial,
    onError,
    clock = systemClock,
    random,
    maxQueue = 100_000,
    deliveryTimeoutMs = 5000,
    takeoverMs = deliveryTimeoutMs + 1000,
    snapshotEvery = 10_000,
    ...rules
  } = decodeOrThrow(optionsOf[role], options, 'the options') as SystemOptions
  const report = reporting(onError)
  const time = new Timekeeper(clock, report)
  const settings = completeSettings(rules)
  return {
    role,
    settings,
    logged: loggedSettings(settings, sha256),
    store,
    stream: streamOf(rules.id),
    deliver: deliver && withKeyMaterial(deliver, keyMaterial),
    clock: time.steady,
    time,
    telemetry: new Telemetry(rules.id, time.steady),
    maxQueue,
    deliveryTimeoutMs,
    takeoverMs,
    snapshotEvery,
    random: random ?? Math.random,
    newId: random ? () => seededId(random) : () => randomUUID(),
    report,
    alwaysOverlaps,
  }
}

/** A fault in the host's own handler must not stop the system, nor change a response. */
export function reporting<Fault>(onError?: (error: Fault) => unknown): (error: Fault) => void {
  return (error) => {
    void Promise.resolve(error)
      .then(onError)
      .catch(() => undefined)
  }
}

function seededId(random: () => number): string {
  const part = (): string =>
    Math.floor(random() * 2 ** 32)
      .toString(16)
      .padStart(8, '0')
  return `${part()}-${part()}`
}
