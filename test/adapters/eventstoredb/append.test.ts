import { StreamIdentifier, UUID } from '@eventstore/db-client/generated/shared_pb.js'
import { AppendReq, ReadResp } from '@eventstore/db-client/generated/streams_pb.js'
import fc from 'fast-check'
import { ReadEvent, proposalOf } from '../../../src/adapters/eventstoredb/wire.js'
import { readAll, storedEvents, stream, until } from '../../support/stored-events.js'
import { describeOnDouble, newDouble, open, storeWith } from './server.js'

const appendsTo = (double) =>
  double.calls.filter((call) => call.kind === 'append' && call.stream === stream)

describeOnDouble('appending', () => {
  test('an event is plain JSON under its type, with an ID from its hash', async () => {
    const double = await newDouble()
    const hash = '0123456789abcdef'.repeat(4)
    const [event] = storedEvents(0, 1, { text: 'é' })
    await (await open(double.connectionString)).append(stream, [{ ...event, hash }])
    const [{ id, type, contentType, data, metadata }] = double.log.visible(stream)
    expect([id, type, contentType, JSON.parse(data), JSON.parse(metadata)]).toEqual([
      '01234567-89ab-8def-8123-456789abcdef',
      'Noted',
      'application/json',
      { text: 'é' },
      { $causationId: 'command-1', $correlationId: 'regroup-1', hash },
    ])
  })

  test('appends are classic, with an exact revision, and IDs differ between streams', async () => {
    const double = await newDouble()
    const store = await open(double.connectionString)
    await store.append(stream, storedEvents(0, 2))
    await store.append(stream, storedEvents(2, 1))
    await store.append('mcregroup-b', storedEvents(0, 2, { name: 'mcregroup-b' }))
    expect(appendsTo(double).map(({ expected }) => expected)).toEqual([-1, 1])
    expect(double.calls.map(({ kind }) => kind)).not.toContain('features')
    const ids = double.calls.flatMap(({ ids = [] }) => ids)
    expect(new Set(ids).size).toBe(ids.length)
  })

  test.each([
    ['lost-reply', 2],
    ['late-commit', 2],
    ['unavailable', 0],
  ])('after %s the outcome is unknown, and a repeat writes once', async (fault, head) => {
    const { double, store } = await storeWith(1)
    double.failNext(fault)
    expect(await store.append(stream, storedEvents(1, 2))).toBe('unknown')
    await until(() => double.log.head(stream) === head)
    expect(await store.append(stream, storedEvents(1, 2))).toBe('written')
    const [first, second] = appendsTo(double)
    expect(second).toEqual(first)
    expect(await readAll(store)).toEqual(storedEvents(0, 3))
  })

  test('a commit that lands after its repeat adds nothing', async () => {
    const { double, store } = await storeWith(1)
    double.failNext('held-commit')
    expect(await store.append(stream, storedEvents(1, 1))).toBe('unknown')
    expect(await store.append(stream, storedEvents(1, 1))).toBe('written')
    double.landHeldCommits()
    expect(await readAll(store)).toEqual(storedEvents(0, 2))
  })

  test('an append to a silent server ends as unknown, and leaves no call open', async () => {
    const { double, store } = await storeWith(1, { timeoutMs: 400 })
    double.failNext('hang', { on: ['append'] })
    expect(await store.append(stream, storedEvents(1, 1))).toBe('unknown')
    await until(() => double.openCalls() === 0)
  })

  test('an append follows the leader after an election', async () => {
    const { double, store } = await storeWith(1)
    double.electOtherNode()
    expect(await store.append(stream, storedEvents(1, 1))).toBe('written')
    expect(appendsTo(double)).toHaveLength(2)
  })

  test('appends resume after the server has been down', async () => {
    const { double, store } = await storeWith(1)
    double.goDown()
    expect(await store.append(stream, storedEvents(1, 1))).toBe('unknown')
    await double.comeUp()
    await until(async () => (await store.append(stream, storedEvents(1, 1))) === 'written')
    expect(await readAll(store)).toEqual(storedEvents(0, 2))
  })

  test("one client's failure leaves another's appends alone", async () => {
    const [lost, kept] = [await storeWith(1), await storeWith(1)]
    lost.double.goDown()
    const appends = [lost, kept].map(({ store }) => store.append(stream, storedEvents(1, 1)))
    expect(await Promise.all(appends)).toEqual(['unknown', 'written'])
  })

  test('1,000 concurrent first appends all settle', async () => {
    const { store } = await storeWith(1, { timeoutMs: 50_000 })
    const rivals = Array.from({ length: 1000 }, (_, n) => storedEvents(1, 1, { text: `${n}` }))
    const outcomes = await Promise.all(rivals.map((events) => store.append(stream, events)))
    expect(outcomes.sort()).toEqual([...Array(999).fill('conflict'), 'written'])
  })

  test.each([
    ['a negative revision', storedEvents(-1, 2)],
    ['a BigInt as data', [...storedEvents(1, 1), { ...storedEvents(2, 1)[0], data: 1n }]],
    ['no data', [...storedEvents(1, 1), { ...storedEvents(2, 1)[0], data: undefined }]],
    ['a broken envelope', [{ ...storedEvents(1, 1)[0], envelope: '{' }]],
    ['no type', [{ ...storedEvents(1, 1)[0], type: '' }]],
    ['no hash', [{ ...storedEvents(1, 1)[0], hash: '' }]],
  ])('a batch with %s is refused before any call', async (_, events) => {
    const { double, store } = await storeWith(1)
    await expect(store.append(stream, events)).rejects.toMatchObject({ code: 'invalid-input' })
    expect(double.calls).toEqual([])
  })

  test('an empty batch is never sent', async () => {
    const { double, store } = await storeWith(1)
    expect(await store.append(stream, [])).toBe('written')
    expect(double.calls).toEqual([])
  })

  test("a batch over the server's limit fails clearly, unsplit and unretried", async () => {
    const double = await newDouble({ maxAppendBytes: 10_000 })
    const store = await open(double.connectionString)
    await expect(store.append(stream, storedEvents(0, 500))).rejects.toMatchObject({
      code: 'append-too-large',
    })
    expect(appendsTo(double).map(({ ids }) => ids.length)).toEqual([500])
  })

  test.each([
    ['event-too-large', 'append-too-large'],
    ['denied', 'store-denied'],
  ])('%s is the error %s, not an unknown outcome', async (fault, code) => {
    const { double, store } = await storeWith(1)
    double.failNext(fault)
    await expect(store.append(stream, storedEvents(1, 1))).rejects.toMatchObject({ code })
  })

  test.each(['softDelete', 'tombstone'])('after %s, a stream is not begun again', async (how) => {
    const { double, store } = await storeWith(2)
    double.log[how](stream)
    await expect(store.append(stream, storedEvents(0, 1, { text: 'new' }))).rejects.toMatchObject({
      code: 'history-incomplete',
    })
    expect(double.log.head(stream)).toBe(1)
  })
})

describe("an event on the wire agrees with the client's generated code", () => {
  // Lengths on both sides of each further byte that a length takes.
  const padding = fc.tuple(fc.constantFrom(0, 100, 16_350, 2_097_100), fc.nat(60))
  const anEvent = fc.record({
    id: fc.uuid(),
    type: fc.string({ unit: 'grapheme', minLength: 1 }),
    data: fc.record({ text: fc.string({ unit: 'grapheme' }) }),
    metadata: fc.record({ more: fc.nat(200).map((count) => 'é'.repeat(count)) }),
  })
  const bytesOf = (value) => Buffer.from(JSON.stringify(value))

  test('when it is written', () => {
    fc.assert(
      fc.property(anEvent, padding, ({ id, type, data, metadata }, [base, more]) => {
        data.padding = 'x'.repeat(base + more)
        const bytes = proposalOf({ id, type, data, metadata, contentType: 'application/json' })
        const message = AppendReq.deserializeBinary(bytes).getProposedMessage()
        expect(message.getId().getString()).toBe(id)
        expect(Object.fromEntries(message.getMetadataMap().toArray())).toEqual({
          type,
          'content-type': 'application/json',
        })
        expect(bytesOf(data).equals(message.getData_asU8())).toBe(true)
        expect(bytesOf(metadata).equals(message.getCustomMetadata_asU8())).toBe(true)
      }),
      { seed: 1, numRuns: 40 },
    )
  })

  test('when it is read, and one that is cut short is refused', () => {
    fc.assert(
      fc.property(anEvent, fc.maxSafeNat(), ({ id, type, data, metadata }, revision) => {
        const recorded = new ReadResp.ReadEvent.RecordedEvent()
          .setId(new UUID().setString(id))
          .setStreamIdentifier(new StreamIdentifier().setStreamName(Buffer.from('log-ü')))
          .setStreamRevision(`${revision}`)
          .setCommitPosition('18446744073709551615')
          .setData(bytesOf(data))
          .setCustomMetadata(bytesOf(metadata))
        recorded.getMetadataMap().set('type', type).set('content-type', 'application/json')
        const response = new ReadResp().setEvent(new ReadResp.ReadEvent().setEvent(recorded))
        const bytes = Buffer.from(response.serializeBinary())
        const event = ReadEvent.in(bytes)
        const seen = [event.revision, event.streamId, event.type, event.data, event.metadata]
        expect(seen).toEqual([revision, 'log-ü', type, data, metadata])
        expect(() => ReadEvent.in(bytes.subarray(0, -1))).toThrow('malformed')
      }),
      { seed: 1, numRuns: 40 },
    )
    const other = new ReadResp().setFirstStreamPosition('7').serializeBinary()
    expect(ReadEvent.in(Buffer.from(other))).toBeUndefined()
  })
})
