// The work for one append: jobs decided one after another on an overlay, their events sealed.
import { type Job, correctionJob, runJob } from '../../decider/jobs.js'
import { claimType } from '../../decider/stamped.js'
import { canonical } from '../../domain/codec/canonical.js'
import { type Steps, atOnce } from '../../domain/core.js'
import { McRegroupError } from '../../domain/errors.js'
import { type Envelope, type Recorded, formatVersion } from '../../domain/events/envelope.js'
import type { Layer } from '../../projections/state/rows.js'
import { Changes } from '../log/changes.js'
import { hashOf } from '../log/hash.js'
import type { Position } from '../log/log-reader.js'
import { type StoredEvent, appendsOf, bytesOf, maxAppendBytes } from '../log/store.js'
import type { Environment } from '../options.js'
import type { Trace } from '../telemetry.js'

export class Batch {
  readonly overlay: Changes
  readonly stored: StoredEvent[] = []
  readonly recorded: Recorded[] = []
  /** The trace that each revision belongs to, where there is one. */
  readonly traces = new Map<number, Trace>()
  bytes = 0
  private readonly now: string
  /** What the first job must correct the log's time by. */
  private correctionMs: number

  constructor(
    private readonly environment: Environment,
    rows: Layer,
    public position: Position,
  ) {
    this.overlay = new Changes(rows)
    const time = new Date(environment.time.now()).toISOString()
    this.correctionMs = environment.time.correctionMs
    this.now = this.correctionMs || time > position.at ? time : position.at
  }

  /** If this throws, the overlay is spoilt and the batch must be dropped. */
  add<Result>(job: Job<Result>, trace?: Trace): Result {
    return atOnce(this.addInSteps(job, trace))
  }

  /** As `add`, with a stop before each event is folded, and before it is sealed. */
  *addInSteps<Result>(job: Job<Result>, trace?: Trace): Steps<Result> {
    const { overlay, now, correctionMs } = this
    const { settings, logged, newId } = this.environment
    this.correctionMs = 0
    if (correctionMs) this.add(correctionJob(settings.id, newId(), correctionMs))
    const done = yield* runJob(job, overlay, this.position.revision, {
      now,
      settings,
      logged,
      newId,
    })
    const { result, events, receipt } = done
    for (let part = 0; part < events.length; part++) {
      yield
      const event = events[part]!
      const more = part < events.length - 1
      const { type, ...fields } = event
      const envelope: Envelope = {
        $causationId: job.id,
        $correlationId: 'regroupId' in event ? event.regroupId : undefined,
        at: now,
        by: job.by,
        incident: part ? undefined : job.remarks?.incident,
        more: more || undefined,
        part: part || undefined,
        previous: this.position.hash,
        reason: part ? undefined : job.remarks?.reason,
        receipt: more ? undefined : receipt,
        settings: part ? undefined : done.settings,
        version: formatVersion,
      }
      const sealed = this.seal(type, fields, envelope)
      this.recorded.push({ revision: sealed.revision, hash: sealed.hash, event, envelope })
      if (trace) this.traces.set(sealed.revision, trace)
    }
    return result
  }

  /** A claim is a command that never finishes, so it means nothing to history. */
  claim(ms: number, padding?: string): void {
    const { settings, newId } = this.environment
    this.seal(
      claimType,
      { ms, padding },
      {
        $causationId: newId(),
        at: this.correctionMs ? this.position.at || this.now : this.now,
        by: settings.id,
        more: true,
        previous: this.position.hash,
        version: formatVersion,
      },
    )
  }

  private seal(type: string, fields: object, envelope: Envelope): StoredEvent {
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

/** Envelopes are built above with their keys in order, so only what is nested needs sorting. */
function textOf(envelope: Envelope): string {
  return (envelope.receipt ?? envelope.settings) ? canonical(envelope) : JSON.stringify(envelope)
}
