// The work for one append: jobs decided one after another on an overlay, their events sealed.
import type { Context } from '../../domain/core.js'
import type { Recorder } from '../../domain/decide.js'
import { McRegroupError } from '../../domain/errors.js'
import {
  type Envelope,
  type Receipt,
  type Recorded,
  formatVersion,
} from '../../domain/events/envelope.js'
import type { Event } from '../../domain/events/events.js'
import { fold, foldEnvelope } from '../../projections/state/fold.js'
import type { Rows } from '../../projections/state/rows.js'
import { Changes } from '../log/changes.js'
import { canonical, hashOf } from '../log/hash.js'
import { type Position, claimType } from '../log/log-reader.js'
import type { Environment } from '../options.js'
import { type StoredEvent, appendsOf, bytesOf, maxAppendBytes } from '../log/store.js'
import type { Trace } from '../telemetry.js'

/** One command, partner message, delivery or deadline. It may be run again after a conflict. */
export interface Job<Result> {
  readonly by: string
  readonly id: string
  run(work: Work, context: Context): Result
}

export interface Work extends Recorder {
  /** The revision of the last event so far. */
  readonly revision: number
  /** Goes on the job's last event. */
  receipt?: Receipt
}

export class Batch {
  readonly overlay: Changes
  readonly stored: StoredEvent[] = []
  readonly recorded: Recorded[] = []
  /** The trace that each revision belongs to, where there is one. */
  readonly traces = new Map<number, Trace>()
  bytes = 0
  private readonly now: string

  constructor(
    private readonly environment: Environment,
    rows: Rows,
    public position: Position,
  ) {
    this.overlay = new Changes(rows)
    const time = new Date(environment.clock.now()).toISOString()
    this.now = time > position.at ? time : position.at
  }

  /** If this throws, the overlay is spoilt and the batch must be dropped. */
  add<Result>(job: Job<Result>, trace?: Trace): Result {
    const { overlay, now } = this
    const { settings, newId } = this.environment
    const events: Event[] = []
    const work = {
      state: overlay,
      revision: this.position.revision,
      receipt: undefined as Receipt | undefined,
      record(event: Event): void {
        events.push(event)
        fold(overlay, event, {
          system: settings.id,
          revision: ++work.revision,
          at: now,
          by: job.by,
        })
      },
    }
    const result = job.run(work, { now, settings, commandId: job.id, newId })
    events.forEach((event, part) => {
      const more = part < events.length - 1
      this.seal(event, {
        $causationId: job.id,
        $correlationId: 'regroupId' in event ? event.regroupId : undefined,
        at: now,
        by: job.by,
        more: more || undefined,
        part: part || undefined,
        previous: this.position.hash,
        receipt: more ? undefined : work.receipt,
        version: formatVersion,
      })
      if (trace) this.traces.set(this.position.revision, trace)
    })
    return result
  }

  /** A claim is a command that never finishes, so it means nothing to history. */
  claim(ms: number): void {
    const { settings, newId } = this.environment
    this.store(
      claimType,
      { ms },
      {
        $causationId: newId(),
        at: this.now,
        by: settings.id,
        more: true,
        previous: this.position.hash,
        version: formatVersion,
      },
    )
  }

  private seal(event: Event, envelope: Envelope): void {
    const { type, ...fields } = event
    const { revision, hash } = this.store(type, fields, envelope)
    foldEnvelope(this.overlay, envelope)
    this.recorded.push({ revision, hash, event, envelope })
  }

  private store(type: string, fields: object, envelope: Envelope): StoredEvent {
    const revision = this.position.revision + 1
    const stored = {
      revision,
      type,
      data: canonical(fields),
      envelope: textOf(envelope),
      hash: '',
    }
    const bytes = bytesOf(stored) // This joins the pieces of the text, so hashing need not as well.
    if (bytes > maxAppendBytes) {
      const message = `The ${type} event would take ${bytes} bytes, and the limit is ${maxAppendBytes}.`
      throw new McRegroupError('append-too-large', message)
    }
    const hash = (stored.hash = hashOf(this.environment.stream, stored))
    this.bytes += bytes
    this.stored.push(stored)
    this.position = { revision, hash, at: envelope.at }
    return stored
  }

  /** One append, unless a single command is too large for one. */
  appends(): readonly (readonly StoredEvent[])[] {
    return this.bytes <= maxAppendBytes ? [this.stored] : appendsOf(this.stored)
  }
}

/** Envelopes are built above with their keys in order, so only a receipt needs sorting. */
function textOf(envelope: Envelope): string {
  return envelope.receipt ? canonical(envelope) : JSON.stringify(envelope)
}
