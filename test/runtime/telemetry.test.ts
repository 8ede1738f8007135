import { AsyncLocalStorage } from 'node:async_hooks'
import { ROOT_CONTEXT, SpanStatusCode, context, metrics, trace } from '@opentelemetry/api'
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics'
import {
  AlwaysOffSampler,
  BasicTracerProvider,
  InMemorySpanExporter,
  ParentBasedSampler,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base'
import { McRegroupError, memoryStore } from '../../src/index.js'
import { Telemetry } from '../../src/runtime/telemetry.js'
import { openWorld } from '../support/world.js'
import { affiliate, by, create, gate, deaf, id, regroup, sendAll, site, uri } from './fixtures.js'

afterEach(() => [trace, metrics, context].forEach((api) => api.disable()))

function tracing(sampler?) {
  const exporter = new InMemorySpanExporter()
  const storage = new AsyncLocalStorage()
  context.setGlobalContextManager({
    active: () => storage.getStore() ?? ROOT_CONTEXT,
    with: (given, work, self, ...values) => storage.run(given, () => work.apply(self, values)),
    disable: () => storage.disable(),
  })
  trace.setGlobalTracerProvider(
    new BasicTracerProvider({ sampler, spanProcessors: [new SimpleSpanProcessor(exporter)] }),
  )
  const spans = () => exporter.getFinishedSpans()
  const pathOf = (span) => {
    const parent = spans().find(
      (one) => one.spanContext().spanId === span.parentSpanContext?.spanId,
    )
    return parent ? `${pathOf(parent)} > ${span.name}` : span.name
  }
  return { spans, paths: () => spans().map(pathOf), reset: () => exporter.reset() }
}

function measuring() {
  const reader = new (class extends MetricReader {
    async onForceFlush() {}
    async onShutdown() {}
  })()
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }))
  return async () => {
    const [scope] = (await reader.collect()).resourceMetrics.scopeMetrics
    const points = ({ dataPoints }) =>
      dataPoints.map(({ attributes, value }) => ({ attributes, value }))
    return Object.fromEntries(scope.metrics.map((one) => [one.descriptor.name, points(one)]))
  }
}

const inSpan = (name, work) =>
  trace.getTracer('host').startActiveSpan(name, (span) => work().finally(() => span.end()))

test("a trace runs from the host's span through the command to each delivery", async () => {
  const { spans, paths, reset } = tracing()
  const system = await site().open({
    deliver: ({ to }) => inSpan(`push to ${to}`, async () => undefined),
  })
  await sendAll(system, create('a', ['one']), create('b'), affiliate('one', 'a'))
  reset()
  const { regroupId } = await inSpan('request', () => system.send(regroup('t', ['a', 'b'])))
  await system.idle()
  const send = 'request > send RequestRegroup'
  expect(new Set(paths())).toEqual(
    new Set([
      'request',
      send,
      `${send} > append`,
      `${send} > deliver RegroupNotify`,
      `${send} > deliver RegroupNotify > push to service-server`,
      `${send} > deliver RegroupNotify > push to members`,
    ]),
  )
  expect(spans().find(({ name }) => name.startsWith('send')).attributes).toEqual({
    'mc_regroup.system': id,
    'mc_regroup.outcome': 'accepted',
    'mc_regroup.regroup_id': regroupId,
  })
})

test('commands that share an append keep their own traces, and it links them', async () => {
  const { spans, paths } = tracing()
  const system = await site().open()
  await Promise.all(['a', 'b'].map((name) => inSpan(name, () => system.send(create(name)))))
  await system.idle()
  expect(paths().filter((path) => path.includes('deliver'))).toEqual(
    ['a', 'b'].map((name) => `${name} > send CreateGroup > deliver GroupCreationNotify`),
  )
  const [append, , second] = spans()
  expect(append.attributes).toMatchObject({
    'mc_regroup.events': 2,
    'mc_regroup.outcome': 'written',
  })
  expect(append.links.map((link) => link.context.spanId)).toEqual([second.spanContext().spanId])
})

test('a trace crosses to a partner whose transport carries the context', async () => {
  const { paths } = tracing()
  const { fire, police } = await openWorld({ fire: {}, police: {} })
  await fire.send({
    type: 'RequestRegroup',
    groups: [await fire.group('a'), await police.group('b')],
  })
  expect(paths()).toContain(
    'send RequestRegroup > deliver RegroupRequest > receive RegroupRequest > deliver RegroupResponse > receive RegroupResponse',
  )
})

test('a deadline has a trace of its own, not that of the command that set it', async () => {
  const { paths } = tracing()
  const place = site()
  const system = await place.open()
  await sendAll(
    system,
    create('a'),
    create('b'),
    regroup('t', ['a', 'b'], { expiresAt: '2026-03-01T12:00:01Z' }),
  )
  await inSpan('unrelated', () => place.clock.advance(1000, system.idle))
  expect(paths()).toContain('deadline expiry > deliver TeardownNotify')
})

test('a failure marks its span, a refusal does not, and no span names a user', async () => {
  const { spans } = tracing()
  const store = { ...memoryStore() }
  const system = await site(store).open({ deliver: () => Promise.reject(new Error(uri('one'))) })
  await sendAll(system, create('a'))
  await system.send(affiliate('one', 'a'))
  store.append = () => Promise.reject(new McRegroupError('store-full', 'Full.'))
  await system.send(create('b')).catch(() => undefined)
  const told = spans().map(({ name, status, attributes, events }) => ({
    name,
    status,
    attributes,
    events,
  }))
  const [unset, error] = [{ code: SpanStatusCode.UNSET }, { code: SpanStatusCode.ERROR }]
  expect(told.filter(({ name }) => name !== 'append')).toMatchObject([
    { name: 'send CreateGroup', status: unset },
    {
      name: 'deliver GroupCreationNotify',
      status: error,
      attributes: { 'error.type': 'delivery-failed' },
    },
    { name: 'send Affiliate', status: unset, attributes: { 'mc_regroup.refusal': 'not-a-member' } },
    { name: 'send CreateGroup', status: error, attributes: { 'error.type': 'store-full' } },
  ])
  expect(JSON.stringify(told)).not.toContain('sip:')
})

test('the deliveries of a command that was not sampled start no trace', async () => {
  const onlyDeliveries = {
    shouldSample: (_, __, name) => ({ decision: name === 'deliver' ? 2 : 0 }),
  }
  const { spans } = tracing(
    new ParentBasedSampler({ root: onlyDeliveries, localParentNotSampled: new AlwaysOffSampler() }),
  )
  const system = await site().open()
  await sendAll(system, create('a'))
  expect([system.delivered.length, spans()]).toEqual([1, []])
})

test('without an SDK, nothing is carried along', () => {
  expect(new Telemetry(id, site().clock).begin('send', 'Affiliate')).toBeUndefined()
})

test('metrics give append time and conflicts, by system alone', async () => {
  const collect = measuring()
  const place = site(deaf(memoryStore()))
  const append = (...call) => place.clock.advance(20).then(() => place.store.append(...call))
  const slow = await place.open({ deliver: undefined, store: { ...place.store, append } })
  await slow.idle()
  await sendAll(await place.open({ deliver: undefined }), create('a', ['one']))
  await sendAll(slow, affiliate('one', 'a'))
  const system = { 'mc_regroup.system': id }
  const measured = await collect()
  expect(measured['mc_regroup.append.conflicts']).toEqual([{ attributes: system, value: 1 }])
  expect(measured['mc_regroup.append.duration']).toEqual([
    {
      attributes: { ...system, 'mc_regroup.outcome': 'written' },
      value: expect.objectContaining({ count: 2, sum: 0.02 }),
    },
    {
      attributes: { ...system, 'mc_regroup.outcome': 'conflict' },
      value: expect.objectContaining({ count: 1, sum: 0.02 }),
    },
  ])
})

test('amendments and timed plans are traced, and counted once', async () => {
  const [{ paths }, collect, place] = [tracing(), measuring(), site()]
  const system = await place.open()
  const amend = (fields) => ({ type: 'AmendRegroup', by, group: uri('t'), ...fields })
  const startsAt = new Date(place.clock.now() + 1000).toISOString()
  const plan = (name, groups) => ({
    type: 'SavePlan',
    by,
    name,
    startsAt,
    request: { groups: groups.map(uri) },
  })
  await sendAll(system, ...[...'abcde'].map((name) => create(name)), regroup('t', ['a', 'b']))
  await sendAll(
    system,
    amend({ add: [uri('c')] }),
    amend({ priority: 9 }),
    plan('free', ['d', 'e']),
    plan('taken', ['a', 'b']),
  )
  await system.send(amend({ add: [uri('none')] }))
  await place.clock.advance(1000)
  await system.idle()
  await (await place.open()).idle()
  expect(paths()).toEqual(
    expect.arrayContaining([
      'send AmendRegroup > deliver RegroupNotify',
      'deadline plan > deliver PlanFailureNotify',
    ]),
  )
  const counted = (value, code?) => [
    { value, attributes: { 'mc_regroup.system': id, ...(code && { 'mc_regroup.refusal': code }) } },
  ]
  expect(await collect()).toMatchObject({
    'mc_regroup.amendments.made': counted(2),
    'mc_regroup.amendments.refused': counted(1, 'unknown-group'),
    'mc_regroup.plans.started': counted(2),
    'mc_regroup.plans.failed': counted(1, 'already-regrouped'),
  })
})

test('a gauge gives the wait for a silent store', async () => {
  const collect = measuring()
  const [store, disk] = [memoryStore(), gate()]
  const append = (...given) => disk.opened.then(() => store.append(...given))
  const place = site({ ...store, append })
  const answer = (await place.open({ deliver: undefined })).send(create('a'))
  await place.clock.advance(2500)
  const during = await collect()
  disk.open()
  await answer
  expect(during['mc_regroup.store.stall']).toMatchObject([{ value: 2.5 }])
})

test('gauges give the queue, the lag and what is owed, until close', async () => {
  const collect = measuring()
  let announce
  const store = { ...memoryStore(), watch: (_, tell) => ((announce = tell), () => undefined) }
  const place = site(store)
  const system = await place.open({ deliver: undefined })
  await sendAll(system, create('a', ['one']))
  await place.clock.advance(2500)
  const sending = ['b', 'c', 'd'].map((name) => system.send(create(name)).catch(() => undefined))
  announce(4)
  const point = (value) => [{ attributes: { 'mc_regroup.system': id }, value }]
  expect(await collect()).toMatchObject({
    'mc_regroup.queue.depth': point(3),
    'mc_regroup.lag': point(4),
    'mc_regroup.outbox.size': point(2),
    'mc_regroup.outbox.age': point(2.5),
  })
  await Promise.all([...sending, system.close()])
  await place.clock.advance(1000)
  expect((await collect())['mc_regroup.outbox.age']).not.toEqual(point(3.5))
})
