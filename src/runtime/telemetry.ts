// Spans and metrics for whatever OpenTelemetry SDK the host has registered. Neither names a user.
import {
  type Attributes,
  type Context,
  type Counter,
  type Histogram,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  context,
  metrics,
  trace,
} from '@opentelemetry/api'
import type { McRegroupError } from '../domain/errors.js'
import type { Answer } from '../domain/events/answers.js'
import type { Recorded } from '../domain/events/envelope.js'
import type { Event } from '../domain/events/types.js'
import type { Message } from '../domain/messages/types.js'
import type { Clock } from './clock.js'
import type { Health } from './system.js'

/** A span and all that goes with it. It is undefined throughout when nobody traces. */
export type Trace = Context

interface Written {
  readonly traces: ReadonlyMap<number, Trace>
  readonly stored: readonly unknown[]
  readonly recorded: readonly Recorded[]
}

const scope = 'mc-regroup'
const seconds = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10]

const gauges: readonly [string, string, string, (health: Health) => number][] = [
  ['queue.depth', '{job}', 'Commands and other work waiting', ({ queued }) => queued],
  ['lag', '{event}', 'Events of other processes not yet read', ({ lag }) => lag],
  ['store.stall', 's', 'Wait for a silent store', ({ stalledMs = 0 }) => stalledMs / 1000],
  ['outbox.size', '{message}', 'Messages not yet delivered', ({ owed }) => owed],
  ['outbox.age', 's', 'Age of the oldest owed message', ({ oldestOwedMs }) => oldestOwedMs / 1000],
  ['radios.unreachable', '{user}', 'Radios not reached', ({ unreachable = 0 }) => unreachable],
  ['destinations.down', '{destination}', 'Failing transports', ({ down = [] }) => down.length],
]

/** By the event that is counted. */
const counters = {
  RegroupAmended: ['amendments.made', '{amendment}', 'Amendments that took effect'],
  AmendmentRejected: ['amendments.refused', '{amendment}', 'Amendments refused or timed out'],
  PlanStarted: ['plans.started', '{plan}', 'Plans whose time came'],
  PlanFailed: ['plans.failed', '{plan}', 'Plans that were refused at their time'],
} satisfies Partial<Record<Event['type'], [name: string, unit: string, description: string]>>

export class Telemetry {
  private readonly tracer = trace.getTracer(scope)
  private readonly meter = metrics.getMeter(scope)
  private readonly system: Attributes
  private readonly appendTime: Histogram
  private readonly conflicts: Counter
  private readonly counters = new Map<string, Counter>()

  constructor(
    system: string,
    private readonly clock: Clock,
  ) {
    this.system = { 'mc_regroup.system': system }
    this.appendTime = this.meter.createHistogram('mc_regroup.append.duration', {
      description: 'Time to write one batch, repeats included',
      unit: 's',
      advice: { explicitBucketBoundaries: seconds },
    })
    this.conflicts = this.meter.createCounter('mc_regroup.append.conflicts', {
      description: 'Appends lost to another process',
      unit: '{append}',
    })
    this.conflicts.add(0, this.system)
    for (const [type, [name, unit, description]] of Object.entries(counters))
      this.counters.set(type, this.meter.createCounter(`mc_regroup.${name}`, { unit, description }))
  }

  /** Reports `health` whenever metrics are collected, until the returned function is called. */
  watch(health: () => Health): () => void {
    const stops = gauges.map(([name, unit, description, read]) => {
      const gauge = this.meter.createObservableGauge(`mc_regroup.${name}`, { unit, description })
      const callback: Parameters<typeof gauge.addCallback>[0] = (result) =>
        result.observe(read(health()), this.system)
      gauge.addCallback(callback)
      return () => gauge.removeCallback(callback)
    })
    return () => stops.forEach((stop) => stop())
  }

  /** For `send`, `receive` or a deadline. */
  begin(verb: string, type: string, parent = context.active()): Trace | undefined {
    const span = this.tracer.startSpan(verb, undefined, parent)
    if (!trace.isSpanContextValid(span.spanContext())) return undefined
    return trace.setSpan(parent, span.updateName(`${verb} ${type}`).setAttributes(this.system))
  }

  /** Measures the writing of a batch, which gives false on a conflict. */
  async append(
    { traces, stored, recorded }: Written,
    write: () => Promise<boolean>,
  ): Promise<boolean> {
    const startedAt = this.clock.now()
    const traced = this.beginAppend(traces.values(), stored.length)
    let outcome = 'failed'
    try {
      outcome = (await write()) ? 'written' : 'conflict'
      return outcome === 'written'
    } finally {
      const attributes = { 'mc_regroup.outcome': outcome, ...this.system }
      this.appendTime.record(Math.max(0, this.clock.now() - startedAt) / 1000, attributes)
      if (outcome === 'conflict') this.conflicts.add(1, this.system)
      if (outcome === 'written') for (const { event } of recorded) this.count(event)
      if (traced) end(traced, attributes, outcome === 'failed')
    }
  }

  /** Only the process that wrote an event counts it, so a replay counts nothing. */
  private count(event: Event): void {
    this.counters.get(event.type)?.add(1, {
      ...this.system,
      ...('refusal' in event && { 'mc_regroup.refusal': event.refusal?.code }),
    })
  }

  /** One append serves many commands: it is the child of the first that is traced, and links to all. */
  private beginAppend(traces: Iterable<Trace>, events: number): Trace | undefined {
    const [parent, ...others] = [...new Set(traces)].filter((one) => spanOf(one).isRecording())
    if (!parent) return undefined
    const links = others.map((one) => ({ context: spanOf(one).spanContext() }))
    const options = {
      kind: SpanKind.CLIENT,
      links,
      attributes: { ...this.system, 'mc_regroup.events': events },
    }
    return trace.setSpan(parent, this.tracer.startSpan('append', options, parent))
  }

  /** The loop's own context is that of whoever woke it, so it is never the parent. */
  beginDelivery(message: Message, cause: Trace = ROOT_CONTEXT): Trace | undefined {
    const span = this.tracer.startSpan('deliver', { kind: SpanKind.PRODUCER }, cause)
    if (!trace.isSpanContextValid(span.spanContext())) return undefined
    span.updateName(`deliver ${message.type}`).setAttributes({
      ...this.system,
      'mc_regroup.to': message.to,
      'mc_regroup.partner': message.to === 'partner' ? message.system : undefined,
      'messaging.message.id': message.id,
    })
    return trace.setSpan(cause, span)
  }
}

export const noParent: Trace = ROOT_CONTEXT

/** Makes the host's own spans, such as those of its HTTP client, children of this one. */
export function within<Result>(traced: Trace | undefined, work: () => Result): Result {
  return traced ? context.with(traced, work) : work()
}

/** A refusal is an answer, not an error. Messages name users, so only codes are recorded. */
export function endWithAnswer(traced: Trace | undefined, answer: Answer): void {
  if (!traced) return
  end(traced, {
    'mc_regroup.outcome': answer.outcome,
    'mc_regroup.refusal': answer.outcome === 'refused' ? answer.code : undefined,
    'mc_regroup.regroup_id': 'regroupId' in answer ? answer.regroupId : undefined,
  })
}

export function endSpan(traced: Trace | undefined, error?: McRegroupError): void {
  if (traced) end(traced, { 'error.type': error?.code }, error !== undefined)
}

function end(traced: Trace, attributes: Attributes, hasFailed = false): void {
  const span = spanOf(traced).setAttributes(attributes)
  if (hasFailed) span.setStatus({ code: SpanStatusCode.ERROR })
  span.end()
}

function spanOf(traced: Trace): Span {
  return trace.getSpan(traced)!
}
