import { memoryStore } from '../../../src/adapters/memory/memory-store.js'
import { storeContract } from '../../../src/testing/store-contract.js'
import { storedEvents, stream } from '../../support/stored-events.js'

for (const { name, run } of storeContract(memoryStore)) test(name, run)

test('a watcher that throws does not fail the append', async () => {
  const store = memoryStore()
  const onError = jest.fn()
  store.watch(stream, () => JSON.parse('{'), onError)
  expect(await store.append(stream, storedEvents(0, 1))).toBe('written')
  expect(onError).toHaveBeenCalledWith(expect.objectContaining({ code: 'internal' }))
})

test('an append with a gap in its revisions is refused', async () => {
  const events = [...storedEvents(0, 1), ...storedEvents(2, 1)]
  await expect(memoryStore().append(stream, events)).rejects.toMatchObject({
    code: 'invalid-input',
  })
})

test.each([
  [
    'an append that repeats only some of its events is a conflict',
    (store) => ({
      async append(name, events) {
        await store.append(name, events)
        return 'written'
      },
    }),
  ],
  [
    'a long stream is read whole, and a read may be left early',
    (store) => ({
      async *read(name, from) {
        for await (const page of store.read(name, from)) return yield page
      },
    }),
  ],
  [
    'a snapshot replaces any but one of a later revision',
    (store) => ({ saveSnapshot: (name, _, parts) => store.saveSnapshot(name, 0, parts) }),
  ],
])('the contract fails a store that breaks the rule: %s', async (rule, flaw) => {
  const store = memoryStore()
  const checks = storeContract(() => ({ ...store, ...flaw(store) }))
  const check = checks.find(({ name }) => name === rule)
  await expect(check.run()).rejects.toMatchObject({ code: 'ERR_ASSERTION' })
})
