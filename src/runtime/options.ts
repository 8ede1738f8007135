import { randomUUID } from 'node:crypto'
import { decodeOrThrow } from '../domain/codec/decode.js'
import { SystemId } from '../domain/codec/ids.js'
import { isObject } from '../domain/codec/json.js'
import { struct } from '../domain/codec/struct.js'
import { integer, scalar } from '../domain/codec/values.js'
import {
  type Settings,
  type SystemSettings,
  completeSettings,
  settingFields,
} from '../domain/configuration/system-settings.js'
import type { McRegroupError } from '../domain/errors.js'
import { type Clock, systemClock } from './clock.js'
import { type Deliver, type KeyMaterial, withKeyMaterial } from './delivery/deliver.js'
import { type Store, streamOf } from './log/store.js'

/** What `openSystem` takes: the system's rules, and how this process runs it. */
export interface SystemOptions extends SystemSettings {
  /** Where the events are kept. Closing the system closes it. */
  readonly store: Store
  /** Without it, messages stay owed until a process that has one runs. */
  readonly deliver?: Deliver
  /** Asked as each notify of a key leaves. What it gives is never stored or logged. */
  readonly keyMaterial?: KeyMaterial
  /** Hears of faults in the background, which the system retries by itself. */
  readonly onError?: (error: McRegroupError) => void
  /** For tests: see `manualClock`. */
  readonly clock?: Clock
  /** Replaces all randomness, IDs included. Only for tests that must repeat exactly. */
  readonly random?: () => number
  /** Commands that may wait at once. Default 100,000. */
  readonly maxQueue?: number
  /** For one call of `deliver`. Default 5,000. */
  readonly deliveryTimeoutMs?: number
  /** How long another process's message may stay owed before this one sends it. By default
   * `deliveryTimeoutMs` and one second. */
  readonly takeoverMs?: number
  /** Events between snapshots, at least. 0 takes none. Default 10,000. */
  readonly snapshotEvery?: number
}

/** The options, checked and completed. */
export interface Environment {
  readonly settings: Settings
  readonly store: Store
  readonly stream: string
  readonly deliver: Deliver | undefined
  readonly clock: Clock
  readonly maxQueue: number
  readonly deliveryTimeoutMs: number
  readonly takeoverMs: number
  readonly snapshotEvery: number
  readonly random: () => number
  readonly newId: () => string
  readonly report: (error: McRegroupError) => void
}

const aFunction = scalar('a function', (input) => typeof input === 'function')
const having = (what: string, method: string): typeof aFunction =>
  scalar(what, (input) => isObject(input) && typeof input[method] === 'function')
const timerMs = integer(1, 3_600_000)

export const tuningFields = {
  maxQueue: integer(1),
  deliveryTimeoutMs: timerMs,
  takeoverMs: timerMs,
  snapshotEvery: integer(0),
}

const Options = struct(
  {
    id: SystemId,
    store: having('a store, such as memoryStore() or await sqliteStore(path)', 'append'),
  },
  {
    ...settingFields,
    ...tuningFields,
    deliver: aFunction,
    keyMaterial: aFunction,
    onError: aFunction,
    clock: having('a clock', 'setTimer'),
    random: aFunction,
  },
)

export function environmentOf(options: SystemOptions): Environment {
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
  } = decodeOrThrow(Options, options, 'the options') as SystemOptions
  return {
    settings: completeSettings(rules),
    store,
    stream: streamOf(rules.id),
    deliver: deliver && withKeyMaterial(deliver, keyMaterial),
    clock,
    maxQueue,
    deliveryTimeoutMs,
    takeoverMs,
    snapshotEvery,
    random: random ?? Math.random,
    newId: random ? () => seededId(random) : () => randomUUID(),
    report(error) {
      // A fault in the host's handler must not stop the system.
      void Promise.resolve(error)
        .then(onError)
        .catch(() => undefined)
    },
  }
}

function seededId(random: () => number): string {
  const part = (): string =>
    Math.floor(random() * 2 ** 32)
      .toString(16)
      .padStart(8, '0')
  return `${part()}-${part()}`
}
